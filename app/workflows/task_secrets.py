"""A running task's access to the secrets that it declared, and to no others."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import and_, bindparam, delete, func, select

from app import audit, clock, db, encryption
from app.errors import Forbidden, MissingPermissions
from app.secrets import masking, store
from app.secrets.models import Kind, Secret, binding
from app.workflows import catalog
from app.workflows.models import Attempt, SecretRead
from app.workflows.progression import NOT_AUTHORIZED
from app.workflows.task_tokens import TaskCaller
from taskpass.masking import Masker

# Longer than logs stay open after an attempt's end, since those are masked with what it read.
_READS_KEPT_SECONDS = 120
# Both databases limit a query's parameters.
_MAX_NAMES_IN_QUERY = 10_000

_READ = db.Prepared(
    select(Secret.kind, Secret.sealed, Secret.updated_at, SecretRead.attempt_id.label("read_before"))
    .outerjoin(
        SecretRead,
        and_(
            SecretRead.attempt_id == bindparam("attempt"),
            SecretRead.name == Secret.name,
            SecretRead.set_at == Secret.updated_at,
        ),
    )
    .where(
        Secret.tenant_id == bindparam("tenant"),
        Secret.namespace == bindparam("namespace"),
        Secret.name == bindparam("name"),
    )
)
_VALUES_READ = db.Prepared(
    select(func.count().label("values")).where(
        SecretRead.attempt_id == bindparam("attempt"), SecretRead.name == bindparam("name")
    )
)
_NOTE = db.Prepared(lambda: db.upsert(SecretRead).on_conflict_do_nothing())


def read(task: TaskCaller, name: str, kind: Kind | None = None) -> str | None:
    attempt = task.attempt
    _require_declared(task, "secret.read", name, task.spec.readable)
    secret = _READ.first(attempt=attempt.id, tenant=attempt.tenant_id, namespace=attempt.namespace, name=name)
    if secret is None or kind not in (None, secret.kind):
        return None
    if not secret.read_before:
        _note_first_read(attempt, name, secret)
    return encryption.unseal(secret.sealed, binding(attempt.tenant_id, attempt.namespace, name, secret.kind))


def require_writable(task: TaskCaller, action: str, name: str) -> None:
    _require_declared(task, action, name, task.spec.writes)


def require_starters_rights(task: TaskCaller) -> None:
    """Exemption does not reach this far."""
    if missing := task.rights.missing(task.manifest.permissions_of(task.attempt.task)):
        raise MissingPermissions(missing, NOT_AUTHORIZED)


def masker(attempt: db.AnyRow) -> Masker:
    """For the secrets that can reach the task, as they are now and as it read them."""
    names = catalog.version(attempt.version_id).manifest.secrets_reaching(attempt.task)
    if not names:
        return Masker([])
    stored = Secret.of(attempt.tenant_id, namespace=attempt.namespace)
    found = db.rows(stored.where(Secret.name.in_(names)) if len(names) <= _MAX_NAMES_IN_QUERY else stored)
    current = [secret for secret in found if secret.name in names]
    as_read = db.rows(SecretRead.of(attempt.tenant_id, attempt_id=attempt.id))
    held: list[Secret | SecretRead] = [*current, *as_read]
    return Masker([p for each in held for p in masking.pieces(each.kind, encryption.unseal(each.sealed, each.binding))])


def masked_value(attempt: db.AnyRow, value: Any) -> Any:
    return masker(attempt).mask_json(value)


def sweep() -> None:
    ended = select(Attempt.id).where(
        Attempt.id == SecretRead.attempt_id, Attempt.ended_at < clock.now() - _READS_KEPT_SECONDS
    )
    db.execute(delete(SecretRead).where(ended.exists()))


def _require_declared(task: TaskCaller, action: str, name: str, declared: Collection[str]) -> None:
    audit.attempting(action, f"{task.attempt.namespace}/{name}")
    if name not in declared:
        place = "secrets" if action == "secret.read" else "writes"
        shown = name if store.is_valid_name(name) else "that name"
        raise Forbidden("undeclared_secret", f"Task {task.attempt.task} does not list {shown} in `{place}`")
    require_starters_rights(task)


def _note_first_read(attempt: db.AnyRow, name: str, secret: db.AnyRow) -> None:
    read = {"attempt_id": attempt.id, "tenant_id": attempt.tenant_id, "namespace": attempt.namespace, "name": name}
    is_new = _NOTE.run(**read, set_at=secret.updated_at, kind=secret.kind, sealed=secret.sealed)
    if is_new and _VALUES_READ.all(attempt=attempt.id, name=name)[0].values == 1:
        audit.record("secret.read", f"{attempt.namespace}/{name}", execution_id=attempt.execution_id, task=attempt.task)
