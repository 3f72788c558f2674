"""The `taskpass workflow` commands, which register, import, inspect, run and retire workflows."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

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
@click.argument("file", metavar="DAG.py|FOLDER", type=click.Path(exists=True, path_type=Path))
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
@click.option("--external", is_flag=True, help="Only declare the secrets of DAGs that Airflow will go on running.")
@click.option("--output", "-o", "target", type=click.Path(), default="-", help="A file, or with --external a folder.")
def import_airflow(
    file: Path,
    airflow_python: str,
    dag_id: str | None,
    namespace: str,
    dags_folder: Path,
    with_code: bool,
    external: bool,
    target: str,
) -> None:
    """Print the manifest of an Airflow DAG, or with --external write those of a whole folder.

    This runs the DAGs' code here, and needs no server.
    """
    from taskpass.airflow.dag_import.manifests import import_dag

    if file.is_dir() and not (external and target != "-"):
        raise click.UsageError("To import a folder, give --external, and a folder for the manifests with --output.")
    if external and with_code:
        raise click.UsageError("Airflow runs an external workflow, so --with-code does not apply.")
    file = file.resolve() if file.is_dir() else file.parent.resolve() / file.name
    if external:
        _import_external(airflow_python, file, dags_folder, dag_id, namespace, target)
        return
    # Standard output is named "-", which gives the current folder.
    code_path = os.path.relpath(dags_folder, Path(target).parent.resolve()) if with_code else None
    imported = import_dag(airflow_python, file, dags_folder, dag_id, namespace, code_path)
    with click.open_file(target, "w", "utf-8", lazy=True) as stream:
        stream.write(imported.toml)
    for note in imported.notes:
        output.note(note)


def _import_external(
    python: str, path: Path, dags_folder: Path, dag_id: str | None, namespace: str, target: str
) -> None:
    """Write the external manifests of a file or a folder, and then exit with 1 if any part of that failed."""
    from taskpass.airflow.dag_import.external import import_external

    context = click.get_current_context()
    is_default = context.get_parameter_source("dags_folder") is ParameterSource.DEFAULT
    if is_default and (path.is_dir() or not path.is_relative_to(dags_folder)):
        dags_folder = path if path.is_dir() else path.parent
    imported = import_external(python, path, dags_folder, dag_id, namespace)
    if target == "-":
        click.echo(imported.only_manifest(), nl=False)
    else:
        written = imported.save(Path(target))
        click.echo(f"DAGs found: {len(imported.manifests)}. New manifests in {target}: {written}.")
    for note in (*imported.notes, *imported.failures):
        output.note(note)
    context.exit(1 if imported.failures else 0)


@workflow.command("list")
@click.option("--namespace", "-n", help="Only this namespace.")
@click.option("--archived", is_flag=True, help="List the archived ones instead.")
@output.format_option
def list_workflows(namespace: str | None, archived: bool) -> None:
    """List the workflows that you may read."""
    found = client().workflows.list(namespace=namespace, archived=archived)
    output.show(found, "namespace", "name", "version", "external", "description")


@workflow.command()
@click.argument("name", metavar="NS/NAME")
@output.format_option
def show(name: str) -> None:
    """Show a workflow, and what each task may read."""
    found = client().workflows.get(name)
    if output.wants_json():
        output.show_json(found)
        return
    if archived_at := found.get("archived_at"):
        output.note(f"It has been archived since {output.cell(archived_at)}.")
    if found.get("external"):
        output.show(found, "namespace", "name", "version", "description", "external", "secrets")
        click.echo()
        output.show(({**task, "task": key} for key, task in found["tasks"].items()), "task", "secrets", "writes")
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
@click.option("--idempotency-key", help="Requests with the same key start only one execution.")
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


@workflow.command()
@click.argument("name", metavar="NS/NAME")
@output.format_option
def versions(name: str) -> None:
    """List a workflow's versions, newest first."""
    found = client().workflows.versions(name)
    rows = found if output.wants_json() else ({**each, "code": (each["code_digest"] or "")[:12]} for each in found)
    output.show(rows, "version", "created_at", "created_by", "code", "withdrawn_at", "description")


@workflow.command()
@click.argument("name", metavar="NS/NAME")
@click.argument("version", type=click.IntRange(1), required=False)
@output.format_option
def rollback(name: str, version: int | None) -> None:
    """Register an earlier version again, with its code.

    By default that is the newest one that differs from the latest and is not withdrawn.
    """
    latest = client().workflows.rollback(name, version)
    output.done(f"Rolled {name} back. Its latest version is now {latest['version']}.", latest)


@workflow.command()
@click.argument("name", metavar="NS/NAME")
@click.argument("version", type=click.IntRange(1))
@click.option("--yes", "-y", is_flag=True, help="Do not ask first.")
@output.format_option
def withdraw(name: str, version: int, yes: bool) -> None:
    """Withdraw a version for good, so that nothing runs it again. Its open executions are cancelled."""
    workflows = client().workflows
    _confirm(f"Withdraw version {version} of {name}?", workflows.withdraw(name, version, dry_run=True)["effects"], yes)
    output.done(f"Withdrew version {version} of {name}.", workflows.withdraw(name, version))


@workflow.command()
@click.argument("name", metavar="NS/NAME")
@click.option("--yes", "-y", is_flag=True, help="Do not ask first.")
@output.format_option
def archive(name: str, yes: bool) -> None:
    """Take a workflow out of service, and pause its schedules. Its history is kept."""
    workflows = client().workflows
    _confirm(f"Archive {name}?", workflows.archive(name, dry_run=True)["effects"], yes)
    output.done(f"Archived {name}.", workflows.archive(name))


@workflow.command()
@click.argument("name", metavar="NS/NAME")
@output.format_option
def unarchive(name: str) -> None:
    """Put an archived workflow back in service. Its schedules stay paused."""
    reply = client().workflows.unarchive(name)
    output.done("\n".join([f"Unarchived {name}.", *reply["effects"]]), reply)


def _confirm(question: str, effects: Sequence[str], yes: bool) -> None:
    """Say what a change will stop, and then ask unless `yes` is set."""
    output.note("\n".join(effects))
    if not yes:
        click.confirm(output.printable(question), abort=True, err=True)
