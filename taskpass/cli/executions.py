"""The `taskpass execution` commands, which inspect and control executions."""

from itertools import islice
from typing import Any

import click

from taskpass.cli import output, progress, terminal
from taskpass.cli.audit import period_options
from taskpass.cli.inputs import client, duration, json_or_file

_execution_id = click.argument("execution_id", metavar="ID")
_SUMMARY = ("execution_id", "workflow_namespace", "workflow_name", "state", "started_by", "created_at")


@click.group()
def execution() -> None:
    """Follow, cancel, resume and restart executions.

    ID may be just the first eight or more characters, as the console shows them.
    """


@execution.command("list")
@click.option("--workflow", metavar="NS/NAME")
@click.option("--namespace", "-n")
@click.option("--state", type=click.Choice(["running", "paused", "success", "failed", "cancelled"]))
@period_options
@click.option("--limit", type=click.IntRange(min=1), default=50, show_default=True)
@output.format_option
def list_executions(limit: int, **filters: Any) -> None:
    """List executions, newest first."""
    found = islice(client().executions.list(**filters), limit)
    if output.wants_json():
        output.show(found)
    else:
        rows = ({**row, "workflow": f"{row['workflow_namespace']}/{row['workflow_name']}"} for row in found)
        output.show(rows, "execution_id", "workflow", "state", "started_by", "created_at")


@execution.command()
@_execution_id
@output.format_option
def show(execution_id: str) -> None:
    """Show an execution and its tasks."""
    found = client().executions.get(execution_id)
    output.show(found, *_SUMMARY, "ended_at", "input", "output")
    if not output.wants_json():
        click.echo()
        nested = ["nested_execution_id"] if any(task["nested_execution_id"] for task in found["tasks"]) else []
        output.show(found["tasks"], "name", "state", "try_number", "worker", "isolation", "reason", "progress", *nested)


@execution.command("wait")
@_execution_id
@click.option("--timeout", type=duration, help="Wait this long at most. The execution goes on.")
@output.format_option
def wait_for(execution_id: str, timeout: int | None) -> None:
    """Show progress, then the result. Exits 0 only on success."""
    progress.follow(client(), execution_id, timeout)


@execution.command()
@_execution_id
@click.argument("task", required=False)
@click.option("--follow", "-f", is_flag=True, help="Keep printing until the task ends.")
@click.option("--try", "try_number", type=click.IntRange(min=1), help="An earlier try instead of the latest.")
@output.format_option
def logs(execution_id: str, task: str | None, follow: bool, try_number: int | None) -> None:
    """Print the log of one task, or of each in turn. Secrets are masked."""
    executions = client().executions
    names = [task] if task else [each["name"] for each in executions.get(execution_id, results=False)["tasks"]]
    texts = {}
    for name in names:
        if follow:
            pieces = executions.follow_logs(execution_id, name, try_number=try_number)
        else:
            pieces = iter([executions.logs(execution_id, name, try_number=try_number)])
        if output.wants_json():
            texts[name] = "".join(pieces)
            continue
        if task is None:
            click.echo(f"==> {output.cell(name)} <==")
        for text in terminal.lines(pieces):
            click.echo(text, nl=False)
    if output.wants_json():
        output.show_json(texts)


@execution.command()
@_execution_id
@output.format_option
def cancel(execution_id: str) -> None:
    """Cancel an execution and stop its tasks."""
    output.done(f"Cancelled execution {execution_id}.", client().executions.cancel(execution_id))


@execution.command()
@_execution_id
@click.option("--input", "given", type=json_or_file, metavar="JSON|@FILE", help="A value for the task that waited.")
@progress.wait_options
@output.format_option
def resume(execution_id: str, given: Any, wait: bool, timeout: int | None) -> None:
    """Let a paused execution go on, with your rights."""
    api = client()
    resumed = api.executions.resume(execution_id, given)
    if wait or timeout is not None:
        progress.follow_started(api, resumed, timeout)
    else:
        output.done(f"Resumed execution {execution_id}.", resumed)


@execution.command()
@_execution_id
@click.argument("task")
@progress.wait_options
@output.format_option
def restart(execution_id: str, task: str, wait: bool, timeout: int | None) -> None:
    """Run a task and those after it again, with your rights."""
    api = client()
    restarted = api.executions.restart(execution_id, task)
    if wait or timeout is not None:
        progress.follow_started(api, restarted, timeout)
    else:
        output.done(f"Restarted {task} of execution {execution_id}.", restarted)
