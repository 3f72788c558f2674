"""Long polls. A waiting worker takes up a request thread, so only so many may wait in each process."""

import threading
import time
from collections.abc import Callable

from app import db, settings
from app.context import per_app
from app.executions import notifier

MAX_WAIT_SECONDS = 25
MAX_WAITERS = 12
# How soon work that another process readied is noticed.
_POLL_SECONDS = 0.05


class LongPollLimiter:
    """Limits how many of this process's threads may be waiting in long polls."""

    def __init__(self) -> None:
        # One, until the server says how many threads it has.
        self._slots = threading.Semaphore(1)
        self.is_open = True

    def resize(self, waiters: int) -> None:
        self._slots = threading.Semaphore(waiters)

    def wait_for(self, condition: Callable[[], object], deadline: float) -> bool:
        """Wait until `condition` holds, or until `deadline` on the monotonic clock.

        Returns False if too many threads are waiting already, or the process is shutting down.
        """
        slots, work_notifier = self._slots, notifier.current()
        if not slots.acquire(blocking=False):
            return False
        try:
            while self.is_open and (remaining := deadline - time.monotonic()) > 0:
                seen = work_notifier.notifications
                met = condition()
                db.commit_before_waiting()
                if met:
                    break
                work_notifier.wait(seen, min(remaining, _POLL_SECONDS))
        finally:
            slots.release()
        return self.is_open


def longest_wait() -> float:
    """Return the longest that a poll may wait, which is short enough that a polling worker is never evicted."""
    return min(MAX_WAIT_SECONDS, settings.current().workers.eviction_timeout / 2)


@per_app
def limiter() -> LongPollLimiter:
    return LongPollLimiter()
