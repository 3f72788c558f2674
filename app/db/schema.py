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


def require_whole() -> None:
    """Raise StartupError if the database lacks a table or a column that the models describe."""
    stored = {
        table: {column["name"] for column in columns}
        for (_, table), columns in inspect(db.session.connection()).get_multi_columns().items()
    }
    missing = []
    for name, table in sorted(db.Base.metadata.tables.items()):
        if name not in stored:
            missing.append(f"table {name}")
        else:
            missing += [f"column {name}.{column.name}" for column in table.c if column.name not in stored[name]]
    if missing:
        raise StartupError(
            f"The database is at this release's revision, but lacks {', '.join(missing)}. Restore a whole backup."
        )


def require_right_to_create() -> None:
    """Raise StartupError unless this PostgreSQL role may create tables, as a migration does."""
    if db.is_sqlite():
        return
    question = "SELECT quote_ident(current_user), quote_ident(current_schema()), "
    role, name, allowed = db.execute(text(question + "has_schema_privilege(current_schema(), 'CREATE')")).one()
    if name is None:
        raise StartupError(
            f"The database role {role} may use no schema on its search_path. Create one, or have its owner run: "
            f"GRANT USAGE, CREATE ON SCHEMA public TO {role}"
        )
    if not allowed:
        raise StartupError(
            f"The database role {role} lacks the CREATE right on schema {name}. Have the database's owner run: "
            f"GRANT CREATE ON SCHEMA {name} TO {role}"
        )


def alembic_config() -> "Config":
    from flask_migrate import Migrate

    config: Config = Migrate(current_app, db.extension, directory=str(MIGRATIONS)).get_config()
    config.config_file_name = None
    config.set_main_option("path_separator", "os")
    return config


def upgrade() -> None:
    """Run the missing migrations in the current transaction."""
    from alembic import command

    require_right_to_create()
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
