"""Ends attempts that were never started, or whose heartbeats have stopped."""

from sqlalchemy import SQLColumnExpression, Update, case, select, update

from app import clock, db, settings
from app.executions.finishing import HEARTBEAT_LOST, QUEUE_TIMEOUT, AttemptFinisher
from app.executions.models import DISPATCHED, IS_SCHEDULED, Attempt, State

_BATCH = 200
MAX_CREDIT_SECONDS = 15


def heard_until(now: float) -> float:
    """Return the `heard_at` to store for a running attempt that is heard from now.

    It lies a little ahead, so that the heartbeats before then need no write. Silence is therefore noticed up to a
    twentieth of the timeout late, and never early.
    """
    return now + min(MAX_CREDIT_SECONDS, settings.current().scheduler.heartbeat_timeout / 20)


def reap() -> bool:
    """Check one batch of attempts whose deadline may have passed. Returns True if more may be due."""
    now = clock.now()
    scheduler = settings.current().scheduler
    timeout = case((Attempt.state == State.RUNNING, scheduler.heartbeat_timeout), else_=scheduler.task_queued_timeout)
    deadline = Attempt.heard_at + timeout
    due = select(Attempt.id, Attempt.root_id, Attempt.state, Attempt.heard_at, deadline.label("deadline"))
    rows = db.execute(due.where(Attempt.check_at <= now).order_by(Attempt.check_at).limit(_BATCH)).all()
    # Nearly all of them are healthy, so those share one statement and one commit.
    if healthy := [row.id for row in rows if row.deadline > now]:
        db.execute(_update_unlocked(Attempt.id.in_(healthy), Attempt.is_in_flight).values(check_at=deadline))
    for row in rows:
        if row.deadline <= now:
            with db.own_transaction():
                _end_silent(row.id, row.root_id, row.state, row.heard_at)
    return len(rows) == _BATCH


def apply_shortened_timeout() -> None:
    """Check running attempts sooner if `heartbeat_timeout` has been lowered since they started."""
    now = clock.now()
    late = Attempt.check_at > now + settings.current().scheduler.heartbeat_timeout + 1
    db.execute(_update_unlocked(late, Attempt.state == State.RUNNING).values(check_at=now))


def extend_deadlines(since: float, seconds: float) -> None:
    """Give attempts `seconds` longer to be heard from, because no server was up for that long from `since`."""
    unheard = _update_unlocked(Attempt.is_in_flight, Attempt.heard_at <= since + MAX_CREDIT_SECONDS)
    db.execute(unheard.values(heard_at=Attempt.heard_at + seconds, repeat_until=Attempt.repeat_until + seconds))


def shorten_deadline(attempt_id: str, seconds: float) -> None:
    """Have a running attempt end as `heartbeat_lost` in `seconds`, unless a heartbeat comes before then."""
    deadline = clock.now() + seconds
    heard_at = deadline - settings.current().scheduler.heartbeat_timeout
    later = _update_unlocked(Attempt.id == attempt_id, Attempt.state == State.RUNNING, Attempt.heard_at > heard_at)
    db.execute(later.values(heard_at=heard_at, check_at=deadline))


def correct_future_times() -> None:
    """Count from now the waits that began by a clock which has since been set back."""
    now, future = clock.now(), clock.surely_future()
    ahead = Attempt.heard_at - now
    in_flight = _update_unlocked(Attempt.is_in_flight, Attempt.heard_at > future + MAX_CREDIT_SECONDS)
    db.execute(in_flight.values(heard_at=now, check_at=Attempt.check_at - ahead, recall_at=Attempt.recall_at - ahead))
    waiting = _update_unlocked(IS_SCHEDULED, Attempt.created_at > future)
    db.execute(waiting.values(created_at=now, ready_at=Attempt.ready_at - Attempt.created_at + now))


def _end_silent(attempt_id: str, root_id: str, state: str, heard_at: float) -> None:
    """End an attempt that has been silent since `heard_at`, unless it has just been heard from."""
    running = state == State.RUNNING
    finisher = AttemptFinisher(root_id, attempt_id, (State.RUNNING,) if running else DISPATCHED)
    if finisher.attempt.heard_at != heard_at:
        # It was heard from while we took the lock.
        return
    if running:
        finisher.fail_or_retry(HEARTBEAT_LOST)
    else:
        finisher.requeue(QUEUE_TIMEOUT)


def _update_unlocked(*conditions: SQLColumnExpression[bool]) -> Update:
    """Return an UPDATE of the matching attempts that skips locked rows, since waiting could deadlock."""
    free = select(Attempt.id).where(*conditions).with_for_update(skip_locked=True).correlate(None)
    return update(Attempt).where(Attempt.id.in_(free))
