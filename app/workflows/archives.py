"""Stores the archives that hold workflows' code. The server checks their digests, and never unpacks them.

An archive belongs to one workflow of one tenant, so knowing a digest gives nobody another workflow's code.
"""

import hashlib
import re

from sqlalchemy import Select, delete, select

from app import audit, clock, db
from app.errors import Conflict, Invalid, NotFound, TooLarge
from app.workflows.manifest import Manifest
from app.workflows.models import CodeArchive, CodePart
from taskpass.common.code_limits import MAX_ARCHIVE_BYTES, PART_BYTES

# How long an upload that no version has taken is kept after its last part arrived.
UNUSED_SECONDS = 3600
_SWEEP_BATCH = 5


def store_part(tenant_id: str, key: str, digest: str, number: int, data: bytes) -> None:
    """Store one part of an archive for the workflow "namespace/name". This checks no permission.

    A part replaces an earlier one of its number, so a failed upload can be redone. A verified archive is left as it is.
    """
    if number * PART_BYTES + len(data) > MAX_ARCHIVE_BYTES:
        raise TooLarge("code_too_large", f"A workflow's code may be {MAX_ARCHIVE_BYTES // 2**20} MiB at most")
    if not 0 < len(data) <= PART_BYTES:
        raise Invalid("invalid_code", f"A part of the code holds from 1 to {PART_BYTES} bytes")
    archive = _find_locked(tenant_id, key, digest)
    if archive is None:
        archive = CodeArchive(id=db.new_id(), tenant_id=tenant_id, workflow=key, digest=digest)
        audit.record("workflow.upload", key, digest=digest)
    elif archive.size is not None:
        return
    archive.uploaded_at = clock.now()
    db.session.add(archive)
    part = db.upsert(CodePart).values(archive_id=archive.id, number=number, data=data)
    db.execute(part.on_conflict_do_update(index_elements=["archive_id", "number"], set_={"data": part.excluded.data}))


def verify(tenant_id: str, key: str, digest: str) -> int:
    """Check that the workflow's upload has this digest, keep it for good, and return its size in bytes."""
    archive = _find_locked(tenant_id, key, digest)
    if archive is None:
        raise Conflict("code_missing", f"The server does not have this code for {key}. Upload it, and register again")
    if archive.size is None:
        count, archive.size = _matching_parts(archive)
        # A failed upload may have had more parts than the good one.
        db.execute(delete(CodePart).where(CodePart.archive_id == archive.id, CodePart.number >= count))
    return archive.size


def read_part(tenant_id: str, manifest: Manifest, number: int) -> bytes:
    """Return one part of the code of a registered manifest. This checks no permission."""
    if manifest.code is None:
        raise NotFound("The workflow's code")
    archive = CodeArchive.of(tenant_id, workflow=manifest.key, digest=manifest.code.digest)
    found = db.read(_part(number).where(CodePart.archive_id.in_(archive.with_only_columns(CodeArchive.id))))
    if not found:
        raise NotFound(f"Part {number} of the workflow's code")
    return found[0][0]


def sweep() -> bool:
    """Delete a batch of uploads that no version has taken. Returns True if more may remain."""
    unused = (CodeArchive.size.is_(None), CodeArchive.uploaded_at < clock.now() - UNUSED_SECONDS)
    batch = db.read(select(CodeArchive.id, CodeArchive.digest).where(*unused).limit(_SWEEP_BATCH))
    for archive_id, digest in batch:
        with db.own_transaction():
            _lock(digest)
            db.execute(delete(CodeArchive).where(CodeArchive.id == archive_id, *unused))
    return len(batch) == _SWEEP_BATCH


def _matching_parts(archive: CodeArchive) -> tuple[int, int]:
    """Return the number and total size of the first parts that together have the archive's digest."""
    digest, count, size = hashlib.sha256(), 0, 0
    while data := db.first(_part(count).where(CodePart.archive_id == archive.id)):
        digest.update(data)
        count, size = count + 1, size + len(data)
        if digest.hexdigest() == archive.digest:
            return count, size
    raise Conflict("code_missing", "The uploaded code is incomplete, or does not match its digest. Upload it again")


def _part(number: int) -> Select[bytes]:
    return select(CodePart.data).where(CodePart.number == number)


def _find_locked(tenant_id: str, key: str, digest: str) -> CodeArchive | None:
    if not re.fullmatch("[0-9a-f]{64}", digest):
        raise Invalid("invalid_code", "The code's digest is its SHA-256, as 64 hexadecimal digits in lower case")
    _lock(digest)
    return db.first(CodeArchive.of(tenant_id, workflow=key, digest=digest))


def _lock(digest: str) -> None:
    db.lock(f"code:{digest}")
