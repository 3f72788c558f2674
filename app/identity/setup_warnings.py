"""Finds sign-in settings that are valid but probably do not do what was meant."""

from collections.abc import Collection, Iterable, Iterator

from sqlalchemy import select

from app import db, settings
from app.access import roles
from app.access.models import DEFAULT_TENANT, Role
from app.identity.providers.oidc import settings as oidc
from app.validation import suggestion


def find(installed: bool = True) -> Iterator[str]:
    """Yield each warning, with its remedy. Unless the deployment is `installed`, only the built-in roles exist."""
    current = settings.current()
    if current.auth.off:
        return
    for name in current.unused_providers:
        yield f"The settings under auth.{name} have no effect. Add {name} to auth.providers, or remove them."
    tenants = {name: getattr(section, "tenant", DEFAULT_TENANT) for name, section in current.providers.items()}
    known = {tenant: _role_names(tenant, installed) for tenant in tenants.values() or [DEFAULT_TENANT]}
    for tenant, names in known.items():
        yield from _unknown_roles("auth.default_user_roles", current.auth.default_user_roles, tenant, names)
    for name, section in current.providers.items():
        tenant = tenants[name]
        yield from _unknown_roles(f"auth.{name}.group_roles", mapped_roles(section), tenant, known[tenant])
        if isinstance(section, oidc.OidcSettings):
            yield from oidc.warnings(section)


def mapped_roles(section: object) -> set[str]:
    """Return every role that a provider's `group_roles` setting names, if it has one."""
    return {role for names in getattr(section, "group_roles", {}).values() for role in names}


def _role_names(tenant: str, installed: bool) -> set[str]:
    stored = db.read(select(Role.name).filter_by(tenant_id=tenant)) if installed else ()
    return {*roles.BUILT_IN, *(name for (name,) in stored)}


def _unknown_roles(setting: str, named: Iterable[str], tenant: str, known: Collection[str]) -> Iterator[str]:
    for role in sorted(set(named).difference(known)):
        remedy = suggestion(role, known) or " Create the role, or correct its name."
        yield f"{setting} names {role}, which is not a role in tenant {tenant} and so gives nothing.{remedy}"
