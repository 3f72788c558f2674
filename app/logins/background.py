"""Runs each step against a database in a thread, so that a slow database holds up only its own steps."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from flask import current_app
from flask.ctx import AppContext

from app.context import per_app
from app.telemetry.logs import log

THREAD_NAME = "database-login"
_THREADS_PER_QUEUE = 4

Step = Callable[[str], None]


@dataclass
class _Queue:
    waiting: deque[tuple[str, AppContext]] = field(default_factory=deque)
    # For each login that is waiting or in progress, the event that is set when its step is over.
    done: dict[str, threading.Event] = field(default_factory=dict)
    threads: int = 0


class _Runner:
    """Keeps a queue for each step and database, with a few threads that last while it has work."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._queues: dict[tuple[Step, str], _Queue] = {}

    def submit(self, step: Step, address: str, name: str) -> threading.Event:
        with self._lock:
            queue = self._queues.setdefault((step, address), _Queue())
            if name not in queue.done:
                if queue.threads < _THREADS_PER_QUEUE:
                    threading.Thread(target=self._drain, args=(step, queue), name=THREAD_NAME, daemon=True).start()
                    queue.threads += 1
                queue.done[name] = threading.Event()
                queue.waiting.append((name, current_app.app_context()))
            return queue.done[name]

    def _drain(self, step: Step, queue: _Queue) -> None:
        while True:
            with self._lock:
                if not queue.waiting:
                    queue.threads -= 1
                    return
                name, context = queue.waiting.popleft()
            try:
                with context:
                    step(name)
            except Exception:
                log.exception("Could not %s database login %s", step.__name__, name)
            with self._lock:
                queue.done.pop(name).set()


def submit(step: Step, address: str, name: str) -> threading.Event:
    """Have `step(name)` called, unless it is in hand already. Returns an event that is set once it is over."""
    return _runner().submit(step, address, name)


@per_app
def _runner() -> _Runner:
    return _Runner()
