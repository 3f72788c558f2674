"""The `taskpass workflow` commands, which register, import, inspect and run workflows."""

import os
from pathlib import Path
from typing import Any, TextIO

import click

from taskpass.cli import output, progress, worker_setup
from taskpass.cli.inputs import FILE, client, json_or_file
from taskpass.cli.lazy import LazyGroup
from taskpass.errors import ApiError


@click.group(cls=LazyGroup, lazy={"test": ("app.commands.workflow_test:test", "Run a manifest here, with no server.")})
def workflow() -> None:
    """Register, inspect and run workflows. A name without a namespace is in `default`."""


@workflow.command()
@click.argument("file", type=FILE)
@output.format_option
def register(file: Path) -> None:
    """Upload a TOML or JSON manifest, and the folder that its [code] table names, as a new version."""
    try:
        version = client().workflows.register(file)
    except ApiError as refusal:
        if refusal.status not in (400, 413, 422):
            raise
        raise click.ClickException(output.printable(f"{file}: {refusal}")) from None
    output.done(f"Registered {version['namespace']}/{version['name']}, version {version['version']}.", version)


@workflow.command("import-airflow")
@click.argument("file", metavar="DAG.py", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@worker_setup.airflow_python_option
@click.option("--dag-id", help="Which DAG, if the file defines several.")
@click.option("--namespace", "-n", default="default", show_default=True, help="The workflow's namespace.")
@click.option(
    "--dags-folder",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    default=".",
    help="What workers have as --workdir. The current folder by default. A file outside it keeps its full path.",
)
@click.option("--with-code", is_flag=True, help="Write a [code] table, so that registering ships the --dags-folder.")
@click.option("--output", "-o", "target", type=click.File("w", "utf-8", lazy=True), default="-", help="Write it here.")
def import_airflow(
    file: Path,
    airflow_python: str,
    dag_id: str | None,
    namespace: str,
    dags_folder: Path,
    with_code: bool,
    target: TextIO,
) -> None:
    """Print the manifest of an Airflow DAG. This runs the file's code here, and needs no server."""
    from taskpass.airflow.dag_import.manifests import import_dag

    # Standard output is named "-", which gives the current folder.
    code_path = os.path.relpath(dags_folder, Path(target.name).parent.resolve()) if with_code else None
    imported = import_dag(airflow_python, file.parent.resolve() / file.name, dags_folder, dag_id, namespace, code_path)
    target.write(imported.toml)
    for note in imported.notes:
        output.note(note)


@workflow.command("list")
@click.option("--namespace", "-n", help="Only this namespace.")
@output.format_option
def list_workflows(namespace: str | None) -> None:
    """List the workflows that you may read."""
    output.show(client().workflows.list(namespace=namespace), "namespace", "name", "version", "description")


@workflow.command()
@click.argument("name", metavar="NS/NAME")
@output.format_option
def show(name: str) -> None:
    """Show a workflow, and what each task may read."""
    found = client().workflows.get(name)
    if output.wants_json():
        output.show_json(found)
        return
    code = {f"code_{key}": value for key, value in (found.get("code") or {}).items()}
    output.show({**found, **code}, "namespace", "name", "version", "description", "isolation", *code)
    click.echo()
    rows = (
        {**task, "task": key, "secrets": sorted({*task.get("secrets", ()), *task.get("secret_env", {}).values()})}
        for key, task in found["tasks"].items()
    )
    output.show(rows, "task", "needs", "secrets", "writes", "audiences", "restricted", "auth_exempt", "queue")


@workflow.command()
@click.argument("name", metavar="NS/NAME")
@click.option("--input", "given", type=json_or_file, metavar="JSON|@FILE", help="The execution's input.")
@click.option("--idempotency-key", help="Runs with the same key start only one execution.")
@progress.wait_options
@output.format_option
def run(name: str, given: Any, idempotency_key: str | None, wait: bool, timeout: int | None) -> None:
    """Start an execution, and print its id or, with --wait, its result."""
    api = client()
    execution = api.workflows.run(name, given, idempotency_key=idempotency_key)
    if wait or timeout is not None:
        output.note(f"Started {name} as execution {execution['execution_id']}.")
        progress.follow_started(api, execution, timeout)
    else:
        output.done(execution["execution_id"], execution)
