"""Short ways to run statements and to take locks."""

import contextlib
import functools
import hashlib
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeVar, TypeVarTuple

from sqlalchemy import BigInteger, CursorResult, Executable, Row, Select, bindparam, func, inspect, select, update
from sqlalchemy.dialects import sqlite
from sqlalchemy.orm import class_mapper
from sqlalchemy.orm.attributes import set_committed_value

from app.db import transaction
from app.db.connections import engine, is_sqlite
from app.db.prepared import NoRow, Prepared
from app.db.tables import Base
from app.db.transaction import session

T = TypeVar("T")
Columns = TypeVarTuple("Columns")
_SQLITE_RETRY_SECONDS = 0.1


class _AdvisoryLockRow(NamedTuple):
    locked: object


_ADVISORY_LOCK = Prepared(
    select(func.pg_advisory_xact_lock(bindparam("number", type_=BigInteger)).label("locked")), _AdvisoryLockRow
)


def execute(statement: Executable, parameters: Any = None) -> CursorResult[*tuple[Any, ...]]:
    """Run a statement in the current transaction. ORM objects that are already loaded do not see its changes."""
    ongoing = transaction.current() or transaction.begin()
    if not statement.is_select:
        ongoing.acquire_write_lock()
    return ongoing.connection.execute(statement, parameters)


def read(statement: Select[*Columns]) -> Sequence[Row[*Columns]]:
    """Run a SELECT of columns without beginning a transaction, and return its rows.

    Unless a transaction is open already, the connection goes back to the pool at once. Use this for a read that bcrypt,
    a wait or an outbound call may follow.
    """
    if ongoing := transaction.current():
        return ongoing.connection.execute(statement).all()

    def on_borrowed_connection() -> Sequence[Row[*Columns]]:
        with engine().connect() as connection:
            return connection.execute(statement).all()

    return transaction.reconnecting(on_borrowed_connection)


def first(statement: Select[T]) -> T | None:
    """Return the first object or value that a SELECT finds, or None."""
    return session.scalars(statement.limit(1)).first()


def rows(statement: Select[T]) -> list[T]:
    """Return every object or value that a SELECT finds."""
    return list(session.scalars(statement))


def exists(statement: Select[*tuple[Any, ...]]) -> bool:
    return bool(session.scalar(select(statement.exists())))


def count(statement: Select[*tuple[Any, ...]]) -> int:
    return session.execute(select(func.count()).select_from(statement.order_by(None).subquery())).scalar_one()


def as_dict(row: Base) -> dict[str, Any]:
    """Return an ORM object's column values, by attribute name."""
    return {column.key: getattr(row, column.key) for column in inspect(type(row)).column_attrs}


def update_columns(row: Base, **values: Any) -> None:
    """Set columns of a loaded ORM object with one prepared UPDATE, which is far quicker than a flush."""
    key, statement = _update_by_key(type(row))
    statement.run(**values, **{f"key_{name}": getattr(row, name) for name in key})
    for name, value in values.items():
        set_committed_value(row, name, value)


@functools.cache
def _update_by_key(model: type[Base]) -> tuple[list[str], Prepared[NoRow]]:
    """Return the names of a model's primary key columns, and a prepared UPDATE of one row by them."""
    key = [column.name for column in class_mapper(model).primary_key]
    return key, Prepared(update(model).filter_by(**{name: bindparam(f"key_{name}") for name in key}))


def upsert(model: type[Base]) -> Any:
    """Return an INSERT for the current database that takes an ON CONFLICT clause."""
    if is_sqlite():
        return sqlite.insert(model)
    from sqlalchemy.dialects import postgresql

    return postgresql.insert(model)


@contextlib.contextmanager
def batch_transaction() -> Iterator[None]:
    """Run the block as `own_transaction` does. On SQLite, pause after a long one, so that others get to write.

    SQLite keeps no queue for its write lock. A process that waits tries again, at most a tenth of a second later.
    """
    began = time.monotonic()
    with transaction.own_transaction():
        yield
    if is_sqlite() and time.monotonic() - began > _SQLITE_RETRY_SECONDS:
        time.sleep(1.2 * _SQLITE_RETRY_SECONDS)


def lock(name: str) -> None:
    """Take the lock called `name` until this transaction ends, and expire loaded objects so that they are reread.

    On PostgreSQL this is an advisory lock. On SQLite it is the database's one write lock, whatever the name.
    """
    ongoing = transaction.current() or transaction.begin()
    ongoing.acquire_write_lock()
    if not ongoing.database.is_sqlite:
        _ADVISORY_LOCK.run(number=int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True))
    elif not ongoing.raw.in_transaction:
        ongoing.execute_raw("BEGIN IMMEDIATE")
    if transaction.has_session():
        session.expire_all()
