"""What people may see of executions."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Row, Select, and_, exists, or_, select

from app import clock, db
from app.access.caller import Caller
from app.access.catalogue import Permission
from app.errors import Conflict, NotFound
from app.executions import values
from app.executions.models import DISPATCHED, IS_SCHEDULED, Attempt, Execution, State, Task
from app.workflows import catalog
from app.workflows.models import Workflow

WAITING_FOR_STRICT = "waiting for a worker with strict isolation"
# Ids are random, so two of them share this many characters by a chance of one in four billion.
SHORT_ID_LENGTH = 8
_ID_LENGTH = 32
_SHORT_ID = re.compile(f"[0-9a-f]{{{SHORT_ID_LENGTH},{_ID_LENGTH - 1}}}")


@dataclass(frozen=True)
class TaskReport:
    """A task of an execution as people see it. Its progress and result may be large, and are read apart from it."""

    name: str
    state: str
    try_number: int
    attempt_id: str | None
    reason: str | None
    nested_execution_id: str | None
    worker: str | None
    isolation: str | None
    started_at: float | None
    ended_at: float | None


def listing(
    caller: Caller,
    state: str | None = None,
    namespace: str | None = None,
    workflow: str | None = None,
    since: float | None = None,
    until: float | None = None,
) -> Select[Execution]:
    """Select the executions that the caller may read, newest first. They began at `since` or later, before `until`."""
    wanted = {"state": state, "namespace": namespace, "workflow": workflow}
    query = _visible(caller).filter_by(**{name: value for name, value in wanted.items() if value})
    if since is not None:
        query = query.where(Execution.created_at >= since)
    if until is not None:
        query = query.where(Execution.created_at < until)
    return query.order_by(Execution.created_at.desc(), Execution.id)


def latest_of(caller: Caller, workflows: Sequence[Workflow]) -> dict[str, Execution]:
    """Return each workflow's newest execution, by workflow id. The caller must be able to read them all."""
    own = Execution.of(caller.tenant_id, namespace=Workflow.namespace, workflow=Workflow.name).with_only_columns(
        Execution.id
    )
    newest = own.order_by(Execution.created_at.desc()).limit(1).correlate(Workflow).scalar_subquery()
    ids = db.rows(select(newest).select_from(Workflow).where(Workflow.id.in_([workflow.id for workflow in workflows])))
    return {execution.workflow_id: execution for execution in db.rows(select(Execution).where(Execution.id.in_(ids)))}


def full_id(caller: Caller, reference: str) -> str:
    """Return the id of the execution that begins with `reference`, or else `reference` itself.

    Only executions that the caller may read count. Raises Conflict if several of those begin with it.
    """
    if not _SHORT_ID.fullmatch(reference):
        return reference
    # On its own, so that the primary key serves it. With the tenant in the query, SQLite reads the tenant's history.
    alike = db.rows(select(Execution.id).where(Execution.id.between(reference, reference.ljust(_ID_LENGTH, "f"))))
    found = sorted(db.rows(_visible(caller).where(Execution.id.in_(alike)).with_only_columns(Execution.id)))
    if len(found) > 1:
        raise Conflict("ambiguous_id", f"Several executions begin with {reference}. Give one of: {', '.join(found)}")
    return found[0] if found else reference


def get(caller: Caller, execution_id: str) -> Execution:
    """Return an execution. One that the caller may not read raises NotFound, like one that does not exist."""
    execution_id = full_id(caller, execution_id)
    execution = db.first(_visible(caller).where(Execution.id == execution_id))
    if execution is None:
        hidden = db.exists(Execution.of(caller.tenant_id, id=execution_id))
        refusal = NotFound("That execution", reason=f"missing_permission: read of execution {execution_id}")
        raise refusal.as_audited() if hidden else refusal
    return execution


def may_see_data(caller: Caller, execution: Execution) -> bool:
    """Return whether the caller may see the execution's input and results.

    Being allowed to cancel or resume it is not enough.
    """
    is_own = (execution.principal_id, execution.started_by) == (caller.id, caller.subject)
    if is_own or caller.rights.allows(Permission.WORKFLOW_READ.on(execution.namespace, execution.workflow)):
        return True
    return db.exists(_visible(caller).where(Execution.id == execution.id))


