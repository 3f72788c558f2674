"""The `taskpass workflow test` command, which runs a manifest locally with no server."""

import contextlib
import functools
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from app import db
from app.access.caller import ANYONE
from app.commands.local_run import LocalWorker, LoopbackServer, temporary_deployment
from app.errors import Refusal
from app.secrets import store
from app.secrets.models import Kind
from app.validation import parse_json, parse_toml
from app.workflows import archives, parsing, preflight, registration
from taskpass import Client
from taskpass.cli import output, progress, terminal, worker_setup
from taskpass.cli.inputs import FILE, json_or_file
from taskpass.client import packing
from taskpass.client.responses import Execution
from taskpass.common import textfiles
from taskpass.worker.runner import RunOptions
from taskpass.worker.workload import Workload


@click.command("test")
@click.argument("file", type=FILE)
@click.option("--input", "run_input", type=json_or_file, metavar="JSON|@FILE", help="The execution's input.")
@click.option("--secrets-file", type=FILE, help="TOML or JSON: each name with its text, or with a connection's fields.")
@click.option("--nested", type=FILE, multiple=True, help="A manifest that FILE nests. Repeatable, innermost first.")
@click.option("--concurrency", type=click.IntRange(1, 64), default=4, show_default=True, help="Tasks run at once.")
@output.format_option
@worker_setup.run_options
def test(
    file: Path,
    run_input: Any,
    secrets_file: Path | None,
    nested: tuple[Path, ...],
    concurrency: int,
    options: RunOptions,
) -> None:
    """Run a manifest here, with no server and no set-up.

    Tasks get only the secrets that they declare, as they would for real. Pauses are passed, and nothing is kept.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.ExitStack() as stack:
        app = stack.enter_context(temporary_deployment())
        with app.app_context():
            keys = [_register(manifest, options.confinement.level, secrets_file) for manifest in (*nested, file)]
            if secrets_file:
                _store_secrets(secrets_file, {key.partition("/")[0] for key in keys})
            db.commit()
        server = stack.enter_context(contextlib.closing(LoopbackServer()))
        api = stack.enter_context(Client(server.url, server.issue_token(app)))
        worker = LocalWorker(app, server, options, concurrency, functools.partial(_show_log, api))
        worker.start()
        execution_id, is_over = api.workflows.run(keys[-1], run_input)["execution_id"], False
        try:
            execution = progress.show_as_lines(_watch_and_resume(api, execution_id))
            is_over = True
        finally:
            worker.close(abort=not is_over)
        progress.show_outcome(execution)


def _watch_and_resume(api: Client, execution_id: str) -> Iterator[Execution]:
    """Yield the execution whenever it changes, resuming it at each pause, until it ends."""
    while True:
        for execution in api.executions.watch(execution_id):
            yield execution
        if execution["state"] != "paused":
            return
        api.executions.resume(execution_id)


def _register(file: Path, isolation: str, secrets_file: Path | None) -> str:
    """Register a manifest file with its code, and return the workflow's `namespace/name`."""
    data = textfiles.read(file).encode()
    try:
        document = parsing.parse(data)
        if document.get("external"):
            raise preflight.external_error(f"{document['namespace']}/{document['name']}")
        if document.get("isolation", isolation) != isolation:
            raise click.ClickException(output.printable(f"{file} demands strict isolation. Add --isolation strict."))
        digest = _store_code(document, file.parent, secrets_file) if "code" in document else None
        workflow = registration.register(ANYONE, data, digest)
    except Refusal as refusal:
        advice = ". Name its file with --nested" if refusal.code == "unknown_workflow" else ""
        raise click.ClickException(output.printable(f"{file}: {refusal}{advice}")) from None
    return f"{workflow.namespace}/{workflow.name}"


def _store_code(document: dict[str, Any], base: Path, secrets_file: Path | None) -> str:
    """Pack and store a checked manifest's code, and return its digest."""
    archive = packing.pack(document["code"], base, [secrets_file] if secrets_file else [])
    for warning in archive.warnings:
        output.note(f"Warning: {warning}")
    key = f"{document['namespace']}/{document['name']}"
    for number, part in enumerate(archive.parts()):
        archives.store_part(ANYONE.tenant_id, key, archive.digest, number, part)
    return archive.digest


def _store_secrets(file: Path, namespaces: set[str]) -> None:
    """Store every entry of a TOML or JSON secrets file in each of the namespaces."""
    text, place = textfiles.read(file), str(file)
    try:
        for name, value in (parse_json(text) if text.lstrip().startswith("{") else parse_toml(text)).items():
            place = f"{file}, secret {name}"
            if isinstance(value, dict) and value.keys() == {"uri", "role"}:
                raise ValueError(
                    "A test makes no database logins. Leave out `role`, and give a uri that tasks may have"
                )
            kind = Kind.CONNECTION if isinstance(value, dict) else Kind.SECRET
            for namespace in namespaces:
                store.put(
                    ANYONE.tenant_id,
                    namespace,
                    name,
                    value.get("uri", value) if isinstance(value, dict) else value,
                    kind,
                )
    except (Refusal, ValueError, TypeError) as error:
        raise click.ClickException(output.printable(f"{place}: {error}")) from None


def _show_log(api: Client, workload: Workload) -> None:
    if text := api.executions.logs(workload.execution_id, workload.task, try_number=workload.try_number):
        lines = "".join(terminal.lines([text])).splitlines()
        output.note("\n".join(f"  {workload.task} | {line}" for line in lines))
