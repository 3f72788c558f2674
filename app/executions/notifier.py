"""Tells this process's waiting workers that an attempt is ready. Other processes find out by looking."""

import threading

from app import db
from app.context import per_app


class WorkNotifier:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self.rings = 0

    def ring(self) -> None:
        with self._changed:
            self.rings += 1
            self._changed.notify_all()

    def wait(self, rings_seen: int, seconds: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.rings != rings_seen, seconds)


@per_app
def bell() -> WorkNotifier:
    return WorkNotifier()


def ring_after_commit() -> None:
    db.after_commit(bell().ring)
