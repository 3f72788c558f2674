from typing import Any

from werkzeug.wrappers import Response

from app import clock, db
from app.access.catalogue import Permission
from app.audit import history
from app.executions import queries
from app.executions.models import Execution, State
from app.identity import api_keys
from app.workers import fleet
from app.workers.models import ONLINE
from blueprints.common import pages
from blueprints.console import common
from blueprints.console.common import can
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import checked_in_view, public

bp = common.blueprint("overview", "")
bp.add_app_template_global(common.can)
bp.add_app_template_global(Permission)
bp.add_app_template_global(common.navigation)
bp.add_app_template_global(common.link)
_SHOWN = 6


@bp.get("/")
@public
def home() -> Response:
    return pages.go(".show")


@bp.get("/ui", strict_slashes=False)
@checked_in_view(
    Permission.WORKFLOW_READ,
    Permission.EXECUTIONS_READ,
    Permission.WORKERS_READ,
    Permission.PRINCIPALS_READ,
    Permission.AUDIT_READ,
)
def show() -> Response:
    caller = current_caller()
    parts: dict[str, Any] = {}
    if caller.rights.reads_some_workflow or can(Permission.EXECUTIONS_READ):
        running = queries.listing(caller, State.RUNNING)
        failed = queries.listing(caller, State.FAILED).where(Execution.created_at > clock.now() - clock.DAY)
        parts |= {"running": db.rows(running.limit(_SHOWN)), "running_count": db.count(running)}
        parts |= {"failed": db.rows(failed.limit(_SHOWN)), "failed_count": db.count(failed)}
        parts["paused_count"] = db.count(queries.listing(caller, State.PAUSED))
    if can(Permission.WORKERS_READ):
        parts["online_count"] = db.count(fleet.listing(caller).filter_by(status=ONLINE))
    if can(Permission.PRINCIPALS_READ):
        parts["keys"] = db.rows(api_keys.expiring_soon(caller).limit(_SHOWN))
    if can(Permission.AUDIT_READ):
        parts["refusals"] = history.page(caller.tenant_id, limit=_SHOWN, outcome="refused")[0]
    return pages.render("console/overview.html", **parts)
