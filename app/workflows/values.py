"""Stores what tasks report. People see it with the task's secrets masked; other tasks get it unchanged."""

import json
from collections.abc import Collection
from typing import Any

from sqlalchemy import delete, select

from app import db, encryption
from app.workflows.models import TaskValue

XCOM, CHECKPOINT, PROGRESS = "xcom", "checkpoint", "progress"
RESULT_KEY = "return_value"


def put(execution_id: str, task: str, kind: str, key: str, value: Any, masked: Any) -> None:
    identity = {"execution_id": execution_id, "task": task, "kind": kind, "key": key}
    sealed = None if masked == value else encryption.seal(json.dumps(value), TaskValue(**identity).binding)
    content = {"masked": masked, "sealed": sealed}
    db.execute(
        db.upsert(TaskValue)
        .values(identity | content)
        .on_conflict_do_update(index_elements=list(identity), set_=content)
    )


def find(execution_id: str, task: str, kind: str, key: str = "") -> TaskValue | None:
    return db.session.get(TaskValue, (execution_id, task, kind, key))


def exact(stored: TaskValue | None) -> Any:
    if stored is None:
        return None
    return stored.masked if stored.sealed is None else json.loads(encryption.unseal(stored.sealed, stored.binding))


def results(execution_id: str, tasks: Collection[str]) -> dict[str, TaskValue]:
    if not tasks:
        return {}
    query = select(TaskValue).filter_by(execution_id=execution_id, kind=XCOM, key=RESULT_KEY)
    return {stored.task: stored for stored in db.rows(query.where(TaskValue.task.in_(tasks)))}


def remove(execution_id: str, task: str, kind: str, key: str) -> None:
    db.execute(delete(TaskValue).filter_by(execution_id=execution_id, task=task, kind=kind, key=key))


def clear(execution_id: str, tasks: Collection[str], *kinds: str) -> None:
    mine = delete(TaskValue).filter_by(execution_id=execution_id)
    db.execute(mine.where(TaskValue.task.in_(tasks), TaskValue.kind.in_(kinds)))
