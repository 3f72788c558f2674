import json
from typing import Any

from flask import Response, stream_with_context
from marshmallow import Schema, fields

from app import audit
from app.access.catalogue import Permission
from app.audit import history
from app.validation import Text
from blueprints.common.web import MAX_PAGE, Blueprint, Time, link_next, whole_number
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import requires

bp = Blueprint("audit", __name__, url_prefix="/admin/audit", description="Who did what")


class EventFilter(Schema):
    actor = Text()
    action = Text()
    target = Text(500)
    outcome = Text()
    attempt_id = Text()
    request_id = Text()
    since = Time()
    until = Time()


class EventPage(EventFilter):
    limit = whole_number(1, MAX_PAGE, load_default=100)
    cursor = whole_number(maximum=2**63 - 1)


class Event(Schema):
    id = fields.Integer()
    time = Time()
    actor = fields.String()
    actor_id = fields.String(allow_none=True)
    attempt_id = fields.String(allow_none=True)
    action = fields.String()
    target = fields.String(allow_none=True)
    outcome = fields.String()
    reason = fields.String(allow_none=True)
    details = fields.Dict(allow_none=True)
    ip = fields.String(allow_none=True)
    request_id = fields.String(allow_none=True)
    count = fields.Integer()


class Events(Schema):
    events = fields.Nested(Event, many=True)
    next = fields.Integer(allow_none=True)


@bp.get("")
@requires(Permission.AUDIT_READ)
@bp.arguments(EventPage, location="query")
@bp.response(200, Events)
def list_events(query: dict[str, Any]) -> dict[str, Any]:
    """Events, newest first. Pass `next` as `cursor` for more"""
    events, cursor = history.page(current_caller().tenant_id, **query)
    if cursor is not None:
        link_next(cursor=cursor)
    return {"events": events, "next": cursor}


@bp.get("/export")
@requires(Permission.AUDIT_READ)
@bp.arguments(EventFilter, location="query")
@bp.response(200, content_type="application/jsonl")
def export(query: dict[str, Any]) -> Response:
    """Every matching event as JSON Lines, newest first"""
    audit.record("audit.export", None, filters=query)
    schema = Event()
    lines = (json.dumps(schema.dump(event)) + "\n" for event in history.everything(current_caller().tenant_id, **query))
    return Response(stream_with_context(lines), mimetype="application/jsonl")
