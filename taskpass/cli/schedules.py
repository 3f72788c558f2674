"""The `taskpass schedule` commands, which manage schedules."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import click

from taskpass.cli import output
from taskpass.cli.inputs import client, duration, json_or_file

_schedule = click.argument("name", metavar="SCHEDULE")


def _schedule_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option("--description"),
        click.option("--input", type=json_or_file, metavar="JSON|@FILE", help="The input of each execution."),
        click.option("--run-as", metavar="SERVICE_ACCOUNT", help="Whose rights the executions use."),
        click.option(
            "--overlap", help="What a tick does while the last execution still runs: skip (default) or allow."
        ),
        click.option("--timezone", help="The cron expression's time zone, such as Europe/Paris. UTC by default."),
        click.option("--interval", "interval_seconds", type=duration, help="Instead of --cron, such as 15m."),
        click.option("--cron", help='Such as "0 6 * * *".'),
    ):
        command = option(command)
    return command


@click.group()
def schedule() -> None:
    """Run workflows on a timetable. SCHEDULE is a name or an id."""


@schedule.command()
@click.argument("workflow")
@click.argument("name")
@_schedule_options
@output.format_option
def create(workflow: str, name: str, **settings: Any) -> None:
    """Create a schedule for the workflow NS/NAME."""
    created = client().schedules.create(workflow, name, **settings)
    output.done(f"Created schedule {name}. Next run: {output.cell(created['next_run_at'])}.", created)


@schedule.command("list")
@output.format_option
def list_schedules() -> None:
    """List the schedules."""
    columns = (
        "name",
        "workflow_namespace",
        "workflow_name",
        "status",
        "run_as_service_account",
        "next_run_at",
        "behind",
    )
    output.show(client().schedules.list(), *columns)


@schedule.command()
@_schedule
@output.format_option
def show(name: str) -> None:
    """Show one schedule."""
    output.show(client().schedules.get(name))


@schedule.command()
@_schedule
@_schedule_options
@output.format_option
def update(name: str, **settings: Any) -> None:
    """Change a schedule.

    The timing is replaced as a whole: give --timezone and --overlap together with --cron or --interval.
    """
    updated = client().schedules.update(name, **settings)
    output.done(f"Updated schedule {name}. Next run: {output.cell(updated['next_run_at'])}.", updated)


@schedule.command()
@_schedule
@output.format_option
def pause(name: str) -> None:
    """Stop a schedule from firing."""
    output.done(f"Paused schedule {name}.", client().schedules.pause(name))


@schedule.command()
@_schedule
@output.format_option
def resume(name: str) -> None:
    """Let a paused schedule fire again."""
    output.done(f"Resumed schedule {name}.", client().schedules.resume(name))


@schedule.command()
@_schedule
@output.format_option
def delete(name: str) -> None:
    """Delete a schedule."""
    client().schedules.delete(name)
    output.done(f"Deleted schedule {name}.")


@schedule.command()
@_schedule
@click.option("--limit", type=click.IntRange(min=1), default=20, show_default=True)
@output.format_option
def history(name: str, limit: int) -> None:
    """List the latest ticks, skipped ones too."""
    output.show(islice(client().schedules.history(name), limit), "started_at", "state", "execution_id", "error")
