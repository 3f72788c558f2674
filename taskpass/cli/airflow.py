"""The `taskpass airflow` commands, which roll out and check the gate in a team's own Airflow."""

from datetime import datetime
from importlib.util import find_spec
from pathlib import Path

import click

from taskpass.cli import output
from taskpass.cli.audit import time
from taskpass.cli.inputs import client


@click.group()
def airflow() -> None:
    """Roll out and check the gate in your own Airflow."""


@airflow.command()
@click.option("--namespace", "-n", default="default", show_default=True)
@click.option("--since", type=time, metavar="TIME", help="Leave out what was last seen before a time, or 30d ago.")
@click.option(
    "--output",
    "-o",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write a manifest into this folder for each DAG that lacks a declaration.",
)
@output.format_option
def suggest(namespace: str, since: datetime | None, folder: Path | None) -> None:
    """List the observed lookups that `enforce` would refuse, and write the manifests that allow them.

    The exit code is 1 until there are none.
    """
    from taskpass.airflow import suggestions
    from taskpass.airflow.dag_import.external import ExternalImport

    api = client()
    if not (observed := list(api.workflows.observations(namespace=namespace, since=since))):
        raise click.ClickException(
            output.printable(
                f"No lookup has been observed in namespace {namespace}, of the workflows that you may read."
            )
        )
    refusals = suggestions.refused(observed)
    if refusals or output.wants_json():
        rows = ({**each, "remedy": suggestions.remedy(each)} for each in refusals)
        output.show(rows, "workflow", "task", "name", "form", "writing", "seen_at", "remedy")
    else:
        click.echo(f"Enforcing would serve every lookup that was observed in namespace {namespace}.")
    if folder and (manifests := suggestions.manifests(api, namespace, refusals)):
        files = ExternalImport(manifests)
        output.note(f"New manifests in {folder}: {files.save(folder)}. Review them before you register them.")
        for failure in files.failures:
            output.note(failure)
    click.get_current_context().exit(1 if refusals else 0)


@airflow.command()
def check() -> None:
    """Report what still bypasses the gate. Run this with the environment of Airflow's API server."""
    if find_spec("airflow") is None:
        raise click.ClickException("Airflow is not installed here. Run the `taskpass` that is installed beside it.")
    from taskpass.airflow.plugin import diagnosis

    problems = list(diagnosis.problems())
    for line in problems or ["The gate enforces, and Airflow's database holds no variable or connection."]:
        click.echo(output.printable(line))
    click.get_current_context().exit(1 if problems else 0)
