"""The `taskpass auth` commands, which sign in and out and inspect tokens and permissions."""

import os
import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import click

from taskpass.cli import output
from taskpass.cli.inputs import FILE, client, read_secret
from taskpass.cli.lazy import LazyGroup
from taskpass.client import credentials
from taskpass.errors import ApiError, TaskpassError, Unauthenticated, Unreachable

_HOST_COMMANDS = {
    "create-token": ("app.commands.users:create_token", "Issue a token for a user (on the server's host)."),
    "create-user": ("app.commands.users:create_user", "Create a user (on the server's host)."),
    "grant-role": ("app.commands.users:grant_role", "Give a user a role (on the server's host)."),
    "reset-factors": ("app.commands.users:reset_factors", "Remove a user's second factors (on the server's host)."),
    "reset-password": ("app.commands.users:reset_password", "Set a user's password (on the server's host)."),
}


@click.group(cls=LazyGroup, lazy=_HOST_COMMANDS)
def auth() -> None:
    """Sign in and out, and see what you may do."""


@auth.command()
@click.option("--username", "-u", help="Sign in with a password instead of in a browser.")
@click.option("--tenant", help="With --username: the tenant, if not the default one.")
@click.option("--password-file", type=FILE, help="With --username. Else standard input or a prompt gives the password.")
@click.option("--otp-file", type=FILE, help="With --username: the second factor's code. Else a prompt asks if needed.")
@click.option("--issuer", metavar="URL", help="Sign in at this outside provider, whose tokens the server accepts.")
@click.option("--client-id", help="With --issuer: the public client to ask as.  [default: taskpass-cli]")
@click.option("--scope", help="With --issuer.  [default: openid profile offline_access]")
@click.option("--audience", help="With --issuer: the API to ask a token for, which Auth0 needs.")
@output.format_option
def login(
    username: str | None,
    tenant: str | None,
    password_file: Path | None,
    otp_file: Path | None,
    issuer: str | None,
    **provider_options: str | None,
) -> None:
    """Sign in to the server at TASKPASS_URL, and stay signed in.

    Without --username, this shows an address and a code to approve in any browser.
    """
    if username is not None and issuer is not None:
        raise click.UsageError("Give --username or --issuer, not both.")
    if username is None and (tenant or password_file or otp_file):
        raise click.UsageError("--tenant, --otp-file and --password-file need --username.")
    if issuer is None and any(provider_options.values()):
        raise click.UsageError("--client-id, --scope and --audience need --issuer.")
    api = client()
    try:
        if username is None:
            caller = _sign_in_by_browser(api.url, issuer, provider_options)
        else:
            log_in = partial(api.auth.login, username, read_secret("Password", password_file), tenant=tenant, save=True)
            _sign_in_by_password(log_in, otp_file)
            caller = api.auth.me()
    except Unauthenticated as refusal:
        raise click.ClickException(output.printable(str(refusal))) from None
    output.done(f"Signed in to {api.url} as {caller['subject']} (tenant {caller['tenant']}).", caller)
    for variable in filter(os.environ.get, ("TASKPASS_TOKEN", "TASKPASS_SERVICE_ACCOUNT")):
        output.note(f"{variable} is set, and commands use it instead of this sign-in until you unset it.")


@auth.command()
@output.format_option
def logout() -> None:
    """Revoke the saved sign-in and forget it."""
    if os.environ.get("TASKPASS_TOKEN"):
        # Do not revoke it: it may be a key that a whole pipeline shares.
        raise click.ClickException(
            "TASKPASS_TOKEN is set. Unset it to sign out, or end it with `taskpass auth revoke`."
        )
    if os.environ.get("TASKPASS_SERVICE_ACCOUNT"):
        raise click.ClickException("TASKPASS_SERVICE_ACCOUNT is set, and its sign-in is never saved. Unset it first.")
    api = client()
    if credentials.load(api.url) is None:
        output.done(f"You are not signed in to {api.url}.")
        return
    try:
        api.auth.logout()
    except (ApiError, Unreachable) as error:
        raise TaskpassError(f"Signed out here, but the session could not be revoked: {error}") from None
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
    """Say whose a token is, or why it is refused. Changes nothing, and exits 1 if it is refused."""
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


def _sign_in_by_password(log_in: Callable[..., None], otp_file: Path | None) -> None:
    """Call `log_in`. If the account turns out to need a code and a person is there, ask for it and call again."""
    try:
        log_in(otp=read_secret("Code", otp_file) if otp_file else None)
    except Unauthenticated as refusal:
        if refusal.code != "second_factor_required":
            raise
        if not sys.stdin.isatty():
            output.note("There is no terminal at which to ask for a code. Give one with --otp-file.")
            raise
        output.note("This account has a second factor. To use a passkey, sign in without --username.")
        log_in(otp=read_secret("Code from your authenticator app, or a recovery code"))


def _sign_in_by_browser(url: str, issuer: str | None, provider_options: Mapping[str, str | None]) -> Mapping[str, Any]:
    """Sign in with the OAuth device grant, save the tokens, and return who signed in."""
    from taskpass.client import Client, device_grant

    def show(address: str, code: str) -> None:
        output.note(f"Open {address}\nand enter or confirm the code {code}\nWaiting for approval...")

    if issuer is None:
        tokens, provider = device_grant.sign_in_at_server(url, show), None
    else:
        tokens, provider = device_grant.sign_in_at_provider(issuer, show, **provider_options)
    # Try the token before saving it, so that one that the server refuses does not replace a working sign-in.
    with Client(url, tokens["access_token"]) as api:
        try:
            caller = api.auth.me()
        except Unauthenticated as refusal:
            advice = "\nCheck --audience and --scope against the server's auth.oidc settings." if provider else ""
            raise TaskpassError(f"{url} refuses the new token: {refusal}{advice}") from None
    credentials.save(url, tokens, provider)
    if not tokens.get("refresh_token"):
        output.note("The provider gave no refresh token, so this sign-in ends when its token expires.")
    return caller
