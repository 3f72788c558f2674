from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.schedules import editing, ticks, timing
from blueprints.common import pages
from blueprints.common.request_data import form_field
from blueprints.console import common
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import checked_in_view, requires
from blueprints.workflows.schedules import NewSchedule

bp = common.blueprint("schedules")
bp.add_app_template_filter(timing.in_words)


@bp.get("")
@checked_in_view(Permission.WORKFLOW_READ, Permission.SCHEDULES_READ)
def index() -> Response:
    return pages.render("console/schedules.html", page=common.requested_page(editing.listing(current_caller())))


@bp.post("")
@requires(Permission.SCHEDULES_MANAGE)
@common.back_to(".index")
def create() -> Response:
    namespace, _, workflow = form_field("workflow").strip().rpartition("/")
    when = {
        "type": timing.CRON,
        "cron_expression": form_field("cron"),
        "timezone": form_field("timezone").strip() or "UTC",
    }
    given = common.form(
        NewSchedule, workflow_namespace=namespace or "default", workflow_name=workflow, schedule_config=when
    )
    key = f"{given['workflow_namespace']}/{given['workflow_name']}"
    created = editing.create(
        current_caller(), key, given["name"], given["when"], given.get("run_as"), None, common.json_field("input")
    )
    return pages.go(".show", f"Created {created.name}.", reference=created.id)


@bp.get("/<reference>")
@checked_in_view(Permission.WORKFLOW_READ, Permission.SCHEDULES_READ)
def show(reference: str) -> Response:
    schedule = editing.get(current_caller(), reference)
    history = common.requested_page(ticks.history(schedule))
    return pages.render(
        "console/schedule.html", schedule=schedule, page=history, started=ticks.executions_of(history.rows)
    )


@bp.post("/<reference>/pause")
@requires(Permission.SCHEDULES_MANAGE)
@common.back_to(".show")
def pause(reference: str) -> Response:
    return pages.go(".show", "Paused.", reference=editing.pause(current_caller(), reference).id)


@bp.post("/<reference>/resume")
@requires(Permission.SCHEDULES_MANAGE)
@common.back_to(".show")
def resume(reference: str) -> Response:
    return pages.go(".show", "Resumed.", reference=editing.resume(current_caller(), reference).id)


@bp.post("/<reference>/update")
@requires(Permission.SCHEDULES_MANAGE)
@common.back_to(".show")
def update(reference: str) -> Response:
    return pages.go(
        ".show", "It now runs the latest versions.", reference=editing.change(current_caller(), reference, {}).id
    )


@bp.post("/<reference>/delete")
@requires(Permission.SCHEDULES_MANAGE)
@common.back_to(".show")
def delete(reference: str) -> Response:
    editing.delete(current_caller(), reference)
    return pages.go(".index", "Schedule deleted.")
