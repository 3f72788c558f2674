"""Changes executions together with all that is nested in them, in a fixed number of statements.

Hold the tree's lock. A function that changes executions expires the loaded objects, which would be stale.
"""

from collections.abc import Collection
from typing import Any

from sqlalchemy import ColumnElement, Select, literal, or_, select, update
from sqlalchemy.orm import aliased

from app import audit, clock, db
from app.executions.models import LIVE, OPEN, WAITING_TO_START, Attempt, Execution, State, Task
from app.telemetry import counters

# An attempt that was never dispatched had no token. Auditing more of those would hold the lock for seconds.
_MAX_UNCLAIMED_AUDITED = 10_000


def members(execution_ids: Collection[str]) -> Select[str]:
    """Select the ids of these executions, and of the open ones that are nested in them at any depth."""
    top, child = aliased(Execution), aliased(Execution)
    found = select(top.id).where(top.id.in_(execution_ids)).cte(recursive=True, nesting=True)
    found = found.union_all(select(child.id).where(child.parent_id == found.c.id, child.state.in_(OPEN)))
    return select(found.c.id)


def update_all(execution_id: str, **columns: Any) -> None:
    """Set columns of an execution and of the open ones nested in it."""
    db.execute(update(Execution).where(Execution.id.in_(members([execution_id]))).values(**columns))
    db.session.expire_all()


def cancel(tenant_id: str, execution_ids: Collection[str], reason: str | None = None) -> None:
    """Cancel these open executions, with their tasks, their attempts and all that is nested in them."""
    ids = members(execution_ids)
    end_attempts(tenant_id, Attempt.execution_id.in_(ids), State.CANCELLED, reason or "cancelled")
    cancelled = {"state": State.CANCELLED, "reason": reason}
    db.execute(update(Task).where(Task.execution_id.in_(ids), Task.state.in_(OPEN)).values(**cancelled))
    db.execute(update(Execution).where(Execution.id.in_(ids)).values(**cancelled, ended_at=clock.now(), turn=None))
    db.session.expire_all()


def unpause(execution_id: str, **columns: Any) -> None:
    """Make every paused task in and below an execution ready to start, and set `columns` of those executions."""
    paused = update(Task).where(Task.execution_id.in_(members([execution_id])), Task.state == State.PAUSED)
    db.execute(paused.where(Task.child_id.is_(None)).values(state=State.PENDING, reason=WAITING_TO_START))
    db.execute(paused.values(state=State.RUNNING))
    update_all(execution_id, state=State.RUNNING, **columns)


def end_attempts(tenant_id: str, which: ColumnElement[bool], state: State, reason: str) -> None:
    """End the matching attempts that are still live, and so their tokens, and audit them."""
    live = (which, Attempt.state.in_(LIVE))
    unclaimed = select(Attempt.id).where(which, Attempt.state == State.SCHEDULED).correlate(None)
    audited = or_(Attempt.state != State.SCHEDULED, Attempt.id.in_(unclaimed.limit(_MAX_UNCLAIMED_AUDITED)))
    # Both statements find the same attempts, since only a holder of the tree's lock creates or ends one.
    targets = select(Attempt.execution_id + literal("/") + Attempt.task, Attempt.id).where(*live, audited)
    audit.record_each("attempt.end", targets, tenant_id=tenant_id, reason=reason, state=state)
    ended = {"state": state, "reason": reason, "ended_at": clock.now(), "check_at": None}
    if count := db.execute(update(Attempt).where(*live).values(**ended)).rowcount:
        db.after_commit(lambda: counters.add(counters.ATTEMPTS, state.value, count))
