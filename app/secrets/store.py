"""Sets, reads and deletes secrets."""

import contextlib
import json
import re
from typing import Any

from sqlalchemy import Select, bindparam, delete, select

from app import audit, clock, db, encryption
from app.access.caller import Caller
from app.access.catalogue import Permission
from app.errors import Conflict, Forbidden, Invalid, MissingPermissions, NotFound, TooLarge, Unavailable
from app.secrets import connections, login_accounts, masking
from app.secrets.models import (
    CONNECTION_KINDS,
    LOGIN_KINDS,
    DeletedSecret,
    EarlierSecret,
    Kind,
    Secret,
    SecretRow,
    associated_data,
)
from app.validation import storable

MAX_VALUE_BYTES = 64 * 1024
# The current one is among them.
VERSIONS_KEPT = 10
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


def require_valid_name(name: str) -> str:
    if not is_valid_name(name):
        raise Invalid("invalid_name", NAME_RULE)
    return name


def lock(tenant_id: str, namespace: str, name: str) -> None:
    """Keep others from setting or deleting this secret until the transaction ends."""
    db.lock(f"secret:{tenant_id}:{namespace}:{name}")


def listing(caller: Caller, namespace: str | None) -> Select[Secret]:
    """Return a query for the secrets of the caller's tenant. This checks no permission."""
    query = Secret.of(caller.tenant_id).order_by(Secret.namespace, Secret.name)
    return query.filter_by(namespace=namespace) if namespace else query


def variables(caller: Caller, namespace: str) -> list[Secret]:
    """Return the namespace's config values that the caller may read, and the secrets that it may list."""
    rights = caller.rights
    if not rights.scope.includes(namespace):
        return []
    every = db.rows(listing(caller, namespace).where(Secret.kind.not_in(CONNECTION_KINDS)))
    if rights.allows_exactly(Permission.ADMIN_SECRETS_READ):
        return every
    return [each for each in every if each.kind == Kind.CONFIG and rights.allows(Permission.CONFIG_READ.on(each.name))]


def find(tenant_id: str, namespace: str, name: str) -> Secret | None:
    return db.first(Secret.of(tenant_id, namespace=namespace, name=name))


def find_row(tenant_id: str, namespace: str, name: str) -> SecretRow | None:
    """Return a secret for reading only, which is quicker than `find`."""
    return _BY_NAME.first(tenant=tenant_id, namespace=namespace, name=name)


def config_names(tenant_id: str, namespace: str) -> set[str]:
    return set(db.rows(Secret.of(tenant_id, namespace=namespace, kind=Kind.CONFIG).with_only_columns(Secret.name)))


def not_found(what: str, namespace: str, name: str, other_kind: str | None = None, **facts: str) -> NotFound:
    """Return the refusal for a missing value, which names the namespace and any other kind that has the name."""
    hint = f" in namespace {namespace}" + (f". That name is of kind {other_kind}" if other_kind else "")
    return NotFound(f"{what} {name}", hint, **facts)


def reveal(caller: Caller, namespace: str, name: str) -> tuple[SecretRow, str]:
    """Return a secret and its value to a caller with `admin:secrets:read`. Except for config, the read is audited."""
    if not caller.rights.allows_exactly(Permission.ADMIN_SECRETS_READ):
        raise MissingPermissions([Permission.ADMIN_SECRETS_READ])
    secret = find_row(caller.tenant_id, namespace, name)
    if secret is None:
        raise not_found("Secret", namespace, name)
    if secret.kind != Kind.CONFIG:
        audit.record("secret.read", f"{namespace}/{name}", version=secret.version)
    return secret, value_of(secret)


