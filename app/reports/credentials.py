"""The keys, trust rules and join tokens that still work, and who made each."""

from typing import NamedTuple

from sqlalchemy import Select, or_

from app import clock, db
from app.identity.models import ApiKey, Principal, TrustRule
from app.workers.models import JoinToken


class LiveKey(NamedTuple):
    principal_id: str
    name: str
    scope: str
    for_worker: bool
    expires_at: float | None
    last_used_at: float | None
    # Who was shown its value, and its previous value while that is in its grace. None stands for someone unknown.
    makers: tuple[str | None, ...]


class LiveRule(NamedTuple):
    account_id: str
    account: str
    name: str
    issuer: str
    scope: str
    created_by: str
    last_used_at: float | None


def trust_rules(tenant_id: str) -> list[LiveRule]:
    """Return the tenant's trust rules, by account and name."""
    rules = TrustRule.of(tenant_id).join(Principal, Principal.id == TrustRule.principal_id)
    columns = (getattr(TrustRule, name) for name in LiveRule._fields[2:])
    found = rules.with_only_columns(Principal.id, Principal.subject, *columns)
    return list(map(LiveRule._make, db.read(found.order_by(Principal.subject, TrustRule.name))))


def live_keys(tenant_id: str) -> list[LiveKey]:
    """Return the tenant's keys that have not expired."""
    now = clock.now()
    in_grace = ApiKey.previous_hash.is_not(None) & (ApiKey.previous_expires_at > now)
    keys = ApiKey.of(tenant_id).where(or_(ApiKey.expires_at.is_(None), ApiKey.expires_at > now, in_grace))
    columns = (getattr(ApiKey, name) for name in LiveKey._fields[:-1])
    found = db.read(keys.with_only_columns(*columns, ApiKey.issued_by, ApiKey.previous_issued_by, in_grace))
    return [
        LiveKey._make((*facts, (maker, previous) if has_previous else (maker,)))
        for *facts, maker, previous, has_previous in found
    ]


def unused_join_tokens(tenant_id: str) -> Select[JoinToken]:
    """Select the join tokens that could still enrol a new worker."""
    return JoinToken.of(tenant_id, used_at=None, revoked_at=None).where(JoinToken.expires_at > clock.now())
