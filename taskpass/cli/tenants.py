"""The `taskpass tenants` and `taskpass policy` commands, which manage tenants and their policies."""

from pathlib import Path
from typing import Any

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
    """Cap the life of API keys, or require a second factor."""


@policy.command()
@output.format_option
def show() -> None:
    """Show the tenant's policy."""
    output.show(client().policy.get(), "max_key_days", "require_second_factor")


@policy.command("set")
@click.option("--max-key-days", type=click.IntRange(min=1), help="The longest life of any key, existing ones too.")
@click.option("--no-limit", is_flag=True, help="Lift the cap.")
@click.option("--second-factor", type=click.Choice(["required", "optional"]), help="For people who have a password.")
@click.option(
    "--dry-run", is_flag=True, help="Only list the keys that would be cut short, and who would be signed out."
)
@output.format_option
def set_policy(max_key_days: int | None, no_limit: bool, second_factor: str | None, dry_run: bool) -> None:
    """Change the parts of the policy that are given."""
    about_keys = no_limit or max_key_days is not None
    if (no_limit and max_key_days is not None) or not (about_keys or second_factor):
        raise click.UsageError("Give either --max-key-days or --no-limit, or give --second-factor.")
    changes: dict[str, Any] = {"max_key_days": max_key_days} if about_keys else {}
    if second_factor:
        changes["require_second_factor"] = second_factor == "required"
    reply = client().policy.set(**changes, dry_run=dry_run)
    cut, signed_out = reply.get("cut_keys", []), reply.get("signed_out", [])
    summary, were = ("Nothing was changed.", "would be") if dry_run else ("Policy set.", "were")
    if about_keys:
        summary += f" {len(cut)} key(s) {were} cut short."
    if second_factor == "required":
        summary += f" {len(signed_out)} user(s) {were} signed out."
    output.done(summary, reply)
    if cut and not output.wants_json():
        output.show(cut, "subject", "name", "expires_at")
    if signed_out and not output.wants_json():
        output.show({"subject": subject} for subject in signed_out)