def tasks(execution: Execution, positions: Sequence[int] | None = None) -> list[TaskReport]:
    """Return a report on each task in the manifest's order, or on those at the given positions in that order."""
    return [
        TaskReport(
            name=row.name,
            state=row.attempt_state if row.state == State.RUNNING and row.attempt_state else row.state,
            try_number=row.try_number,
            attempt_id=row.attempt_id,
            reason=WAITING_FOR_STRICT if row.waits_for_strict else row.reason,
            nested_execution_id=row.child_id,
            worker=row.worker_name,
            isolation=row.isolation,
            started_at=row.started_at,
            ended_at=row.ended_at,
        )
        for row in _task_rows(execution, positions).values()
    ]


def task_versions(execution: Execution) -> list[str]:
    """Return a short text for each task, in the manifest's order, that changes with its report, progress or result."""
    progress, results = (values.stamps(execution.id, kind) for kind in (values.PROGRESS, values.XCOM))
    return [
        hashlib.blake2s(ascii((*row, progress.get(name), results.get(name))).encode(), digest_size=6).hexdigest()
        for name, row in _task_rows(execution).items()
    ]


def output_tasks(execution: Execution) -> Sequence[str] | None:
    """Return the tasks whose results make up the execution's output, or None unless it has succeeded."""
    return (
        list(catalog.version(execution.version_id).manifest.final_tasks) if execution.state == State.SUCCESS else None
    )


def still_ended_at(execution_id: str, ended_at: float | None) -> bool:
    """Return whether an execution that ended at this time has been neither restarted nor deleted since."""
    return bool(db.read(select(Execution.id).filter_by(id=execution_id, ended_at=ended_at)))


def _task_rows(execution: Execution, positions: Sequence[int] | None = None) -> dict[str, Row[*tuple[Any, ...]]]:
    """Return what is shown of each task and its latest attempt, by name. A position past the last task is ignored."""
    # One that was published to Celery is dispatched, although no worker has it yet.
    unclaimed = or_(IS_SCHEDULED, and_(Attempt.state.in_(DISPATCHED), Attempt.worker_id.is_(None)))
    query = (
        select(Task.name, Task.state, Task.try_number, Task.attempt_id, Task.reason, Task.child_id)
        .add_columns(
            Attempt.state.label("attempt_state"),
            and_(Attempt.needs_strict, unclaimed, Attempt.ready_at <= clock.now()).label("waits_for_strict"),
            Attempt.worker_name,
            Attempt.isolation,
            Attempt.started_at,
            Attempt.ended_at,
        )
        .outerjoin(Attempt, Attempt.id == Task.attempt_id)
        .where(Task.execution_id == execution.id)
    )
    names = list(catalog.version(execution.version_id).manifest.tasks)
    if positions is not None:
        names = [names[position] for position in positions if position < len(names)]
        query = query.where(Task.name.in_(names))
    by_name = {row[0]: row for row in db.read(query)}
    return {name: by_name[name] for name in names}


def _visible(caller: Caller) -> Select[Execution]:
    """Select the executions that the caller may read.

    `trigger` shows only those that the caller started, and a worker's role only those in which it holds work.
    """
    rights = caller.rights
    readable = rights.may_read_workflow(Execution.namespace, Execution.workflow)
    if rights.on_some_workflow(Permission.WORKFLOW_TRIGGER):
        may_trigger = rights.allows_on_workflow(Permission.WORKFLOW_TRIGGER, Execution.namespace, Execution.workflow)
        readable = or_(readable, and_(Execution.starter_id == caller.id, may_trigger))
    if rights.allows(Permission.EXECUTIONS_READ):
        in_scope = rights.in_scope(Execution.namespace, Execution.workflow)
        if rights.without_worker_roles.allows(Permission.EXECUTIONS_READ):
            readable = in_scope
        else:
            holding = and_(Attempt.worker_id == caller.id, Attempt.is_in_flight)
            readable = or_(readable, and_(in_scope, exists().where(Attempt.execution_id == Execution.id, holding)))
    return Execution.of(caller.tenant_id).where(readable)
