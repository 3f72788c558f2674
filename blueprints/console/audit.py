"""The console's audit log, and its export as CSV."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

from flask import request, stream_with_context
from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.audit import history
from blueprints.admin.audit import Event, EventFilter, EventQuery, event_page, export_events
from blueprints.common.html import HtmlBlueprint, render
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
    lines = _csv_lines(itertools.chain([list(Event().fields)], (list(event.values()) for event in events)))
    return Response(
        stream_with_context(lines),
        mimetype="text/csv",
        headers={"Content-Disposition": "attachment; filename=audit.csv"},
    )


def _csv_lines(rows: Iterator[list[Any]]) -> Iterator[str]:
    """Yield a byte order mark, and then each row as a line of CSV."""
    # The byte order mark tells a spreadsheet that this is UTF-8.
    yield "\ufeff"
    for row in rows:
        line = io.StringIO()
        csv.writer(line, quoting=csv.QUOTE_ALL).writerow(map(_escape_formula, row))
        yield line.getvalue()


def _escape_formula(value: Any) -> str:
    """Return a cell's text, with an apostrophe before anything that a spreadsheet would run as a formula.

    That includes text after a semicolon, tab or line end, which some locales treat as the start of a new cell.
    """
    text = "" if value is None else json.dumps(value) if isinstance(value, dict) else str(value)
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])", r"\1'", text)
