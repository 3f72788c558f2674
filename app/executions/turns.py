"""The queue in which executions wait while their workflow is at its `max_active_runs`.

The limit is that of the workflow's latest version, and counts the open executions of every version.
"""

from sqlalchemy import Select, func, select

from app import db
from app.executions.models import Execution
from app.workflows import catalog
from app.workflows.models import Workflow


def take(execution: Execution) -> int | None:
    """Return a place in the queue for an execution that is about to open, or None if it need not wait."""
    limit = _limit(execution.workflow_id)
    if limit is None:
        return None
    # A nested execution always joins the queue. Its transaction may hold several trees' locks and start several
    # workflows, so taking their locks as well could deadlock.
    if execution.parent_id is None:
        lock(execution.workflow_id)
    last: int | None = db.execute(_waiting(execution.workflow_id).with_only_columns(func.max(Execution.turn))).scalar()
    if last is None and execution.parent_id is None and _has_room(execution.workflow_id, limit):
        return None
    return (last or 0) + 1


def lock(workflow_id: str) -> None:
    """Take the lock under which a workflow's executions become active. Take a tree's lock before it, never after."""
    db.lock(f"turns:{workflow_id}")


def workflows_with_a_queue() -> list[str]:
    return db.rows(select(Execution.workflow_id).where(Execution.turn.is_not(None)).distinct())


def next_up(workflow_id: str) -> Execution | None:
    """Return the first execution in the workflow's queue, if there is room for it."""
    limit = _limit(workflow_id)
    if limit is not None and not _has_room(workflow_id, limit):
        return None
    return db.first(_waiting(workflow_id).order_by(Execution.turn))


def _limit(workflow_id: str) -> int | None:
    ((version_id,),) = db.read(select(Workflow.version_id).filter_by(id=workflow_id))
    return catalog.version(version_id).manifest.max_active_runs


def _waiting(workflow_id: str) -> Select[Execution]:
    return select(Execution).filter_by(workflow_id=workflow_id, ended_at=None).where(Execution.turn.is_not(None))


def _has_room(workflow_id: str, limit: int) -> bool:
    return db.count(select(Execution.id).filter_by(workflow_id=workflow_id, ended_at=None, turn=None)) < limit
