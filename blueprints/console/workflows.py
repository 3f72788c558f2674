"""The console's pages for workflows."""

from typing import Any

from flask import request
from werkzeug.wrappers import Response

from app import db
from app.access.catalogue import Permission
from app.executions import control, queries
from app.schedules import editing, results
from app.schedules.models import Schedule
from app.workflows import catalog
from app.workflows.models import Workflow
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.paging import fetch_page
from blueprints.common.redirects import redirect_to
from blueprints.console import diagrams, forms, lists
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view, requires

bp = HtmlBlueprint("ui_workflows", __name__, url_prefix="/ui/workflows")
_RECENT_EXECUTIONS, _SCHEDULES = 20, 5


@bp.get("")
@checked_in_view(Permission.WORKFLOW_READ)
def index() -> Response:
    """List the workflows that the caller may read, each with its latest execution."""
    caller = current_caller()
    archived = request.args.get("archived") == "true"
    found = lists.requested_page(catalog.listing(caller, containing=lists.search_text(), archived=archived))
    external = {each.id for each in found.rows if catalog.version(each.version_id).manifest.external}
    return render("console/workflows.html", page=found, latest=queries.latest_of(caller, found.rows), external=external)


@bp.get("/<name:namespace>/<name:name>")
@requires(Permission.WORKFLOW_READ)
def show(namespace: str, name: str) -> Response:
    """Show a workflow's graph, tasks and recent executions, and the form that runs it."""
    caller = current_caller()
    workflow = catalog.get(caller.tenant_id, f"{namespace}/{name}")
    latest = catalog.version(workflow.version_id)
    manifest, stopped = latest.manifest, catalog.why_stopped([latest])
    if manifest.external:
        return render("console/external_workflow.html", workflow=workflow, manifest=manifest, stopped=stopped)
    return render(
        "console/workflow.html",
        workflow=workflow,
        manifest=manifest,
        stopped=stopped,
        graph=diagrams.task_graph(manifest),
        **_at_a_glance(workflow),
        # So that a double click starts one execution.
        run_key=db.new_id(),
    )


@bp.post("/<name:namespace>/<name:name>/run")
@checked_in_view(Permission.WORKFLOW_RUN, Permission.WORKFLOW_TRIGGER, Permission.TASK_EXECUTE)
@forms.on_error_show(".show")
def run(namespace: str, name: str) -> Response:
    """Start a workflow, and redirect to the new execution."""
    started = control.start(
        current_caller(), f"{namespace}/{name}", forms.json_field("input"), request.form.get("run_key")
    )
    return redirect_to("ui_executions.show", execution_id=started.id)


def _at_a_glance(workflow: Workflow) -> dict[str, Any]:
    """Return the template variables for a workflow's recent executions, and its schedules with their last results."""
    caller = current_caller()
    recent = db.rows(queries.listing(caller, None, workflow.namespace, workflow.name).limit(_RECENT_EXECUTIONS))
    schedules = fetch_page(editing.listing(caller).where(Schedule.workflow_id == workflow.id), _SCHEDULES, 0)
    return {"recent": recent, "schedules": schedules, "results": results.latest(schedules.rows)}
