"""Reads and prunes the audit log."""

from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import Select, delete, select, tuple_

from app import clock, db, settings
from app.audit.models import AuditEvent
from app.db.filters import empty_period, unknown_values

_BATCH = 1000
_OUTCOMES = ("success", "refused")
# A filter that matches no more events than this is quicker to follow than the order of time.
_FEW = 2000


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
    if since is None and until is None:
        query = AuditEvent.of(tenant_id, **equal).order_by(AuditEvent.id.desc())
        query = query if cursor is None else query.where(AuditEvent.id < cursor)
    else:
        query = _in_period(tenant_id, since, until, cursor, equal)
    events = db.rows(query.limit(limit + 1))
    return events[:limit], events[limit - 1].id if len(events) > limit else None


def _in_period(
    tenant_id: str, since: float | None, until: float | None, cursor: int | None, equal: dict[str, str]
) -> Select[AuditEvent]:
    """Select a period's matching events in order of time, from the cursor's event back.

    The order of ids would need a scan, since a clock that steps can give a later event an earlier time.
    """
    # No index serves a column that is inside an expression. That leaves the planner only the one chosen here.
    rare = next((name for name, value in equal.items() if _is_rare(tenant_id, name, value)), None)
    time = AuditEvent.time + 0 if rare else AuditEvent.time.expression
    query = AuditEvent.of(tenant_id).order_by(time.desc(), AuditEvent.id.desc())
    for name, value in equal.items():
        column = getattr(AuditEvent, name)
        query = query.where((column if name == rare else column + "") == value)
    ends = [] if until is None else [(until, 0)]
    if cursor is not None:
        nearest = AuditEvent.of(tenant_id).where(AuditEvent.id <= cursor).order_by(AuditEvent.id.desc())
        ends.append((db.first(nearest.with_only_columns(AuditEvent.time)) or 0, cursor))
    if ends:
        query = query.where(tuple_(time, AuditEvent.id) < min(ends))
    return query if since is None else query.where(time >= since)


def _is_rare(tenant_id: str, name: str, value: str) -> bool:
    matching = AuditEvent.of(tenant_id, **{name: value}).with_only_columns(AuditEvent.id)
    return db.first(matching.order_by(AuditEvent.id.desc()).offset(_FEW)) is None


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
    return warnings + empty_period(filters.get("since"), filters.get("until"))


def prune() -> bool:
    """Delete one batch of events that are past their retention. Returns True if more may remain."""
    days = settings.current().retention.audit_days
    if days is None:
        return False
    old = select(AuditEvent.id).where(AuditEvent.time < clock.now() - days * clock.DAY).limit(_BATCH)
    return db.execute(delete(AuditEvent).where(AuditEvent.id.in_(old))).rowcount == _BATCH
