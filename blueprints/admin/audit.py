"""Routes that list and export the audit log."""

import json
from collections.abc import Iterator
from typing import Any

from flask import Response, stream_with_context
from marshmallow import Schema, fields

from app import audit
from app.access.catalogue import Permission
from app.audit import history
from app.audit.models import AuditEvent
from app.validation import Text
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import Page, add_link_header, add_warnings_header, limit_field
from blueprints.common.schemas import Time, bounded_integer, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = ApiBlueprint("audit", __name__, url_prefix="/admin/audit", description="Who did what")


class EventFilter(Schema):
    """The query parameters that select events."""

    actor = Text()
    action = Text()
    target = Text(500)
    outcome = Text()
    attempt_id = Text()
    request_id = Text()
    since = Time()
    until = Time()


class EventQuery(EventFilter):
    """A filter with the page to return. The log grows while it is read, so pages go by cursor and not by offset."""

    limit = limit_field(100)
    cursor = bounded_integer(maximum=2**63 - 1)


class Event(Schema):
    id = field_for(AuditEvent.id)
    time = field_for(AuditEvent.time)
    actor = field_for(AuditEvent.actor)
    actor_id = field_for(AuditEvent.actor_id)
    attempt_id = field_for(AuditEvent.attempt_id)
    action = field_for(AuditEvent.action)
    target = field_for(AuditEvent.target)
    outcome = field_for(AuditEvent.outcome)
    reason = field_for(AuditEvent.reason)
    details = field_for(AuditEvent.details)
    ip = field_for(AuditEvent.ip)
    request_id = field_for(AuditEvent.request_id)
    count = field_for(AuditEvent.count)


class Events(Schema):
    events = fields.Nested(Event, many=True)
    next = fields.Integer(allow_none=True)


@bp.get("")
@requires(Permission.AUDIT_READ)
@bp.arguments(EventQuery, location="query")
@bp.response(200, Events)
def list_events(query: dict[str, Any]) -> dict[str, Any]:
    """List audit events, newest first. Pass `next` as `cursor` for more"""
    page = event_page(query)
    add_link_header(page)
    if not page.rows:
        add_warnings_header(history.filter_warnings(current_caller().tenant_id, query))
    return {"events": page.rows, "next": page.next and page.next["cursor"]}


@bp.get("/export")
@requires(Permission.AUDIT_READ)
@bp.arguments(EventFilter, location="query")
@bp.response(200, content_type="application/jsonl")
def export(query: dict[str, Any]) -> Response:
    """Export every matching event as JSON Lines, newest first"""
    add_warnings_header(history.filter_warnings(current_caller().tenant_id, query))
    lines = (json.dumps(event) + "\n" for event in export_events(query))
    return Response(stream_with_context(lines), mimetype="application/jsonl")


def event_page(query: dict[str, Any]) -> Page[AuditEvent]:
    """Return the page of the caller's audit log that a loaded EventQuery asks for.

    A cursor leads only to older events, so `previous` is the first page.
    """
    events, cursor = history.page(current_caller().tenant_id, **query)
    return Page(
        events,
        previous={"cursor": None} if "cursor" in query else None,
        next=None if cursor is None else {"cursor": cursor},
    )


def export_events(filters: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Record the export in the audit log at once, and return an iterator over the matching events, serialized."""
    audit.record("audit.export", None, filters=filters)
    return map(Event().dump, history.iterate(current_caller().tenant_id, **filters))
