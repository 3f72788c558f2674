"""Routes for service accounts' API keys, and for the tenant's cap on their lifetime."""

from typing import Any

from marshmallow import Schema, ValidationError, fields, validate, validates_schema

from app import clock
from app.access.catalogue import Permission
from app.identity import api_keys, tenants
from app.identity.factors import policy as factor_policy
from app.identity.models import ApiKey
from app.validation import Name, Text
from blueprints.admin.principals import ISSUER_PARAMETER, get_principal
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, paginate
from blueprints.common.schemas import Done, DryRunQuery, bounded_integer, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = ApiBlueprint("keys", __name__, url_prefix="/admin", description="API keys, and the tenant's cap on their lifetime")

_KEYS = "/principals/<reference>/keys"
_MAX_DAYS = 3650


class NewKey(Schema):
    name = Name(required=True)
    expires_in_days = fields.Float(load_default=None, validate=validate.Range(0, _MAX_DAYS, min_inclusive=False))
    scope = Text(300, load_default="tenant")
    format = fields.String(load_default=api_keys.OPAQUE, validate=validate.OneOf((api_keys.OPAQUE, api_keys.JWT)))


class Rotation(Schema):
    grace_seconds = fields.Float(load_default=0, validate=validate.Range(0, 30 * clock.DAY))


class KeyState(Schema):
    name = field_for(ApiKey.name)
    prefix = field_for(ApiKey.prefix)
    scope = field_for(ApiKey.scope)
    format = field_for(ApiKey.format)
    created_at = field_for(ApiKey.created_at)
    expires_at = field_for(ApiKey.expires_at)
    last_used_at = field_for(ApiKey.last_used_at)
    expires_soon = fields.Function(api_keys.expires_soon)


class KeyPolicy(Schema):
    max_key_days = bounded_integer(1, _MAX_DAYS, required=True, allow_none=True)
    require_second_factor = fields.Boolean()


class PolicyChange(KeyPolicy):
    max_key_days = bounded_integer(1, _MAX_DAYS, allow_none=True)

    @validates_schema
    def _changes_something(self, data: dict[str, Any], **kwargs: Any) -> None:
        if not data:
            raise ValidationError("Give max_key_days, require_second_factor or both.")


@bp.get(_KEYS, parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_READ)
@bp.arguments(PageQuery, location="query")
@bp.response(200, KeyState(many=True))
def list_keys(query: dict[str, Any], reference: str) -> list[ApiKey]:
    """List a service account's keys"""
    return paginate(api_keys.listing(get_principal(reference)), query)


@bp.post(_KEYS, parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_MANAGE)
@bp.arguments(NewKey)
@bp.response(201)
def create(body: dict[str, Any], reference: str) -> dict[str, Any]:
    """Create a key. Its value is shown only in this reply"""
    return _with_value(*api_keys.create(current_caller(), get_principal(reference), **body))


@bp.post(f"{_KEYS}/<name>/rotate", parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_MANAGE)
@bp.arguments(Rotation, as_kwargs=True)
@bp.response(200)
def rotate(reference: str, name: str, grace_seconds: float) -> dict[str, Any]:
    """Give a key a new value. The old one stops working at once, or after `grace_seconds`"""
    return _with_value(*api_keys.rotate(current_caller(), get_principal(reference), name, grace_seconds))


@bp.delete(f"{_KEYS}/<name>", parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_MANAGE)
@bp.response(200, Done)
def revoke(reference: str, name: str) -> dict[str, str]:
    """Revoke a key"""
    api_keys.revoke(get_principal(reference), name)
    return {"message": f"Revoked key {name}"}


@bp.get("/policy")
@requires(Permission.POLICY_READ)
@bp.response(200, KeyPolicy)
def show_policy() -> Any:
    """Show the tenant's cap on the lifetime of keys, and whether it requires a second factor"""
    return tenants.get(current_caller().tenant_id)


@bp.put("/policy")
@requires(Permission.POLICY_MANAGE)
@bp.arguments(PolicyChange, as_kwargs=True)
@bp.arguments(DryRunQuery, location="query", as_kwargs=True)
@bp.response(200)
def set_policy(dry_run: bool, **changes: Any) -> dict[str, Any]:
    """Cap the lifetime of all keys, existing ones too, or require a second factor

    A field that is left out keeps its value. With `dry_run`, only list the keys that would be cut short and the people
    who would be signed out.
    """
    caller, required = current_caller(), changes.get("require_second_factor")
    cut = api_keys.cap_lifetimes(caller, changes["max_key_days"], dry_run) if "max_key_days" in changes else []
    listed = [{"subject": key.principal.subject, "name": key.name, "expires_at": clock.iso(end)} for key, end in cut]
    signed_out = [] if required is None else factor_policy.set_required(caller, required, dry_run)
    warnings = factor_policy.warnings_for(caller) if required else []
    effects = {"dry_run": dry_run, "cut_keys": listed, "signed_out": signed_out, "warnings": warnings}
    return {**KeyPolicy().dump(tenants.get(caller.tenant_id)), **changes, **effects}


def _with_value(key: ApiKey, value: str) -> dict[str, Any]:
    """Return the reply for a new or rotated key, which includes its secret value."""
    return {"key": value, **KeyState().dump(key)}
