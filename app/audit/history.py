"""Reads and prunes the audit log."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import delete, select

from app import clock, db, settings
from app.audit.models import AuditEvent
from app.db.filters import unknown_values

_BATCH = 1000
_OUTCOMES = ("success", "refused")


def page(
    tenant_id: str,
    *,
    limit: int,
    cursor: int | None = None,
    since: float | None = None,
    until: float | None = None,
    **equal: str,
) -> tuple[list[AuditEvent], int | None]:
    """Return one page of a tenant's events, newest first, and the cursor of the next page if there is one."""
    query = AuditEvent.of(tenant_id, **equal).order_by(AuditEvent.id.desc())
    if cursor is not None:
        query = query.where(AuditEvent.id < cursor)
    if since is not None:
        query = query.where(AuditEvent.time >= since)
    if until is not None:
        query = query.where(AuditEvent.time < until)
    events = db.rows(query.limit(limit + 1))
    return events[:limit], events[limit - 1].id if len(events) > limit else None


def iterate(tenant_id: str, **filters: Any) -> Iterator[AuditEvent]:
    """Yield every matching event, newest first.

    No connection is held between batches, so a slow download blocks nobody.
    """
    cursor = None
    while True:
        events, cursor = page(tenant_id, limit=_BATCH, cursor=cursor, **filters)
        db.commit_before_waiting()
        db.session.expunge_all()
        yield from events
        if cursor is None:
            return


def filter_warnings(tenant_id: str, filters: Mapping[str, Any]) -> list[str]:
    """Return a warning for each filter that can match no event, such as a misspelt action."""
    columns = (AuditEvent.actor, AuditEvent.action, AuditEvent.target)
    warnings = unknown_values(AuditEvent.of(tenant_id), "event", *((each, filters.get(each.key)) for each in columns))
    if filters.get("outcome") not in (None, *_OUTCOMES):
        warnings.append(f"No event has the outcome {filters['outcome']}. An outcome is {' or '.join(_OUTCOMES)}")
    if filters.get("since", -math.inf) >= filters.get("until", math.inf):
        warnings.append("The period is empty, because it does not end after it begins")
    return warnings


def prune() -> bool:
    """Delete one batch of events that are past their retention. Returns True if more may remain."""
    days = settings.current().retention.audit_days
    if days is None:
        return False
    old = select(AuditEvent.id).where(AuditEvent.time < clock.now() - days * clock.DAY).limit(_BATCH)
    return db.execute(delete(AuditEvent).where(AuditEvent.id.in_(old))).rowcount == _BATCH
