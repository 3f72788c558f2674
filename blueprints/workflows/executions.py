"""Routes that start, show and control executions."""

from collections.abc import Sequence
from typing import Any

from flask import Response
from marshmallow import Schema, ValidationError, fields, post_load, validate
from sqlalchemy import Select
from webargs.fields import DelimitedList

from app import db
from app.access.catalogue import Permission
from app.attempts import lifecycle, task_logs
from app.db.filters import empty_period, unknown_values
from app.executions import control, queries
from app.executions.models import EXECUTION_STATES, Execution
from app.validation import NAME_PATTERN, Name
from app.workflows.parsing import MAX_TASKS
from blueprints.common.api import ANY_JSON, ApiBlueprint
from blueprints.common.paging import PageQuery, add_warnings_header, limit_field, paginate
from blueprints.common.request_data import idempotency_key, json_body
from blueprints.common.schemas import Time, bounded_integer
from blueprints.gate.current import current_caller, current_task
from blueprints.gate.policy import checked_in_view, task_token
from blueprints.workflows.execution_replies import (
    PARTS,
    USUAL_PARTS,
    ExecutionDetail,
    ExecutionParts,
    ExecutionSummary,
    reply_with,
)

bp = ApiBlueprint("executions", __name__, description="Starting, following and steering executions")
_WORKFLOW_FILTER = validate.Regexp(
    rf"({NAME_PATTERN}/)?{NAME_PATTERN}\Z", error="Give a workflow's name, such as nightly or finance/nightly."
)
_TIME_ERRORS = {"invalid": "Give a date such as 2026-01-31, or a time such as 2026-01-31T09:00."}


class ExecutionQuery(PageQuery):
    """Which executions to list. `workflow_name` may be `namespace/name`, and `until` is the first instant left out."""

    limit = limit_field(50)
    state = fields.String(load_default=None)
    namespace = Name(load_default=None)
    workflow_name = fields.String(load_default=None, validate=_WORKFLOW_FILTER)
    since = Time(load_default=None, error_messages=_TIME_ERRORS)
    until = Time(load_default=None, error_messages=_TIME_ERRORS)

    @post_load
    def _split_workflow(self, query: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
        namespace, _, name = (query["workflow_name"] or "").rpartition("/")
        if namespace and query["namespace"] not in (None, namespace):
            raise ValidationError(f"Leave it out, since the workflow is in {namespace}.", "namespace")
        return query | {"namespace": namespace, "workflow_name": name} if namespace else query

    @post_load
    def _normalize_state(self, query: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
        # Flux's CLI writes states in capitals, and success as COMPLETED.
        state = query["state"] and query["state"].lower().replace("completed", "success")
        if state and state not in EXECUTION_STATES:
            raise ValidationError(f"Must be one of: {', '.join(EXECUTION_STATES)}.", "state")
        return query | {"state": state}


class PartsQuery(Schema):
    """The parts of an execution to show besides its summary, and which tasks, counted from 0 in the manifest."""

    include = DelimitedList(fields.String(validate=validate.OneOf(PARTS)))
    positions = DelimitedList(bounded_integer(), validate=validate.Length(max=MAX_TASKS))


class ExecutionList(Schema):
    executions = fields.Nested(ExecutionSummary, many=True)
    total = fields.Integer()
    limit = fields.Integer()
    offset = fields.Integer()


class LogQuery(Schema):
    try_number = bounded_integer(1, load_default=None)
    after = bounded_integer(load_default=0)


class Log(Schema):
    attempt_id = fields.String(allow_none=True)
    try_number = fields.Integer()
    state = fields.String(allow_none=True)
    text = fields.String()
    next = fields.Integer()
    more = fields.Boolean()
    finished = fields.Boolean()


@bp.post("/workflows/<name:namespace>/<name:name>/run")
@checked_in_view(Permission.WORKFLOW_RUN, Permission.WORKFLOW_TRIGGER, Permission.TASK_EXECUTE)
@bp.doc(requestBody=ANY_JSON)
@bp.response(200, ExecutionDetail)
def run(namespace: str, name: str) -> Response:
    """Start a workflow, with the body as its input. Repeating an Idempotency-Key returns the same execution"""
    return reply_with(control.start(current_caller(), f"{namespace}/{name}", json_body(), idempotency_key()))


@bp.get("/executions")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_TRIGGER, Permission.EXECUTIONS_READ)
@bp.arguments(ExecutionQuery, location="query")
@bp.response(200, ExecutionList)
def list_executions(query: dict[str, Any]) -> dict[str, Any]:
    """List the executions that the caller may read, newest first"""
    visible = matching(query)
    total = db.count(visible)
    if not total:
        add_warnings_header(filter_warnings(query))
    return query | {"executions": paginate(visible, query), "total": total}


@bp.get("/executions/<execution_id>")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_TRIGGER, Permission.EXECUTIONS_READ)
@bp.arguments(PartsQuery, location="query", as_kwargs=True)
@bp.response(200, ExecutionParts)
def show(execution_id: str, include: Sequence[str] = USUAL_PARTS, positions: Sequence[int] | None = None) -> Response:
    """Show an execution and its tasks. To wait for it cheaply, pass an empty `include`"""
    return reply_with(queries.get(current_caller(), execution_id), parts=include, positions=positions)


