"""The console's pages for schedules."""

from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.schedules import editing, results, ticks, timing
from app.schedules.models import Schedule
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.common.request_data import form_field
from blueprints.console import forms, lists
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view
from blueprints.workflows.schedules import NewSchedule

bp = HtmlBlueprint("ui_schedules", __name__, url_prefix="/ui/schedules")


@bp.get("")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_SCHEDULE, Permission.SCHEDULES_READ)
def index() -> Response:
    """List the schedules that the caller may read, each with its last results."""
    full_name = Schedule.namespace + "/" + Schedule.workflow + "/" + Schedule.name
    found = editing.listing(current_caller()).where(full_name.icontains(lists.search_text(), autoescape=True))
    page = lists.requested_page(found)
    return render("console/schedules.html", page=page, results=results.latest(page.rows))


@bp.post("")
@checked_in_view(Permission.WORKFLOW_SCHEDULE)
@forms.on_error_show(".index")
def create() -> Response:
    """Create a cron schedule."""
    namespace, _, workflow = form_field("workflow").strip().rpartition("/")
    when = {
        "type": timing.CRON,
        "cron_expression": form_field("cron"),
        "timezone": form_field("timezone").strip() or "UTC",
    }
    form = forms.load_form(
        NewSchedule, workflow_namespace=namespace or "default", workflow_name=workflow, schedule_config=when
    )
    key = f"{form['workflow_namespace']}/{form['workflow_name']}"
    created = editing.create(
        current_caller(), key, form["name"], form["when"], form.get("run_as"), None, forms.json_field("input")
    )
    return redirect_to(".show", f"Created {created.name}.", reference=created.id)


@bp.get("/<reference>")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_SCHEDULE, Permission.SCHEDULES_READ)
def show(reference: str) -> Response:
    """Show a schedule and its history."""
    schedule = editing.get(current_caller(), reference)
    history = lists.requested_page(ticks.history(schedule))
    return render("console/schedule.html", schedule=schedule, page=history, results=results.of_ticks(history.rows))


@bp.post("/<reference>/pause")
@checked_in_view(Permission.WORKFLOW_SCHEDULE)
@forms.on_error_show(".show")
def pause(reference: str) -> Response:
    """Pause a schedule."""
    return redirect_to(".show", "Paused.", reference=editing.pause(current_caller(), reference).id)


@bp.post("/<reference>/resume")
@checked_in_view(Permission.WORKFLOW_SCHEDULE)
@forms.on_error_show(".show")
def resume(reference: str) -> Response:
    """Resume a paused schedule."""
    return redirect_to(".show", "Resumed.", reference=editing.resume(current_caller(), reference).id)


@bp.post("/<reference>/update")
@checked_in_view(Permission.WORKFLOW_SCHEDULE)
@forms.on_error_show(".show")
def update(reference: str) -> Response:
    """Move a schedule to the latest versions of its workflows."""
    return redirect_to(
        ".show", "It now runs the latest versions.", reference=editing.change(current_caller(), reference, {}).id
    )


@bp.post("/<reference>/delete")
@checked_in_view(Permission.WORKFLOW_SCHEDULE)
@forms.on_error_show(".show")
def delete(reference: str) -> Response:
    """Delete a schedule."""
    editing.delete(current_caller(), reference)
    return redirect_to(".index", "Schedule deleted.")
