"""The `taskpass tenants` and `taskpass policy` commands, which manage tenants and the lifetime of their API keys."""

from pathlib import Path

import click

from taskpass.cli import output
from taskpass.cli.inputs import FILE, client, read_secret


@click.group()
def tenants() -> None:
    """Create, list and disable tenants."""


@tenants.command("list")
@output.format_option
def list_tenants() -> None:
    """List the tenants."""
    output.show(client().tenants.list(), "name", "enabled", "created_at")


@tenants.command()
@click.argument("name")
@click.option("--admin-username", default="admin", show_default=True)
@click.option("--password-file", type=FILE, help="Else the admin's password comes from standard input or a prompt.")
@output.format_option
def create(name: str, admin_username: str, password_file: Path | None) -> None:
    """Create a tenant with its first admin."""
    password = read_secret("Admin's password", password_file, confirm=True)
    tenant = client().tenants.create(name, admin_username=admin_username, admin_password=password)
    output.done(f"Created tenant {name}. Its admin is {admin_username}.", tenant)


@tenants.command()
@click.argument("name")
@output.format_option
def disable(name: str) -> None:
    """Refuse every credential of a tenant."""
    client().tenants.disable(name)
    output.done(f"Disabled tenant {name}.")


@tenants.command()
@click.argument("name")
@output.format_option
def enable(name: str) -> None:
    """Let a disabled tenant back in."""
    client().tenants.enable(name)
    output.done(f"Enabled tenant {name}.")


@click.group()
def policy() -> None:
    """Cap the life of the tenant's API keys."""


@policy.command()
@output.format_option
def show() -> None:
    """Show the cap."""
    output.show(client().policy.get(), "max_key_days")


@policy.command("set")
@click.option("--max-key-days", type=click.IntRange(min=1), help="The longest life of any key, existing ones too.")
@click.option("--no-limit", is_flag=True, help="Lift the cap.")
@click.option("--dry-run", is_flag=True, help="Only list the keys that would be cut short.")
@output.format_option
def set_policy(max_key_days: int | None, no_limit: bool, dry_run: bool) -> None:
    """Set or lift the cap."""
    if no_limit == (max_key_days is not None):
        raise click.UsageError("Give either --max-key-days or --no-limit.")
    reply = client().policy.set(max_key_days=max_key_days, dry_run=dry_run)
    cut = reply.get("cut_keys", [])
    summary = f"Nothing was changed. {len(cut)} key(s) would be" if dry_run else f"Policy set. {len(cut)} key(s) were"
    output.done(f"{summary} cut short.", reply)
    if cut and not output.wants_json():
        output.show(cut, "subject", "name", "expires_at")
