"""The routes by which an attempt reports on itself. Paths and bodies are Airflow's, so its Task SDK works as is."""

from typing import Any
from uuid import UUID

from flask import Response, jsonify, request
from marshmallow import EXCLUDE, Schema, fields, validate

from app import clock
from app.attempts import heartbeats, lifecycle, task_data, task_logs, task_secrets, task_tokens
from app.attempts.task_tokens import TaskCaller, TokenScope
from app.executions import values
from app.validation import MAX_BODY_BYTES, List, Text
from app.workflows.manifest import ISOLATION_LEVELS
from blueprints.common.api import ANY_JSON, ApiBlueprint, no_content
from blueprints.common.request_data import client_runs_code, json_body
from blueprints.common.schemas import Time, bounded_integer
from blueprints.gate.current import current_task
from blueprints.gate.hooks import REISSUE_HEADER
from blueprints.gate.policy import recovery_key, task_token
from taskpass.airflow import api_versions

bp = ApiBlueprint("attempts", __name__, url_prefix="/execution/task-instances", description="An attempt's own reports")

_REPORTED_STATES = ("success", "failed", "skipped", "removed", "upstream_failed", "up_for_retry", "up_for_reschedule")


class _SdkBody(Schema):
    """The base of bodies that Airflow's SDK sends. Unknown keys are ignored."""

    class Meta:
        # Each release of Airflow's SDK adds keys.
        unknown = EXCLUDE


class Heartbeat(_SdkBody):
    hostname = Text(required=True)
    pid = bounded_integer(required=True)


class Start(Heartbeat):
    state = fields.String(validate=validate.Equal("running"))
    unixname = Text(required=True)
    isolation = fields.String(load_default=None, validate=validate.OneOf(ISOLATION_LEVELS))
    kill_after = fields.Float(load_default=None, validate=validate.Range(min=0))
    recovery_key = fields.String(load_default=None, validate=validate.Regexp(r"[A-Za-z0-9_-]{32,200}\Z"))


class Report(_SdkBody):
    state = fields.String(required=True, validate=validate.OneOf((*_REPORTED_STATES, *lifecycle.UNSUPPORTED_STATES)))
    result = fields.Raw(allow_none=True)
    reason = Text(MAX_BODY_BYTES, allow_none=True)
    retry_reason = Text(MAX_BODY_BYTES, allow_none=True)
    retry_delay_seconds = fields.Float(allow_none=True, validate=validate.Range(0, 365 * clock.DAY))
    reschedule_date = Time(allow_none=True)
    task_outlets = List(fields.Raw(), allow_none=True)


class _SkippedTask(Text):
    """The name of a task to skip."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> str:
        # Airflow sends a name, or a name with its map index.
        return super()._deserialize(value[0] if isinstance(value, list) and value else value, attr, data, **kwargs)


class Skips(_SdkBody):
    tasks = List(_SkippedTask(), required=True, validate=validate.Length(max=1000))


class LogText(Schema):
    text = fields.String(required=True)
    offset = bounded_integer(maximum=2**30, load_default=None)


class Value(Schema):
    value = fields.Raw(required=True, allow_none=True)


@bp.patch("/<uuid:attempt_id>/run")
@task_token(TokenScope.WORKLOAD, TokenScope.EXECUTION, own="attempt_id", running=False)
@bp.arguments(Start)
@bp.response(200)
def start(body: dict[str, Any], attempt_id: UUID) -> Response:
    """Start the attempt. Its execution token comes back in Refreshed-API-Token"""
    task = current_task()
    body.pop("state", None)
    context = lifecycle.start(task, lifecycle.Process(**body, runs_code=client_runs_code()))
    response = jsonify(
        api_versions.fit_run_context(_run_context(task, context), request.headers.get(api_versions.HEADER))
    )
    if token := task_tokens.token_after_start(task):
        response.headers[REISSUE_HEADER] = token
    return response


@bp.post("/<uuid:attempt_id>/token")
@recovery_key
@bp.response(200)
def recover_token(attempt_id: UUID) -> dict[str, str]:
    """Issue a new execution token to the process that started the attempt, in place of one that is no longer valid"""
    return {"token": task_tokens.recovered_token(current_task())}


@bp.put("/<uuid:attempt_id>/heartbeat")
@task_token(own="attempt_id", running=False)
@bp.arguments(Heartbeat)
@bp.response(204)
def heartbeat(body: dict[str, Any], attempt_id: UUID) -> Response:
    """Report that the attempt's process is alive. A 409 or 410 means that it must be stopped"""
    lifecycle.heartbeat(current_task(), body["hostname"], body["pid"])
    return no_content()


