"""Exchanges an outside issuer's ID token for a short-lived token of a service account (RFC 8693), and checks those."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import bindparam, delete, select

from app import audit, clock, db, settings
from app.access.caller import LOCAL_ISSUER, Caller, Credential, CredentialKind
from app.errors import Invalid, Unauthenticated
from app.identity import callers, opaque, sessions, tenants
from app.identity.models import ExchangedToken, Principal, TrustRule
from app.identity.trust import trust_claims, trust_rules, trusted_issuers
from app.tokens import jose, revocation
from app.validation import storable

GRANT_TYPE = "urn:ietf:params:oauth:grant-type:token-exchange"
SUBJECT_TOKEN_TYPES = ("urn:ietf:params:oauth:token-type:jwt", "urn:ietf:params:oauth:token-type:id_token")
LIFETIME = 15 * 60


@dataclass(frozen=True)
class Exchanged(sessions.IssuedTokens):
    scope: str = "tenant"
    issued_token_type: str = "urn:ietf:params:oauth:token-type:access_token"


class _TokenRow(NamedTuple):
    """All that the check of an exchanged token needs, from one query."""

    owner: callers.PrincipalRow
    scope: str
    expires_at: float
    job: dict[str, str]
    revoked: bool


_BY_HASH = db.Prepared(
    callers.principal_query(TrustRule.scope, ExchangedToken.expires_at, ExchangedToken.job, revocation.revoked_column())
    .join(TrustRule, TrustRule.principal_id == Principal.id)
    .join(ExchangedToken, ExchangedToken.rule_id == TrustRule.id)
    .where(ExchangedToken.hash == bindparam("hash")),
    _TokenRow,
)


def exchange(subject_token: str, service_account: str, tenant: str) -> Exchanged:
    """Return a token of the account, named by its id or its subject, if one of its rules admits the ID token.

    Anyone may ask, so every refusal gets the same answer, and only the audit log tells them apart.
    """
    if not subject_token or not service_account:
        raise Invalid("invalid_request", "Give both subject_token and service_account")
    audit.set_action("auth.exchange")
    audit.origin().tenant_id = tenant
    # The account is looked at only afterwards, so that no outage or delay shows whether it exists.
    claims, fault = _verify(subject_token)
    account = db.session.get(Principal, service_account) or db.first(
        Principal.of(tenant, subject=service_account, external_issuer=LOCAL_ISSUER)
    )
    if account is None:
        raise _refusal(fault or "unknown_principal", claims)
    audit.origin().tenant_id, audit.origin().target = account.tenant_id, account.subject
    if fault:
        raise _refusal(fault, claims)
    rule = _admitting_rule(account, claims)
    if not (account.enabled and tenants.get(account.tenant_id).enabled):
        raise _refusal("tenant_disabled" if account.enabled else "principal_disabled", claims)
    if rule.single_use:
        _spend(subject_token, claims)
    return _issue(account, rule, claims)


def authenticate(token: str) -> Caller:
    """Return the service account behind an exchanged token, and name its job in this request's audit events."""
    digest = opaque.digest(token)
    row = _BY_HASH.first(hash=digest, jti=digest)
    if row is None:
        raise Unauthenticated("token_revoked", "The token has expired, or its trust rule was deleted")
    audit.origin().details = row.job
    if row.revoked:
        raise callers.refusal_for(row.owner, "token_revoked", "The token was revoked")
    if row.expires_at <= clock.now():
        raise callers.refusal_for(row.owner, "token_expired", "The token has expired. Exchange an ID token again")
    credential = Credential(CredentialKind.EXCHANGED_TOKEN, digest, row.expires_at, last_used_at=row.owner.last_seen_at)
    return callers.from_row(row.owner, credential, row.scope)


def sweep() -> None:
    """Delete the exchanged tokens that have expired."""
    db.execute(delete(ExchangedToken).where(ExchangedToken.expires_at < clock.now()))


