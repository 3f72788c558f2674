"""Stores what tasks report. People see it with the task's secrets masked; other tasks get it unchanged."""

import json
from collections.abc import Collection
from typing import Any

from sqlalchemy import bindparam, delete, select

from app import db, encryption
from app.executions import passed_secrets
from app.executions.models import TaskValue, TaskValueRow
from app.executions.passed_secrets import SecretMasker

XCOM, CHECKPOINT, PROGRESS = "xcom", "checkpoint", "progress"
RESULT_KEY = "return_value"
_KEY = ("execution_id", "task", "kind", "key")
_PUT = db.Prepared(
    lambda: (new := db.upsert(TaskValue)).on_conflict_do_update(
        index_elements=_KEY, set_={"masked": new.excluded.masked, "sealed": new.excluded.sealed}
    )
)
_ROWS = select(*db.columns_for(TaskValue, TaskValueRow))
_FIND = db.Prepared(_ROWS.filter_by(**{name: bindparam(name) for name in _KEY}), TaskValueRow)
# Up to this many prepared reads are quicker than one query through SQLAlchemy.
_FEW = 4


def put(execution_id: str, task: str, kind: str, key: str, value: Any, masker: SecretMasker) -> None:
    """Store a value with its secrets masked. If masking changed it, the exact value is stored too, encrypted."""
    masked = masker.mask_json(value)
    identity = {"execution_id": execution_id, "task": task, "kind": kind, "key": key}
    sealed = None if masked == value else encryption.encrypt(json.dumps(value), TaskValue(**identity).associated_data)
    _PUT.run(**identity, masked=masked, sealed=sealed)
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


def remove(execution_id: str, task: str, kind: str, key: str) -> None:
    db.execute(delete(TaskValue).filter_by(execution_id=execution_id, task=task, kind=kind, key=key))


def clear(execution_id: str, tasks: Collection[str], *kinds: str) -> None:
    """Delete the tasks' values of these kinds."""
    mine = delete(TaskValue).filter_by(execution_id=execution_id)
    db.execute(mine.where(TaskValue.task.in_(tasks), TaskValue.kind.in_(kinds)))