@bp.patch("/<uuid:attempt_id>/state")
@task_token(own="attempt_id", running=False)
@bp.arguments(Report)
@bp.response(204)
def report(body: dict[str, Any], attempt_id: UUID) -> Response:
    """Report the attempt's final state. Repeating the same report is a 200 and changes nothing"""
    return no_content() if lifecycle.report(current_task(), body["state"], body) else jsonify({})


@bp.put("/<uuid:attempt_id>/rtif")
@task_token(own="attempt_id")
@bp.doc(requestBody=ANY_JSON)
@bp.response(201)
def rendered_fields(attempt_id: UUID) -> dict[str, str]:
    """Accept Airflow's rendered template fields. They are not kept, since templates may hold secrets"""
    json_body()
    return {"message": "Accepted"}


@bp.patch("/<uuid:attempt_id>/skip-downstream")
@task_token(own="attempt_id")
@bp.arguments(Skips)
@bp.response(204)
def skip_downstream(body: dict[str, Any], attempt_id: UUID) -> Response:
    """Skip waiting tasks that depend on this one"""
    lifecycle.skip_downstream(current_task(), body["tasks"])
    return no_content()


@bp.get("/<uuid:attempt_id>/previous-successful-dagrun")
@task_token(own="attempt_id")
@bp.response(200)
def previous_success(attempt_id: UUID) -> dict[str, str | None]:
    """Get the dates of the workflow's last successful execution, or an empty object if there is none"""
    execution = lifecycle.previous_success(current_task())
    if execution is None or execution.ended_at is None:
        return {}
    began = dict.fromkeys(("data_interval_start", "data_interval_end", "start_date"), clock.iso(execution.created_at))
    return {**began, "end_date": clock.iso(execution.ended_at)}


@bp.post("/<uuid:attempt_id>/logs")
@task_token(own="attempt_id", running=False)
@bp.arguments(LogText)
@bp.response(200)
def append_log(body: dict[str, Any], attempt_id: UUID) -> dict[str, bool]:
    """Append to the attempt's log. `offset` counts the characters sent before, so a repeat adds nothing"""
    task_logs.append(current_task(), body["text"], body["offset"])
    # A worker stops sending once a log is full, and the end of a log is always wanted.
    return {"full": False}


@bp.put(f"/<uuid:attempt_id>/<any({values.PROGRESS}, {values.CHECKPOINT}):kind>")
@task_token(own="attempt_id")
@bp.arguments(Value)
@bp.response(204)
def save(body: dict[str, Any], attempt_id: UUID, kind: str) -> Response:
    """Store progress for people to see, or a checkpoint for the task's next attempt"""
    task_data.save(current_task(), kind, body["value"])
    return no_content()


def _run_context(task: TaskCaller, context: lifecycle.RunContext) -> dict[str, Any]:
    """Build the reply to a start: Airflow's run context, with our own additions under `taskpass`."""
    attempt, execution = task.attempt, context.execution
    began = clock.iso(execution.created_at)
    ours = {
        "input": execution.input,
        "needs": context.needs,
        "checkpoint": context.checkpoint,
        "heartbeat_interval": heartbeats.interval(),
    }
    if config := task_secrets.config_in_environment(task):
        ours["config"] = config
    return {
        "max_tries": attempt.try_number - 1 + attempt.retries_left,
        "should_retry": attempt.retries_left > 0,
        "task_reschedule_count": attempt.reschedules,
        "xcom_keys_to_clear": [],
        "dag_run": {
            "dag_id": task.manifest.name,
            "run_id": attempt.execution_id,
            "run_type": "scheduled" if execution.schedule_id else "manual",
            "state": "running",
            "run_after": began,
            "logical_date": began,
            "data_interval_start": began,
            "data_interval_end": began,
            "start_date": began,
            "end_date": None,
            "partition_key": None,
            "consumed_asset_events": [],
            "conf": execution.input if isinstance(execution.input, dict) else {},
            "triggering_user_name": execution.started_by,
        },
        "taskpass": ours if execution.resume_input is None else ours | {"resume": execution.resume_input},
    }
