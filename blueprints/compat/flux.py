"""The routes that Flux's CLI calls. It addresses executions under their workflow."""

import time
from typing import Any

from flask import Response
from marshmallow import Schema, fields

from app import db
from app.access.catalogue import Permission
from app.errors import Invalid, NotFound
from app.executions import control, queries
from app.executions.models import Execution, State
from app.workers import long_polls
from app.workflows import preflight
from blueprints.common.api import ANY_JSON, ApiBlueprint
from blueprints.common.request_data import idempotency_key, json_body
from blueprints.common.schemas import bounded_integer
from blueprints.gate import hooks
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view, requires
from blueprints.workflows.execution_replies import ExecutionDetail, reply_with

bp = ApiBlueprint("flux", __name__, description="For Flux's CLI")

_WORKFLOW = "/workflows/<name:namespace>/<name:name>"
# Flux's CLI gives up after a minute.
_SYNC_SECONDS = 55


class Run(ExecutionDetail):
    """An execution, with its state spelt as Flux spells it."""

    state = fields.Function(lambda run: "COMPLETED" if run.state == State.SUCCESS else run.state.upper())


class RunQuery(Schema):
    version = bounded_integer(load_default=None)


@bp.post(f"{_WORKFLOW}/run/<mode>")
@checked_in_view(Permission.WORKFLOW_RUN, Permission.WORKFLOW_TRIGGER, Permission.TASK_EXECUTE)
@bp.arguments(RunQuery, location="query", as_kwargs=True)
@bp.doc(requestBody=ANY_JSON)
@bp.response(200, Run)
def run(namespace: str, name: str, mode: str, version: int | None) -> Response:
    """Start a workflow. In mode `sync`, wait a limited time for it to end or pause"""
    execution = control.start(current_caller(), f"{namespace}/{name}", json_body(), idempotency_key())
    if version not in (None, execution.version):
        raise Invalid("unsupported", f"Only the latest version, {execution.version}, can be run")
    return reply_with(_wait_if_sync(mode, execution), Run)


@bp.post(f"{_WORKFLOW}/resume/<execution_id>/<mode>")
@checked_in_view(Permission.WORKFLOW_RUN, Permission.TASK_EXECUTE)
@bp.doc(requestBody=ANY_JSON)
@bp.response(200, Run)
def resume(namespace: str, name: str, execution_id: str, mode: str) -> Response:
    """Resume a paused execution"""
    execution = _require_workflow(control.resume(current_caller(), execution_id, json_body()), namespace, name)
    return reply_with(_wait_if_sync(mode, execution), Run)


@bp.get(f"{_WORKFLOW}/cancel/<execution_id>")
@requires(Permission.WORKFLOW_TRIGGER, cookie=False)
@bp.response(200, Run)
def cancel(namespace: str, name: str, execution_id: str) -> Response:
    """Cancel an execution. Any page could make a browser send this GET, so a cookie does not count"""
    return reply_with(_require_workflow(control.cancel(current_caller(), execution_id), namespace, name), Run)


@bp.get(f"{_WORKFLOW}/status/<execution_id>")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_TRIGGER, Permission.EXECUTIONS_READ)
@bp.response(200, Run)
def status(namespace: str, name: str, execution_id: str) -> Response:
    """Show an execution and its tasks"""
    return reply_with(_require_workflow(queries.get(current_caller(), execution_id), namespace, name), Run)


@bp.get("/executions/<execution_id>/approvals")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_TRIGGER, Permission.EXECUTIONS_READ)
@bp.response(200)
def approvals(execution_id: str) -> dict[str, Any]:
    """List an execution's paused tasks, which are the nearest thing to Flux's pending approvals"""
    tasks = queries.tasks(queries.get(current_caller(), execution_id))
    waiting_tasks = [{"task_name": task.name, "status": "pending"} for task in tasks if task.state == State.PAUSED]
    return {"approvals": waiting_tasks, "total": len(waiting_tasks), "limit": len(tasks), "offset": 0}


def _require_workflow(execution: Execution, namespace: str, name: str) -> Execution:
    """Return the execution, or raise NotFound if it belongs to another workflow than the path names.

    This may be called after a change, because a refusal rolls the request's changes back.
    """
    if (execution.namespace, execution.workflow) != (namespace, name):
        raise NotFound("That execution")
    return execution


def _wait_if_sync(mode: str, execution: Execution) -> Execution:
    """Return the execution: at once in mode `async`, and in mode `sync` when it stops running or time is up."""
    if mode not in ("async", "sync"):
        raise Invalid("unsupported", "The mode is async or sync")
    if mode == "sync":
        db.commit()

        def has_stopped() -> bool:
            db.session.expire(execution)
            return execution.state != State.RUNNING

        if long_polls.limiter().wait_for(has_stopped, time.monotonic() + _SYNC_SECONDS):
            hooks.enforce_policy()
            preflight.require_read_or_run(current_caller(), f"{execution.namespace}/{execution.workflow}")
    return execution
