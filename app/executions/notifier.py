"""Wakes this process's waiting workers when an attempt is ready. Other processes find out by polling."""

import threading

from app import db
from app.context import per_app


class WorkNotifier:
    """Wakes waiting threads. Read `notifications` before looking for work, and pass it to `wait`."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self.notifications = 0

    def notify(self) -> None:
        with self._changed:
            self.notifications += 1
            self._changed.notify_all()

    def wait(self, notifications_seen: int, seconds: float) -> None:
        """Sleep for up to `seconds`, or until there has been a notification since `notifications_seen`."""
        with self._changed:
            self._changed.wait_for(lambda: self.notifications != notifications_seen, seconds)


@per_app
def current() -> WorkNotifier:
    """Return the current application's notifier."""
    return WorkNotifier()


def notify_after_commit() -> None:
    db.after_commit(current().notify)
