"""Stores what tasks report. People see it with the task's secrets masked; other tasks get it unchanged."""

import json
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Text, bindparam, delete, select, type_coerce

from app import clock, db, encryption
from app.executions import passed_secrets
from app.executions.models import TaskValue, TaskValueRow
from app.executions.passed_secrets import SecretMasker

XCOM, CHECKPOINT, PROGRESS = "xcom", "checkpoint", "progress"
RESULT_KEY = "return_value"
_KEY = ("execution_id", "task", "kind", "key")
_PUT = db.Prepared(
    lambda: (new := db.upsert(TaskValue)).on_conflict_do_update(
        index_elements=_KEY, set_={name: new.excluded[name] for name in ("masked", "sealed", "stored_at", "size")}
    )
)
_ROWS = select(*db.columns_for(TaskValue, TaskValueRow))
_FIND = db.Prepared(_ROWS.filter_by(**{name: bindparam(name) for name in _KEY}), TaskValueRow)
# Up to this many prepared reads are quicker than one query through SQLAlchemy.
_FEW = 4
# The key of the one value of each kind that people see.
_SHOWN_KEYS = {XCOM: RESULT_KEY, PROGRESS: ""}
_BATCH_LENGTH = 1024 * 1024


class Stamp(NamedTuple):
    """What is known of a stored value without reading it. Each field names a column of `TaskValue`."""

    task: str
    stored_at: float | None
    size: int | None


_STAMPS = db.Prepared(
    select(*db.columns_for(TaskValue, Stamp)).filter_by(
        execution_id=bindparam("execution_id"), kind=bindparam("kind"), key=bindparam("key")
    ),
    Stamp,
)


def put(execution_id: str, task: str, kind: str, key: str, value: Any, masker: SecretMasker) -> None:
    """Store a value with its secrets masked. If masking changed it, the exact value is stored too, encrypted."""
    masked = masker.mask_json(value)
    identity = {"execution_id": execution_id, "task": task, "kind": kind, "key": key}
    sealed = None if masked == value else encryption.encrypt(json.dumps(value), TaskValue(**identity).associated_data)
    _PUT.run(**identity, masked=masked, sealed=sealed, stored_at=clock.now(), size=len(json.dumps(masked)))
    if sealed and kind != PROGRESS:
        passed_secrets.add(execution_id, task if kind == CHECKPOINT else passed_secrets.EVERY_TASK, masker.trace(value))


def find(execution_id: str, task: str, kind: str, key: str = "") -> TaskValueRow | None:
    return _FIND.first(execution_id=execution_id, task=task, kind=kind, key=key)


def unmasked(stored: TaskValueRow | None) -> Any:
    """Return a stored value exactly as the task gave it, or None if there is none."""
    if stored is None or stored.sealed is None:
        return stored and stored.masked
    return json.loads(
        encryption.decrypt(stored.sealed, TaskValue(**{name: getattr(stored, name) for name in _KEY}).associated_data)
    )


def results(execution_id: str, tasks: Collection[str]) -> dict[str, TaskValueRow]:
    """Return the stored results of those of the tasks that have one, by task name."""
    if len(tasks) <= _FEW:
        return {task: stored for task in tasks if (stored := find(execution_id, task, XCOM, RESULT_KEY))}
    query = _ROWS.filter_by(execution_id=execution_id, kind=XCOM, key=RESULT_KEY)
    return {row.task: TaskValueRow._make(row) for row in db.execute(query.where(TaskValue.task.in_(tasks)))}


def stamps(execution_id: str, kind: str) -> dict[str, Stamp]:
    """Return the stamp of each task's result (for XCOM) or progress, by task name."""
    return {stamp.task: stamp for stamp in _STAMPS.all(execution_id=execution_id, kind=kind, key=_SHOWN_KEYS[kind])}


def masked_json(execution_id: str, kind: str, tasks: Sequence[str]) -> Iterator[str]:
    """Yield each task's masked result (for XCOM) or progress as JSON text, which is `null` if it has none.

    The values are read about a megabyte at a time, and no connection is taken between batches.
    """
    stored = stamps(execution_id, kind)
    texts = select(TaskValue.task, type_coerce(TaskValue.masked, Text)).filter_by(
        execution_id=execution_id, kind=kind, key=_SHOWN_KEYS[kind]
    )
    for batch in _batches(tasks, stored):
        present = [task for task in batch if task in stored]
        found = {row[0]: row[1] for row in db.read(texts.where(TaskValue.task.in_(present)))} if present else {}
        yield from (found.get(task) or "null" for task in batch)


def _batches(tasks: Sequence[str], stored: dict[str, Stamp]) -> Iterator[list[str]]:
    """Split the tasks wherever their values add up to `_BATCH_LENGTH`. A value of unknown size ends its batch."""
    batch, length = [], 0
    for task in tasks:
        batch.append(task)
        length += (stored[task].size or _BATCH_LENGTH) if task in stored else 0
        if length >= _BATCH_LENGTH:
            yield batch
            batch, length = [], 0
    yield batch


def remove(execution_id: str, task: str, kind: str, key: str) -> None:
    db.execute(delete(TaskValue).filter_by(execution_id=execution_id, task=task, kind=kind, key=key))


def clear(execution_id: str, tasks: Collection[str], *kinds: str) -> None:
    """Delete the tasks' values of these kinds."""
    mine = delete(TaskValue).filter_by(execution_id=execution_id)
    db.execute(mine.where(TaskValue.task.in_(tasks), TaskValue.kind.in_(kinds)))
