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
OPEN_AFTER_END_SECONDS = 60
CUT_NOTICE = "\n[taskpass: the log was cut at 10 MiB]\n"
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


def append(task: TaskCaller, text: str, offset: int | None) -> bool:
    """Mask text and add it to the attempt's log. Returns True once the log is full.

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
    if fresh and log.bytes_stored < MAX_BYTES:
        log.characters_received = offset + len(text)
        ready, held = masker.split(_held_back(log) + fresh.replace("\0", "\ufffd").encode(errors="replace").decode())
        log.sealed = encryption.encrypt(held, log.associated_data) if held else None
        _store(log, ready)
    return log.bytes_stored >= MAX_BYTES


def page(execution: Execution, task: str, try_number: int | None = None, after: int = 0) -> LogPage:
    """Return the log's chunks after number `after`, for the task's latest attempt or its latest with `try_number`."""
    attempt = _latest_attempt(execution, task, try_number)
    if attempt is None:
        if try_number is not None:
            raise NotFound(f"Try {try_number} of task {task}")
        return LogPage(finished=execution.ended_at is not None)
    later = select(LogChunk).where(LogChunk.attempt_id == attempt.id, LogChunk.number > after).order_by(LogChunk.number)
    chunks = db.rows(later.limit(_CHUNKS_PER_PAGE))
    text, position = "".join(chunk.text for chunk in chunks), chunks[-1].number if chunks else after
    more = len(chunks) == _CHUNKS_PER_PAGE
    finished = attempt.state not in LIVE and not more
    if finished and (log := db.session.get(TaskLog, attempt.id)) and log.sealed:
        text += _mask_held_back(_held_back(log))
    return LogPage(attempt.id, attempt.try_number, attempt.state, text, position, more, finished)


def tail(execution: Execution, task: str) -> tuple[str, bool]:
    """Return the end of the latest attempt's log, and whether more came before it."""
    attempt = _latest_attempt(execution, task, None)
    log = db.session.get(TaskLog, attempt.id) if attempt else None
    skipped = max(0, log.chunks - _CHUNKS_PER_PAGE + 1) if log else 0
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
    """Add a chunk to the log, cutting it at the size limit."""
    data, bytes_left = text.encode(), MAX_BYTES - log.bytes_stored
    if len(data) >= bytes_left:
        text, log.sealed = data[:bytes_left].decode(errors="ignore") + CUT_NOTICE, None
    if text:
        log.bytes_stored, log.chunks = log.bytes_stored + len(data), log.chunks + 1
        db.session.add(LogChunk(attempt_id=log.attempt_id, number=log.chunks, text=text))


def _held_back(log: TaskLog) -> str:
    """Return the end of the text so far, which is not stored yet because it may be the start of a secret."""
    return encryption.decrypt(log.sealed, log.associated_data) if log.sealed else ""


def _mask_held_back(held: str) -> str:
    """Return what to show for text still held back when the attempt has ended.

    A few characters that begin like a secret are chance. More are a secret that was cut short.
    """
    return held if len(held) < 4 else "***"
