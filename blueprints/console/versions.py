"""The console's pages for a workflow's versions, where it is also rolled back and archived."""

from collections.abc import Sequence

from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.schedules import retirement
from app.workflows import catalog, registration
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.console import diagrams, forms, lists
from blueprints.console.navigation import can
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires
from blueprints.workflows.catalog import finish_registration

bp = HtmlBlueprint("ui_versions", __name__, url_prefix="/ui/workflows/<name:namespace>/<name:name>")
# A notice travels in a cookie.
_MAX_NOTICE_LENGTH = 1500


@bp.get("/versions")
@requires(Permission.WORKFLOW_READ)
def index(namespace: str, name: str) -> Response:
    """List a workflow's versions, and say what archiving it would stop."""
    caller = current_caller()
    workflow = catalog.get(caller.tenant_id, f"{namespace}/{name}")
    may_archive = workflow.archived_at is None and can(Permission.WORKFLOW_REGISTER.on(namespace, name))
    return render(
        "console/versions.html",
        workflow=workflow,
        page=lists.requested_page(catalog.history(workflow)),
        archiving=retirement.archive(caller, workflow.key, dry_run=True) if may_archive else None,
    )


@bp.get("/versions/<int:number>")
@requires(Permission.WORKFLOW_READ)
def show(namespace: str, name: str, number: int) -> Response:
    """Show one version's graph and tasks, and say what withdrawing it would stop."""
    caller = current_caller()
    workflow = catalog.get(caller.tenant_id, f"{namespace}/{name}")
    version = catalog.numbered(workflow, number)
    manifest = catalog.version(version.id).manifest
    may_withdraw = version.withdrawn_at is None and can(Permission.WORKFLOW_REGISTER.on(namespace, name))
    return render(
        "console/version.html",
        workflow=workflow,
        version=version,
        manifest=manifest,
        graph=None if manifest.external else diagrams.task_graph(manifest),
        withdrawing=retirement.withdraw(caller, workflow.key, number, dry_run=True) if may_withdraw else None,
    )


@bp.post("/versions/<int:number>/rollback")
@requires(Permission.WORKFLOW_REGISTER)
@forms.on_error_show(".index")
def rollback(namespace: str, name: str, number: int) -> Response:
    """Register an earlier version again."""
    reply = finish_registration(registration.roll_back(current_caller(), f"{namespace}/{name}", number))
    message = f"The latest is now version {reply['version']}, which is the same as version {number}."
    return _to_index(namespace, name, message, [f"{warning}." for warning in reply["warnings"]])


@bp.post("/versions/<int:number>/withdraw")
@requires(Permission.WORKFLOW_REGISTER)
@forms.on_error_show(".index")
def withdraw(namespace: str, name: str, number: int) -> Response:
    """Withdraw a version."""
    retirement.withdraw(current_caller(), f"{namespace}/{name}", number)
    return _to_index(namespace, name, f"Withdrew version {number}.")


@bp.post("/archive")
@requires(Permission.WORKFLOW_REGISTER)
@forms.on_error_show(".index")
def archive(namespace: str, name: str) -> Response:
    """Archive a workflow."""
    retirement.archive(current_caller(), f"{namespace}/{name}")
    return _to_index(namespace, name, "Archived.")


@bp.post("/unarchive")
@requires(Permission.WORKFLOW_REGISTER)
@forms.on_error_show(".index")
def unarchive(namespace: str, name: str) -> Response:
    """Put an archived workflow back in service."""
    return _to_index(namespace, name, "Unarchived.", retirement.unarchive(current_caller(), f"{namespace}/{name}"))


def _to_index(namespace: str, name: str, message: str, more: Sequence[str] = ()) -> Response:
    return redirect_to(".index", " ".join([message, *more])[:_MAX_NOTICE_LENGTH], namespace=namespace, name=name)
