"""Corrects the times that a clock stamped before it was set back, which would otherwise lie in the future."""

from typing import Any

from sqlalchemy import SQLColumnExpression, Update, select, update

from app import db
from app.executions.models import IS_SCHEDULED, Attempt
from app.workers.models import Worker


def bring_back(now: float, latest: float) -> None:
    """Treat as happening `now` whatever the clock stamped on its way to `latest`.

    Otherwise ready tasks would wait, and dead workers and tasks go unnoticed, until the clock got there again.
    """
    db.execute(_unlocked(Worker, Worker.last_seen_at > now).values(last_seen_at=now))
    heard_later = _unlocked(Attempt, Attempt.is_in_flight, Attempt.heard_at > now)
    db.execute(heard_later.values(heard_at=now, check_at=now))
    db.execute(_unlocked(Attempt, Attempt.recall_at > now).values(recall_at=Attempt.recall_at - (latest - now)))
    was_ready = _unlocked(Attempt, IS_SCHEDULED, Attempt.ready_at > now, Attempt.ready_at <= latest)
    db.execute(was_ready.values(ready_at=now))


def _unlocked(model: Any, *conditions: SQLColumnExpression[bool]) -> Update:
    """Return an UPDATE of the matching rows that skips locked ones, since waiting could deadlock."""
    free = select(model.id).where(*conditions).with_for_update(skip_locked=True).correlate(None)
    return update(model).where(model.id.in_(free))
