"""Where a worker keeps attempts' folders and its cache, and how it removes what a task has written."""

import contextlib
import fcntl
import os
import shutil
import stat
import subprocess
import tempfile
import time
from pathlib import Path

from taskpass.common import home

# A worker with --run-as keeps its cache here, since that user cannot enter the worker's home.
SHARED_CACHE = Path("/var/cache/taskpass")
_ATTEMPT_PREFIX = "taskpass-task-"
_ABANDONED_AFTER_SECONDS = 600


def attempts_candidates(uid: int) -> list[Path]:
    """List the places in which workers of this user may keep attempts' folders, best first.

    All of a user's workers agree on the place, so each can hide the others' attempts. It is outside the usual
    temporary folder if possible, because Landlock lets a task add nothing to a folder that holds a hidden one.
    """
    return [Path(parent).resolve() / f"taskpass-{uid}" for parent in ("/var/tmp", tempfile.gettempdir())]


def all_attempts_folders() -> list[Path]:
    """List the attempts' folders of every user's workers, where they are in the best place."""
    return list(attempts_candidates(0)[0].parent.glob("taskpass-[0-9]*"))


def attempts_folder() -> Path:
    """Return the folder that holds this user's attempts, after making it if necessary."""
    candidates = attempts_candidates(os.geteuid())
    for folder in candidates:
        with contextlib.suppress(OSError):
            return _own_folder(folder, 0o711)
    raise OSError(f"neither {' nor '.join(map(str, candidates))} can be made or belongs to this user")


def substitute_tmp(run_as: bool) -> Path:
    """Return a temporary folder for tasks to share where Landlock keeps them from adding to the usual one."""
    return _own_folder(Path(tempfile.gettempdir(), f"taskpass-tmp-{os.geteuid()}"), 0o1777 if run_as else 0o700)


def _own_folder(folder: Path, mode: int) -> Path:
    """Make a folder with a well-known name. Raises OSError if another user has made it first."""
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid():
        raise OSError(f"{folder} is not a folder of this user's")
    folder.chmod(mode)
    return folder


def cache_folder(run_as: bool) -> Path:
    """Return the folder for cached code and dependencies, after making it if necessary."""
    if not run_as:
        return home.ensure("cache").resolve()
    SHARED_CACHE.mkdir(exist_ok=True)
    SHARED_CACHE.chmod(0o711)
    return SHARED_CACHE.resolve()


def make_attempt_folder() -> tuple[Path, int]:
    """Make a private folder for one attempt. It counts as in use until the descriptor that comes with it is closed."""
    folder = Path(tempfile.mkdtemp(prefix=_ATTEMPT_PREFIX, dir=attempts_folder()))
    descriptor = os.open(folder, os.O_RDONLY)
    # Where folders cannot be locked, none is ever taken for abandoned either.
    with contextlib.suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_SH)
    return folder, descriptor


def remove_abandoned() -> None:
    """Remove the attempts' folders that killed workers left behind."""
    for folder in attempts_folder().glob(f"{_ATTEMPT_PREFIX}*"):
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            # A new folder may not be locked yet.
            if time.time() - os.fstat(descriptor).st_mtime > _ABANDONED_AFTER_SECONDS:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                remove_tree(folder)


def remove_tree(folder: Path) -> None:
    """Remove a folder that a task has written to, without following its links."""
    with contextlib.suppress(RecursionError):
        shutil.rmtree(folder, ignore_errors=True)
    if os.path.lexists(folder):
        # The task left folders that are read-only, or nested too deeply for Python. Root needs no change of mode.
        unlock = [["chmod", "-R", "u+rwx", str(folder)]] if os.geteuid() else []
        for command in (*unlock, ["rm", "-rf", str(folder)]):
            with contextlib.suppress(OSError):
                # Not the usual PATH, where a task may be able to put a program of its own.
                subprocess.run(command, env={"PATH": os.defpath}, capture_output=True, check=False)
