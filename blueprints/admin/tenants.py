"""Routes for tenants, which only the default tenant's administrators may call."""

from typing import Any

from flask import Response
from marshmallow import Schema, fields

from app.access.catalogue import Permission
from app.access.models import Tenant
from app.identity import password_strength, passwords, tenants
from app.validation import Name, Text
from blueprints.common.api import ApiBlueprint, with_warnings
from blueprints.common.paging import PageQuery, paginate
from blueprints.common.schemas import field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = ApiBlueprint(
    "tenants", __name__, url_prefix="/admin/tenants", description="Tenants, managed from tenant `default`"
)


class NewTenant(Schema):
    name = Name(required=True)
    admin_username = Text(required=True)
    admin_password = fields.String(required=True)


class TenantState(Schema):
    name = field_for(Tenant.name)
    enabled = field_for(Tenant.enabled)
    created_at = field_for(Tenant.created_at)


class CreatedTenant(TenantState):
    warnings = fields.List(fields.String())


@bp.get("")
@requires(Permission.TENANTS_READ, default_tenant_only=True)
@bp.arguments(PageQuery, location="query")
@bp.response(200, TenantState(many=True))
def list_tenants(query: dict[str, Any]) -> list[Tenant]:
    """List all tenants"""
    return paginate(tenants.listing(), query)


@bp.post("")
@requires(Permission.TENANTS_MANAGE, default_tenant_only=True)
@bp.arguments(NewTenant, as_kwargs=True)
@bp.response(201, CreatedTenant)
def create(name: str, admin_username: str, admin_password: str) -> Response:
    """Create a tenant, with its built-in roles and first admin"""
    warnings = password_strength.warnings(admin_password, admin_username, name)
    tenant = tenants.create(current_caller(), name, admin_username, passwords.hash_password(admin_password))
    return with_warnings(CreatedTenant, tenant, warnings, 201)


@bp.post("/<name:name>/<any(enable, disable):switch>")
@requires(Permission.TENANTS_MANAGE, default_tenant_only=True)
@bp.response(200, TenantState)
def switch(name: str, switch: str) -> Tenant:
    """Enable or disable a tenant, and with it all of its credentials"""
    return tenants.set_enabled(name, switch == "enable")
