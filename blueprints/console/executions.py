"""The console's pages for following and controlling executions."""

import json
from collections.abc import Iterator
from typing import Any

from flask import request, stream_with_context
from werkzeug.wrappers import Response

from app import clock, db
from app.access.catalogue import Permission
from app.attempts import task_logs
from app.executions import control, failures, queries, timeline, values
from app.executions.models import EXECUTION_STATES, Execution, State
from app.workflows import catalog
from blueprints.common.html import HtmlBlueprint, render
from blueprints.common.redirects import redirect_to
from blueprints.console import diagrams, forms, lists
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view
from blueprints.workflows.executions import ExecutionQuery, LogQuery, filter_warnings, matching

bp = HtmlBlueprint("ui_executions", __name__, url_prefix="/ui/executions")
_STATE_CHOICES = [("", "Any"), *((state, state.capitalize()) for state in EXECUTION_STATES)]
# Unless the URL names a task, the page selects the first to fail, or else the first in these states, in this order.
_SELECTED_FIRST = (State.RUNNING, State.PAUSED)
# More stored JSON than the page can show, even if every character is an escape.
_OUTPUT_PREVIEW_LENGTH = 250_000
# The page costs more to draw the more tasks it has, so a large one is refreshed less often.
_MIN_REFRESH_MS, _REFRESH_MS_PER_TASK = 2000, 15


@bp.get("")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_TRIGGER, Permission.EXECUTIONS_READ)
def index() -> Response:
    """List the executions that the caller may read, newest first."""
    query = lists.load_filters(ExecutionQuery, workflow_name=request.args.get("workflow_name", "").strip())
    page = lists.requested_page(matching(query))
    warnings = [] if page.rows else filter_warnings(query)
    return render("console/executions.html", page=page, states=_STATE_CHOICES, warnings=warnings)


@bp.get("/<execution_id>")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_TRIGGER, Permission.EXECUTIONS_READ)
def show(execution_id: str) -> Response:
    """Show an execution's failure, graph and timeline, and the details of the task that `?task` selects."""
    execution = queries.get(current_caller(), execution_id)
    manifest, tasks = catalog.version(execution.version_id).manifest, queries.tasks(execution)
    by_name = {task.name: task for task in tasks}
    failed = failures.failed_tasks(tasks)
    notable = failed + [task for state in _SELECTED_FIRST for task in tasks if task.state == state]
    chosen = by_name.get(request.args.get("task", "")) or [*notable, tasks[0]][0]
    # A task that is selected only because it failed has its log at the top of the page already.
    shows_log = not failed or request.args.get("task") == chosen.name
    until = execution.ended_at or clock.now()
    return render(
        "console/execution.html",
        execution=execution,
        manifest=manifest,
        tasks=by_name,
        graph=diagrams.task_graph(manifest),
        bars=diagrams.timeline_bars(tasks, execution.created_at, until),
        until=until,
        chosen=chosen,
        output=_start_of_output(execution),
        refresh_ms=max(_MIN_REFRESH_MS, _REFRESH_MS_PER_TASK * len(tasks)),
        failed=failed,
        **_failure_details(execution, tasks),
        **_task_details(execution, chosen.name, shows_log),
    )


@bp.get("/<execution_id>/tasks/<name:task>/log")
@checked_in_view(Permission.WORKFLOW_READ, Permission.WORKFLOW_TRIGGER, Permission.EXECUTIONS_READ)
def whole_log(execution_id: str, task: str) -> Response:
    """Stream a task's whole log as plain text."""
    execution = queries.get(current_caller(), execution_id)
    try_number = forms.load_query(LogQuery)["try_number"]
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
@checked_in_view(Permission.WORKFLOW_RUN, Permission.WORKFLOW_TRIGGER)
@forms.on_error_show(".show")
def cancel(execution_id: str) -> Response:
    """Cancel an execution."""
    control.cancel(current_caller(), execution_id)
    return redirect_to(".show", "Cancelled.", execution_id=execution_id)


@bp.post("/<execution_id>/resume")
@checked_in_view(Permission.WORKFLOW_RUN, Permission.TASK_EXECUTE)
@forms.on_error_show(".show")
def resume(execution_id: str) -> Response:
    """Resume a paused execution, with the form's input."""
    control.resume(current_caller(), execution_id, forms.json_field("input"))
    return redirect_to(".show", "Resumed. Later tasks act for you.", execution_id=execution_id)


@bp.post("/<execution_id>/tasks/<name:task>/restart")
@checked_in_view(Permission.WORKFLOW_RUN, Permission.TASK_EXECUTE)
@forms.on_error_show(".show")
def restart(execution_id: str, task: str) -> Response:
    """Run a task again, and then all that depends on it."""
    control.restart(current_caller(), execution_id, task)
    return redirect_to(".show", f"Restarted {task}.", execution_id=execution_id, task=task)


def _failure_details(execution: Execution, tasks: list[queries.TaskReport]) -> dict[str, Any]:
    """Return the template variables for the failure: the way to its cause, and that task's log or nested workflow."""
    if not (trace := failures.trace(current_caller(), execution, tasks)):
        return {}
    cause = trace[-1]
    return {
        "trace": trace,
        "failure_log": task_logs.tail(cause.execution, cause.task.name)[0],
        "nested_workflow": catalog.version(cause.execution.version_id).manifest.tasks[cause.task.name].workflow,
    }


def _task_details(execution: Execution, task: str, shows_log: bool) -> dict[str, Any]:
    """Return the template variables for the selected task: its attempts, values and the end of its log."""
    log, is_cut = task_logs.tail(execution, task) if shows_log else ("", False)
    progress, result = (
        json.loads(next(values.masked_json(execution.id, kind, [task]))) for kind in (values.PROGRESS, values.XCOM)
    )
    attempts = timeline.of_task(execution, task)
    return {"attempts": attempts, "log": log, "log_is_cut": is_cut, "progress": progress, "result": result}


def _start_of_output(execution: Execution) -> dict[str, Any] | None:
    """Return the execution's output, without the results that lie past the point where the page cuts it short."""
    if (names := queries.output_tasks(execution)) is None:
        return None
    output, length = {}, 0
    for name, result in zip(names, values.masked_json(execution.id, values.XCOM, names), strict=True):
        output[name] = json.loads(result)
        if (length := length + len(result)) > _OUTPUT_PREVIEW_LENGTH:
            break
    return output
