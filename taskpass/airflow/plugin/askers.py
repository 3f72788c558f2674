"""Finds out from Airflow's database on whose behalf a lookup is made."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import PurePosixPath
from typing import Any
from uuid import UUID

from airflow.configuration import conf
from airflow.models import DagModel, DagRun, TaskInstance
from airflow.models.asset import AssetWatcherModel, DagScheduleAssetReference
from airflow.models.callback import Callback
from airflow.models.dag_version import DagVersion
from airflow.models.deadline import Deadline
from airflow.models.taskinstancehistory import TaskInstanceHistory
from airflow.settings import get_engine
from sqlalchemy import bindparam, select

from taskpass.airflow.plugin import settings
from taskpass.airflow.workflow_names import workflow_name

_NOT_STARTED = (None, "scheduled", "queued")
_TASK_INSTANCES = ((TaskInstance, "id"), (TaskInstanceHistory, "task_instance_id"))
_ATTEMPT = re.compile(r"[0-9a-f]{32}-.+")


class UnknownAsker(Exception):
    """The lookup belongs to no workflow in a namespace."""


@dataclass(frozen=True)
class Asker:
    """A task, or else code outside any task, which several workflows may share."""

    namespace: str
    workflows: Sequence[str]
    task: str | None = None
    run: str | None = None
    file: str | None = None
    running: bool = True
    attempt: str | None = None


def of_task(task_instance_id: UUID) -> Asker:
    """Return the task that holds a token. A try that will be retried is already in the history as its callback runs."""
    for model, column in _TASK_INSTANCES:
        for row in _rows(_tasks_by(model, column), wanted=task_instance_id):
            return _task(row, running=row.state == "running" or _is_in_grace(row))
    raise UnknownAsker("The token is not a task's")


def of_file(bundle: str, file: str) -> Asker:
    """Return the DAGs that a file is known to define or, until it has loaded once, the workflow named after it."""
    # The file may be a zip archive of DAG files.
    is_in_file = (DagModel.relative_fileloc == file) | DagModel.relative_fileloc.startswith(f"{file}/", autoescape=True)
    known = _rows(select(DagModel.dag_id, DagModel.is_stale).where(DagModel.bundle_name == bundle, is_in_file))
    # A DAG is stale once it has left the file, and all are while the file fails to load.
    dags = [dag for dag in known if not dag.is_stale] or known
    dag_ids = sorted(dag.dag_id for dag in dags) or [PurePosixPath(file).stem]
    return Asker(_namespace([bundle]), [workflow_name(each) for each in dag_ids], file=file)


def of_trigger(trigger_id: int | None) -> Asker:
    """Return the task that deferred to a trigger, or else the DAGs whose asset it watches or whose deadline it is."""
    if trigger_id is not None:
        for row in _rows(_tasks_by(TaskInstance, "trigger_id"), wanted=trigger_id):
            return _task(row, running=row.state == "deferred")
        watching = (
            select(DagScheduleAssetReference.dag_id)
            .join(AssetWatcherModel, AssetWatcherModel.asset_id == DagScheduleAssetReference.asset_id)
            .where(AssetWatcherModel.trigger_id == trigger_id)
        )
        overdue = (
            select(DagRun.dag_id)
            .join(Deadline, Deadline.dagrun_id == DagRun.id)
            .join(Callback, Callback.id == Deadline.callback_id)
            .where(Callback.trigger_id == trigger_id)
        )
        owns = DagModel.dag_id.in_(watching) | DagModel.dag_id.in_(overdue)
        if dags := _rows(select(DagModel.dag_id, DagModel.bundle_name).where(owns).order_by(DagModel.dag_id)):
            return Asker(_namespace([dag.bundle_name for dag in dags]), [workflow_name(dag.dag_id) for dag in dags])
    raise UnknownAsker("The lookup comes from no trigger that a task or a DAG is waiting for")


def sort_attempts(attempts: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the attempts that still run, and those that have ended. One of another Airflow's is in neither list."""
    ids = {attempt: UUID(attempt[:32]) for attempt in attempts if _ATTEMPT.fullmatch(attempt)}
    current: dict[UUID, str | None] = {}
    for model, column in _TASK_INSTANCES:
        if wanted := set(ids.values()) - current.keys():
            rows = _rows(select(*_progress(model)).where(getattr(model, column).in_(wanted)))
            current |= {row.task_instance_id: _attempt(row) for row in rows}
    known = {attempt: current[each] == attempt for attempt, each in ids.items() if each in current}
    return [each for each, runs in known.items() if runs], [each for each, runs in known.items() if not runs]


def _attempt(row: Any) -> str | None:
    """Name what a task instance is doing now, if anything: running, waiting for a trigger, or calling back.

    It keeps its id when it is deferred or rescheduled, so the time at which it was queued tells its turns apart.
    """
    if row.state not in ("running", "deferred") and not _is_in_grace(row):
        return None
    phase = row.state if row.state in ("running", "deferred") else "callback"
    return f"{row.task_instance_id.hex}-{phase}-{row.queued_dttm.timestamp() if row.queued_dttm else 0}"


def _progress(model: Any) -> tuple[Any, ...]:
    own_id = getattr(model, dict(_TASK_INSTANCES)[model]).label("task_instance_id")
    return own_id, model.state, model.queued_dttm, model.end_date, model.updated_at


@functools.cache
def _tasks_by(model: Any, column: str) -> Any:
    own = (model.dag_id, model.task_id, model.run_id, *_progress(model))
    return (
        select(*own, DagModel.bundle_name, DagVersion.bundle_name.label("version_bundle"))
        .select_from(model)
        .join(DagModel, DagModel.dag_id == model.dag_id)
        .outerjoin(DagVersion, DagVersion.id == model.dag_version_id)
        .where(getattr(model, column) == bindparam("wanted"))
    )


def _rows(statement: Any, **parameters: Any) -> list[Any]:
    # Not a session, which is slower, and which the DAG processor or the triggerer may be in the middle of using.
    with get_engine().connect() as connection:
        return list(connection.execute(statement, parameters))


def _task(row: Any, running: bool) -> Asker:
    # When two bundles define the same DAG, it belongs to whichever loaded last, which need not be the one that runs.
    namespace = _namespace([row.bundle_name, row.version_bundle or row.bundle_name])
    return Asker(
        namespace, [workflow_name(row.dag_id)], row.task_id, row.run_id, running=running, attempt=_attempt(row)
    )


def _is_in_grace(row: Any) -> bool:
    """Return whether a task has only just stopped running, so that its callbacks may still be at work.

    A task reports its own `end_date`, which may be in the future. So Airflow's own `updated_at` must be recent too.
    """
    grace = timedelta(seconds=conf.getfloat("core", "task_success_overtime"))
    ages = [abs(datetime.now(UTC) - moment) for moment in (row.end_date, row.updated_at) if moment]
    return row.state not in _NOT_STARTED and bool(ages) and max(ages) <= grace


def _namespace(bundles: Sequence[str]) -> str:
    namespace, *others = {settings.namespaces().of(bundle) for bundle in bundles}
    if namespace is None or others:
        raise UnknownAsker(f"[taskpass] namespace does not give {', '.join(sorted(set(bundles)))} one namespace")
    return namespace