@bp.get("/executions/<execution_id>/tasks/<name:task>/logs")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_TRIGGER, Permission.EXECUTIONS_READ)
@bp.arguments(LogQuery, location="query", as_kwargs=True)
@bp.response(200, Log)
def logs(execution_id: str, task: str, try_number: int | None, after: int) -> task_logs.LogPage:
    """Read a page of a task's log, with its secrets masked. Pass `next` as `after` for more"""
    return task_logs.page(queries.get(current_caller(), execution_id), task, try_number, after)


@bp.post("/executions/<execution_id>/cancel")
@checked_in_view(Permission.WORKFLOW_RUN, Permission.WORKFLOW_TRIGGER)
@bp.response(200, ExecutionDetail)
def cancel(execution_id: str) -> Response:
    """Cancel an execution and those nested in it"""
    return reply_with(control.cancel(current_caller(), execution_id))


@bp.post("/executions/<execution_id>/resume")
@checked_in_view(Permission.WORKFLOW_RUN, Permission.TASK_EXECUTE)
@bp.doc(requestBody=ANY_JSON)
@bp.response(200, ExecutionDetail)
def resume(execution_id: str) -> Response:
    """Resume an execution's paused tasks. Later tasks act for the caller, and get the body as `resume`"""
    return reply_with(control.resume(current_caller(), execution_id, json_body()))


@bp.post("/executions/<execution_id>/tasks/<name:task>/restart")
@checked_in_view(Permission.WORKFLOW_RUN, Permission.TASK_EXECUTE)
@bp.response(200, ExecutionDetail)
def restart(execution_id: str, task: str) -> Response:
    """Run a task again, and then all that depends on it, with the caller's rights"""
    return reply_with(control.restart(current_caller(), execution_id, task))


@bp.post("/executions/<execution_id>/authorize/<name:task>")
@task_token()
@bp.response(200)
def authorize(execution_id: str, task: str) -> dict[str, bool]:
    """Check that whoever started the execution may still run the task"""
    lifecycle.authorize(current_task(), execution_id, task)
    return {"authorized": True}


def matching(query: dict[str, Any]) -> Select[Execution]:
    """Select the executions that a loaded ExecutionQuery asks for, of those that the caller may read."""
    return queries.listing(
        current_caller(), query["state"], query["namespace"], query["workflow_name"], query["since"], query["until"]
    )


def filter_warnings(query: dict[str, Any]) -> list[str]:
    """Return the likely reasons why a loaded ExecutionQuery matches nothing."""
    filters = (Execution.namespace, query["namespace"]), (Execution.workflow, query["workflow_name"])
    warnings = unknown_values(queries.listing(current_caller()), "execution that you may read", *filters)
    return warnings + empty_period(query["since"], query["until"])
