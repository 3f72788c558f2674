"""Keeps the server informed while a task runs: heartbeats, logs and checkpoints."""

import contextlib
import logging
import math
import os
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path

from taskpass.common import checkpoint_lock, outages
from taskpass.common.attempt_api import AttemptApi, token_times
from taskpass.common.transport import ABSENT, encode_json
from taskpass.errors import ApiError, TaskpassError
from taskpass.worker.logs import TaskLog
from taskpass.worker.workspace import UnusableFile, read_json

_UPLOAD_INTERVAL = 0.5
# The server reissues a token in at least the last fifth of its lifetime. Six heartbeats cannot all miss that window.
_HEARTBEATS_PER_TOKEN = 6
_ATTEMPT_IS_OVER = (401, 403, 404, 409, 410)

log = logging.getLogger(__name__)


def process_identity() -> dict[str, object]:
    """The host name and process id that the start and each heartbeat report."""
    return {"hostname": socket.gethostname(), "pid": os.getpid()}


class CheckpointUploader:
    """Uploads the checkpoint file whenever the task has changed it."""

    def __init__(self, api: AttemptApi, file: Path, inherited: object) -> None:
        self._api = api
        self._file = file
        self._uploaded = encode_json(inherited)

    def upload_if_changed(self) -> None:
        with contextlib.ExitStack() as stack:
            try:
                stack.enter_context(checkpoint_lock.held(self._file, wait=False))
            except OSError:
                # The task is uploading a newer one itself, or has removed its folder.
                return
            value = read_json(self._file)
            if value is not ABSENT and (encoded := encode_json(value)) != self._uploaded:
                self._api.call_attempt("PUT", "checkpoint", {"value": value})
                self._uploaded = encoded


class Reporter(threading.Thread):
    """A thread that sends heartbeats, logs and checkpoints, and calls `on_lost` if the server ends the attempt.

    It is separate from the thread that watches the process, so that an outage cannot delay the task's timeout.
    """

    def __init__(
        self,
        api: AttemptApi,
        task_log: TaskLog,
        checkpoint: CheckpointUploader,
        heartbeat_interval: float,
        on_lost: Callable[[], None],
    ) -> None:
        super().__init__(daemon=True)
        issued_at, expires_at = token_times(api.token)
        self._interval = min(heartbeat_interval, (expires_at - issued_at) / _HEARTBEATS_PER_TOKEN)
        self._api = api
        self._task_log = task_log
        self._checkpoint = checkpoint
        self._on_lost = on_lost
        self._finished = threading.Event()
        self._next_heartbeat = time.monotonic() + self._interval

    def run(self) -> None:
        while not self._finished.wait(min(_UPLOAD_INTERVAL, self._interval)):
            try:
                self._heartbeat_if_due()
                while self._task_log.upload_chunk() and not self._finished.is_set():
                    self._heartbeat_if_due()
                self._checkpoint.upload_if_changed()
            except (TaskpassError, UnusableFile) as error:
                # The server is unreachable or the file is half written. The next round tries again.
                log.debug("A report did not go through: %s", error)

    def finish(self) -> None:
        self._finished.set()
        self.join()

    def _heartbeat_if_due(self) -> None:
        # Send it slightly early rather than a whole round late.
        if time.monotonic() + min(_UPLOAD_INTERVAL, self._interval) / 2 < self._next_heartbeat:
            return
        self._next_heartbeat = time.monotonic() + self._interval
        try:
            self._api.call_attempt("PUT", "heartbeat", process_identity())
        except ApiError as refusal:
            if refusal.status in _ATTEMPT_IS_OVER and not outages.is_outage(refusal):
                # Stop only the heartbeats. The server briefly accepts what the process logs as it stops.
                self._next_heartbeat = math.inf
                self._on_lost()
            raise
