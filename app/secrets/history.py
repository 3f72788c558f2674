"""Lists the versions that are kept of a secret, and brings an earlier value back."""

from app import audit, db, encryption
from app.access.caller import Caller
from app.errors import Conflict
from app.secrets import store, visibility
from app.secrets.models import EarlierSecret, Secret


def versions(caller: Caller, namespace: str, name: str) -> list[Secret | EarlierSecret]:
    """Return a secret's versions, from the current one to the oldest, to a caller who may list it."""
    visibility.require_listable(caller, namespace, store.require_valid_name(name))
    secret = _existing(caller, namespace, name)
    return [secret, *_earlier(secret).values()]


def roll_back(caller: Caller, namespace: str, name: str, version: int | None = None) -> Secret:
    """Store an earlier version's value as a new version, for a caller who may manage the secret.

    The value counts as set now, so a replaced workflow version does not get it back. The caller may not know the value,
    so none of the warnings that describe one are given.
    """
    audit.set_action("secret.rollback", f"{namespace}/{name}")
    store.require_manage(caller, namespace, store.require_valid_name(name))
    store.lock(caller.tenant_id, namespace, name)
    secret = _existing(caller, namespace, name)
    earlier = _earlier(secret)
    chosen = earlier.get(version or _one_step_back(secret, earlier))
    if chosen is None:
        fault = f"has no earlier version {version}" if version else "has no further change that can be undone"
        kept = f"Choose one of its earlier versions: {', '.join(map(str, earlier))}" if earlier else "Set a new value"
        raise Conflict("no_earlier_version", f"{name} is at version {secret.version}, and {fault}. {kept}")
    if chosen.kind != secret.kind:
        raise Conflict(
            "kind_is_fixed",
            f"Version {chosen.version} of {name} has kind {chosen.kind}, and a rollback never changes a kind. "
            "Set a new value",
        )
    restored_from, value = chosen.version, encryption.decrypt(chosen.sealed, chosen.associated_data)
    store.add_version(secret, secret.kind, value, restored_from)
    audit.record("secret.rollback", f"{namespace}/{name}", version=secret.version, restored_from=restored_from)
    return secret


def _existing(caller: Caller, namespace: str, name: str) -> Secret:
    secret = store.find(caller.tenant_id, namespace, name)
    if secret is None:
        raise store.not_found("Secret", namespace, name)
    return secret


def _earlier(secret: Secret) -> dict[int, EarlierSecret]:
    """Return the versions before this one by number, newest first."""
    kept = EarlierSecret.of(secret.tenant_id, namespace=secret.namespace, name=secret.name)
    before = kept.where(EarlierSecret.version < secret.version).order_by(EarlierSecret.version.desc())
    return {each.version: each for each in db.rows(before)}


def _one_step_back(secret: Secret, earlier: dict[int, EarlierSecret]) -> int:
    """Return the number of the version before the one that first held the current value.

    So a second rollback goes further back, and does not bring back the value that the first one undid.
    """
    first = secret.restored_from or secret.version
    while first in earlier and (source := earlier[first].restored_from):
        first = source
    return first - 1
