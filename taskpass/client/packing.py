"""Packs the folder that a manifest's `[code]` table names. The same files always give the same archive."""

import hashlib
import io
import os
import stat
import tarfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from taskpass.client import exclusions
from taskpass.client.exclusions import IgnoreRules
from taskpass.common import home
from taskpass.common.code_limits import MAX_ARCHIVE_BYTES, MAX_ARCHIVE_ENTRIES, PART_BYTES
from taskpass.common.messages import first_few
from taskpass.errors import TaskpassError
from taskpass.worker.confinement import protected

# A worker refuses a deeper path.
_MAX_DEPTH = 100
_REMEDY = "List what the tasks do not need in code.exclude or .gitignore."


@dataclass(frozen=True)
class Archive:
    """A tar file, its SHA-256, and warnings about the secrets that were left out of it."""

    data: bytes = field(repr=False)
    digest: str
    warnings: list[str]

    def parts(self) -> Iterator[bytes]:
        return (self.data[start : start + PART_BYTES] for start in range(0, len(self.data), PART_BYTES))


def is_well_formed(table: Any) -> bool:
    """Whether a `[code]` table can be packed. If it cannot, the server says what is wrong with it."""
    if not isinstance(table, Mapping) or table.keys() - {"path", "exclude", "requirements"}:
        return False
    exclude, paths = table.get("exclude", []), [table[key] for key in ("path", "requirements") if key in table]
    return isinstance(exclude, list | tuple) and all(isinstance(t, str) and "\0" not in t for t in (*exclude, *paths))


def pack(table: Mapping[str, Any], base: Path, secret_files: Iterable[Path] = ()) -> Archive:
    """Pack the folder that a well-formed `[code]` table names, relative to `base`. `secret_files` are left out."""
    root = _real(base / table.get("path", "."))
    try:
        if not root.is_dir():
            raise TaskpassError(f"code.path names {root}, which is not a folder.")
        if root == _real(home.location()):
            raise TaskpassError(f"code.path names {root}, which is Taskpass's home. Keep the code in another folder.")
        packer = _Packer(root, secret_files)
        archive = packer.pack(table.get("exclude", ()))
    except OSError as error:
        raise TaskpassError(f"Cannot read {error.filename or root}: {error.strerror}. {_REMEDY}") from None
    if name := table.get("requirements"):
        file = Path(os.path.normpath(root / name))
        if not {file, _real(file)} <= packer.files.keys():
            raise TaskpassError(
                f"code.requirements names {name}, which is not in the code. It must be a file inside {root}, "
                "and not one that is ignored or excluded."
            )
    return archive


class _Packer:
    """Chooses the files and links under one folder, and writes them to a tar file."""

    def __init__(self, root: Path, secret_files: Iterable[Path]) -> None:
        self.files: dict[Path, os.stat_result] = {}
        self._root = root
        self._folders: set[Path] = set()
        self._left_out: dict[str, list[str]] = defaultdict(list)
        self._taskpass_files = {*map(_real, secret_files), *(_real(p) for p, _ in protected.taskpass_files(None))}

    def pack(self, exclude: Sequence[str]) -> Archive:
        self._collect(self._root, IgnoreRules.above(self._root, exclude))
        self._check_size(sum(found.st_size for found in self.files.values()))
        buffer = io.BytesIO()
        with tarfile.open(fileobj=buffer, mode="w", format=tarfile.PAX_FORMAT, encoding="utf-8") as tar:
            for path in list(self.files):
                self._add(tar, path)
        if not self.files:
            raise TaskpassError(f"{self._root} has no file to ship. Check code.path, code.exclude and .gitignore.")
        data = buffer.getvalue()
        self._check_size(len(data))
        warnings = [f"Left out of the code, as {kind}: {first_few(names)}" for kind, names in self._left_out.items()]
        return Archive(data, hashlib.sha256(data).hexdigest(), warnings)

    def _collect(self, folder: Path, inherited: IgnoreRules) -> None:
        """Add the folder's files and links to `files`, in order. Sockets, pipes and devices are passed over."""
        rules = inherited.within(folder)
        for path in sorted(folder.iterdir(), key=os.fsencode):
            found = path.lstat()
            is_folder = stat.S_ISDIR(found.st_mode)
            if rules.ignores(path, is_folder) or exclusions.is_generated(path):
                continue
            own = exclusions.TASKPASS_FILES if path in self._taskpass_files else None
            if kind := own or exclusions.secret_by_name(path.name):
                self._left_out[kind].append(self._name(path))
            elif len(path.parts) - len(self._root.parts) > _MAX_DEPTH:
                raise TaskpassError(f"{path} is nested more than {_MAX_DEPTH} folders deep. {_REMEDY}")
            elif is_folder:
                self._collect(path, rules)
            elif stat.S_ISREG(found.st_mode) or stat.S_ISLNK(found.st_mode):
                self.files[path] = found
                self._count(path)

    def _count(self, path: Path) -> None:
        """Count a new file's folders, and refuse if there are now too many entries."""
        while (path := path.parent) != self._root and path not in self._folders:
            self._folders.add(path)
        if len(self.files) + len(self._folders) > MAX_ARCHIVE_ENTRIES:
            counts = Counter(os.path.join(".", *file.relative_to(self._root).parts[:-1][:1]) for file in self.files)  # noqa: PTH118
            raise TaskpassError(
                f"The code has more than {MAX_ARCHIVE_ENTRIES:,} files and folders. Most are in "
                f"{', '.join(name for name, _ in counts.most_common(3))}. {_REMEDY}"
            )

    def _check_size(self, size: int) -> None:
        if size > MAX_ARCHIVE_BYTES:
            largest = sorted(self.files.items(), key=lambda item: -item[1].st_size)[:5]
            named = ", ".join(f"{self._name(path)} ({found.st_size / 2**20:.1f} MiB)" for path, found in largest)
            raise TaskpassError(
                f"The code is {size / 2**20:.1f} MiB, and the limit is {MAX_ARCHIVE_BYTES // 2**20} MiB. "
                f"Its largest files are {named}. {_REMEDY}"
            )

    def _add(self, tar: tarfile.TarFile, path: Path) -> None:
        """Write one entry, with no time and no owner, unless its content is a secret."""
        entry, mode = tarfile.TarInfo(self._name(path)), self.files[path].st_mode
        if stat.S_ISLNK(mode):
            if not (target := _real(path)).is_relative_to(self._root):
                raise TaskpassError(
                    f"The link {path} leads out of the code's folder. Replace it with a copy, list it in code.exclude, "
                    "or set code.path to a folder that holds its target too."
                )
            entry.type, entry.linkname = tarfile.SYMTYPE, os.path.relpath(target, path.parent)
            tar.addfile(entry)
        elif kind := exclusions.secret_by_content(data := path.read_bytes()):
            self._left_out[kind].append(entry.name)
            del self.files[path]
        else:
            entry.size, entry.mode = len(data), 0o755 if mode & stat.S_IXUSR else 0o644
            tar.addfile(entry, io.BytesIO(data))

    def _name(self, path: Path) -> str:
        return path.relative_to(self._root).as_posix()


def _real(path: Path) -> Path:
    """Resolve a path's links. Unlike `Path.resolve`, this does not raise at a loop."""
    return Path(os.path.realpath(path))
