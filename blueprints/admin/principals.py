"""Routes for users and service accounts, and for the roles granted to them."""

from typing import Any

from flask import Response, request
from marshmallow import Schema, fields, validate

from app.access.catalogue import Permission
from app.access.models import RoleGrant
from app.errors import Invalid
from app.identity import password_strength, passwords, principals
from app.identity.factors import enrolment
from app.identity.models import SERVICE_ACCOUNT, USER, Principal
from app.validation import List, Name, Text, storable
from app.workers import accounts
from blueprints.common.api import ApiBlueprint, with_warnings
from blueprints.common.paging import PageQuery, paginate
from blueprints.common.schemas import Done, DoneWithWarnings, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = ApiBlueprint("principals", __name__, url_prefix="/admin/principals", description="Users and service accounts")

ISSUER_PARAMETER = [{"name": "issuer", "in": "query", "schema": {"type": "string"}}]
_TYPES = validate.OneOf((USER, SERVICE_ACCOUNT))


class PrincipalQuery(PageQuery):
    type = fields.String(load_default=None, validate=_TYPES)


class NewPrincipal(Schema):
    subject = Text(required=True)
    type = fields.String(required=True, validate=_TYPES)
    role_names = List(Name(), data_key="roles", load_default=None, validate=validate.Length(max=100))
    issuer = Text(1000, data_key="external_issuer", load_default=None)
    display_name = Text(load_default=None)
    details = fields.Dict(data_key="metadata", load_default=None)
    password = fields.String(load_default=None)


class PrincipalChange(Schema):
    display_name = Text(allow_none=True)
    details = fields.Dict(data_key="metadata")
    enabled = fields.Boolean(allow_none=True)
    password = fields.String()


class ForceQuery(Schema):
    force = fields.Boolean(load_default=False)


class FactorsReset(Done):
    removed = fields.Integer()


class RoleChoice(Schema):
    role = Name(required=True)


class Grant(Schema):
    role = fields.String(attribute="role.name")
    assigned_at = field_for(RoleGrant.assigned_at)
    assigned_by = field_for(RoleGrant.assigned_by)


class PrincipalState(Schema):
    id = field_for(Principal.id)
    type = field_for(Principal.type)
    subject = field_for(Principal.subject)
    external_issuer = field_for(Principal.external_issuer)
    display_name = field_for(Principal.display_name)
    enabled = field_for(Principal.enabled)
    metadata = field_for(Principal.details)
    roles = fields.List(fields.String())
    grants = fields.Nested(Grant, many=True)
    created_at = field_for(Principal.created_at)
    updated_at = field_for(Principal.updated_at)
    last_seen_at = field_for(Principal.last_seen_at)
    second_factors = fields.List(fields.String())


class SavedPrincipal(PrincipalState):
    warnings = fields.List(fields.String())


def get_principal(reference: str) -> Principal:
    """Return the principal with this id or subject in the caller's tenant, narrowed by `?issuer` if given."""
    issuer = request.args.get("issuer")
    if issuer and not storable(issuer):
        raise Invalid("invalid_name", "The issuer holds a zero byte")
    # Flux's clients call the local issuer by their own name.
    return principals.get(current_caller(), reference, "taskpass" if issuer == "flux" else issuer)


@bp.get("")
@requires(Permission.PRINCIPALS_READ)
@bp.arguments(PrincipalQuery, location="query")
@bp.response(200, PrincipalState(many=True))
def list_principals(query: dict[str, Any]) -> list[Principal]:
    """List the tenant's principals, ordered by subject"""
    return paginate(principals.listing(current_caller(), query["type"]), query)


@bp.post("")
@requires(Permission.PRINCIPALS_MANAGE)
@bp.arguments(NewPrincipal, as_kwargs=True)
@bp.response(201, SavedPrincipal)
def create(password: str | None, role_names: list[str] | None, issuer: str | None, **attributes: Any) -> Response:
    """Create a principal, with no more rights than the caller has"""
    hashed = None if password is None else passwords.hash_password(password)
    issuer = None if issuer == "flux" else issuer
    warnings = password_strength.warnings(password, attributes["subject"])
    created = principals.create(
        current_caller(), role_names=role_names or (), issuer=issuer, password_hash=hashed, **attributes
    )
    return with_warnings(SavedPrincipal, created, warnings, 201)


@bp.get("/<reference>", parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_READ)
@bp.response(200, PrincipalState)
def show(reference: str) -> Principal:
    """Show a principal, by id or subject"""
    return get_principal(reference)


@bp.patch("/<reference>", parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_MANAGE)
@bp.arguments(PrincipalChange, as_kwargs=True)
@bp.response(200, SavedPrincipal)
def change(reference: str, password: str | None = None, enabled: bool | None = None, **description: Any) -> Response:
    """Change a principal. A new password ends its sessions, and leaves its second factors"""
    caller, principal = current_caller(), get_principal(reference)
    warnings = password_strength.warnings(password, principal.subject)
    if password is not None:
        principals.set_password(caller, principal, password)
    if enabled is not None:
        accounts.set_enabled(caller, principal, enabled)
    if description:
        principals.update_details(principal, **description)
    return with_warnings(SavedPrincipal, principal, warnings)


@bp.delete("/<reference>", parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_MANAGE)
@bp.arguments(ForceQuery, location="query", as_kwargs=True)
@bp.response(200, DoneWithWarnings)
def delete(reference: str, force: bool) -> dict[str, Any]:
    """Delete a principal. If it has keys, `force` is required"""
    principal = get_principal(reference)
    accounts.remove(current_caller(), principal, force)
    return {"message": f"Deleted {principal.subject}", "warnings": principals.deletion_warnings(principal)}


@bp.post("/<reference>/<any(enable, disable):switch>", parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_MANAGE)
@bp.response(200)
def switch(reference: str, switch: str) -> dict[str, Any]:
    """Enable or disable a principal, from its next request on"""
    principal = get_principal(reference)
    accounts.set_enabled(current_caller(), principal, switch == "enable")
    return {"status": "success", "subject": principal.subject, "enabled": principal.enabled}


@bp.delete("/<reference>/factors", parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_MANAGE)
@bp.response(200, FactorsReset)
def reset_factors(reference: str) -> dict[str, Any]:
    """Remove another user's second factors and end their sessions. The caller must hold all of their permissions"""
    principal = get_principal(reference)
    removed = enrolment.reset(current_caller(), principal)
    return {"message": f"Removed {removed} second factor(s) of {principal.subject}", "removed": removed}


@bp.post("/<reference>/roles", parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_MANAGE)
@bp.arguments(RoleChoice, as_kwargs=True)
@bp.response(200)
def grant(reference: str, role: str) -> dict[str, str]:
    """Grant a role whose permissions the caller holds"""
    principals.grant(current_caller(), get_principal(reference), role)
    return {"status": "success", "role": role}


@bp.delete("/<reference>/roles/<name:role>", parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_MANAGE)
@bp.response(200)
def revoke(reference: str, role: str) -> dict[str, Any]:
    """Revoke a role from a principal"""
    principal = get_principal(reference)
    warnings = principals.revocation_warnings(principal, role)
    principals.revoke(current_caller(), principal, role)
    return {"status": "success", "role": role, "warnings": warnings}
