"""The console's start page."""

from typing import Any

from werkzeug.wrappers import Response

from app import clock, db
from app.access.catalogue import Permission
from app.audit import history
from app.executions import failures, queries
from app.executions.models import State
from app.identity import api_keys
from app.workers import fleet
from app.workers.models import ONLINE
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.console.navigation import can
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view, public

bp = HtmlBlueprint("ui_overview", __name__)
_ROWS_PER_CARD = 6


@bp.get("/")
@public
def home() -> Response:
    """Redirect to the overview."""
    return redirect_to(".show")


@bp.get("/ui", strict_slashes=False)
@checked_in_view(
    Permission.WORKFLOW_READ,
    Permission.EXECUTIONS_READ,
    Permission.WORKERS_READ,
    Permission.PRINCIPALS_READ,
    Permission.AUDIT_READ,
)
def show() -> Response:
    """Show the overview. Each card appears only if the caller may read what is on it."""
    caller = current_caller()
    parts: dict[str, Any] = {}
    if caller.rights.reads_some_workflow or can(Permission.EXECUTIONS_READ):
        running = queries.listing(caller, State.RUNNING)
        failing = failures.by_workflow(caller, since=clock.now() - clock.DAY)
        parts |= {"running": db.rows(running.limit(_ROWS_PER_CARD)), "running_count": db.count(running)}
        parts |= {"failing": failing, "failed_count": sum(each.failures for each in failing)}
        parts["paused_count"] = db.count(queries.listing(caller, State.PAUSED))
    if can(Permission.WORKERS_READ):
        parts["online_count"] = db.count(fleet.listing(caller).filter_by(status=ONLINE))
    if can(Permission.PRINCIPALS_READ):
        parts["keys"] = db.rows(api_keys.expiring_soon(caller).limit(_ROWS_PER_CARD))
    if can(Permission.AUDIT_READ):
        parts["refusals"] = history.page(caller.tenant_id, limit=_ROWS_PER_CARD, outcome="refused")[0]
    return render("console/overview.html", **parts)
