"""Records heartbeats. On SQLite, those that arrive together share a commit; each is answered only after it."""

import threading

from sqlalchemy import bindparam, update

from app import db, settings
from app.context import per_app
from app.executions import reapers
from app.executions.models import Attempt, AttemptRow, State

_BEAT = db.Prepared(update(Attempt).where(Attempt.id == bindparam("attempt"), Attempt.state == State.RUNNING))


class _Batch:
    """Heartbeats that will share a commit. Once they are written, `running` has the attempts that still ran."""

    def __init__(self) -> None:
        self.heard_at: dict[str, float] = {}
        self.running: set[str] | None = None


class _Recorder:
    """Groups concurrent heartbeats into one SQLite commit."""

    def __init__(self) -> None:
        self._joining, self._writing = threading.Lock(), threading.Lock()
        self._open = _Batch()

    def record(self, attempt_id: str, heard_at: float) -> bool:
        """Join the open batch, and write it unless another thread has. Returns whether the attempt runs."""
        with self._joining:
            batch = self._open
            batch.heard_at[attempt_id] = heard_at
        with self._writing:
            # If the one who tried first failed, the next in the batch tries again.
            if batch.running is None:
                with self._joining:
                    self._open = _Batch() if self._open is batch else self._open
                with db.own_transaction():
                    running = {each for each, at in batch.heard_at.items() if _BEAT.run(attempt=each, heard_at=at)}
                batch.running = running
        return attempt_id in batch.running


def interval() -> float:
    """Return how often, in seconds, a running attempt should send a heartbeat."""
    current = settings.current()
    return min(5, current.execution_api.jwt_expiration_time / 4, current.scheduler.heartbeat_timeout / 4)


def record(attempt: AttemptRow, now: float) -> bool:
    """Store a heartbeat, unless an earlier one covers it. Returns False if the attempt has ended since it was read."""
    if attempt.heard_at is not None and now < attempt.heard_at:
        return True
    heard_at = reapers.heard_until(now)
    if db.is_sqlite():
        return _recorder().record(attempt.id, heard_at)
    # PostgreSQL groups commits by itself.
    return _BEAT.run(attempt=attempt.id, heard_at=heard_at) == 1


@per_app
def _recorder() -> _Recorder:
    return _Recorder()
