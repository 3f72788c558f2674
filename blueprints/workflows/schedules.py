"""Routes for schedules, which start workflows by cron expression or at an interval."""

from collections.abc import Sequence
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate, validates_schema

from app import clock, db
from app.access.catalogue import Permission
from app.db.filters import unknown_values
from app.schedules import editing, ticks, timing
from app.schedules.models import Schedule
from app.validation import Name, Text
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, add_warnings_header, limit_field, paginate
from blueprints.common.schemas import Done, bounded_integer, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view

bp = ApiBlueprint("schedules", __name__, url_prefix="/schedules", description="Workflows that start by the clock")


class Timing(Schema):
    """When a schedule is due, and whether a run may overlap the one before."""

    type = fields.String(required=True, validate=validate.OneOf((timing.CRON, timing.INTERVAL)))
    cron_expression = Text(200)
    interval_seconds = bounded_integer(1, 3650 * clock.DAY)
    timezone = Text(100, load_default="UTC")
    overlap = fields.String(load_default="skip", validate=validate.OneOf(("skip", "allow")))

    @validates_schema
    def _check_fields_of_type(self, when: dict[str, Any], **kwargs: Any) -> None:
        wanted = "cron_expression" if when["type"] == timing.CRON else "interval_seconds"
        if when.keys() & {"cron_expression", "interval_seconds"} != {wanted}:
            raise ValidationError(f"Type {when['type']} takes {wanted}, and only that.")


class ScheduleChange(Schema):
    when = fields.Nested(Timing, data_key="schedule_config", allow_none=True)
    run_as = Name(data_key="run_as_service_account", allow_none=True)
    description = Text(2000, allow_none=True)
    run_input = fields.Raw(data_key="input_data", allow_none=True)
    # Flux's CLI always sends it.
    routing_input = fields.Dict(allow_none=True, validate=validate.Length(max=0, error="Routing is not supported."))


class NewSchedule(ScheduleChange):
    name = Name(required=True)
    workflow_name = Name(required=True)
    workflow_namespace = Name(allow_none=True)
    when = fields.Nested(Timing, data_key="schedule_config", required=True)


class ScheduleQuery(PageQuery):
    active_only = fields.Boolean(load_default=False)
    workflow_name = Name(load_default=None)


class HistoryQuery(PageQuery):
    limit = limit_field(50)


class ScheduleState(Schema):
    id = field_for(Schedule.id)
    name = field_for(Schedule.name)
    description = field_for(Schedule.description)
    workflow_id = field_for(Schedule.workflow_id)
    workflow_namespace = field_for(Schedule.namespace)
    workflow_name = field_for(Schedule.workflow)
    behind = field_for(Schedule.behind)
    schedule_type = fields.String(attribute="timing.type")
    schedule_config = fields.Nested(Timing, attribute="timing")
    overlap_policy = fields.String(attribute="timing.overlap")
    input_data = field_for(Schedule.input)
    run_as_service_account = field_for(Schedule.run_as)
    status = fields.String()
    next_run_at = field_for(Schedule.next_run_at)
    last_run_at = field_for(Schedule.last_run_at)
    last_skipped_at = field_for(Schedule.last_skipped_at)
    run_count = field_for(Schedule.run_count)
    failure_count = fields.Integer()
    skip_count = field_for(Schedule.skip_count)
    created_by = field_for(Schedule.created_by)
    created_at = field_for(Schedule.created_at)
    updated_at = field_for(Schedule.updated_at)


@bp.get("")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_SCHEDULE, Permission.SCHEDULES_READ)
@bp.arguments(ScheduleQuery, location="query")
@bp.response(200, ScheduleState(many=True))
def list_schedules(query: dict[str, Any]) -> list[dict[str, Any]]:
    """List the schedules that the caller may read"""
    caller, workflow = current_caller(), query["workflow_name"]
    add_warnings_header(
        unknown_values(editing.listing(caller), "schedule that you may read", (Schedule.workflow, workflow))
    )
    return _replies(paginate(editing.listing(caller, query["active_only"], workflow), query))


