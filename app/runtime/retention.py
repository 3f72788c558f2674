"""Deletes old executions and task logs, a batch at a time."""

from sqlalchemy import delete, func, select

from app import clock, db, settings
from app.attempts.models import LogChunk, TaskLog
from app.executions import state_machine
from app.executions.models import Attempt, Execution, Task
from app.schedules.models import Tick

_BATCH = 20
_TASKS_PER_TRANSACTION = 2000


def prune_executions() -> bool:
    """Delete a batch of executions past `retention.execution_days`, if that is set, and all schedule ticks as old.

    Nested executions go with their root. Returns True if more may remain.
    """
    days = settings.current().retention.execution_days
    if days is None:
        return False
    cutoff = clock.now() - days * clock.DAY
    old = select(Execution.id).where(Execution.ended_at < cutoff, Execution.parent_id.is_(None))
    roots = db.rows(old.limit(_BATCH))
    unfinished = False
    for root_id in roots:
        with db.batch_transaction():
            state_machine.lock(root_id)
            # Someone may have restarted it meanwhile.
            if db.exists(old.filter_by(id=root_id)):
                unfinished = _delete_part_of_tree(root_id)
        if unfinished:
            break
    db.execute(delete(Tick).where(Tick.due_at < cutoff))
    return unfinished or len(roots) == _BATCH


def _delete_part_of_tree(root_id: str) -> bool:
    """Delete a bounded part of a tree of executions. Returns True if some remain, in which case the root does."""
    size = select(func.count()).where(Task.execution_id == Execution.id).scalar_subquery()
    nested = select(Execution.id, size).where(Execution.root_id == root_id, Execution.id != root_id)
    part, tasks = [], 0
    for execution_id, count in db.read(nested.limit(_TASKS_PER_TRANSACTION)):
        part.append(execution_id)
        tasks += count
        if tasks >= _TASKS_PER_TRANSACTION:
            db.execute(delete(Execution).where(Execution.id.in_(part)))
            return True
    db.execute(delete(Execution).filter_by(root_id=root_id))
    return False


def prune_logs() -> bool:
    """Delete one batch of old task logs. Returns True if more may remain."""
    days = settings.current().retention.log_days
    if days is None:
        return False
    cutoff = clock.now() - days * clock.DAY
    old = db.rows(
        select(TaskLog.attempt_id)
        .join(Attempt)
        .where(TaskLog.created_at < cutoff, Attempt.ended_at < cutoff)
        .limit(_BATCH)
    )
    for model in (LogChunk, TaskLog):
        db.execute(delete(model).where(model.attempt_id.in_(old)))
    return len(old) == _BATCH
