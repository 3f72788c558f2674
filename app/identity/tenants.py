"""Tenants, which only the administrators of tenant `default` see."""

from sqlalchemy import Select, select

from app import audit, clock, db
from app.access import roles
from app.access.caller import Caller, superuser
from app.access.models import DEFAULT_TENANT, Tenant
from app.errors import Conflict, NotFound
from app.identity import callers, principals
from app.identity.models import USER


def listing() -> Select[Tenant]:
    return select(Tenant).order_by(Tenant.name)


def get(name: str) -> Tenant:
    tenant = db.session.get(Tenant, name)
    if tenant is None:
        raise NotFound(f"Tenant {name}")
    return tenant


def create(caller: Caller, name: str, admin_username: str, admin_password_hash: str) -> Tenant:
    """Create a tenant with its built-in roles and its first admin. The route has already checked the caller's right."""
    callers.require_may_make_credentials(caller)
    roles.lock(name)
    if db.session.get(Tenant, name):
        raise Conflict("already_exists", f"Tenant {name} already exists")
    tenant = Tenant(name=name, created_at=clock.now())
    db.session.add(tenant)
    db.session.flush()
    roles.create_built_in(name)
    audit.record("tenant.create", name)
    creator = superuser(caller.subject, name)
    principals.create(creator, admin_username, USER, role_names=[roles.ADMIN], password_hash=admin_password_hash)
    return tenant


def set_enabled(name: str, enabled: bool) -> Tenant:
    if name == DEFAULT_TENANT and not enabled:
        raise Conflict("default_tenant", "Tenant default cannot be disabled")
    roles.lock(name)
    tenant = get(name)
    tenant.enabled = enabled
    audit.record("tenant.enable" if enabled else "tenant.disable", name)
    return tenant
