"""The `taskpass keys` commands, which manage signing keys and finish a master-key rotation."""

import click

from app import clock, encryption
from app.commands import host
from app.runtime import reencrypt
from app.tokens import Purpose, keyring, managed
from app.tokens.models import KeyState
from taskpass.cli import output


@click.group()
def keys() -> None:
    """Manage the signing keys in the database. Running servers follow at once."""


@keys.command("list")
@output.format_option
def list_keys() -> None:
    """List the managed keys."""
    # These last until a rotation, so in the table their date, which may be past, would be misread as an expiry.
    undated = () if output.wants_json() else (KeyState.NEXT, KeyState.ACTIVE)
    with host.deployment(must_exist=True):
        output.show(
            {
                "kid": key.kid,
                "purpose": key.purpose,
                "algorithm": key.algorithm,
                "state": key.state,
                "created_at": clock.iso(key.created_at),
                "needed_until": None if key.state in undated else clock.iso(key.needed_until),
            }
            for key in managed.all_keys()
        )


@keys.command()
@click.option("--purpose", type=click.Choice([purpose.value for purpose in Purpose]), help="Only this kind of token.")
def rotate(purpose: str | None) -> None:
    """Sign with the keys that were published ahead. The old ones verify until their last token expires."""
    with host.deployment(must_exist=True):
        chosen = [each for each in keyring.managed_purposes() if purpose in (None, each)]
        if not chosen:
            raise click.ClickException(f"The keys for {purpose} tokens come from the settings. Rotate them there.")
        for each in chosen:
            managed.rotate(each)
    click.echo(f"Rotated the keys for {', '.join(chosen)} tokens.")


# A key's id may start with a dash.
@keys.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.argument("kid")
def revoke(kid: str) -> None:
    """End a leaked key, and with it every token that it signed."""
    with host.deployment(must_exist=True):
        managed.revoke(kid)
    click.echo(f"Revoked key {kid}.")


@keys.command("reencrypt")
def reencrypt_all() -> None:
    """Finish a master-key rotation: encrypt all stored values under the first key of security.master_key."""
    with host.deployment(must_exist=True):
        count = reencrypt.reencrypt_stored_values()
        click.echo(f"Re-encrypted {count} values. Only master key {encryption.fingerprints()[0]} is needed now.")
