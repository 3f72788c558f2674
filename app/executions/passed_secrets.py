"""Secret text that a task has put in a value, so that it stays masked in what that value's readers report.

Only the text that is really there is kept. Masking a task's output with a secret that it could not have would let it
test guesses at that secret against its own log. Each text is kept with the secret that it came from, which decides
whether it may go to a task of another namespace.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from sqlalchemy import bindparam, literal, select

from app import db, encryption
from app.access.catalogue import NamedPermission, Permission
from app.access.rights import Rights
from app.executions.models import PassedSecrets
from taskpass.common.masking import Masker

# No task has this name.
EVERY_TASK = ""


class SecretText(NamedTuple):
    """A piece of a secret's value, and which secret that is."""

    text: str
    namespace: str
    name: str

    @property
    def permission(self) -> NamedPermission:
        return Permission.SECRET_USE.on(self.namespace, self.name)


class SecretMasker(Masker):
    """A masker that knows which secret each of its texts came from."""

    def __init__(self, texts: Collection[SecretText]) -> None:
        super().__init__(each.text for each in texts)
        self._texts = texts

    def trace(self, value: Any) -> set[SecretText]:
        """Return the secret text that occurs in a JSON value, in the encodings in which it occurs."""
        by_secret = defaultdict(list)
        for text, namespace, name in self._texts:
            by_secret[namespace, name].append(text)
        return {
            SecretText(found, *secret) for secret, texts in by_secret.items() for found in Masker(texts).found_in(value)
        }


class _PassedSecretsRow(NamedTuple):
    sealed: bytes


_READABLE = db.Prepared(
    select(PassedSecrets.sealed).where(
        PassedSecrets.execution_id == bindparam("id"),
        PassedSecrets.reader.in_([literal(EVERY_TASK), bindparam("task")]),
    ),
    _PassedSecretsRow,
)


def add(execution_id: str, reader: str, texts: Collection[SecretText]) -> None:
    """Record secret text to mask in the output of the task named `reader`, or of every task for `EVERY_TASK`."""
    if texts:
        # Keyed by text, so that a server of release 0.1.0, which expects a list of texts, can still iterate over it.
        sources = defaultdict(list)
        for text, *secret in sorted(texts):
            sources[text].append(secret)
        listed = json.dumps(sources)
        sealed = encryption.encrypt(listed, PassedSecrets(execution_id=execution_id).associated_data)
        digest = encryption.pseudonym(execution_id + listed)
        new = db.upsert(PassedSecrets).values(execution_id=execution_id, reader=reader, digest=digest, sealed=sealed)
        db.execute(new.on_conflict_do_nothing())


def readable_by(execution_id: str, namespace: str, task: str = EVERY_TASK) -> set[SecretText]:
    """Return the secret text that has been passed on to this task, or to every task, of an execution in `namespace`."""
    texts = set()
    for row in _READABLE.all(id=execution_id, task=task):
        sources = json.loads(encryption.decrypt(row.sealed, PassedSecrets(execution_id=execution_id).associated_data))
        if isinstance(sources, list):
            # Release 0.1.0 kept no source, so it may be any secret of the namespace.
            sources = {text: [(namespace, "*")] for text in sources}
        texts |= {SecretText(text, *secret) for text, secrets in sources.items() for secret in secrets}
    return texts


def withhold(value: Any, texts: Iterable[SecretText], namespace: str, rights: Rights) -> tuple[Any, list[str]]:
    """Mask the text of other namespaces' secrets that these rights may not use, in a value bound for `namespace`.

    Returns the value, and the permissions that would have left it whole.
    """
    barred = [each for each in texts if each.namespace != namespace and not rights.allows(each.permission)]
    masker = SecretMasker(barred)
    missing: list[str] = sorted({each.permission for each in masker.trace(value)})
    return masker.mask_json(value) if missing else value, missing
