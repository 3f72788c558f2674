"""What a running task writes, and the XComs that it reads."""

from typing import Any

from sqlalchemy import select

from app import db
from app.attempts import lifecycle, task_secrets
from app.attempts.task_tokens import TaskCaller
from app.errors import Forbidden, Invalid
from app.executions import values
from app.executions.models import TaskValue, TaskValueRow
from app.secrets import store

MAX_XCOMS = 1000


def save(task: TaskCaller, kind: str, value: Any, key: str = "") -> None:
    """Store an XCom, a checkpoint or progress for a running task."""
    lifecycle.lock_running(task)
    attempt = task.attempt
    values.put(attempt.execution_id, attempt.task, kind, key, value, task_secrets.masker(attempt))


def read_xcom(task: TaskCaller, dag_id: str, run_id: str, task_id: str, key: str) -> TaskValueRow | None:
    _require_own_execution(task, dag_id, run_id)
    return values.find(run_id, task_id, values.XCOM, key)


def write_xcom(task: TaskCaller, dag_id: str, run_id: str, task_id: str, key: str, value: Any) -> None:
    _require_own_task(task, dag_id, run_id, task_id)
    if len(key) > 512:
        raise Invalid("invalid_name", "An XCom's key is 512 characters at most")
    save(task, values.XCOM, value, key)
    if db.count(select(TaskValue.key).filter_by(execution_id=run_id, task=task_id, kind=values.XCOM)) > MAX_XCOMS:
        raise Invalid("too_many_xcoms", f"A task keeps {MAX_XCOMS} XComs at most")


def delete_xcom(task: TaskCaller, dag_id: str, run_id: str, task_id: str, key: str) -> None:
    _require_own_task(task, dag_id, run_id, task_id)
    lifecycle.lock_running(task)
    values.remove(run_id, task_id, values.XCOM, key)


def write_secret(task: TaskCaller, name: str, value: str) -> None:
    task_secrets.require_writable(task, "secret.set", name)
    lifecycle.lock_running(task)
    store.put(task.attempt.tenant_id, task.attempt.namespace, name, value)
    task_secrets.mask_written(task, name)


def delete_secret(task: TaskCaller, name: str) -> None:
    task_secrets.require_writable(task, "secret.delete", name)
    lifecycle.lock_running(task)
    store.remove_for_task(task.attempt.tenant_id, task.attempt.namespace, name)


def _require_own_execution(task: TaskCaller, dag_id: str, run_id: str) -> None:
    if (dag_id, run_id) != (task.manifest.name, task.attempt.execution_id):
        raise Forbidden("wrong_execution", "A task reaches only the XComs of its own execution")


def _require_own_task(task: TaskCaller, dag_id: str, run_id: str, task_id: str) -> None:
    _require_own_execution(task, dag_id, run_id)
    if task_id != task.attempt.task:
        raise Forbidden("wrong_task", "A task changes only its own XComs")
