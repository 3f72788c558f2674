"""A folder of things that are built once and then shared by tasks, with a bound on its size.

Each entry is a folder KEY, a lock file KEY.lock, and, once it is complete, KEY.size. Several processes may share it.
"""

import contextlib
import fcntl
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from taskpass.worker.folders import remove_tree

MAX_BYTES = 10 * 2**30
_NEARLY_FULL_BYTES = 2**28


class Cache:
    def __init__(self, folder: Path, max_bytes: int = MAX_BYTES) -> None:
        self._folder = folder
        self._max_bytes = max_bytes

    @contextlib.contextmanager
    def entry(self, key: str, build: Callable[[Path], None], pause: Callable[[], None]) -> Iterator[Path]:
        """Yield the entry's folder, which is not evicted meanwhile. If it is missing, `build` fills it first.

        `pause` is called while someone else builds it. It should wait a moment, or raise to give up.
        """
        folder, complete = self._folder / key, self._folder / f"{key}.size"
        while True:
            with self._locked(key, fcntl.LOCK_SH) as is_held:
                if is_held and complete.exists():
                    complete.touch()
                    yield folder
                    return
            with self._locked(key, fcntl.LOCK_EX) as is_held:
                if is_held and not complete.exists():
                    self._build(folder, build)
                    complete.write_text(str(_size_of(folder)))
                    self._evict(self._max_bytes)
            if not is_held:
                pause()

    def _build(self, folder: Path, build: Callable[[Path], None]) -> None:
        # A worker that was killed may have left half of it.
        remove_tree(folder)
        try:
            folder.mkdir(mode=0o700)
            build(folder)
        except BaseException:
            # The disk may be smaller than the bound. Then the next try gets all the room there is.
            if shutil.disk_usage(self._folder).free < _NEARLY_FULL_BYTES:
                self._evict(0)
            remove_tree(folder)
            raise

    def _evict(self, max_bytes: int) -> None:
        """Remove unfinished entries, and the least recently used ones beyond the bound. Those in use stay."""
        entries = [(*self._last_use_and_size(lock.stem), lock.stem) for lock in self._folder.glob("*.lock")]
        total = sum(size for _, size, _ in entries)
        for last_use, size, key in sorted(entries):
            if last_use and total <= max_bytes:
                return
            with self._locked(key, fcntl.LOCK_EX) as is_held:
                if is_held and self._last_use_and_size(key) == (last_use, size):
                    (self._folder / f"{key}.size").unlink(missing_ok=True)
                    remove_tree(self._folder / key)
                    (self._folder / f"{key}.lock").unlink()
                    total -= size

    def _last_use_and_size(self, key: str) -> tuple[float, int]:
        complete = self._folder / f"{key}.size"
        try:
            return complete.stat().st_mtime, int(complete.read_text())
        except (FileNotFoundError, ValueError):
            return 0, 0

    @contextlib.contextmanager
    def _locked(self, key: str, kind: int) -> Iterator[bool]:
        """Try for the entry's lock without waiting, and yield whether it is held."""
        path = self._folder / f"{key}.lock"
        with os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o600), "rb") as file:
            try:
                fcntl.flock(file, kind | fcntl.LOCK_NB)
                # Eviction may have removed the file since it was opened.
                is_held = os.path.samestat(os.fstat(file.fileno()), path.stat())
            except (BlockingIOError, FileNotFoundError):
                is_held = False
            yield is_held


def _size_of(folder: Path) -> int:
    """Return the disk space that a folder takes, in bytes."""
    paths = (Path(parent, name) for parent, folders, files in os.walk(folder) for name in (*folders, *files))
    return sum(path.lstat().st_blocks * 512 for path in paths)
