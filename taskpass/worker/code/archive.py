"""Unpacks a code archive that nobody has vouched for."""

import gzip
import io
import os
import tarfile
import zlib
from pathlib import Path, PurePosixPath

from taskpass.common.code_limits import MAX_ARCHIVE_BYTES, MAX_ARCHIVE_ENTRIES

_TOO_LARGE = f"it unpacks to more than {MAX_ARCHIVE_BYTES // 2**20} MiB"


class BadArchive(Exception):
    """The archive is refused. The message says why."""


def unpack(file: Path, folder: Path) -> None:
    """Unpack a tar file, which may be gzipped, into the empty `folder`. Nothing is written unless all of it is sound.

    The standard library's extraction filters are not used: Python 3.11.2 lacks them, and links have got past them.
    """
    try:
        with tarfile.open(fileobj=io.BytesIO(_decompressed(file)), mode="r:") as archive:
            folders, members = _checked(archive)
            for path in sorted(folders):
                (folder / path).mkdir(exist_ok=True)
            for path, member in members.items():
                if member.issym():
                    (folder / path).symlink_to(member.linkname)
                    continue
                content = archive.extractfile(member)
                assert content is not None
                mode = 0o755 if member.mode & 0o100 else 0o644
                with os.fdopen(os.open(folder / path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as copy:
                    copy.write(content.read())
    except (tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError, ValueError, RecursionError) as error:
        raise BadArchive(f"it is not a sound tar file ({error})") from None


def _decompressed(file: Path) -> bytes:
    data = file.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as compressed:
            data = compressed.read(MAX_ARCHIVE_BYTES + 1)
    if len(data) > MAX_ARCHIVE_BYTES:
        raise BadArchive(_TOO_LARGE)
    return data


def _checked(archive: tarfile.TarFile) -> tuple[set[PurePosixPath], dict[PurePosixPath, tarfile.TarInfo]]:
    """Return the archive's folders, and its files and links by path. Raises BadArchive at the first fault."""
    folders, members, size = {PurePosixPath()}, {}, 0
    for count, member in enumerate(archive, 1):
        path, name = PurePosixPath(member.name), repr(member.name[:200])
        if path.is_absolute() or ".." in path.parts:
            raise BadArchive(f"the path {name} leads out of its folder")
        if len(path.parts) > 100:
            raise BadArchive(f"the path {name} is nested too deeply")
        if member.issym() and not _stays_inside(path, PurePosixPath(member.linkname)):
            raise BadArchive(f"the link {name} leads out of its folder")
        if member.isdir():
            folders.add(path)
        elif not (member.isfile() or member.issym()):
            raise BadArchive(f"{name} is not a file, a folder or a symbolic link")
        else:
            members[path] = member
        folders.update(path.parents)
        # A sparse file is far larger than the room that it takes in the archive.
        size += member.size
        if member.size < 0 or size > MAX_ARCHIVE_BYTES:
            raise BadArchive(_TOO_LARGE)
        if max(count, len(folders) - 1 + len(members)) > MAX_ARCHIVE_ENTRIES:
            raise BadArchive(f"it has more than {MAX_ARCHIVE_ENTRIES:,} files and folders")
    if both := folders & members.keys():
        raise BadArchive(f"{str(min(both))[:200]!r} is a folder, and also a file or a link")
    return folders, members


def _stays_inside(link: PurePosixPath, target: PurePosixPath) -> bool:
    """Whether a link stays in the archive. It may climb only at its start, where no other link can add to the climb."""
    climbs = target.parts.count("..")
    return not target.is_absolute() and ".." not in target.parts[climbs:] and climbs < len(link.parts)
