"""`taskpass auth`."""

import os
from pathlib import Path

import click

from taskpass import credentials
from taskpass.cli import output
from taskpass.cli.inputs import FILE, client, read_secret
from taskpass.cli.lazy import LazyGroup
from taskpass.errors import Unauthenticated

_ON_THE_HOST = {
    "create-token": ("app.commands.users:create_token", "Issue a token for a user (on the server's host)."),
    "create-user": ("app.commands.users:create_user", "Create a user (on the server's host)."),
    "reset-password": ("app.commands.users:reset_password", "Set a user's password (on the server's host)."),
}


@click.group(cls=LazyGroup, lazy=_ON_THE_HOST)
def auth() -> None:
    """Sign in and out, and see what you may do."""


@auth.command()
@click.option("--username", "-u", required=True)
@click.option("--tenant", help="The tenant to sign in to, if not the default one.")
@click.option("--password-file", type=FILE, help="Else the password comes from standard input or a prompt.")
@output.format_option
def login(username: str, tenant: str | None, password_file: Path | None) -> None:
    """Sign in to the server at TASKPASS_URL, and stay signed in."""
    api = client()
    try:
        api.auth.login(username, read_secret("Password", password_file), tenant=tenant, save=True)
    except Unauthenticated as refusal:
        raise click.ClickException(output.printable(str(refusal))) from None
    caller = api.auth.me()
    output.done(f"Signed in to {api.url} as {caller['subject']} (tenant {caller['tenant']}).", caller)
    if os.environ.get("TASKPASS_TOKEN"):
        output.note("TASKPASS_TOKEN is set, and commands use it instead of this sign-in until you unset it.")


@auth.command()
@output.format_option
def logout() -> None:
    """Revoke the saved sign-in and forget it."""
    if os.environ.get("TASKPASS_TOKEN"):
        # It may be a key that a whole pipeline shares.
        raise click.ClickException(
            "TASKPASS_TOKEN is set. Unset it to sign out, or end it with `taskpass auth revoke`."
        )
    api = client()
    if credentials.load(api.url) is None:
        output.done(f"You are not signed in to {api.url}.")
        return
    api.auth.logout()
    output.done(f"Signed out of {api.url}.")


@auth.command()
@output.format_option
def status() -> None:
    """Show who the server takes you for."""
    api = client()
    columns = ("server", "subject", "type", "tenant", "roles", "credential", "scope", "expires_at")
    output.show({"server": api.url, **api.auth.me()}, *columns)


@auth.command()
@click.option("--workflow", metavar="NS/NAME", help="Show what this workflow needs, and which of it you hold.")
@output.format_option
def permissions(workflow: str | None) -> None:
    """List your effective permissions."""
    api = client()
    if workflow is None:
        output.show({"permission": permission} for permission in api.auth.me()["permissions"])
    else:
        output.show(map(api.auth.explain, api.auth.required_permissions(workflow)), "permission", "allowed", "role")


@auth.command()
@click.argument("permission")
@click.option("--subject", help="Ask about this principal instead of yourself.")
@output.format_option
def explain(permission: str, subject: str | None) -> None:
    """Say why a permission is held or not. Exits 1 if not."""
    answer = client().auth.explain(permission, subject=subject)
    output.done(f"{'Allowed' if answer['allowed'] else 'Denied'}: {answer['reason']}", answer)
    if not answer["allowed"]:
        raise click.exceptions.Exit(1)


@auth.command()
@click.option("--file", type=FILE, help="Else the token comes from standard input or a prompt.")
@output.format_option
def test_token(file: Path | None) -> None:
    """Say whose a token is, or why it is refused. Exits 1 if it is."""
    verdict = client().auth.test_token(read_secret("Token", file).strip())
    output.show(verdict)
    if not verdict["valid"]:
        raise click.exceptions.Exit(1)


@auth.command()
@click.option("--file", type=FILE, help="Else the token comes from standard input or a prompt.")
@output.format_option
def revoke(file: Path | None) -> None:
    """End a token or an API key at once."""
    client().auth.revoke(read_secret("Token", file).strip())
    output.done("The token is no longer valid.")
