"""The engine and its pool. A pooled connection is in no transaction, so a lone read is one round trip."""

import sqlite3
import threading
from pathlib import Path
from typing import Any

from flask import Flask
from sqlalchemy import Engine, event, exc, make_url

from app.db import transaction
from app.db.transaction import WAIT_SECONDS, extension
from app.settings import Settings

OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError, exc.DisconnectionError)
POOL_SIZE = 12


def init_app(app: Flask, settings: Settings) -> None:
    """Set up flask-sqlalchemy and the connection pool for the database that the settings name."""
    url = make_url(settings.database_url)
    if url.drivername == "sqlite":
        # IMMEDIATE takes the write lock at a transaction's first change, and waits for it rather than failing.
        connect_args: dict[str, Any] = {"timeout": WAIT_SECONDS, "isolation_level": "IMMEDIATE"}
    else:
        url = url.set(drivername="postgresql+psycopg")
        connect_args = {"autocommit": True, "client_encoding": "utf8", "connect_timeout": 5}
        # So that a server which vanishes without a word fails requests instead of holding their threads.
        connect_args |= {"keepalives_idle": 10, "keepalives_interval": 2, "tcp_user_timeout": WAIT_SECONDS * 1000}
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


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # A connection's cache is emptied by every other connection's write, so a large one only costs memory.
    for pragma in ("foreign_keys = ON", "synchronous = FULL", "cache_size = -512"):
        connection.execute(f"PRAGMA {pragma}")
