"""Reports to Taskpass who asked for what, from a thread of its own, so that Airflow never waits for it."""

import itertools
import logging
import threading
import time
from typing import NamedTuple

from taskpass.airflow.plugin.askers import Asker
from taskpass.airflow.plugin.link import Link
from taskpass.airflow.plugin.lookups import Lookup
from taskpass.errors import ApiError

log = logging.getLogger(__name__)

_MAX_REMEMBERED = 50_000
_BATCH = 100
_REPORT_AGAIN_SECONDS = 3600
_PAUSE_SECONDS, _RETRY_SECONDS, _TIMEOUT_SECONDS = 0.5, 5, 10


class _Observation(NamedTuple):
    workflow: str
    task: str | None
    file: str | None
    name: str
    form: str
    writing: bool
    found: bool


class Observer:
    """Keeps a bounded number of observations until Taskpass takes them. It reports each at most once an hour."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._lock = threading.Lock()
        self._waiting: dict[str, set[_Observation]] = {}
        self._noted_at: dict[tuple[str, _Observation], float] = {}
        self._is_sending = False

    def note(self, asker: Asker, lookup: Lookup, found: bool) -> None:
        now, writing = time.monotonic(), lookup.method != "GET"
        with self._lock:
            waiting = self._waiting.setdefault(asker.namespace, set())
            if len(self._noted_at) >= _MAX_REMEMBERED:
                self._noted_at.clear()
            for workflow in asker.workflows:
                seen = _Observation(workflow, asker.task, asker.file, lookup.name, lookup.form, writing, found)
                noted_at = self._noted_at.get((asker.namespace, seen))
                if (noted_at is None or now - noted_at > _REPORT_AGAIN_SECONDS) and len(waiting) < _MAX_REMEMBERED:
                    self._noted_at[asker.namespace, seen] = now
                    waiting.add(seen)
            if waiting and not self._is_sending:
                self._is_sending = True
                threading.Thread(target=self._send_all, name="taskpass-observer", daemon=True).start()

    def _send_all(self) -> None:
        time.sleep(_PAUSE_SECONDS)
        while batches := self._next_batches():
            # Each namespace gets its turn, even if Taskpass refuses another.
            taken = [self._send(namespace, batch) for namespace, batch in batches.items()]
            if not any(taken):
                time.sleep(_RETRY_SECONDS)

    def _next_batches(self) -> dict[str, list[_Observation]]:
        with self._lock:
            batches = {name: list(itertools.islice(each, _BATCH)) for name, each in self._waiting.items() if each}
            self._is_sending = bool(batches)
        return batches

    def _send(self, namespace: str, batch: list[_Observation]) -> bool:
        """Send a batch. Returns False if it is kept for another try."""
        body = {"observations": [each._asdict() for each in batch]}
        try:
            self._link.post(namespace, "observations", body, time.monotonic() + _TIMEOUT_SECONDS)
        except Exception as error:
            log.warning("Taskpass did not record what the gate observed in namespace %s: %s", namespace, error)
            if not (isinstance(error, ApiError) and error.status in (400, 413, 422)):
                return False
        with self._lock:
            self._waiting[namespace].difference_update(batch)
        return True
