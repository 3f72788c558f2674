"""The `taskpass audit` commands, which list and export audit events."""

import json
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from itertools import islice
from typing import Any

import click

from taskpass.cli import output
from taskpass.cli.inputs import client, duration


def time(text: str) -> datetime:
    """Parse an option that is a time, in UTC unless it says otherwise, or an age such as 2h."""
    try:
        if text.endswith(("s", "m", "h", "d")):
            return datetime.now(UTC) - timedelta(seconds=duration(text))
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError, click.BadParameter):
        raise click.BadParameter(
            f"{text!r} is neither a time such as 2026-01-31T09:00 nor an age such as 2h."
        ) from None


def _filter_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option("--until", type=time, help="In the same forms as --since."),
        click.option("--since", type=time, help="A time (UTC unless it says otherwise), or an age such as 2h."),
        click.option("--outcome"),
        click.option("--target"),
        click.option("--action", help="Such as secret.read."),
        click.option("--actor"),
    ):
        command = option(command)
    return command


@click.group()
def audit() -> None:
    """Read and export the audit log."""


@audit.command("list")
@_filter_options
@click.option("--limit", type=click.IntRange(min=1), default=50, show_default=True)
@output.format_option
def list_events(limit: int, **filters: Any) -> None:
    """List events, newest first."""
    events = islice(client().audit.list(**filters), limit)
    output.show(events, "time", "actor", "action", "target", "outcome", "reason", "ip")


@audit.command()
@_filter_options
def export(**filters: Any) -> None:
    """Print every matching event as JSON Lines."""
    for event in client().audit.export(**filters):
        click.echo(json.dumps(event))
