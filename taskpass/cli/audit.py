"""The `taskpass audit` commands, which list and export audit events."""

import contextlib
import json
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, timedelta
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


def _read_time(context: click.Context, option: click.Parameter, text: str | None) -> datetime | None:
    """Parse --since or --until, and say which instant a bare date stands for. A click callback."""
    if text is None:
        return None
    moment = time(text)
    with contextlib.suppress(ValueError):
        day = date.fromisoformat(text)
        catch = ", so that day itself is left out" if option.name == "until" else ""
        output.note(f"Note: --{option.name} {text} stands for {day}T00:00:00Z{catch}.")
    return moment


def period_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the --since and --until options."""
    until = click.option(
        "--until", metavar="TIME", callback=_read_time, help="The first instant to leave out, in the same forms."
    )
    since = click.option(
        "--since",
        metavar="TIME",
        callback=_read_time,
        help="A time (UTC unless it says otherwise), or an age such as 2h.",
    )
    return since(until(command))


def _filter_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        period_options,
        click.option("--outcome", help="Either success or refused."),
        click.option("--target", help="The whole target, such as NAMESPACE/NAME for a secret."),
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
    rows = events if output.wants_json() else ({**event, "via": _via(event)} for event in events)
    output.show(rows, "time", "actor", "action", "target", "outcome", "reason", "ip", "via")


def _via(event: Mapping[str, Any]) -> str | None:
    """Return "task" for what a task did in its starter's name, whom a gate asked for, or which CI job asked.

    An `attempt.` event is about a task, and not by one.
    """
    details = event.get("details") or {}
    if event["action"].startswith("secret.") and "workflow" in details:
        return " ".join(details[key] for key in ("workflow", "task", "run", "file") if key in details)
    if "trust_rule" in details:
        return " ".join(details[key] for key in ("repository", "ref", "run") if key in details) or details["sub"]
    return "task" if event["attempt_id"] and not event["action"].startswith("attempt.") else None


@audit.command()
@_filter_options
def export(**filters: Any) -> None:
    """Print every matching event as JSON Lines."""
    for event in client().audit.export(**filters):
        click.echo(json.dumps(event))
