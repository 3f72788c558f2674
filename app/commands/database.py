"""The `taskpass db` commands, which upgrade and back up the database."""

from pathlib import Path

import click

from app import db, encryption, settings
from app.commands import backups, host
from app.db import schema


@click.group("db")
def database() -> None:
    """Upgrade or back up the database."""


@database.command()
def upgrade() -> None:
    """Bring the schema up to this release. SQLite does this by itself at start."""
    with host.deployment(upgrade=True):
        schema.require_whole()
        click.echo(f"The database is at revision {schema.stored_revision()}.")


@database.command()
@click.argument("file", type=click.Path(path_type=Path))
def backup(file: Path) -> None:
    """Copy the database as it is to FILE, which must be new. Servers may keep running."""
    with host.inspect_deployment():
        db.allow_standby()
        revision = host.require_revision()
        backups.write(file)
        key = "security.master_key" if settings.current().security.master_key else encryption.key_file()
    click.echo(f"Backed up the database, at revision {revision}, to {file}.")
    click.echo(f"It cannot be restored without the master key. Keep a copy of {key} too, in another place.")
