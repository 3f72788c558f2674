"""Notices attempts that were never started, or that have fallen silent."""

from sqlalchemy import ColumnElement, Update, select, update

from app import clock, db, settings
from app.executions.finishing import HEARTBEAT_LOST, QUEUE_TIMEOUT, AttemptFinisher
from app.executions.models import HANDED_OUT, Attempt, State

_BATCH = 200


def reap() -> bool:
    """Look at one batch of attempts that are due. True if more may be."""
    scheduler, now = settings.current().scheduler, clock.now()
    due = select(Attempt.id, Attempt.root_id, Attempt.state, Attempt.heard_at).where(Attempt.check_at <= now)
    rows = db.execute(due.order_by(Attempt.check_at).limit(_BATCH)).all()
    for row in rows:
        running = row.state == State.RUNNING
        deadline = row.heard_at + (scheduler.heartbeat_timeout if running else scheduler.task_queued_timeout)
        if deadline > now:
            db.execute(
                update(Attempt).where(Attempt.id == row.id, Attempt.state == row.state).values(check_at=deadline)
            )
        else:
            ending = AttemptFinisher(row.root_id, row.id, (State.RUNNING,) if running else HANDED_OUT)
            # Otherwise it was heard from while we took the lock.
            if ending.attempt.heard_at == row.heard_at:
                ending.fail_or_retry(HEARTBEAT_LOST) if running else ending.requeue(QUEUE_TIMEOUT)
        db.commit()
    return len(rows) == _BATCH


def follow_a_shortened_timeout() -> None:
    """Attempts that started under a longer `heartbeat_timeout` would not be looked at until that had passed."""
    now = clock.now()
    late = Attempt.check_at > now + settings.current().scheduler.heartbeat_timeout + 1
    db.execute(_update_free(late, Attempt.state == State.RUNNING).values(check_at=now))


def extend_deadlines(since: float, seconds: float) -> None:
    """No server was up for `seconds` from `since`, so nobody could have been heard."""
    unheard = _update_free(Attempt.check_at.is_not(None), Attempt.heard_at <= since)
    db.execute(unheard.values(heard_at=Attempt.heard_at + seconds))


def _update_free(*conditions: ColumnElement[bool]) -> Update:
    """Passes over attempts that are being heard from or ended just now. Waiting for those could deadlock."""
    free = select(Attempt.id).where(*conditions).with_for_update(skip_locked=True).correlate(None)
    return update(Attempt).where(Attempt.id.in_(free))
