"""The `taskpass secrets` commands, which manage secrets, connections and config values."""

import shlex
import sys
from pathlib import Path
from typing import Literal

import click

from taskpass.cli import output, reports
from taskpass.cli.inputs import FILE, client, read_secret, split_commas

_namespace = click.option("--namespace", "-n", default="default", show_default=True)


@click.group()
def secrets() -> None:
    """Manage secrets, connections and config values."""


secrets.add_command(reports.who)


@secrets.command("list")
@click.option("--namespace", "-n", help="Only this namespace.")
@output.format_option
def list_secrets(namespace: str | None) -> None:
    """List the names that you may use or manage, without values."""
    output.show(client().secrets.list(namespace=namespace), "namespace", "name", "kind", "version", "updated_at")


# Extra arguments are caught here, because click's own complaint would repeat the value.
@secrets.command("set", context_settings={"allow_extra_args": True})
@click.argument("name")
@_namespace
@click.option(
    "--kind",
    type=click.Choice(["secret", "connection", "postgres_login", "config"]),
    help="For a new name; else secret.",
)
@click.option("--file", type=FILE, help="Else the value comes from standard input or a prompt.")
@output.format_option
def set_secret(name: str, namespace: str, kind: str | None, file: Path | None) -> None:
    """Create or replace a value."""
    if click.get_current_context().args:
        raise click.UsageError("Other users can see a command line. Give the value on standard input or with --file.")
    for warning in client().secrets.set(name, read_secret("Value", file), namespace=namespace, kind=kind):
        output.note(f"Warning: {warning}.")
    output.done(f"Set {name} in namespace {namespace}.")


@secrets.command("import")
@click.argument("file", type=FILE)
@_namespace
@click.option("--kind", type=click.Choice(["secret", "connection"]), help="What the file holds, if that is in doubt.")
@click.option("--config", multiple=True, callback=split_commas, metavar="NAME,...", help="Store these as config.")
@click.option("--dry-run", is_flag=True, help="Say what would happen, and change nothing.")
@output.format_option
def import_secrets(
    file: Path, namespace: str, kind: Literal["secret", "connection"] | None, config: list[str], dry_run: bool
) -> None:
    """Set all the values in an export of Airflow's or in a .env file, or none if any is refused."""
    reply = client().secrets.import_file(file, namespace=namespace, kind=kind, config=config, dry_run=dry_run)
    rows = reply["secrets"]
    if rows and not output.wants_json():
        output.show(rows, "name", "kind", "overwrites", "looks_like_config")
    if plain := [row["name"] for row in rows if row["looks_like_config"]]:
        how = "import them with" if dry_run else "delete them, and import again with"
        output.note(
            f"Secrets are masked in logs. If these are plain config, {how} --config {shlex.quote(','.join(plain))}"
        )
    overwritten = sum(row["overwrites"] for row in rows)
    counts = f"{len(rows) - overwritten} new, {overwritten} overwritten"
    output.done(f"{'Would import' if dry_run else 'Imported'} {file} into namespace {namespace}: {counts}.", reply)


@secrets.command()
@click.argument("name")
@_namespace
@output.format_option
def get(name: str, namespace: str) -> None:
    """Print a value. The read is audited."""
    value = client().secrets.get(name, namespace=namespace)
    if output.wants_json():
        output.show_json({"name": name, "namespace": namespace, "value": value})
    else:
        # A pipe gets the exact value, since a changed secret is a wrong one.
        click.echo(output.printable(value) if sys.stdout.isatty() else value.encode(), nl=not value.endswith("\n"))


@secrets.command()
@click.argument("name")
@_namespace
@output.format_option
def history(name: str, namespace: str) -> None:
    """List the last ten versions, without values."""
    versions = client().secrets.history(name, namespace=namespace)
    output.show(versions, "version", "kind", "updated_at", "updated_by", "restored_from")


@secrets.command()
@click.option("--namespace", "-n", help="Only this namespace.")
@click.option("--overdue", is_flag=True, help="Only those that should have been dropped by now.")
@output.format_option
def logins(namespace: str | None, overdue: bool) -> None:
    """List the database logins that attempts have, or that are not dropped yet."""
    found = client().secrets.logins(namespace=namespace, overdue=overdue)
    output.show(found, "name", "namespace", "secret", "state", "ended_at", "error")


@secrets.command()
@click.argument("name")
@_namespace
@click.option("--to", type=click.IntRange(1), metavar="VERSION", help="Else one step further back each time.")
@output.format_option
def rollback(name: str, namespace: str, to: int | None) -> None:
    """Bring back an earlier value, as a new version."""
    new = client().secrets.rollback(name, namespace=namespace, version=to)
    restored = f"the value of version {new['restored_from']}, as version {new['version']}"
    output.done(f"Rolled {name} in namespace {namespace} back to {restored}.", new)


@secrets.command()
@click.argument("name")
@_namespace
@output.format_option
def delete(name: str, namespace: str) -> None:
    """Delete a value, and all its earlier versions."""
    client().secrets.delete(name, namespace=namespace)
    output.done(f"Deleted {name} from namespace {namespace}.")