def _verify(token: str) -> tuple[Mapping[str, Any], str | None]:
    """Return the claims of a token that some rule's issuer has signed, and what is wrong with them, if anything.

    Any other token is refused, and none of its text reaches the audit log.
    """
    parsed = jose.peek(token)
    if parsed is None:
        raise _refusal("malformed_token")
    issuer = parsed.claims.get("iss")
    if not (isinstance(issuer, str) and storable(issuer)):
        raise _refusal("unknown_issuer")
    audiences = db.rows(select(TrustRule.audience).filter_by(issuer=issuer).distinct())
    if not audiences:
        raise _refusal("unknown_issuer")
    try:
        # The settings may have changed since the rule was made.
        trusted_issuers.require_usable(issuer)
    except Invalid as unusable:
        raise _refusal(unusable.code) from None
    db.commit_before_waiting()
    try:
        verified = jose.verify(
            token,
            lambda kid, _: trusted_issuers.keys_of(issuer).keys_for(kid),
            issuers=(issuer,),
            audiences=audiences,
            leeway=settings.current().api_auth.jwt_leeway,
            required=("iss", "sub", "aud", "exp"),
            cache=False,
        )
    except jose.BadToken as bad:
        if bad.signed_claims is None:
            raise _refusal(bad.code) from None
        # The message about an audience would list those of other tenants' rules.
        faults = {"wrong_audience": _wrong_audience(bad.signed_claims)}
        return bad.signed_claims, faults.get(bad.code, f"{bad.code}: {bad.message}")
    return verified.claims, None


def _admitting_rule(account: Principal, claims: Mapping[str, Any]) -> TrustRule:
    """Return the first of the account's rules that admits the token, or refuse with what the nearest one lacked."""
    rules = db.rows(trust_rules.listing(account).filter_by(issuer=claims["iss"]))
    if not rules:
        raise _refusal(f"no_trust_rule: iss is {trust_claims.shown(claims, 'iss')}", claims)
    addressed = [rule for rule in rules if rule.audience in trust_claims.options(claims["aud"])]
    if not addressed:
        raise _refusal(_wrong_audience(claims), claims)
    # Sorted here, since the two databases order names differently.
    rule = min(addressed, key=lambda rule: (len(trust_claims.failing(rule.claims, claims)), rule.name))
    if failed := trust_claims.failing(rule.claims, claims):
        found = ", ".join(f"{name} is {trust_claims.shown(claims, name) or 'missing'}" for name in failed)
        raise _refusal(f"wrong_claim: {found}, for rule {rule.name}", claims)
    return rule


def _spend(token: str, claims: Mapping[str, Any]) -> None:
    """Record that an ID token has been exchanged, or refuse if it was before."""
    # By the part that is signed, since a signature can be spelt in more than one way.
    token_id = opaque.digest(f"exchanged {token.rpartition('.')[0]}")
    db.lock(f"exchange:{token_id}")
    if revocation.contains(token_id):
        raise _refusal("token_reused", claims)
    revocation.revoke(token_id, claims["exp"])


def _issue(account: Principal, rule: TrustRule, claims: Mapping[str, Any]) -> Exchanged:
    value, job = opaque.generate(opaque.EXCHANGED_TOKEN), {"trust_rule": rule.name, **trust_claims.job_facts(claims)}
    rule.last_used_at = now = clock.now()
    db.session.add(ExchangedToken(hash=opaque.digest(value), rule_id=rule.id, job=job, expires_at=now + LIFETIME))
    audit.set_actor(account.tenant_id, account.subject, account.id)
    audit.origin().details = job
    audit.record("auth.exchange", account.subject, issuer=rule.issuer, scope=rule.scope)
    return Exchanged(value, LIFETIME, scope=rule.scope)


def _wrong_audience(claims: Mapping[str, Any]) -> str:
    return f"wrong_audience: aud is {trust_claims.shown(claims, 'aud')}"


def _refusal(reason: str, claims: Mapping[str, Any] | None = None) -> Unauthenticated:
    """Return the one refusal that callers get. Give `claims` only if their signature is good."""
    # In the reason and not the details, by which a stranger's many runs would each escape the limit on similar events.
    if job := ", ".join(f"{fact} {value}" for fact, value in trust_claims.job_facts(claims or {}).items()):
        reason = f"{reason} ({job})"
    message = "No trust rule of that service account admits this ID token. The audit log says why, under auth.exchange"
    return Unauthenticated("untrusted_token", message, reason=reason)
