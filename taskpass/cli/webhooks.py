"""The `taskpass webhooks` commands."""

import itertools
from pathlib import Path

import click

from taskpass.cli import output
from taskpass.cli.inputs import FILE, client, read_secret, split_commas

_namespace = click.option(
    "--namespace", "-n", default="default", show_default=True, help="Or '*' for the whole tenant."
)


@click.group()
def webhooks() -> None:
    """Send failures and other alerts to Slack or to a program."""


@webhooks.command("list")
@click.option("--namespace", "-n", help="Only this namespace.")
@output.format_option
def list_webhooks(namespace: str | None) -> None:
    """List the webhooks that you may manage."""
    columns = ("namespace", "name", "host", "format", "last_delivery", "created_by", "events")
    output.show(client().webhooks.list(namespace=namespace), *columns)


# Extra arguments are caught here, because click's own complaint would repeat the URL.
@webhooks.command(context_settings={"allow_extra_args": True})
@click.argument("name")
@_namespace
@click.option("--slack", is_flag=True, help="Send messages that Slack's incoming webhooks accept.")
@click.option(
    "--event",
    "events",
    multiple=True,
    callback=split_commas,
    metavar="EVENT,...",
    help="Only these of execution.failed, schedule.skipped, schedule.behind, secret.refused, key.expiring and "
    "worker.evicted.",
)
@click.option("--file", type=FILE, help="Holds the URL. Else it comes from standard input or a prompt.")
@output.format_option
def create(name: str, namespace: str, slack: bool, events: list[str], file: Path | None) -> None:
    """Create a webhook, and print its signing secret this one time."""
    if click.get_current_context().args:
        raise click.UsageError("Other users can see a command line. Give the URL on standard input or with --file.")
    url = read_secret("URL", file).strip()
    made = client().webhooks.create(
        name, url, namespace=namespace, format="slack" if slack else "json", events=events or None
    )
    message = f"Created webhook {namespace}/{name}."
    # Slack checks no signature.
    if not slack:
        message += f" Its signing secret is shown only this once:\n{made['secret']}"
    output.done(message, made)


@webhooks.command("test")
@click.argument("name")
@_namespace
@output.format_option
def send_test(name: str, namespace: str) -> None:
    """Send a test alert, and say whether the receiver accepted it."""
    sent = client().webhooks.test(name, namespace=namespace)
    if sent["state"] == "pending":
        raise click.ClickException("The test is still queued. `taskpass webhooks deliveries` will show how it went.")
    if sent["state"] == "failed":
        raise click.ClickException(output.printable(f"The test was not delivered: {sent['result']}."))
    output.done(f"The test was delivered: {sent['result']}.", sent)


@webhooks.command()
@click.argument("name")
@_namespace
@click.option("--limit", type=click.IntRange(1), default=50, show_default=True)
@output.format_option
def deliveries(name: str, namespace: str, limit: int) -> None:
    """List a webhook's alerts, newest first, and what became of each."""
    found = itertools.islice(client().webhooks.deliveries(name, namespace=namespace), limit)
    rows = found if output.wants_json() else ({**each, "summary": each["data"]["summary"]} for each in found)
    output.show(rows, "created_at", "state", "tries", "result", "next_try_at", "summary")


@webhooks.command()
@click.argument("name")
@_namespace
@output.format_option
def delete(name: str, namespace: str) -> None:
    """Delete a webhook. Its pending alerts are not sent."""
    client().webhooks.delete(name, namespace=namespace)
    output.done(f"Deleted webhook {namespace}/{name}.")
