"""The commands that answer an auditor's questions: `secrets who`, `principals offboard` and `principals review`."""

import sys
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import click

from taskpass.cli import output
from taskpass.cli.audit import period_options
from taskpass.cli.inputs import client

# For each list of what a leaver leaves: its heading, and its columns.
_LEFT_BEHIND = {
    "secrets": ("Secrets to rotate", ("namespace", "name", "because", "last_at")),
    "keys": ("Keys to rotate or revoke", ("account", "name", "scope", "expires_at", "last_used_at")),
    "trust_rules": ("Trust rules to review", ("account", "name", "issuer", "scope", "last_used_at")),
    "join_tokens": ("Join tokens to revoke", ("id", "used_by", "created_at")),
    "schedules": ("Schedules to review", ("workflow", "name", "status", "run_as", "stops")),
    "webhooks": ("Webhooks to review", ("namespace", "name", "host")),
    "workflows": ("Code to review", ("workflow", "version", "secrets")),
    "executions": ("Executions to cancel or restart", ("execution_id", "workflow", "state", "created_at")),
}


@click.command()
@click.argument("name")
@click.option("--namespace", "-n", default="default", show_default=True)
@period_options
@output.format_option
def who(name: str, namespace: str, since: datetime | None, until: datetime | None) -> None:
    """List who can obtain a value and how, and who read it. With a period, the reads are of any version."""
    report = client().secrets.who(name, namespace=namespace, since=since, until=until)
    if output.wants_json():
        output.show_json(report)
        return
    access = [
        {**each, "who": each["subject"] + (" (disabled)" if each["enabled"] is False else "")}
        for each in report["access"]
    ]
    since_when = f", whose value was first set at {output.cell(report['set_at'])}" if report["set_at"] else ""
    output.done(f"{namespace}/{name} is at version {report['version']}{since_when}.")
    _section("Who can obtain it", access, ("who", "path", "through", "only_if"))
    ends = {"from": report["since"], "until": report["until"]}
    period = " ".join(f"{word} {output.cell(time)}" for word, time in ends.items() if time)
    _section(
        f"Who read it {period}" if period else "Who read this value",
        report["reads"],
        ("actor", "via", "reads", "first_at", "last_at"),
    )
    output.note("\nA row with ONLY IF may be an over-estimate. Whoever runs the server's host is not listed.")


@click.command()
@click.argument("subject")
@click.option("--dry-run", is_flag=True, help="Only list, and do not disable.")
@click.option("--issuer", help="The issuer, when two principals share the subject.")
@output.format_option
def offboard(subject: str, dry_run: bool, issuer: str | None) -> None:
    """Disable someone who leaves, and list the secrets, keys and schedules to deal with."""
    report: Mapping[str, Any] = client().principals.offboard(subject, dry_run=dry_run, issuer=issuer)
    output.done(f"{report['subject']} is {'still enabled' if report['enabled'] else 'disabled'}.", report)
    if not output.wants_json():
        for key, (heading, columns) in _LEFT_BEHIND.items():
            _section(heading, report[key], columns)


@click.command()
def review() -> None:
    """Print every principal, grant, key and role as CSV, with each one's last use."""
    pieces = client().principals.review()
    if sys.stdout.isatty():
        click.echo(output.printable(b"".join(pieces).decode("utf-8-sig")), nl=False)
    else:
        for piece in pieces:
            click.echo(piece, nl=False)


def _section(heading: str, rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> None:
    click.echo(f"\n{heading}:" + ("" if rows else " none."))
    if rows:
        output.show(rows, *columns)
