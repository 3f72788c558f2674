"""API keys of service accounts: shown once, stored as a hash."""

import math
from typing import NamedTuple

from sqlalchemy import ColumnElement, Select, bindparam, or_, select, update
from sqlalchemy.orm import joinedload

from app import audit, clock, db, tokens
from app.access import roles
from app.access.caller import Caller, Credential, CredentialKind
from app.access.scopes import Scope
from app.errors import Invalid, Unauthenticated
from app.identity import callers, opaque, tenants
from app.identity.models import SERVICE_ACCOUNT, ApiKey, Principal
from app.tokens import managed

OPAQUE, JWT = "opaque", "jwt"
EXPIRES_SOON_DAYS = 14
_PREFIX_LENGTH = 12


class _ApiKeyRow(NamedTuple):
    """All that the check of an API key needs, from one query."""

    owner: callers.PrincipalRow
    key_id: str
    hash: str
    scope: str
    for_worker: bool
    expires_at: float | None
    previous_expires_at: float | None
    last_used_at: float | None
    trusted: bool


_BY_HASH = db.Prepared(
    callers.principal_query(
        ApiKey.id.label("key_id"),
        ApiKey.hash,
        ApiKey.scope,
        ApiKey.for_worker,
        ApiKey.expires_at,
        ApiKey.previous_expires_at,
        ApiKey.last_used_at,
        managed.trusted_column(),
    )
    .join(ApiKey, ApiKey.principal_id == Principal.id)
    .where(or_(ApiKey.hash == bindparam("hash"), ApiKey.previous_hash == bindparam("hash"))),
    _ApiKeyRow,
)


def is_key(token: str) -> bool:
    """Return whether the token has the form of an API key. This verifies nothing."""
    if token.startswith(opaque.API_KEY):
        return True
    parsed = tokens.peek(token)
    return parsed is not None and parsed.claims.get("kind") == "api_key"


def authenticate(token: str, workers_only: bool = False) -> Caller:
    """Return the caller that owns an API key. With `workers_only`, only a key from enrolment is accepted."""
    kid = None
    if not token.startswith(opaque.API_KEY):
        kid = tokens.verify(token, tokens.Purpose.USER).managed_kid
    elif not opaque.has_valid_checksum(token):
        raise Unauthenticated("malformed_token", "The API key's checksum is wrong. Was it copied whole?")
    digest = opaque.digest(token)
    row = _BY_HASH.first(hash=digest, kid=kid)
    if row is None:
        raise Unauthenticated("unknown_api_key", "The API key is unknown or was revoked")
    managed.require_trusted(kid, row.trusted)
    if workers_only and not row.for_worker:
        raise callers.refusal_for(row.owner, "provider_disabled", "API keys are turned off on this server")
    expires_at = row.expires_at if row.hash == digest else row.previous_expires_at
    if expires_at is not None and expires_at <= clock.now():
        raise callers.refusal_for(row.owner, "token_expired", "The API key has expired")
    credential = Credential(CredentialKind.API_KEY, row.key_id, expires_at, last_used_at=row.last_used_at)
    return callers.from_row(row.owner, credential, row.scope)


def listing(principal: Principal) -> Select[ApiKey]:
    return ApiKey.of(principal.tenant_id, principal_id=principal.id).order_by(ApiKey.name)


def find(principal: Principal, name: str) -> ApiKey | None:
    return db.first(listing(principal).filter_by(name=name))


def expires_soon(key: ApiKey) -> bool:
    """Return whether to warn that the key is about to expire, or has. A worker renews its own, so never for that."""
    soon = clock.now() + EXPIRES_SOON_DAYS * clock.DAY
    return not key.for_worker and key.expires_at is not None and key.expires_at < soon


def is_expiring_soon() -> ColumnElement[bool]:
    """Return a SQL condition that a key which is not a worker's will expire within `EXPIRES_SOON_DAYS`."""
    now = clock.now()
    return ~ApiKey.for_worker & ApiKey.expires_at.between(now, now + EXPIRES_SOON_DAYS * clock.DAY)


def expiring_soon(caller: Caller) -> Select[ApiKey]:
    keys = ApiKey.of(caller.tenant_id).where(is_expiring_soon())
    return keys.order_by(ApiKey.expires_at).options(joinedload(ApiKey.principal))


