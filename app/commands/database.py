"""`taskpass db`."""

import click

from app import schema
from app.commands import host


@click.group("db")
def database() -> None:
    """Upgrade or back up the database."""


@database.command()
def upgrade() -> None:
    """Bring the schema up to this release. SQLite does this by itself at start."""
    with host.deployment(upgrade=True):
        click.echo(f"The database is at revision {schema.stored_revision()}.")
