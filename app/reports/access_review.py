"""Every role, principal, grant, key and trust rule of a tenant, as the rows of one table."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

from sqlalchemy import tuple_
from sqlalchemy.orm import selectinload

from app import audit, clock, db
from app.access.caller import Caller
from app.access.catalogue import Permission
from app.access.models import Role
from app.identity.models import ApiKey, Principal, TrustRule
from app.identity.trust import trust_claims

_BATCH = 500
_Owned = TypeVar("_Owned", ApiKey, TrustRule)


class Row(NamedTuple):
    """One row of the review. `record` is "principal", "grant", "key", "trust_rule" or "role". Times are ISO 8601."""

    record: str
    subject: str | None = None
    type: str | None = None
    issuer: str | None = None
    display_name: str | None = None
    status: str | None = None
    role: str | None = None
    key: str | None = None
    scope: str | None = None
    granted_by: str | None = None
    granted_at: str | None = None
    expires_at: str | None = None
    last_used_at: str | None = None
    permissions: str | None = None
    principal_id: str | None = None
    admits: str | None = None
    second_factors: str | None = None


def export(caller: Caller) -> Iterator[Row]:
    """Check the caller's rights and audit the export at once, and return an iterator over its rows.

    No connection is held between batches, so a slow download blocks nobody.
    """
    caller.rights.require(Permission.PRINCIPALS_READ, Permission.ROLES_READ)
    audit.record("access_review.export", None)
    return _rows(caller.tenant_id)


def _rows(tenant_id: str) -> Iterator[Row]:
    everyone = Principal.of(tenant_id).order_by(Principal.subject, Principal.external_issuer).limit(_BATCH)
    everyone = everyone.options(selectinload(Principal.factors))
    batch = db.rows(everyone)
    while batch:
        keys, rules = _by_owner(ApiKey, batch), _by_owner(TrustRule, batch)
        rows = [row for principal in batch for row in _rows_of(principal, keys[principal.id], rules[principal.id])]
        last = (batch[-1].subject, batch[-1].external_issuer)
        yield from _after_releasing(rows)
        batch = db.rows(everyone.where(tuple_(Principal.subject, Principal.external_issuer) > last))
    name = ""
    while roles := db.rows(Role.of(tenant_id).where(Role.name > name).order_by(Role.name).limit(_BATCH)):
        name = roles[-1].name
        yield from _after_releasing(
            [Row("role", role=role.name, permissions=", ".join(role.permissions)) for role in roles]
        )


def _by_owner(model: type[_Owned], owners: list[Principal]) -> dict[str, list[_Owned]]:
    """Return the keys or the trust rules of these principals, by principal id."""
    found = defaultdict(list)
    owned = model.of(owners[0].tenant_id).where(model.principal_id.in_([owner.id for owner in owners]))
    for each in db.rows(owned.order_by(model.name)):
        found[each.principal_id].append(each)
    return found


def _after_releasing(rows: list[Row]) -> list[Row]:
    """Give up the connection and the loaded objects, and return the rows."""
    db.commit_before_waiting()
    db.session.expunge_all()
    return rows


def _rows_of(principal: Principal, keys: list[ApiKey], rules: list[TrustRule]) -> Iterator[Row]:
    """Yield a principal's row, and one for each role, key and rule. Each names it, so that rows can be sorted."""
    own = Row(
        "principal",
        principal.subject,
        principal.type,
        principal.external_issuer,
        principal.display_name,
        "enabled" if principal.enabled else "disabled",
        last_used_at=_iso(principal.last_seen_at),
        principal_id=principal.id,
        second_factors=", ".join(principal.second_factors),
    )
    yield own._replace(granted_at=_iso(principal.created_at))
    for grant in sorted(principal.grants, key=lambda grant: grant.role.name):
        yield own._replace(
            record="grant", role=grant.role.name, granted_by=grant.assigned_by, granted_at=_iso(grant.assigned_at)
        )
    for key in keys:
        has_expired = key.expires_at is not None and key.expires_at <= clock.now()
        yield own._replace(
            record="key",
            status="expired" if has_expired else own.status,
            key=key.name,
            scope=key.scope,
            granted_by=key.issued_by,
            granted_at=_iso(key.issued_at),
            expires_at=_iso(key.expires_at),
            last_used_at=_iso(key.last_used_at),
        )
    for rule in rules:
        yield own._replace(
            record="trust_rule",
            key=rule.name,
            scope=rule.scope,
            granted_by=rule.created_by,
            granted_at=_iso(rule.created_at),
            last_used_at=_iso(rule.last_used_at),
            admits="; ".join(
                trust_claims.describe({"iss": rule.issuer, "aud": rule.audience}) + trust_claims.describe(rule.claims)
            ),
        )


def _iso(moment: float | None) -> str | None:
    return None if moment is None else clock.iso(moment)
