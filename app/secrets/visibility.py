"""Decides which secrets a caller may list: all of them for an admin, and otherwise those it may use or manage."""

from collections.abc import Iterator

from sqlalchemy import ColumnElement, Select, or_, true
from sqlalchemy.orm import InstrumentedAttribute

from app.access.caller import Caller
from app.access.catalogue import Permission
from app.access.rights import Rights
from app.errors import MissingPermissions
from app.secrets import store
from app.secrets.models import Secret

_ANY = "*"
_USE_OR_MANAGE = (Permission.SECRET_USE, Permission.SECRET_MANAGE)


def may_list_some(rights: Rights) -> bool:
    return rights.allows(Permission.ADMIN_SECRETS_READ) or any(_granted(rights, *_USE_OR_MANAGE))


def namespace_to_offer(rights: Rights) -> str | None:
    """Return a namespace in which some secret may be set, preferably `default`, or None if there is none."""
    namespaces = {namespace for namespace, _ in _granted(rights, Permission.SECRET_MANAGE)}
    if rights.allows(Permission.ADMIN_SECRETS_MANAGE) or namespaces & {_ANY, "default"}:
        return "default"
    return min(namespaces, default=None)


def require_listable(caller: Caller, namespace: str, name: str) -> None:
    """Raise MissingPermissions unless the caller may list this name, whether or not it is set."""
    if not _may_list(caller.rights, namespace, name):
        raise MissingPermissions([Permission.SECRET_USE.on(namespace, name)])


def listing(caller: Caller, namespace: str | None) -> Select[Secret]:
    """Return a query for the secrets that the caller may list. Raises MissingPermissions if it could never list any.

    Filtering in SQL keeps every page full.
    """
    return store.listing(caller, namespace).where(listable(caller, namespace, Secret.namespace, Secret.name))


def listable(
    caller: Caller, namespace: str | None, namespaces: InstrumentedAttribute[str], names: InstrumentedAttribute[str]
) -> ColumnElement[bool]:
    """Return the condition that two columns name a secret which the caller may list. Raises as `listing` does."""
    if _may_list(caller.rights, _ANY, _ANY):
        return true()
    granted = set(_granted(caller.rights, *_USE_OR_MANAGE))
    if not granted:
        raise MissingPermissions([Permission.SECRET_USE.on(namespace or "NAMESPACE", "NAME")])
    whole = [space for space, name in granted if name == _ANY]
    anywhere = [name for space, name in granted if space == _ANY]
    # Joined by a colon, since both a name and a grant's namespace may hold a slash.
    exact = (namespaces + ":" + names).in_([":".join(pair) for pair in granted if _ANY not in pair])
    return or_(namespaces.in_(whole), names.in_(anywhere), exact)


def _may_list(rights: Rights, namespace: str, name: str) -> bool:
    return rights.allows(Permission.ADMIN_SECRETS_READ) or any(
        rights.allows(each.on(namespace, name)) for each in _USE_OR_MANAGE
    )


def _granted(rights: Rights, *wanted: Permission) -> Iterator[tuple[str, str]]:
    """Yield each namespace and name, or `*` for any, on which one of `wanted` is allowed within the key's scope."""
    for grant in rights.grants:
        _, namespace, name, *_ = [*grant.split(":"), _ANY, _ANY]
        if namespace == _ANY:
            namespace = rights.scope.namespace or _ANY
        # Asking all the rights about each grant would take quadratic time.
        alone = Rights({"": (grant,)}, rights.scope)
        if any(alone.allows(permission.on(namespace, name)) for permission in wanted):
            yield namespace, name
