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
_LOOK_EVERY_SECONDS = 0.05


class LongPollLimiter:
    def __init__(self) -> None:
        # One, until the server says how many threads it has.
        self._seats = threading.Semaphore(1)
        self.is_open = True

    def resize(self, waiters: int) -> None:
        self._seats = threading.Semaphore(waiters)

    def wait_for(self, condition: Callable[[], object], deadline: float) -> bool:
        """Return when `condition` holds, or at `deadline` on the monotonic clock. False if there is no seat."""
        seats, bell = self._seats, notifier.bell()
        if not seats.acquire(blocking=False):
            return False
        try:
            while self.is_open and (remaining := deadline - time.monotonic()) > 0:
                rings = bell.rings
                met = condition()
                db.commit_before_waiting()
                if met:
                    break
                bell.wait(rings, min(remaining, _LOOK_EVERY_SECONDS))
        finally:
            seats.release()
        return self.is_open


def longest_wait() -> float:
    """Short enough that a worker which only polls is never taken for silent."""
    return min(MAX_WAIT_SECONDS, settings.current().workers.eviction_timeout / 2)


@per_app
def room() -> LongPollLimiter:
    return LongPollLimiter()
