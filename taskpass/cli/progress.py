"""Shows an execution's tasks as they change, and then its result."""

import contextlib
import json
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import click

from taskpass.cli import output, terminal
from taskpass.cli.inputs import duration
from taskpass.errors import ApiError

if TYPE_CHECKING:
    from taskpass.client import Client
    from taskpass.client.responses import Execution, TaskRun

PAUSED_EXIT_CODE = 3
_LOG_TAIL_LINES = 15
_MAX_LOG_TAILS = 3
_QUIET_STATES = ("pending", "success", "skipped")


def wait_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the --wait and --timeout options."""
    wait = click.option("--wait", is_flag=True, help="Show progress, then the result. Exits 0 only on success.")
    timeout = click.option("--timeout", type=duration, help="Wait this long at most. The execution goes on.")
    return wait(timeout(command))


def follow(api: "Client", execution_id: str, timeout: float | None = None) -> None:
    """Show an execution's progress on standard error, then its result. Exits non-zero unless it succeeds."""
    try:
        display = _show_as_live_table if sys.stderr.isatty() else show_as_lines
        execution = display(api.executions.watch(execution_id, timeout=timeout, results=False))
    except KeyboardInterrupt:
        output.note(f"\nThe execution goes on. To stop it: taskpass execution cancel {execution_id}")
        raise
    _show_failures(api, execution)
    show_outcome(execution)


def follow_started(api: "Client", execution: "Execution", timeout: float | None) -> None:
    """Follow an execution that the caller has just started, resumed or restarted.

    The caller may have the right to run it but not to read it, so a 404 is explained as that missing permission.
    """
    try:
        follow(api, execution["execution_id"], timeout)
    except ApiError as refusal:
        if refusal.status != 404:
            raise
        needed = f"workflow:{execution['workflow_namespace']}:{execution['workflow_name']}:read"
        raise click.ClickException(f"The execution goes on, but waiting for it needs {output.cell(needed)}.") from None


def show_outcome(execution: "Execution") -> None:
    """Print the result of an execution that has ended or paused. Exits non-zero unless it succeeded."""
    execution_id = execution["execution_id"]
    if output.wants_json():
        output.show_json(execution)
    elif execution["state"] == "success":
        output.note("Succeeded. Result:")
        click.echo(json.dumps(execution["output"], indent=2))
    if execution["state"] == "paused":
        output.note(f"Paused. To go on: taskpass execution resume {execution_id}")
        raise click.exceptions.Exit(PAUSED_EXIT_CODE)
    if execution["state"] != "success":
        raise click.ClickException(f"Execution {execution_id} ended as {output.cell(execution['state'])}.")


def show_as_lines(changes: Iterable["Execution"]) -> "Execution":
    """Print a line whenever a task changes, and return the execution as it was last seen."""
    shown: dict[str, tuple[str, str]] = {}
    for execution in changes:
        width = max((len(task["name"]) for task in execution["tasks"]), default=0)
        for task in execution["tasks"]:
            now = (task["state"], _detail(task))
            if task["state"] != "pending" and shown.get(task["name"]) != now:
                shown[task["name"]] = now
                output.note(f"  {task['name']:{width}}  {now[0]:9}  {now[1]}".rstrip())
    return execution


def _show_as_live_table(changes: Iterable["Execution"]) -> "Execution":
    """Redraw a table of the tasks at each change, and return the execution as it was last seen."""
    from rich.live import Live

    screen = output.console(stderr=True)
    with Live(console=screen, auto_refresh=False, redirect_stdout=False) as live:
        for execution in changes:
            tasks, room = execution["tasks"], max(screen.height - 4, 1)
            shown = (
                tasks if len(tasks) <= room else [task for task in tasks if task["state"] not in _QUIET_STATES][:room]
            )
            rows = [{"task": task["name"], "state": task["state"], "progress": _detail(task) or " "} for task in shown]
            if len(shown) < len(tasks):
                counts = Counter(task["state"] for task in tasks)
                rows.append({"task": "(all)", "progress": ", ".join(f"{n} {state}" for state, n in counts.items())})
            live.update(output.table(rows, ("task", "state", "progress")), refresh=True)
    return execution


def _detail(task: "TaskRun") -> str:
    """A task's try number, reason and progress, as one line."""
    retry = f"try {task['try_number']}" if (task["try_number"] or 0) > 1 else None
    return ", ".join(output.cell(part) for part in (retry, task["reason"], task["progress"]) if part is not None)


def _show_failures(api: "Client", execution: "Execution") -> None:
    """Print the end of the log of the first few failed tasks, including those of nested executions."""
    for task in [task for task in execution["tasks"] if task["state"] == "failed"][:_MAX_LOG_TAILS]:
        if nested := task["nested_execution_id"]:
            output.note(f"Task {task['name']} ran execution {nested}.")
            # Reading a workflow gives no right to read those that it nests.
            with contextlib.suppress(ApiError):
                _show_failures(api, api.executions.get(nested, results=False))
        elif lines := _last_lines(api.executions.logs(execution["execution_id"], task["name"])):
            output.note("\n".join([f"The end of the log of {task['name']}:", *(f"  | {line}" for line in lines)]))


def _last_lines(log: str) -> list[str]:
    return "".join(terminal.lines([log])).splitlines()[-_LOG_TAIL_LINES:]
