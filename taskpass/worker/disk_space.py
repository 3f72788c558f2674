"""Finds out whether this host has room for a task, before the task is started."""

import errno
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from taskpass.errors import TaskpassError
from taskpass.worker import folders
from taskpass.worker.runner import RunOptions
from taskpass.worker.workload import Workload

FULL = (errno.ENOSPC, errno.EDQUOT)
# How long a host without room waits before it looks again.
PAUSE_SECONDS = 2.0
# Random, so that a file system that compresses needs room for it too.
_PROBE = os.urandom(128 * 1024)


class NoRoom(TaskpassError):
    """A folder that a task needs is full. Nothing was started, so another host can run the task."""


def require(workload: Workload, options: RunOptions) -> None:
    """Raise NoRoom if a folder that this workload needs is full."""
    _probe("the folder for attempts", folders.attempts_folder, any_fault=True)
    if options.confinement.level != "strict":
        # Python passes over a TMPDIR that is full, but the task is still given it.
        _probe("the temporary folder", lambda: Path(os.environ.get("TMPDIR") or "/tmp"))
    if workload.code:
        _probe("the cache", lambda: folders.cache_folder(options.run_as is not None))


def _probe(name: str, find: Callable[[], Path], any_fault: bool = False) -> None:
    """Write a file in a folder. That also meets a quota or a lack of inodes, which free space does not show.

    A fault other than a full disk counts only with `any_fault`, since the task may not need the folder at all.
    """
    try:
        folder = find()
        name += f" {folder}"
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(_PROBE)
    except OSError as error:
        if any_fault or error.errno in FULL:
            raise NoRoom(f"Cannot write to {name}: {error.strerror or error}") from None
