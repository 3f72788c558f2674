"""Routes for roles, which are named sets of permissions."""

from typing import Any

from marshmallow import Schema, fields, validate

from app.access import roles
from app.access.catalogue import Permission
from app.access.models import Role, RoleRow
from app.validation import List, Name, Text
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, paginate
from blueprints.common.schemas import Done, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = ApiBlueprint("roles", __name__, url_prefix="/admin/roles", description="Named sets of permissions")


def _permissions(**options: Any) -> List:
    """Return the field for a list of permissions."""
    return List(Text(1000), validate=validate.Length(max=roles.MAX_PERMISSIONS), **options)


class NewRole(Schema):
    name = Name(required=True)
    permissions = _permissions(required=True)
    description = Text(2000, load_default=None)


class RoleCopy(Schema):
    new_name = Name(required=True)
    description = Text(2000, load_default=None)


class RoleChange(Schema):
    add_permissions = _permissions(load_default=None)
    remove_permissions = _permissions(load_default=None)
    description = Text(2000, load_default=None)


class RoleState(Schema):
    name = field_for(Role.name)
    description = field_for(Role.description)
    permissions = field_for(Role.permissions)
    built_in = field_for(Role.built_in)


class SavedRole(RoleState):
    warnings = fields.List(fields.String())


@bp.get("")
@requires(Permission.ROLES_READ)
@bp.arguments(PageQuery, location="query")
@bp.response(200, RoleState(many=True))
def list_roles(query: dict[str, Any]) -> list[Role]:
    """List the tenant's roles, ordered by name"""
    return paginate(roles.listing(current_caller()), query)


@bp.get("/<name:name>")
@requires(Permission.ROLES_READ)
@bp.response(200, RoleState)
def show(name: str) -> RoleRow:
    """Show a role"""
    return roles.get(current_caller(), name)


@bp.post("")
@requires(Permission.ROLES_MANAGE)
@bp.arguments(NewRole, as_kwargs=True)
@bp.response(200, SavedRole)
def create(name: str, permissions: list[str], description: str | None) -> dict[str, Any]:
    """Create a role from permissions that the caller holds. `warnings` names each one that allows nothing"""
    return _saved(roles.create(current_caller(), name, permissions, description))


@bp.post("/<name:name>/clone")
@requires(Permission.ROLES_MANAGE)
@bp.arguments(RoleCopy, as_kwargs=True)
@bp.response(200, SavedRole)
def clone(name: str, new_name: str, description: str | None) -> dict[str, Any]:
    """Copy a role under a new name"""
    return _saved(roles.clone(current_caller(), name, new_name, description))


@bp.patch("/<name:name>")
@requires(Permission.ROLES_MANAGE)
@bp.arguments(RoleChange)
@bp.response(200, SavedRole)
def change(body: dict[str, Any], name: str) -> dict[str, Any]:
    """Add and remove a role's permissions. `warnings` also names each removed one that the role still allows"""
    add, remove = body["add_permissions"] or (), body["remove_permissions"] or ()
    role, warnings = roles.edit(current_caller(), name, add, remove, body["description"])
    return _saved(role, *warnings)


@bp.delete("/<name:name>")
@requires(Permission.ROLES_MANAGE)
@bp.response(200, Done)
def delete(name: str) -> dict[str, str]:
    """Delete a custom role, and every grant of it"""
    roles.delete(current_caller(), name)
    return {"message": f"Deleted role {name}"}


def _saved(role: Role, *warnings: str) -> dict[str, Any]:
    """Return the reply for a role that has just been saved, with these warnings and those about its grants."""
    idle = roles.idle_grant_warnings(role.tenant_id, role.permissions)
    return {**RoleState().dump(role), "warnings": [*warnings, *idle]}
