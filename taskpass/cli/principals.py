"""The `taskpass principals` commands, which manage users, service accounts and API keys."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from taskpass.cli import output, reports, trust
from taskpass.cli.inputs import FILE, client, days, duration, read_secret, split_commas

if TYPE_CHECKING:
    from taskpass.client.responses import NewKey

_TYPE = click.Choice(["user", "service_account"])
_subject = click.argument("subject")
_issuer = click.option("--issuer", help="The issuer, when two principals share the subject.")
_key_name = click.option("--key-name", required=True)
_role = click.option("--role", required=True)
_password_file = click.option("--password-file", type=FILE, help="Read the password from this file.")


@click.group()
def principals() -> None:
    """Manage users, service accounts and their API keys. SUBJECT may also be an id."""


principals.add_command(reports.offboard)
principals.add_command(reports.review)
principals.add_command(trust.trust)
principals.add_command(trust.list_trust)
principals.add_command(trust.untrust)


@principals.command("list")
@click.option("--type", "kind", type=_TYPE)
@output.format_option
def list_principals(kind: str | None) -> None:
    """List users and service accounts."""
    output.show(
        client().principals.list(type=kind), "subject", "type", "external_issuer", "enabled", "roles", "last_seen_at"
    )


@principals.command()
@_subject
@click.option("--type", "kind", type=_TYPE, help="Fail unless the principal is of this type.")
@_issuer
@output.format_option
def show(subject: str, kind: str | None, issuer: str | None) -> None:
    """Show one principal."""
    principal = client().principals.get(subject, issuer=issuer)
    if kind not in (None, principal["type"]):
        raise click.ClickException(output.printable(f"{subject} is a {principal['type']}, not a {kind}."))
    output.show(principal)


@principals.command()
@_subject
@click.option("--type", "kind", type=_TYPE, required=True)
@click.option("--role", "roles", multiple=True, callback=split_commas, help="Repeat it for several.")
@click.option("--issuer", help="The identity provider of a user who signs in there.")
@click.option("--display-name")
@click.option("--password", "ask", is_flag=True, help="Give the user a password, from standard input or a prompt.")
@_password_file
@output.format_option
def create(
    subject: str,
    kind: str,
    roles: list[str],
    issuer: str | None,
    display_name: str | None,
    ask: bool,
    password_file: Path | None,
) -> None:
    """Create a user or a service account."""
    password = read_secret("Password", password_file, confirm=True) if ask or password_file else None
    principal = client().principals.create(
        subject, type=kind, roles=roles, password=password, issuer=issuer, display_name=display_name
    )
    output.done(f"Created {kind.replace('_', ' ')} {principal['subject']}.", principal)


@principals.command()
@_subject
@_password_file
@output.format_option
def set_password(subject: str, password_file: Path | None) -> None:
    """Set a user's password, which ends their other sessions."""
    client().principals.update(
        subject, password=read_secret("Password", password_file, confirm=True), issuer="taskpass"
    )
    output.done(f"Set the password of {subject}.")


@principals.command()
@_subject
@_issuer
@output.format_option
def reset_factors(subject: str, issuer: str | None) -> None:
    """Remove another user's second factors and recovery codes, which ends their sessions."""
    removed = client().principals.reset_factors(subject, issuer=issuer)
    output.done(f"Removed {removed} second factor(s) of {subject}.", {"removed": removed})


@principals.command()
@_subject
@_role
@_issuer
@output.format_option
def grant(subject: str, role: str, issuer: str | None) -> None:
    """Give a role."""
    client().principals.grant(subject, role, issuer=issuer)
    output.done(f"Granted {role} to {subject}.")


@principals.command()
@_subject
@_role
@_issuer
@output.format_option
def revoke(subject: str, role: str, issuer: str | None) -> None:
    """Take a role away."""
    client().principals.revoke(subject, role, issuer=issuer)
    output.done(f"Revoked {role} from {subject}.")


@principals.command()
@_subject
@_issuer
@output.format_option
def enable(subject: str, issuer: str | None) -> None:
    """Let a disabled principal back in."""
    client().principals.enable(subject, issuer=issuer)
    output.done(f"Enabled {subject}.")


@principals.command()
@_subject
@_issuer
@output.format_option
def disable(subject: str, issuer: str | None) -> None:
    """Refuse all of a principal's tokens and keys."""
    client().principals.disable(subject, issuer=issuer)
    output.done(f"Disabled {subject}.")


@principals.command()
@_subject
@click.option("--force", is_flag=True, help="Delete it even if it has API keys or trust rules.")
@click.option("--yes", "-y", is_flag=True, help="Do not ask first.")
@_issuer
@output.format_option
def delete(subject: str, force: bool, yes: bool, issuer: str | None) -> None:
    """Delete a principal."""
    if not yes:
        click.confirm(f"Delete {subject}?", abort=True, err=True)
    client().principals.delete(subject, force=force, issuer=issuer)
    output.done(f"Deleted {subject}.")


@principals.command()
@_subject
@_key_name
@click.option("--expires", type=days, help="The key's life in whole days, such as 90d.")
@click.option("--scope", help="Narrow it to namespace:NS or workflow:NS/NAME.")
@click.option("--jwt", is_flag=True, help="Make it a signed JWT, which needs --expires.")
@_issuer
@output.format_option
def create_key(
    subject: str, key_name: str, expires: int | None, scope: str | None, jwt: bool, issuer: str | None
) -> None:
    """Create an API key for a service account, and print it once."""
    key = client().principals.create_key(
        subject, key_name, expires_in_days=expires, scope=scope, format="jwt" if jwt else None, issuer=issuer
    )
    _show_new_key(key)


@principals.command()
@_subject
@_issuer
@output.format_option
def list_keys(subject: str, issuer: str | None) -> None:
    """List a service account's keys, without their values."""
    keys = client().principals.keys(subject, issuer=issuer)
    output.show(keys, "name", "prefix", "scope", "expires_at", "expires_soon", "last_used_at")


@principals.command()
@_subject
@_key_name
@click.option("--grace", type=duration, help="How long the old value keeps working, such as 1h.")
@_issuer
@output.format_option
def rotate_key(subject: str, key_name: str, grace: int | None, issuer: str | None) -> None:
    """Give a key a new value, and print it once."""
    _show_new_key(client().principals.rotate_key(subject, key_name, grace_seconds=grace, issuer=issuer))


@principals.command()
@_subject
@_key_name
@_issuer
@output.format_option
def revoke_key(subject: str, key_name: str, issuer: str | None) -> None:
    """End a key at once."""
    client().principals.revoke_key(subject, key_name, issuer=issuer)
    output.done(f"Revoked key {key_name} of {subject}.")


def _show_new_key(key: "NewKey") -> None:
    output.done(key["key"], key)
    output.note("Store this key now: it is not shown again.")
