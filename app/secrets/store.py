"""Sets, reads and deletes secrets."""

import json
import re
from typing import Any

from sqlalchemy import Select, bindparam, delete, select

from app import audit, clock, db, encryption
from app.access.caller import Caller
from app.access.catalogue import Permission
from app.errors import Conflict, Invalid, MissingPermissions, NotFound, TooLarge
from app.secrets import connections
from app.secrets.models import Kind, Secret, SecretRow, associated_data
from app.validation import storable

MAX_VALUE_BYTES = 64 * 1024
NAME_RULE = (
    "A secret's name is up to 255 printable characters without : * ? # % or \\, "
    "and no part between slashes is empty, . or .."
)
_UNSAFE = re.compile(r"[:*?#%\\]")
_BY_NAME = db.Prepared(
    select(*db.columns_for(Secret, SecretRow)).filter_by(
        tenant_id=bindparam("tenant"), namespace=bindparam("namespace"), name=bindparam("name")
    ),
    SecretRow,
)


def is_valid_name(name: str) -> bool:
    """Return whether a secret may have this name.

    A name must not be able to forge a permission, and must come back unchanged through any client's URL.
    """
    parts_survive = all(part not in ("", ".", "..") for part in name.split("/"))
    return (
        parts_survive and len(name) <= 255 and name.isprintable() and name == name.strip() and not _UNSAFE.search(name)
    )


def listing(caller: Caller, namespace: str | None) -> Select[Secret]:
    query = Secret.of(caller.tenant_id).order_by(Secret.namespace, Secret.name)
    return query.filter_by(namespace=namespace) if namespace else query


def variables(caller: Caller, namespace: str) -> list[Secret]:
    """Return the namespace's config values that the caller may read, and the secrets that it may list."""
    rights = caller.rights
    if not rights.scope.includes(namespace):
        return []
    every = db.rows(listing(caller, namespace).where(Secret.kind != Kind.CONNECTION))
    if rights.allows_exactly(Permission.ADMIN_SECRETS_READ):
        return every
    return [each for each in every if each.kind == Kind.CONFIG and rights.allows(Permission.CONFIG_READ.on(each.name))]


def find(tenant_id: str, namespace: str, name: str) -> Secret | None:
    return db.first(Secret.of(tenant_id, namespace=namespace, name=name))


def reveal(caller: Caller, namespace: str, name: str) -> tuple[SecretRow, str]:
    """Return a secret and its value to a caller with `admin:secrets:read`. Except for config, the read is audited."""
    if not caller.rights.allows_exactly(Permission.ADMIN_SECRETS_READ):
        raise MissingPermissions([Permission.ADMIN_SECRETS_READ])
    secret = _BY_NAME.first(tenant=caller.tenant_id, namespace=namespace, name=name)
    if secret is None:
        raise NotFound(f"Secret {name}")
    if secret.kind != Kind.CONFIG:
        audit.record("secret.read", f"{namespace}/{name}")
    return secret, value_of(secret)


def read_config(caller: Caller, namespace: str, name: str) -> str:
    permission = Permission.CONFIG_READ.on(name)
    if not caller.rights.allows(permission) or not caller.rights.scope.includes(namespace):
        raise MissingPermissions([permission])
    secret = _BY_NAME.first(tenant=caller.tenant_id, namespace=namespace, name=name)
    if secret is None or secret.kind != Kind.CONFIG:
        raise NotFound(f"Config value {name}")
    return value_of(secret)


def value_of(secret: SecretRow | Secret) -> str:
    """Decrypt a secret's value. This checks no permission."""
    return encryption.decrypt(
        secret.sealed, associated_data(secret.tenant_id, secret.namespace, secret.name, secret.kind)
    )


def require_manage(caller: Caller, namespace: str, name: str) -> None:
    if not caller.rights.allows(Permission.ADMIN_SECRETS_MANAGE):
        caller.rights.require(Permission.SECRET_MANAGE.on(namespace, name))


def put(tenant_id: str, namespace: str, name: str, value: Any, kind: str | None = None) -> None:
    """Set a secret. This checks no permission.

    Without `kind`, an existing secret keeps its own. A value that is not text is stored as JSON.
    """
    if not is_valid_name(name):
        raise Invalid("invalid_name", NAME_RULE)
    text = value if isinstance(value, str) else json.dumps(value)
    if not storable(text.replace("\0", "")):
        raise Invalid("invalid_value", "A secret's value must be valid Unicode")
    if len(text.encode()) > MAX_VALUE_BYTES:
        raise TooLarge("secret_too_large", f"A secret's value may be {MAX_VALUE_BYTES // 1024} KiB at most")
    db.lock(f"secret:{tenant_id}:{namespace}:{name}")
    secret = find(tenant_id, namespace, name)
    if secret is None:
        secret = Secret(tenant_id=tenant_id, namespace=namespace, name=name, kind=kind or Kind.SECRET)
    elif kind not in (None, secret.kind):
        raise Conflict("kind_is_fixed", f"{name} is a {secret.kind}, and a kind never changes. Delete it first")
    if secret.kind == Kind.CONNECTION:
        connections.parse(text)
    secret.sealed = encryption.encrypt(text, secret.associated_data)
    secret.updated_at, secret.updated_by = clock.now(), audit.origin().actor
    db.session.add(secret)
    audit.record("secret.set", f"{namespace}/{name}", kind=secret.kind)


def remove(tenant_id: str, namespace: str, name: str) -> None:
    """Delete a secret if it exists. This checks no permission."""
    db.lock(f"secret:{tenant_id}:{namespace}:{name}")
    if db.execute(delete(Secret).filter_by(tenant_id=tenant_id, namespace=namespace, name=name)).rowcount:
        audit.record("secret.delete", f"{namespace}/{name}")
