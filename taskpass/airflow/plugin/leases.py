"""Tells Taskpass which of the tasks that have a database login still run, since it cannot see them end."""

import logging
import threading
import time
from collections.abc import Iterable

from taskpass.airflow.plugin import askers
from taskpass.airflow.plugin.link import Link

log = logging.getLogger(__name__)

_BUSY_SECONDS, _IDLE_SECONDS, _TIMEOUT_SECONDS = 1, 30, 5
_BATCH = 1000


class LeaseKeeper:
    """Watches each namespace from a thread of its own.

    Taskpass says which attempts have logins, so any process can carry on for one that was restarted or lost.
    """

    def __init__(self, link: Link) -> None:
        self._link = link
        self._lock = threading.Lock()
        self._wakers: dict[str, threading.Event] = {}

    def watch(self, namespaces: Iterable[str]) -> None:
        """Look at these namespaces' logins now, and keep doing so."""
        with self._lock:
            for namespace in namespaces:
                if namespace not in self._wakers:
                    self._wakers[namespace] = threading.Event()
                    threading.Thread(target=self._keep, args=[namespace], name="taskpass-leases", daemon=True).start()
                self._wakers[namespace].set()

    def _keep(self, namespace: str) -> None:
        waker, is_failing = self._wakers[namespace], False
        attempts: list[str] = []
        while True:
            waker.clear()
            try:
                attempts, is_failing = self._report(namespace, attempts), False
            except Exception as error:
                if not is_failing:
                    log.warning("The Taskpass gate cannot renew database logins in namespace %s: %s", namespace, error)
                is_failing = True
            time.sleep(_BUSY_SECONDS)
            if not attempts:
                waker.wait(_IDLE_SECONDS)

    def _report(self, namespace: str, attempts: list[str]) -> list[str]:
        """Say what has become of these attempts, and return all that have a login."""
        for start in range(0, len(attempts) or 1, _BATCH):
            running, ended = askers.sort_attempts(attempts[start : start + _BATCH])
            body = {"running": running, "ended": ended}
            reply = self._link.post(namespace, "logins", body, time.monotonic() + _TIMEOUT_SECONDS)
        return list(reply["attempts"])
