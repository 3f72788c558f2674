"""Secret text that a task has put in a value, so that it stays masked in what that value's readers report.

Only the text that is really there is kept. Masking a task's output with a secret that it could not have would let it
test guesses at that secret against its own log.
"""

import json
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import bindparam, literal, select

from app import db, encryption
from app.executions.models import PassedSecrets

# No task has this name.
EVERY_TASK = ""


class _PassedSecretsRow(NamedTuple):
    sealed: bytes


_READABLE = db.Prepared(
    select(PassedSecrets.sealed).where(
        PassedSecrets.execution_id == bindparam("id"),
        PassedSecrets.reader.in_([literal(EVERY_TASK), bindparam("task")]),
    ),
    _PassedSecretsRow,
)


def add(execution_id: str, reader: str, texts: Collection[str]) -> None:
    """Record secret text to mask in the output of the task named `reader`, or of every task for `EVERY_TASK`."""
    if texts:
        listed = json.dumps(sorted(texts))
        sealed = encryption.encrypt(listed, PassedSecrets(execution_id=execution_id).associated_data)
        digest = encryption.pseudonym(execution_id + listed)
        new = db.upsert(PassedSecrets).values(execution_id=execution_id, reader=reader, digest=digest, sealed=sealed)
        db.execute(new.on_conflict_do_nothing())


def readable_by(execution_id: str, task: str = EVERY_TASK) -> set[str]:
    """Return the secret text that has been passed on to this task, or to every task."""
    return {
        text
        for row in _READABLE.all(id=execution_id, task=task)
        for text in json.loads(encryption.decrypt(row.sealed, PassedSecrets(execution_id=execution_id).associated_data))
    }
