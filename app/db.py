"""The database: one transaction a request, with the same meaning on SQLite and PostgreSQL.

Reads see the latest committed state. Code that reads, decides and then writes takes `lock` first.
"""

import hashlib
import json
import sqlite3
import uuid
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

from flask import Flask, g
from flask_sqlalchemy import SQLAlchemy
from sqlalchemy import (
    BigInteger,
    CursorResult,
    Dialect,
    Double,
    Engine,
    Executable,
    ForeignKey,
    Integer,
    MetaData,
    Row,
    Select,
    Text,
    TypeDecorator,
    event,
    exc,
    func,
    inspect,
    make_url,
    select,
    text,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from app.context import per_app
from app.settings import Settings

T = TypeVar("T")
AnyRow = Row[*tuple[Any, ...]]
# SQLite numbers rows by itself only in a column declared as INTEGER.
Serial = BigInteger().with_variant(Integer, "sqlite")
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError, exc.DisconnectionError)
_WAIT_SECONDS = 15


class Json(TypeDecorator[Any]):
    """JSON kept as ASCII text, since PostgreSQL's own types refuse some valid documents."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else json.dumps(value, separators=(",", ":"))

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        return None if value is None else json.loads(value)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {str: Text, float: Double}


class TenantOwned:
    """Queries on behalf of a caller start from `of`, so that none can forget the tenant."""

    tenant_id: Mapped[str] = mapped_column(ForeignKey("tenant.name"))

    @classmethod
    def of(cls, tenant_id: str, **equal: Any) -> Select[Self]:
        return select(cls).filter_by(tenant_id=tenant_id, **equal)


extension = SQLAlchemy(metadata=Base.metadata, session_options={"expire_on_commit": False})
session = extension.session


def attach(app: Flask, settings: Settings) -> None:
    url = make_url(settings.database_url)
    if url.drivername == "sqlite":
        # IMMEDIATE takes the write lock at a transaction's first change, and waits for it rather than failing.
        connect_args: dict[str, Any] = {"timeout": _WAIT_SECONDS, "isolation_level": "IMMEDIATE"}
    else:
        url = url.set(drivername="postgresql+psycopg")
        connect_args = {"connect_timeout": 5, "client_encoding": "utf8"}
    app.config["SQLALCHEMY_DATABASE_URI"] = url
    app.config["SQLALCHEMY_ENGINE_OPTIONS"] = {
        "connect_args": connect_args,
        "hide_parameters": True,
        "pool_size": 16,
        "max_overflow": 0,
        "pool_use_lifo": True,
        "pool_timeout": _WAIT_SECONDS,
    }
    extension.init_app(app)
    with app.app_context():
        if is_sqlite():
            event.listen(engine(), "connect", _prepare_sqlite)


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")


@per_app
def engine() -> Engine:
    return extension.engine


def is_sqlite() -> bool:
    return engine().dialect.name == "sqlite"


def only_where(condition: str) -> dict[str, Any]:
    """The options that make an index partial."""
    return {"sqlite_where": text(condition), "postgresql_where": text(condition)}


def sqlite_path() -> Path:
    return Path(engine().url.database or "")


def new_id() -> str:
    return uuid.uuid4().hex


def execute(statement: Executable, parameters: Any = None) -> CursorResult[*tuple[Any, ...]]:
    """Run a Core statement in the request's transaction. Loaded objects do not see what it changes."""
    session.flush()
    return session.connection().execute(statement, parameters)


def read_row(statement: Executable, parameters: Mapping[str, Any] | None = None) -> AnyRow | None:
    """The hot paths' read: it opens no ORM session, and holds no connection afterwards."""
    if _in_transaction():
        return execute(statement, parameters).first()
    with engine().connect() as connection:
        return connection.execute(statement, parameters).first()


def first(statement: Select[T]) -> T | None:
    return session.scalars(statement.limit(1)).first()


def rows(statement: Select[T]) -> list[T]:
    return list(session.scalars(statement))


def exists(statement: Select[*tuple[Any, ...]]) -> bool:
    return bool(session.scalar(select(statement.exists())))


def count(statement: Select[*tuple[Any, ...]]) -> int:
    return session.execute(select(func.count()).select_from(statement.order_by(None).subquery())).scalar_one()


def columns_of(row: Base) -> dict[str, Any]:
    return {column.key: getattr(row, column.key) for column in inspect(type(row)).column_attrs}


def upsert(model: type[Base]) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that takes an ON CONFLICT clause."""
    return sqlite.insert(model) if is_sqlite() else postgresql.insert(model)


def lock(name: str) -> None:
    """Keep other holders of `name` out until this transaction ends, and forget what was read before."""
    session.flush()
    connection = session.connection()
    if not is_sqlite():
        number = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
        connection.exec_driver_sql("SELECT pg_advisory_xact_lock(%s)", (number,))
    elif not connection.connection.in_transaction:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    session.expire_all()


def after_commit(action: Callable[[], None]) -> None:
    g.setdefault("after_commit", []).append(action)


def commit() -> None:
    if _in_transaction():
        session.commit()
    for action in g.pop("after_commit", ()):
        action()


def rollback() -> None:
    g.pop("after_commit", None)
    if session.registry.has():
        session.rollback()


def _in_transaction() -> bool:
    return session.registry.has() and session().in_transaction()
