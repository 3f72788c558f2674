"""Keeps the database's schema at the revision that this release needs."""

import contextlib
import sqlite3
from pathlib import Path
from typing import TYPE_CHECKING

from flask import current_app
from sqlalchemy import inspect, text

from app import db
from app.errors import StartupError

if TYPE_CHECKING:
    from alembic.config import Config

MIGRATIONS = Path(__file__).parents[1] / "migrations"


def revisions() -> list[str]:
    """Return this release's revisions, oldest first.

    They are read from the file names, since loading Alembic would slow every start.
    """
    return sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def stored_revision() -> str | None:
    """Return the database's revision, or None if it has none. Raises StartupError if it is a later release's."""
    if not inspect(db.session.connection()).has_table("alembic_version"):
        return None
    revision: str | None = db.execute(text("SELECT version_num FROM alembic_version")).scalar()
    if revision is not None and revision not in revisions():
        raise StartupError(
            f"The database is at revision {revision}, from a later release. Upgrade Taskpass on this host."
        )
    return revision


def alembic_config() -> "Config":
    from flask_migrate import Migrate

    config: Config = Migrate(current_app, db.extension, directory=str(MIGRATIONS)).get_config()
    config.config_file_name = None
    config.set_main_option("path_separator", "os")
    return config


def upgrade() -> None:
    """Run the missing migrations in the current transaction."""
    from alembic import command

    command.upgrade(alembic_config(), "head")


def back_up_sqlite(target: Path) -> None:
    """Write a consistent copy of the SQLite database to `target`. Servers may keep writing meanwhile."""
    target.touch(mode=0o600)
    with (
        contextlib.closing(sqlite3.connect(db.sqlite_path())) as source,
        contextlib.closing(sqlite3.connect(target)) as copy,
    ):
        source.backup(copy)
        # One file that can be read where nothing may be written. A start turns the log back on.
        copy.execute("PRAGMA journal_mode = DELETE")