@bp.post("")
@checked_in_view(Permission.WORKFLOW_SCHEDULE)
@bp.arguments(NewSchedule)
@bp.response(200, ScheduleState)
def create(body: dict[str, Any]) -> dict[str, Any]:
    """Create a schedule. The caller must be allowed to start the workflow and to impersonate the service account"""
    key = f"{body.get('workflow_namespace') or 'default'}/{body['workflow_name']}"
    optional = (body.get(name) for name in ("run_as", "description", "run_input"))
    return _reply(editing.create(current_caller(), key, body["name"], body["when"], *optional))


@bp.get("/<reference>")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_SCHEDULE, Permission.SCHEDULES_READ)
@bp.response(200, ScheduleState)
def show(reference: str) -> dict[str, Any]:
    """Show a schedule, by id or name"""
    return _reply(editing.get(current_caller(), reference))


@bp.put("/<reference>")
@checked_in_view(Permission.WORKFLOW_SCHEDULE)
@bp.arguments(ScheduleChange)
@bp.response(200, ScheduleState)
def change(body: dict[str, Any], reference: str) -> dict[str, Any]:
    """Change a schedule's fields that are given and not null, and move it to the latest workflow versions"""
    return _reply(editing.change(current_caller(), reference, {k: v for k, v in body.items() if v is not None}))


@bp.post("/<reference>/pause")
@checked_in_view(Permission.WORKFLOW_SCHEDULE)
@bp.response(200, ScheduleState)
def pause(reference: str) -> dict[str, Any]:
    """Pause a schedule"""
    return _reply(editing.pause(current_caller(), reference))


@bp.post("/<reference>/resume")
@checked_in_view(Permission.WORKFLOW_SCHEDULE)
@bp.response(200, ScheduleState)
def resume(reference: str) -> dict[str, Any]:
    """Resume a schedule, from its next due time on"""
    return _reply(editing.resume(current_caller(), reference))


@bp.delete("/<reference>")
@checked_in_view(Permission.WORKFLOW_SCHEDULE)
@bp.response(200, Done)
def delete(reference: str) -> dict[str, str]:
    """Delete a schedule. Its executions stay"""
    editing.delete(current_caller(), reference)
    return {"message": f"Deleted schedule {reference}"}


@bp.get("/<reference>/history")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_SCHEDULE, Permission.SCHEDULES_READ)
@bp.arguments(HistoryQuery, location="query")
@bp.response(200)
def history(query: dict[str, Any], reference: str) -> dict[str, Any]:
    """List the times at which a schedule was due, newest first. A skipped one says why in `error`"""
    schedule = editing.get(current_caller(), reference)
    shown = paginate(ticks.history(schedule), query)
    started = ticks.executions_of(shown)
    entries = []
    for tick in shown:
        execution = started.get(tick.execution_id or "")
        entries.append(
            {
                "execution_id": tick.execution_id,
                "workflow_name": schedule.workflow,
                "state": execution.state if execution else "skipped" if tick.skipped_because else "expired",
                "started_at": clock.iso(tick.due_at),
                "completed_at": clock.iso(execution.ended_at) if execution and execution.ended_at else None,
                "error": tick.skipped_because,
            }
        )
    total = db.count(ticks.history(schedule))
    return {"schedule_id": schedule.id, "workflow_name": schedule.workflow, "entries": entries, "total": total, **query}


def _reply(schedule: Schedule) -> dict[str, Any]:
    return _replies([schedule])[0]


def _replies(schedules: Sequence[Schedule]) -> list[dict[str, Any]]:
    """Return each schedule's columns, with its status and its number of failed executions."""
    failures = ticks.failure_counts(schedules)
    return [db.as_dict(each) | {"status": each.status, "failure_count": failures.get(each.id, 0)} for each in schedules]
