"""Roles: named sets of permissions, four of them fixed."""

from collections.abc import Iterable, Sequence

from sqlalchemy import Select, bindparam, select, update

from app import audit, db
from app.access import permissions, spelling
from app.access.caller import Caller
from app.access.catalogue import Permission
from app.access.models import DEFAULT_TENANT, Role, RoleRow, Tenant
from app.access.rights import is_worker_role
from app.context import context_globals
from app.errors import Conflict, Invalid, NotFound

ADMIN, WORKER = "admin", "worker"
MAX_PERMISSIONS = 1000
_MAX_MISSPELT_NAMED = 20

BUILT_IN = {
    ADMIN: ("Everything in the tenant", ["*"]),
    "operator": (
        "Registers, runs and schedules workflows",
        [
            "workflow:*:*:read",
            "workflow:*:*:run",
            "workflow:*:*:register",
            "workflow:*:*:task:*:execute",
            "execution:*:read",
            "schedule:*:read",
            "schedule:*:manage",
            "secret:*:*:use",
            "config:*:read",
        ],
    ),
    "viewer": (
        "Sees workflows, executions and schedules",
        ["workflow:*:*:read", "execution:*:read", "schedule:*:read", "config:*:read"],
    ),
    WORKER: ("Claims and runs tasks", ["worker:*:*", "config:*:read", "execution:*:read"]),
}

_BY_NAME = db.Prepared(
    select(*db.columns_for(Role, RoleRow)).filter_by(tenant_id=bindparam("tenant"), name=bindparam("name")), RoleRow
)


def create_built_in(tenant_id: str) -> None:
    db.session.add_all(
        Role(tenant_id=tenant_id, name=name, description=description, permissions=grants, built_in=True)
        for name, (description, grants) in BUILT_IN.items()
    )


def lock_and_invalidate_rights(tenant_id: str) -> None:
    """Take the tenant's access lock, and outdate the rights that every process has cached for it.

    Call this before changing a role or a grant.
    """
    lock(tenant_id)
    db.execute(update(Tenant).where(Tenant.name == tenant_id).values(rights_version=db.new_id()))


def lock(tenant_id: str) -> None:
    """Take the lock under which the tenant's roles, principals and keys change."""
    db.lock(f"access:{tenant_id}")
    context_globals().setdefault("access_locked", set()).add(tenant_id)


def take_locked_tenants() -> list[str]:
    """Return the tenants whose access lock this request has taken since the last call."""
    return sorted(context_globals().pop("access_locked", ()))


def listing(caller: Caller) -> Select[Role]:
    return Role.of(caller.tenant_id).order_by(Role.name)


def find(tenant_id: str, name: str) -> Role | None:
    return db.first(Role.of(tenant_id, name=name))


def get(caller: Caller, name: str) -> RoleRow:
    role = _BY_NAME.first(tenant=caller.tenant_id, name=name)
    if role is None:
        raise NotFound(f"Role {name}")
    return role


def resolve(tenant_id: str, name: str) -> Role:
    """Return the role that a request's body names. A wrong name is bad input, so it raises Invalid."""
    role = find(tenant_id, name)
    if role is None:
        raise Invalid("unknown_role", f"There is no role {name}")
    return role


def create(caller: Caller, name: str, grants: Sequence[str], description: str | None = None) -> Role:
    caller.rights.require_holding(map(permissions.require_valid, grants))
    lock(caller.tenant_id)
    if find(caller.tenant_id, name):
        raise Conflict("already_exists", f"Role {name} already exists")
    role = Role(tenant_id=caller.tenant_id, name=name, description=description, permissions=_distinct(grants))
    db.session.add(role)
    audit.record("role.create", name, permissions=role.permissions)
    return role


def clone(caller: Caller, source: str, name: str, description: str | None = None) -> Role:
    return create(caller, name, resolve(caller.tenant_id, source).permissions, description)


def edit(
    caller: Caller, name: str, add: Sequence[str], remove: Sequence[str], description: str | None = None
) -> tuple[Role, list[str]]:
    """Add and remove a custom role's permissions. A permission in both lists is removed.

    Returns the role, and a warning for each change that does something other than it seems to.
    """
    caller.rights.require_holding(map(permissions.require_valid, add))
    role = _get_for_editing(caller, name)
    before = role.permissions
    role.permissions = _distinct(grant for grant in (*before, *add) if grant not in remove)
    if description is not None:
        role.description = description
    warnings = []
    for removed in remove:
        enough = permissions.sufficient_grants(removed)
        if wider := next((held for held in role.permissions for e in enough if permissions.covers(held, e)), None):
            warnings.append(f"{removed} is still in force through {wider}")
        elif removed not in (*before, *add):
            warnings.append(f"{removed} was not in the role")
    if _shows_only_held_work(role.permissions) and not _shows_only_held_work(before):
        warnings.append(
            f"In a role with a worker: permission, {Permission.EXECUTIONS_READ} shows only the executions in which "
            "the holder has a task. Grant it through another role to show them all"
        )
    audit.record("role.update", name, added=list(add), removed=list(remove))
    return role, warnings


def idle_grant_warnings(tenant_id: str, grants: Sequence[str]) -> list[str]:
    """Return a warning for each grant that allows nothing. A role may hold these, for other programs to ask about."""
    misspelt = [grant for grant in grants if not spelling.has_effect(grant)]
    warnings = [spelling.describe_unchecked(grant) for grant in misspelt[:_MAX_MISSPELT_NAMED]]
    if unnamed := misspelt[_MAX_MISSPELT_NAMED:]:
        warnings.append(f"Nothing in Taskpass checks {len(unnamed)} more of this role's permissions")
    if tenant_id != DEFAULT_TENANT and any(grant.startswith("admin:tenants:") for grant in grants):
        warnings.append(f"Permissions over tenants count only in tenant {DEFAULT_TENANT}")
    return warnings


def delete(caller: Caller, name: str) -> None:
    db.session.delete(_get_for_editing(caller, name))
    audit.record("role.delete", name)


def _get_for_editing(caller: Caller, name: str) -> Role:
    """Lock the tenant's roles and return this one. Raises Invalid if it is built in."""
    lock_and_invalidate_rights(caller.tenant_id)
    role = resolve(caller.tenant_id, name)
    if role.built_in:
        raise Invalid("built_in_role", f"Role {name} is built in and cannot be changed. Clone it instead")
    return role


def _shows_only_held_work(grants: Sequence[str]) -> bool:
    readers = permissions.alternatives(Permission.EXECUTIONS_READ)
    return is_worker_role(grants) and any(permissions.matches(grant, each) for grant in grants for each in readers)


def _distinct(grants: Iterable[str]) -> list[str]:
    """Drop repeated grants. Raises Invalid if too many remain."""
    distinct = list(dict.fromkeys(grants))
    if len(distinct) > MAX_PERMISSIONS:
        raise Invalid("too_many_permissions", f"A role holds {MAX_PERMISSIONS} permissions at most")
    return distinct
