"""Task logs, masked before they are stored."""

from dataclasses import dataclass

from sqlalchemy import select

from app import clock, db, encryption
from app.attempts import task_secrets, task_tokens
from app.attempts.models import LogChunk, TaskLog
from app.attempts.task_tokens import TaskCaller
from app.errors import NotFound
from app.executions.finishing import HEARTBEAT_LOST
from app.executions.models import LIVE, Attempt, Execution
from app.workflows import catalog

MAX_BYTES = 10 * 1024 * 1024
# A longer log keeps this much of its start, and as much of its end as fits.
HEAD_BYTES = 9 * 1024 * 1024
OPEN_AFTER_END_SECONDS = 60
CUT_NOTICE = "\n[taskpass: the log was cut here, to keep its start and its end within 10 MiB]\n"
# The chunks that follow the head are numbered from here on, which the head's never reach. Only they are ever dropped.
_AFTER_HEAD = 100_000_000
_CHUNK_CHARACTERS_AFTER_HEAD = 16_000
# The most that the column can hold.
_MAX_OFFSET = 2**31 - 1
_CHUNKS_PER_PAGE = 200
_TAIL_CHARACTERS = 50_000


@dataclass(frozen=True)
class LogPage:
    attempt_id: str | None = None
    try_number: int = 0
    state: str | None = None
    text: str = ""
    next: int = 0
    more: bool = False
    finished: bool = False


def append(task: TaskCaller, text: str, offset: int | None) -> None:
    """Mask text and add it to the attempt's log.

    `offset` counts the characters sent before `text`, so a repeated request adds nothing.
    """
    attempt = task.attempt
    just_ended = attempt.ended_at is not None and clock.now() - attempt.ended_at <= OPEN_AFTER_END_SECONDS
    if not just_ended or attempt.reason == HEARTBEAT_LOST:
        task_tokens.require_running(attempt.state)
    masker = task_secrets.masker(attempt)
    db.lock(f"log:{attempt.id}")
    log = db.session.get(TaskLog, attempt.id)
    if log is None:
        log = TaskLog(attempt_id=attempt.id, created_at=clock.now(), characters_received=0, bytes_stored=0, chunks=0)
        db.session.add(log)
    offset = log.characters_received if offset is None else offset
    fresh = text[max(0, log.characters_received - offset) :]
    if fresh:
        log.characters_received = min(offset + len(text), _MAX_OFFSET)
        ready, held = masker.split(_held_back(log) + fresh.replace("\0", "\ufffd").encode(errors="replace").decode())
        log.sealed = encryption.encrypt(held, log.associated_data) if held else None
        _store(log, ready)


def page(execution: Execution, task: str, try_number: int | None = None, after: int = 0) -> LogPage:
    """Return the log's chunks after number `after`, for the task's latest attempt or its latest with `try_number`."""
    attempt = _latest_attempt(execution, task, try_number)
    if attempt is None:
        if try_number is not None:
            raise NotFound(f"Try {try_number} of task {task}")
        return LogPage(finished=execution.ended_at is not None)
    later = select(LogChunk).where(LogChunk.attempt_id == attempt.id, LogChunk.number > after).order_by(LogChunk.number)
    chunks = db.rows(later.limit(_CHUNKS_PER_PAGE))
    text, position = "", after
    for chunk in chunks:
        follows_gap = chunk.number > max(position, _AFTER_HEAD) + 1
        text += CUT_NOTICE + chunk.text if follows_gap else chunk.text
        position = chunk.number
    more = len(chunks) == _CHUNKS_PER_PAGE
    finished = attempt.state not in LIVE and not more
    if finished and (log := db.session.get(TaskLog, attempt.id)) and log.sealed:
        text += _mask_held_back(_held_back(log))
    return LogPage(attempt.id, attempt.try_number, attempt.state, text, position, more, finished)


def tail(execution: Execution, task: str) -> tuple[str, bool]:
    """Return the end of the latest attempt's log, and whether more came before it."""
    attempt = _latest_attempt(execution, task, None)
    newest_first = select(LogChunk.number).order_by(LogChunk.number.desc()).offset(_CHUNKS_PER_PAGE - 1)
    skipped = (db.first(newest_first.filter_by(attempt_id=attempt.id)) if attempt else None) or 0
    text = page(execution, task, after=skipped).text
    return text[-_TAIL_CHARACTERS:], bool(skipped) or len(text) > _TAIL_CHARACTERS


def _latest_attempt(execution: Execution, task: str, try_number: int | None) -> Attempt | None:
    if task not in catalog.version(execution.version_id).manifest.tasks:
        raise NotFound(f"Task {task}")
    attempts = Attempt.of(execution.tenant_id, execution_id=execution.id, task=task)
    if try_number is not None:
        attempts = attempts.filter_by(try_number=try_number)
    newest_first = (Attempt.try_number.desc(), Attempt.reschedules.desc(), Attempt.ended_at.desc().nulls_first())
    return db.first(attempts.order_by(*newest_first))


def _store(log: TaskLog, text: str) -> None:
    """Add text to the log, and drop from its middle whatever then exceeds the size limit."""
    if log.chunks < _AFTER_HEAD:
        head = text.encode()[: max(0, HEAD_BYTES - log.bytes_stored)].decode(errors="ignore")
        if head:
            _add_chunk(log, head)
        text = text[len(head) :]
    for start in range(0, len(text), _CHUNK_CHARACTERS_AFTER_HEAD):
        log.chunks = max(log.chunks, _AFTER_HEAD)
        _add_chunk(log, text[start : start + _CHUNK_CHARACTERS_AFTER_HEAD])
    droppable = select(LogChunk).where(LogChunk.attempt_id == log.attempt_id, LogChunk.number > _AFTER_HEAD)
    while log.bytes_stored > MAX_BYTES and (oldest := db.rows(droppable.order_by(LogChunk.number).limit(20))):
        for chunk in oldest:
            if log.bytes_stored > MAX_BYTES:
                log.bytes_stored -= len(chunk.text.encode())
                db.session.delete(chunk)


def _add_chunk(log: TaskLog, text: str) -> None:
    log.bytes_stored, log.chunks = log.bytes_stored + len(text.encode()), log.chunks + 1
    db.session.add(LogChunk(attempt_id=log.attempt_id, number=log.chunks, text=text))


def _held_back(log: TaskLog) -> str:
    """Return the end of the text so far, which is not stored yet because it may be the start of a secret."""
    return encryption.decrypt(log.sealed, log.associated_data) if log.sealed else ""


def _mask_held_back(held: str) -> str:
    """Return what to show for text still held back when the attempt has ended.

    A few characters that begin like a secret are chance. More are a secret that was cut short.
    """
    return held if len(held) < 4 else "***"