def read_config(caller: Caller, namespace: str, name: str) -> str:
    permission = Permission.CONFIG_READ.on(name)
    if not caller.rights.allows(permission) or not caller.rights.scope.includes(namespace):
        raise MissingPermissions([permission])
    secret = find_row(caller.tenant_id, namespace, name)
    if secret is None or secret.kind != Kind.CONFIG:
        # That a secret of this name exists is told only to those who may list secrets.
        other_kind = secret.kind if secret and caller.rights.allows(Permission.ADMIN_SECRETS_READ) else None
        raise not_found("Config value", namespace, name, other_kind)
    return value_of(secret)


def value_of(secret: SecretRow | Secret) -> str:
    """Decrypt a secret's value. This checks no permission."""
    return encryption.decrypt(
        secret.sealed, associated_data(secret.tenant_id, secret.namespace, secret.name, secret.kind)
    )


def may_manage(caller: Caller, namespace: str, name: str) -> bool:
    rights = caller.rights
    return rights.allows(Permission.ADMIN_SECRETS_MANAGE) or rights.allows(Permission.SECRET_MANAGE.on(namespace, name))


def require_manage(caller: Caller, namespace: str, name: str) -> None:
    if not may_manage(caller, namespace, name):
        raise MissingPermissions([Permission.SECRET_MANAGE.on(namespace, name)])


def put(
    tenant_id: str, namespace: str, name: str, value: Any, kind: str | None = None, caller: Caller | None = None
) -> list[str]:
    """Set a secret, and return any warnings. This checks no permission, and `caller` is None for a task.

    Without `kind`, an existing secret keeps its own. A value that is not text is stored as JSON. Even an unchanged
    value makes a new version, since otherwise whoever may only write could test guesses at it.
    """
    require_valid_name(name)
    text = value if isinstance(value, str) else json.dumps(value)
    if not storable(text.replace("\0", "")):
        raise Invalid("invalid_value", "A secret's value must be valid Unicode")
    if len(text.encode()) > MAX_VALUE_BYTES:
        raise TooLarge("secret_too_large", f"A secret's value may be {MAX_VALUE_BYTES // 1024} KiB at most")
    lock(tenant_id, namespace, name)
    secret = find(tenant_id, namespace, name)
    if secret is None:
        deleted = _find_deleted(tenant_id, namespace, name)
        # Otherwise someone who forgot to give the kind again would hand tasks the account that makes logins.
        usual = deleted.kind if deleted and deleted.kind in LOGIN_KINDS else Kind.SECRET
        secret = Secret(tenant_id=tenant_id, namespace=namespace, name=name, kind=kind or usual)
        secret.version = deleted.last_version if deleted else 0
    elif kind not in (None, secret.kind):
        raise Conflict("kind_is_fixed", f"{name} is a {secret.kind}, and a kind never changes. Delete it first")
    settled, warnings = (
        _settle_config(secret, kind is not None, caller) if secret.kind == Kind.CONFIG else (secret.kind, [])
    )
    if caller and kind is None and settled not in LOGIN_KINDS and login_accounts.is_account(text):
        warnings.append(_judge_plain_account(secret, settled))
    if settled == Kind.CONNECTION:
        connections.parse(text)
    elif settled in LOGIN_KINDS:
        if caller is None:
            raise _not_for_tasks(name, settled)
        login_accounts.require_usable(login_accounts.parse(text))
    add_version(secret, settled, text)
    audit.record("secret.set", f"{namespace}/{name}", kind=secret.kind, version=secret.version)
    return warnings + masking.warnings(name, secret.kind, text)


def add_version(secret: Secret, kind: str, value: str, restored_from: int | None = None) -> None:
    """Give a locked secret its next value, and keep the one that it had."""
    if secret in db.session:
        _keep_current_value(secret)
    secret.version += 1
    secret.kind, secret.restored_from = kind, restored_from
    secret.sealed = encryption.encrypt(value, secret.associated_data)
    secret.updated_at, secret.updated_by = clock.now(), audit.origin().actor
    db.session.add(secret)


