"""Runs a workload that a broker or an outside scheduler delivered, and ignores duplicate deliveries."""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from typing import Any

import requests

from taskpass.common.transport import Transport
from taskpass.errors import TaskpassError
from taskpass.worker import disk_space, folders, launch
from taskpass.worker.runner import Outcome, RunOptions
from taskpass.worker.workload import Workload

UNSTARTED = "unstarted"
_ALREADY_TAKEN = Outcome(UNSTARTED, "already_taken")
_EXPLANATIONS = {
    "already_taken": "it was delivered before, or has been cancelled or replaced",
    "token_expired": "its token expired while it waited",
    "token_not_yet_valid": "the server's clock was set back while it waited",
    "isolation_required": "its workflow needs --isolation strict",
}
# Longer than the time in which the server lets one process repeat a start.
_REMEMBER_SECONDS = 120

_lock = threading.Lock()
# When each attempt that this process has taken may be forgotten.
_taken: dict[str, float] = {}


class _StartRecordingTransport(Transport):
    """A Transport that records the HTTP status of the request that starts the attempt.

    A refused start and a refused final report have the same error code, but only the first means that nothing ran.
    """

    start_status: int | None = None

    def send(self, method: str, path: str, *arguments: Any, **options: Any) -> requests.Response:
        response = super().send(method, path, *arguments, **options)
        if method == "PATCH" and path.endswith("/run"):
            self.start_status = response.status_code
        return response


def execute(
    workload: Workload, url: str, options: RunOptions, on_prepared: Callable[[launch.Run], object] | None = None
) -> Outcome:
    """Run a delivered workload. The outcome is `unstarted` if it is a duplicate or the server refuses to start it.

    `on_prepared` is given the run before it starts, so that the caller can abort it. Raises NoRoom, with
    nothing started, if a folder that the task needs is full.
    """
    disk_space.require(workload, options)
    # A server of release 0.1.0 cannot tell a second delivery to this process from a start whose reply was lost.
    if not _mark_taken(workload.attempt_id):
        return _ALREADY_TAKEN
    # A sandbox can hide only what exists, and these launchers may have no home yet for a later task's cache.
    with contextlib.suppress(OSError, TaskpassError):
        folders.cache_folder(options.run_as is not None)
    try:
        with contextlib.closing(_StartRecordingTransport(url, retries=0)) as transport:
            try:
                run = launch.prepare(workload, transport, options)
            except OSError as error:
                raise TaskpassError(f"Cannot make a private folder for the task: {error}") from None
            if on_prepared:
                on_prepared(run)
            outcome = run.run()
    finally:
        with _lock:
            _taken[workload.attempt_id] = time.monotonic() + _REMEMBER_SECONDS
    if transport.start_status == 409:
        return _ALREADY_TAKEN
    return Outcome(UNSTARTED, outcome.reason) if transport.start_status in (401, 403) else outcome


def describe(workload: Workload, outcome: Outcome) -> str:
    """One line for the log that says how the workload ended, or why it did not run."""
    if outcome.state != UNSTARTED:
        return f"{workload}: {outcome}"
    why = _EXPLANATIONS.get(outcome.reason or "", f"the server refused to start it ({outcome.reason})")
    return f"{workload}: nothing was run, because {why}"


def _mark_taken(attempt_id: str) -> bool:
    """Record that this process is running the attempt. False if it already is, or recently was."""
    with _lock:
        now = time.monotonic()
        for forgotten in [taken for taken, until in _taken.items() if until < now]:
            del _taken[forgotten]
        if attempt_id in _taken:
            return False
        _taken[attempt_id] = math.inf
        return True
