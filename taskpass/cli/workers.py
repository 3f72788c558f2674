"""The `taskpass worker` commands, which start and manage workers and their join tokens."""

import contextlib
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from taskpass.cli import output, worker_setup
from taskpass.cli.inputs import client, duration, split_commas
from taskpass.common import textfiles, urls
from taskpass.errors import ApiError, TaskpassError

if TYPE_CHECKING:
    from taskpass.worker.runner import RunOptions

_TOKEN_VARIABLE = "TASKPASS_WORKERS__BOOTSTRAP_TOKEN"


@click.group()
def worker() -> None:
    """Start, list, enrol and drain workers."""


@worker.command()
@click.option("--name", required=True, help="The worker's name, unique in its tenant.")
@click.option(
    "--token-file",
    type=click.Path(dir_okay=False, path_type=Path),
    help=f"A file with the bootstrap token or a join token. Else {_TOKEN_VARIABLE}, or taskpass.toml.",
)
@click.option("--queue", "queues", multiple=True, callback=split_commas, help="Take tasks of this queue. Repeatable.")
@click.option("--concurrency", type=click.IntRange(1, 1024), default=4, show_default=True, help="Tasks run at once.")
@worker_setup.run_options
def start(name: str, token_file: Path | None, queues: list[str], concurrency: int, options: "RunOptions") -> None:
    """Run tasks for the server at TASKPASS_URL.

    SIGTERM or Ctrl-C lets the running tasks finish. A second one ends them.
    """
    from taskpass.common.transport import Transport
    from taskpass.worker.enrolment import Enrolment, instance_key
    from taskpass.worker.service import Worker, raise_open_file_limit

    raise_open_file_limit(concurrency)
    read_token = _token_reader(token_file)
    url = os.environ.get("TASKPASS_URL") or urls.DEFAULT_URL
    # The worker does its own retrying, without a limit.
    transport = Transport(url, retries=0, connections=concurrency + 4)
    with instance_key(name) as key, contextlib.closing(transport):
        enrolment = Enrolment(transport, name, key, queues, read_token, options.confinement.level)
        service = Worker(transport, enrolment, options, concurrency)
        worker_setup.log_to_standard_error()
        logging.getLogger(__name__).info("Isolation of tasks: %s", options.confinement)
        worker_setup.on_stop_signal(service.request_stop)
        try:
            service.run()
        except ApiError as refusal:
            if refusal.code == "missing_credential":
                raise click.UsageError(
                    f"A worker needs --token-file or {_TOKEN_VARIABLE}. Get a token from `taskpass worker join-token`, "
                    "or from `taskpass server bootstrap-token` on the server's host."
                ) from None
            raise TaskpassError(f"The server refused worker {name}: {refusal}") from None


@worker.command("list")
@output.format_option
def list_workers() -> None:
    """List the workers."""
    output.show(
        client().workers.list(), "name", "status", "queues", "namespaces", "isolation", "in_flight", "last_seen_at"
    )


@worker.command()
@click.argument("name")
@output.format_option
def drain(name: str) -> None:
    """Tell a worker to finish its tasks and exit."""
    client().workers.drain(name)
    output.done(f"Worker {name} takes no more tasks, and exits when its own are done.")


@worker.command()
@click.option("--subject", "--name", help="The only worker name that may use it.")
@click.option("--ttl", type=duration, help="How long it may wait for its first use, such as 1h.")
@click.option("--queue", "queues", multiple=True, callback=split_commas, help="Bound the worker to these queues.")
@click.option("--namespace", "namespaces", multiple=True, callback=split_commas, help="And to these namespaces.")
@output.format_option
def join_token(subject: str | None, ttl: int | None, queues: list[str], namespaces: list[str]) -> None:
    """Create a token that enrols one worker, and print it once."""
    created = client().workers.create_join_token(
        subject=subject, ttl_seconds=ttl, queues=queues or None, namespaces=namespaces or None
    )
    output.done(created["token"], created)
    output.note(f"Join token {created['id']} must be used by {output.cell(created['expires_at'])}.")


@worker.command()
@output.format_option
def list_join_tokens() -> None:
    """List join tokens, without their values."""
    output.show(
        client().workers.join_tokens(), "id", "subject", "queues", "namespaces", "expires_at", "used_by", "revoked_at"
    )


@worker.command()
@click.argument("token_id", metavar="ID")
@output.format_option
def revoke_join_token(token_id: str) -> None:
    """End a join token."""
    client().workers.revoke_join_token(token_id)
    output.done(f"Revoked join token {token_id}.")


def _token_reader(file: Path | None) -> Callable[[], str | None]:
    """Return a function that gives the bootstrap or join token, from the file, the environment or the settings.

    A regular file is read again at each call, so that its token can be rotated. A pipe is read only once.
    """
    if file is None and (token := os.environ.get(_TOKEN_VARIABLE, "").strip()):
        return lambda: token
    named = file or os.environ.get(f"{_TOKEN_VARIABLE}_FILE")
    if not named:
        from taskpass.worker import configured_token

        return configured_token.reader()
    source = textfiles.expand(str(named))
    first = textfiles.read(source).strip()
    if not first:
        raise click.ClickException(f"{source} is empty.")

    def read() -> str:
        with contextlib.suppress(textfiles.UnreadableText):
            if source.is_file():
                return textfiles.read(source).strip() or first
        return first

    return read
