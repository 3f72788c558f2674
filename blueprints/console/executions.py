from collections.abc import Iterator
from typing import Any

from flask import request, stream_with_context
from werkzeug.wrappers import Response

from app import clock, db
from app.access.catalogue import Permission
from app.attempts import task_logs
from app.executions import control, queries, timeline
from app.executions.models import EXECUTION_STATES, Execution, State
from app.workflows import catalog
from blueprints.common import pages
from blueprints.console import common, drawing
from blueprints.gate.hooks import current_caller
from blueprints.gate.policy import checked_in_view
from blueprints.workflows.executions import ExecutionFilter, LogPosition

bp = common.blueprint("executions")
_STATE_CHOICES = [("", "Any"), *((state, state.capitalize()) for state in EXECUTION_STATES)]
_WORTH_A_LOOK = (State.FAILED, State.RUNNING, State.PAUSED)


@bp.get("")
@checked_in_view(Permission.WORKFLOW_READ, Permission.EXECUTIONS_READ)
def index() -> Response:
    wanted = common.checked(ExecutionFilter, request.args.to_dict())
    found = queries.listing(current_caller(), wanted["state"], wanted["namespace"], wanted["workflow_name"])
    return pages.render("console/executions.html", page=common.requested_page(found), states=_STATE_CHOICES)


@bp.get("/<execution_id>")
@checked_in_view(Permission.WORKFLOW_READ, Permission.EXECUTIONS_READ)
def show(execution_id: str) -> Response:
    execution = queries.get(current_caller(), execution_id)
    manifest, tasks = catalog.version(execution.version_id).manifest, queries.tasks(execution)
    by_name = {task.name: task for task in tasks}
    notable = [task for state in _WORTH_A_LOOK for task in tasks if task.state == state]
    chosen = by_name.get(request.args.get("task", "")) or [*notable, tasks[0]][0]
    until = execution.ended_at or clock.now()
    return pages.render(
        "console/execution.html",
        execution=execution,
        manifest=manifest,
        tasks=by_name,
        graph=drawing.graph(manifest),
        bars=drawing.bars(tasks, execution.created_at, until),
        until=until,
        chosen=chosen,
        **_details(execution, chosen.name),
    )


@bp.get("/<execution_id>/tasks/<name:task>/log")
@checked_in_view(Permission.WORKFLOW_READ, Permission.EXECUTIONS_READ)
def whole_log(execution_id: str, task: str) -> Response:
    execution = queries.get(current_caller(), execution_id)
    try_number = common.checked(LogPosition, request.args.to_dict())["try_number"]
    first = task_logs.page(execution, task, try_number)

    def text() -> Iterator[str]:
        page = first
        yield page.text
        while page.more:
            page = task_logs.page(execution, task, page.try_number, page.next)
            db.commit()
            yield page.text

    return Response(stream_with_context(text()), mimetype="text/plain")


@bp.post("/<execution_id>/cancel")
@checked_in_view(Permission.WORKFLOW_RUN)
@common.back_to(".show")
def cancel(execution_id: str) -> Response:
    control.cancel(current_caller(), execution_id)
    return pages.go(".show", "Cancelled.", execution_id=execution_id)


@bp.post("/<execution_id>/resume")
@checked_in_view(Permission.WORKFLOW_RUN, Permission.TASK_EXECUTE)
@common.back_to(".show")
def resume(execution_id: str) -> Response:
    control.resume(current_caller(), execution_id, common.json_field("input"))
    return pages.go(".show", "Resumed. Later tasks act for you.", execution_id=execution_id)


@bp.post("/<execution_id>/tasks/<name:task>/restart")
@checked_in_view(Permission.WORKFLOW_RUN, Permission.TASK_EXECUTE)
@common.back_to(".show")
def restart(execution_id: str, task: str) -> Response:
    control.restart(current_caller(), execution_id, task)
    return pages.go(".show", f"Restarted {task}.", execution_id=execution_id, task=task)


def _details(execution: Execution, task: str) -> dict[str, Any]:
    log, is_cut = task_logs.tail(execution, task)
    return {"stories": timeline.of_task(execution, task), "log": log, "log_is_cut": is_cut}
