"""The engine and its pool. A pooled connection is in no transaction, so a lone read is one round trip."""

import functools
import os
import sqlite3
import threading
from pathlib import Path
from typing import Any

from flask import Flask
from sqlalchemy import Engine, event, exc
from sqlalchemy.engine import ExceptionContext

from app.db import faults, transaction
from app.db.transaction import WAIT_SECONDS, extension
from app.settings import Settings, database_url

OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError, exc.DisconnectionError)
POOL_SIZE = 12
_SESSION_KIND = "target_session_attrs"


def init_app(app: Flask, settings: Settings) -> None:
    """Set up flask-sqlalchemy and the connection pool for the database that the settings name."""
    url = database_url.parse(settings.database_url)
    threshold = url.query.get(database_url.PREPARE_THRESHOLD)
    if url.drivername == "sqlite":
        # IMMEDIATE takes the write lock at a transaction's first change, and waits for it rather than failing.
        connect_args: dict[str, Any] = {"timeout": WAIT_SECONDS, "isolation_level": "IMMEDIATE"}
    else:
        url = url.set(drivername="postgresql+psycopg").difference_update_query([database_url.PREPARE_THRESHOLD])
        connect_args = {"autocommit": True, "client_encoding": "utf8", "connect_timeout": 5}
        # So that a server which vanishes without a word fails requests instead of holding their threads.
        connect_args |= {"keepalives_idle": 10, "keepalives_interval": 2, "tcp_user_timeout": WAIT_SECONDS * 1000}
        if _SESSION_KIND not in url.query and "PGTARGETSESSIONATTRS" not in os.environ:
            # A pooled connection to a standby would fail writes, and miss revocations, long after a failover.
            connect_args[_SESSION_KIND] = "read-write"
        if threshold is not None:
            connect_args["prepare_threshold"] = int(str(threshold)) if str(threshold).isdigit() else None
    app.config["SQLALCHEMY_DATABASE_URI"] = url
    app.config["SQLALCHEMY_ENGINE_OPTIONS"] = {
        "connect_args": connect_args,
        "hide_parameters": True,
        "pool_size": POOL_SIZE,
        "max_overflow": 0,
        "pool_use_lifo": True,
        "pool_timeout": WAIT_SECONDS,
        # Whoever begins a transaction ends it.
        "pool_reset_on_return": None,
    }
    extension.init_app(app)
    # Flask calls these in reverse order, so this runs before the extension removes its session.
    app.teardown_appcontext(lambda _error: transaction.rollback())
    with app.app_context():
        if is_sqlite():
            event.listen(engine(), "connect", _configure_sqlite)
        elif threshold is None:
            event.listen(engine(), "connect", _prepare_nothing_behind_a_pooler, insert=True)
        event.listen(engine(), "handle_error", functools.partial(_note_error, transaction.database()))


def allow_standby() -> None:
    """Let this application's new connections reach a read-only server, unless the URL says which kind it wants."""

    def accept_any(_dialect: object, _record: object, _arguments: object, parameters: dict[str, Any]) -> None:
        parameters[_SESSION_KIND] = "any"

    if not is_sqlite() and _SESSION_KIND not in engine().url.query:
        event.listen(engine(), "do_connect", accept_any)


def engine() -> Engine:
    return transaction.database().engine


def reset_after_fork() -> None:
    """Drop the parent process's connections and its write lock, which a thread that is gone may hold."""
    engine().dispose(close=False)
    transaction.database().write_lock = threading.Lock()


def is_sqlite() -> bool:
    return transaction.database().is_sqlite


def sqlite_path() -> Path:
    return Path(engine().url.database or "")


def _note_error(database: transaction.Database, context: ExceptionContext) -> None:
    """Do for SQLAlchemy's own statements what `Database.wrap_error` does for prepared ones."""
    database.ran_out_of_space |= faults.is_out_of_space(context.original_exception)
    if context.connection is not None and faults.needs_new_connection(context.original_exception):
        context.is_disconnect = True


def _prepare_nothing_behind_a_pooler(connection: Any, _record: object) -> None:
    """Turn off server-side prepared statements if the session may change between transactions, as with PgBouncer.

    A pooler gives itself away by announcing a process id of its own making.
    """
    if connection.execute("SELECT pg_backend_pid()", prepare=False).fetchone()[0] != connection.info.backend_pid:
        connection.prepare_threshold = None


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # A connection's cache is emptied by every other connection's write, so a large one only costs memory.
    for pragma in ("foreign_keys = ON", "synchronous = FULL", "cache_size = -512"):
        connection.execute(f"PRAGMA {pragma}")
