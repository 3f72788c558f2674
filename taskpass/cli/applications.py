"""The `taskpass applications` commands."""

import click

from taskpass.cli import output
from taskpass.cli.inputs import client


@click.group()
def applications() -> None:
    """Register programs that people sign in to, such as Airflow."""


@applications.command("list")
@output.format_option
def list_applications() -> None:
    """List the applications."""
    output.show(client().applications.list(), "name", "client_id", "redirect_uris", "created_at")


@applications.command()
@click.argument("name")
@click.option(
    "--redirect-uri",
    "redirect_uris",
    metavar="URL",
    multiple=True,
    required=True,
    help="The exact address to which a sign-in returns. Airflow's is BASE_URL/auth/callback. May be repeated.",
)
@output.format_option
def create(name: str, redirect_uris: tuple[str, ...]) -> None:
    """Register an application, and print its client id."""
    application = client().applications.create(name, redirect_uris)
    output.done(f"Registered application {name}. Its client id is {application['client_id']}", application)


@applications.command()
@click.argument("name")
@output.format_option
def delete(name: str) -> None:
    """Delete an application, which signs everyone out of it."""
    client().applications.delete(name)
    output.done(f"Deleted application {name}.")