def remove(tenant_id: str, namespace: str, name: str) -> None:
    """Delete a secret, if it exists, with all its earlier values. This checks no permission."""
    lock(tenant_id, namespace, name)
    if secret := find(tenant_id, namespace, name):
        deleted = _find_deleted(tenant_id, namespace, name) or DeletedSecret(
            tenant_id=tenant_id, namespace=namespace, name=name, kind=secret.kind
        )
        if secret.kind != Kind.CONFIG:
            deleted.kind, deleted.made_config_by = secret.kind, None
        deleted.last_version = secret.version
        db.session.add(deleted)
        db.session.delete(secret)
        audit.record("secret.delete", f"{namespace}/{name}", version=secret.version)


def remove_for_task(tenant_id: str, namespace: str, name: str) -> None:
    """Delete a secret as `remove` does, unless it is of a kind that tasks may not change."""
    lock(tenant_id, namespace, name)
    if (secret := find_row(tenant_id, namespace, name)) and secret.kind in LOGIN_KINDS:
        raise _not_for_tasks(name, secret.kind)
    remove(tenant_id, namespace, name)


def _judge_plain_account(secret: Secret, kind: str) -> str:
    """Return a warning that an account which could make logins is being stored as another kind, or refuse that.

    Someone who may only write can delete a login's secret and make a plain one, to catch the account's next password.
    """
    fault = f"The value is that of a postgres_login, but {secret.name} is a {kind}, whose value tasks are given"
    if _find_deleted(secret.tenant_id, secret.namespace, secret.name):
        raise Conflict("kind_is_fixed", f"{fault}. Give the kind that you mean")
    return f"{fault}. If you did not mean that, delete it and set it with kind postgres_login"


def _not_for_tasks(name: str, kind: str) -> Forbidden:
    return Forbidden("not_writable", f"{name} is a {kind}, which a task may not set or delete")


def _find_deleted(tenant_id: str, namespace: str, name: str) -> DeletedSecret | None:
    return db.first(DeletedSecret.of(tenant_id, namespace=namespace, name=name))


def _keep_current_value(secret: Secret) -> None:
    """Copy the value that is about to be replaced to the secret's earlier ones, and drop any that is then too old."""
    key = {"tenant_id": secret.tenant_id, "namespace": secret.namespace, "name": secret.name}
    too_old = EarlierSecret.version <= secret.version + 1 - VERSIONS_KEPT
    db.execute(delete(EarlierSecret).filter_by(**key).where(too_old))
    earlier = EarlierSecret(
        **key,
        version=secret.version,
        kind=secret.kind,
        updated_at=secret.updated_at,
        updated_by=secret.updated_by,
        restored_from=secret.restored_from,
    )
    # A value that no longer decrypts is not kept, so that it can still be replaced.
    with contextlib.suppress(Unavailable):
        earlier.sealed = encryption.encrypt(value_of(secret), earlier.associated_data)
        db.session.add(earlier)


def _settle_config(secret: Secret, asked_for: bool, caller: Caller | None) -> tuple[str, list[str]]:
    """Decide whether a value that is about to be stored as config may be. Returns its kind, and any warnings.

    Someone who may only write secrets can delete one and make it again as config, which they may read. So such a name
    returns to its former kind when anyone else sets it without asking for config.
    """
    deleted = _find_deleted(secret.tenant_id, secret.namespace, secret.name)
    former = deleted if deleted and deleted.kind != Kind.CONFIG else None
    if asked_for:
        if former and caller and caller.rights.allows_exactly(Permission.ADMIN_SECRETS_READ):
            db.session.delete(former)
        elif former:
            former.made_config_by = caller.id if caller else None
        return Kind.CONFIG, []
    if former and (caller is None or caller.id != former.made_config_by):
        return former.kind, [
            f"{secret.name} was a {former.kind} before it was made a config value, so it is a {former.kind} again. "
            "To make it a config value, delete it and set it with kind config"
        ]
    if secret.updated_by != audit.origin().actor:
        return Kind.CONFIG, [f"{secret.name} is a config value, last set by {secret.updated_by}. Viewers can read it"]
    return Kind.CONFIG, []
