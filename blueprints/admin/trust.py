"""Routes for the trust rules by which a service account accepts an outside issuer's ID tokens."""

from typing import Any

from marshmallow import Schema, ValidationError, fields, validate

from app.access.catalogue import Permission
from app.identity.models import TrustRule
from app.identity.trust import trust_claims, trust_rules
from app.validation import Name, Table, Text
from blueprints.admin.principals import ISSUER_PARAMETER, get_principal
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, paginate
from blueprints.common.schemas import Done, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = ApiBlueprint("trust", __name__, url_prefix="/admin/principals", description="Trust rules, for CI with no key")

_RULES = "/<reference>/trust"
_MAX_CLAIMS = _MAX_OPTIONS = 20
_MAX_VALUE_LENGTH = 500


def _is_option(option: Any) -> bool:
    if isinstance(option, dict) and option.keys() == {trust_claims.PATTERN}:
        option = option[trust_claims.PATTERN]
    elif isinstance(option, int):
        option = str(option)
    return isinstance(option, str) and 0 < len(option) <= _MAX_VALUE_LENGTH and option.isprintable()


def _valid_claim(allowed: Any) -> None:
    listed = trust_claims.options(allowed)
    if not (0 < len(listed) <= _MAX_OPTIONS and all(map(_is_option, listed))):
        raise ValidationError(
            f"Give text of 1 to {_MAX_VALUE_LENGTH} printable characters, a whole number, a boolean, "
            f'{{"pattern": TEXT}}, or a list of up to {_MAX_OPTIONS} of these. '
            "Name a nested claim by its path, such as kubernetes.io/namespace."
        )


class NewTrustRule(Schema):
    name = Name(required=True)
    issuer = Text(500, required=True)
    audience = Text(500, required=True, validate=validate.Length(min=1))
    claims = Table(
        Text(validate=validate.Length(min=1)),
        fields.Raw(validate=_valid_claim),
        required=True,
        validate=validate.Length(max=_MAX_CLAIMS),
    )
    scope = Text(300, load_default="tenant")
    single_use = fields.Boolean(load_default=False)


class TrustRuleState(Schema):
    name = field_for(TrustRule.name)
    issuer = field_for(TrustRule.issuer)
    audience = field_for(TrustRule.audience)
    claims = fields.Dict()
    scope = field_for(TrustRule.scope)
    single_use = field_for(TrustRule.single_use)
    created_by = field_for(TrustRule.created_by)
    created_at = field_for(TrustRule.created_at)
    last_used_at = field_for(TrustRule.last_used_at)


class CreatedTrustRule(TrustRuleState):
    warnings = fields.Function(lambda rule: trust_claims.warnings(rule.issuer, rule.claims))


@bp.get(_RULES, parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_READ)
@bp.arguments(PageQuery, location="query")
@bp.response(200, TrustRuleState(many=True))
def list_rules(query: dict[str, Any], reference: str) -> list[TrustRule]:
    """List a service account's trust rules"""
    return paginate(trust_rules.listing(get_principal(reference)), query)


@bp.post(_RULES, parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_MANAGE)
@bp.arguments(NewTrustRule)
@bp.response(201, CreatedTrustRule)
def create(body: dict[str, Any], reference: str) -> TrustRule:
    """Let the holder of an ID token with these claims exchange it for a token of the service account"""
    return trust_rules.create(current_caller(), get_principal(reference), **body)


@bp.delete(f"{_RULES}/<name>", parameters=ISSUER_PARAMETER)
@requires(Permission.PRINCIPALS_MANAGE)
@bp.response(200, Done)
def delete(reference: str, name: str) -> dict[str, str]:
    """Delete a trust rule, which ends its tokens"""
    trust_rules.remove(get_principal(reference), name)
    return {"message": f"Deleted trust rule {name}"}
