"""Trust rules, by which a service account accepts an outside issuer's ID tokens in place of a key."""

from typing import Any

from sqlalchemy import Select

from app import audit, clock, db
from app.access import roles
from app.access.caller import Caller
from app.access.scopes import Scope
from app.errors import Conflict, Invalid, NotFound
from app.identity import callers
from app.identity.models import SERVICE_ACCOUNT, Principal, TrustRule
from app.identity.trust import trust_claims, trusted_issuers


def listing(principal: Principal) -> Select[TrustRule]:
    return TrustRule.of(principal.tenant_id, principal_id=principal.id).order_by(TrustRule.name)


def create(
    caller: Caller,
    principal: Principal,
    name: str,
    *,
    issuer: str,
    audience: str,
    claims: dict[str, Any],
    scope: str,
    single_use: bool,
) -> TrustRule:
    """Add a rule to a service account. As for a key, the caller must hold all of the account's permissions."""
    if principal.type != SERVICE_ACCOUNT:
        raise Invalid("not_a_service_account", "Only a service account can have trust rules")
    callers.require_may_make_credentials(caller)
    roles.lock(caller.tenant_id)
    caller.rights.require_holding(principal.permissions)
    trusted_issuers.require_usable(issuer)
    trust_claims.require_owner(issuer, claims)
    if db.exists(listing(principal).filter_by(name=name)):
        raise Conflict("already_exists", f"{principal.subject} already has a trust rule named {name}")
    terms: dict[str, Any] = {
        "issuer": issuer,
        "audience": audience,
        "claims": claims,
        "scope": str(Scope.parse(scope)),
        "single_use": single_use,
    }
    rule = TrustRule(
        tenant_id=principal.tenant_id,
        principal_id=principal.id,
        name=name,
        created_by=caller.subject,
        created_at=clock.now(),
        **terms,
    )
    db.session.add(rule)
    audit.record("trust_rule.create", f"{principal.subject}/{name}", **terms)
    return rule


def remove(principal: Principal, name: str) -> None:
    """Delete a rule, and with it every token that it gave."""
    rule = db.first(listing(principal).filter_by(name=name))
    if rule is None:
        raise NotFound(f"Trust rule {name} of {principal.subject}")
    db.session.delete(rule)
    audit.record("trust_rule.delete", f"{principal.subject}/{name}")
