"""Reads and prunes the audit log."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import delete, select

from app import clock, db, settings
from app.audit.models import AuditEvent

_BATCH = 1000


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


def prune() -> bool:
    """Delete one batch of events that are past their retention. Returns True if more may remain."""
    days = settings.current().retention.audit_days
    if days is None:
        return False
    old = select(AuditEvent.id).where(AuditEvent.time < clock.now() - days * clock.DAY).limit(_BATCH)
    return db.execute(delete(AuditEvent).where(AuditEvent.id.in_(old))).rowcount == _BATCH
