"""The console's audit log, and its export as CSV."""

from flask import request
from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.audit import history
from blueprints.admin.audit import Event, EventFilter, EventQuery, event_page, export_events
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.spreadsheets import csv_download
from blueprints.console import forms, lists
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = HtmlBlueprint("ui_audit", __name__, url_prefix="/ui/audit")


@bp.get("")
@requires(Permission.AUDIT_READ)
def index() -> Response:
    """List the events that match the filters, newest first."""
    query = lists.load_filters(EventQuery, limit=2 * lists.PAGE_SIZE)
    page = lists.NO_ROWS if lists.has_bad_filter() else event_page(query)
    warnings = [] if page.rows else history.filter_warnings(current_caller().tenant_id, query)
    filters = {name: value for name, value in request.args.items() if value and name in EventFilter().fields}
    return render("console/audit.html", page=page, filters=filters, warnings=warnings)


@bp.get("/export.csv")
@requires(Permission.AUDIT_READ)
def export() -> Response:
    """Download every event that matches the filters, as CSV."""
    events = export_events(forms.load_query(EventFilter))
    return csv_download("audit.csv", Event().fields, (event.values() for event in events))
