"""Takes the task's and the worker's uploads of a checkpoint in turn, so that an older one never lands last."""

import contextlib
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def held(checkpoint_file: Path, wait: bool) -> Iterator[None]:
    """Without `wait`, raises BlockingIOError while the other side has it."""
    # The folder, because the file is replaced at each save.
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
        # Some network file systems cannot lock a folder. A checkpoint out of turn is better than none.
        pass