def create(
    caller: Caller,
    principal: Principal,
    name: str,
    *,
    expires_in_days: float | None = None,
    scope: str = "tenant",
    format: str = OPAQUE,
    for_worker: bool = False,
) -> tuple[ApiKey, str]:
    """Create a key for a service account. Returns it with its value, which cannot be shown again."""
    if principal.type != SERVICE_ACCOUNT:
        raise Invalid("not_a_service_account", "Only a service account can have API keys")
    callers.require_may_make_credentials(caller)
    roles.lock(caller.tenant_id)
    caller.rights.require_holding(principal.permissions)
    if find(principal, name):
        raise Invalid("already_exists", f"{principal.subject} already has a key named {name}")
    key = ApiKey(
        id=db.new_id(),
        tenant_id=principal.tenant_id,
        principal_id=principal.id,
        name=name,
        format=format,
        scope=str(Scope.parse(scope)),
        for_worker=for_worker,
        created_at=clock.now(),
        issued_by=caller.subject,
    )
    # A life that rounds to nothing would read as no limit when the key is rotated.
    value = _issue_value(key, expires_in_days and max(1, expires_in_days * clock.DAY))
    db.session.add(key)
    audit.record("api_key.create", f"{principal.subject}/{name}", scope=key.scope, format=format)
    return key, value


def rotate(caller: Caller, principal: Principal, name: str, grace_seconds: float = 0) -> tuple[ApiKey, str]:
    """Give a key a new value with the same lifetime as before. The old value works for `grace_seconds` more."""
    callers.require_may_make_credentials(caller)
    roles.lock(caller.tenant_id)
    caller.rights.require_holding(principal.permissions)
    key = _get(principal, name)
    key.previous_hash, key.previous_issued_at = key.hash if grace_seconds else None, key.issued_at
    key.previous_expires_at = min(clock.now() + grace_seconds, key.expires_at or math.inf) if grace_seconds else None
    key.previous_issued_by, key.issued_by = key.issued_by, caller.subject
    value = _issue_value(key, key.expires_at and key.expires_at - key.issued_at)
    audit.record("api_key.rotate", f"{principal.subject}/{name}", grace_seconds=grace_seconds)
    return key, value


def revoke(principal: Principal, name: str) -> None:
    roles.lock(principal.tenant_id)
    db.session.delete(_get(principal, name))
    audit.record("api_key.revoke", f"{principal.subject}/{name}", tenant_id=principal.tenant_id)


def revoke_value(key_id: str, value: str) -> None:
    """Revoke the key if `value` is its current one, or else end only the grace of its previous value.

    Whoever holds a value from before a rotation must not be able to end its successor.
    """
    key = db.first(select(ApiKey).filter_by(id=key_id))
    if key and key.hash == opaque.digest(value):
        revoke(key.principal, key.name)
    elif key:
        key.previous_hash = None


def cap_lifetimes(caller: Caller, max_key_days: int | None, dry_run: bool) -> list[tuple[ApiKey, float]]:
    """Set the tenant's limit on a key's lifetime, and shorten the keys that exceed it.

    Returns each such key with its new expiry. Lifting the limit later revives none.
    """
    roles.lock(caller.tenant_id)
    cut = []
    if max_key_days is not None:
        longest = max_key_days * clock.DAY
        too_long = or_(ApiKey.expires_at.is_(None), ApiKey.expires_at > ApiKey.issued_at + longest)
        keys = ApiKey.of(caller.tenant_id).where(too_long).options(joinedload(ApiKey.principal))
        cut = [(key, key.issued_at + longest) for key in db.rows(keys.order_by(ApiKey.issued_at, ApiKey.name))]
    if not dry_run:
        tenants.get(caller.tenant_id).max_key_days = max_key_days
        for key, expires_at in cut:
            key.expires_at = expires_at
        if max_key_days is not None:
            capped = ApiKey.previous_issued_at + max_key_days * clock.DAY
            in_grace = update(ApiKey).filter_by(tenant_id=caller.tenant_id).where(ApiKey.previous_expires_at > capped)
            db.execute(in_grace.values(previous_expires_at=capped))
        audit.record("policy.update", "max_key_days", max_key_days=max_key_days, keys_cut=len(cut))
    return cut


def _issue_value(key: ApiKey, lifetime: float | None) -> str:
    """Generate a value for the key, store its hash and expiry, and return it."""
    if cap := tenants.get(key.tenant_id).max_key_days:
        lifetime = min(lifetime or math.inf, cap * clock.DAY)
    key.issued_at = clock.now()
    key.expires_at = key.issued_at + lifetime if lifetime else None
    if key.format == OPAQUE:
        value = opaque.generate(opaque.API_KEY)
        key.prefix = value[:_PREFIX_LENGTH]
    elif lifetime:
        claims = {"sub": key.principal_id, "tenant_id": key.tenant_id, "kind": "api_key"}
        value = tokens.issue(tokens.Purpose.USER, claims, math.ceil(lifetime))
        # Every JWT starts alike, so its signature's start is what tells it apart.
        key.prefix = value.rpartition(".")[2][:_PREFIX_LENGTH]
    else:
        raise Invalid("expiry_required", "A key in JWT format needs expires_in_days")
    key.hash = opaque.digest(value)
    return value


def _get(principal: Principal, name: str) -> ApiKey:
    key = find(principal, name)
    if key is None:
        raise Invalid("unknown_api_key", f"{principal.subject} has no key named {name}")
    return key
