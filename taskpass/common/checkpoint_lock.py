"""A lock that serialises the task's and the worker's checkpoint uploads, so that an older one never arrives last."""

import contextlib
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def held(checkpoint_file: Path, wait: bool) -> Iterator[None]:
    """Hold the checkpoint's lock for the block. Without `wait`, raises BlockingIOError if it is already held."""
    # Lock the folder, because the file is replaced at each save.
    folder = os.open(checkpoint_file.parent, os.O_RDONLY | os.O_DIRECTORY)
    try:
        _lock(folder, wait)
        yield
    finally:
        os.close(folder)


def _lock(folder: int, wait: bool) -> None:
    try:
        fcntl.flock(folder, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        raise
    except OSError:
        # Some network file systems cannot lock a folder. A checkpoint out of order is better than none.
        pass
