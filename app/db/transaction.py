"""The one transaction of a request or a job. It takes a connection at first need, and gives it back when it ends."""

import threading
from collections.abc import Callable
from typing import Any

from flask import g
from flask_sqlalchemy import SQLAlchemy
from flask_sqlalchemy.session import Session
from sqlalchemy import Connection, Engine, PoolProxiedConnection, event, exc

from app.context import per_app
from app.db.tables import Base

WAIT_SECONDS = 15


class Database:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.is_sqlite = engine.dialect.name == "sqlite"
        # SQLite makes a second writer sleep and try again. Within a process, taking turns is far quicker.
        self.write_turn = threading.Lock()

    def failure(self, error: Exception, pooled: PoolProxiedConnection | None) -> Exception:
        """A driver's error, in the form that SQLAlchemy would have raised it."""
        dialect = self.engine.dialect
        if not isinstance(error, dialect.loaded_dbapi.Error):
            return error
        if pooled is not None and pooled.is_valid and dialect.is_disconnect(error, pooled.driver_connection, None):
            pooled.invalidate()
            # The idle ones most likely went the same way.
            self.engine.dispose()
        return exc.DBAPIError.instance(None, None, error, dialect.loaded_dbapi.Error, dialect=dialect)

    def connect(self) -> PoolProxiedConnection:
        try:
            return self.engine.raw_connection()
        except Exception as error:
            raise self.failure(error, None) from None


class Transaction:
    def __init__(self) -> None:
        self.database = database()
        self.pooled = self.database.connect()
        self.has_session = False
        self._connection: Connection | None = None
        self._has_write_turn = False
        if not self.database.is_sqlite:
            try:
                self.pooled.execute("BEGIN")
            except Exception as error:
                failure = self.database.failure(error, self.pooled)
                self.pooled.close()
                raise failure from None

    @property
    def connection(self) -> Connection:
        if self._connection is None:
            self._connection = Connection(self.database.engine, self.pooled)
        return self._connection

    def about_to_write(self) -> None:
        if self.database.is_sqlite and not self._has_write_turn:
            if not self.database.write_turn.acquire(timeout=WAIT_SECONDS):
                raise exc.TimeoutError("Another request has been writing for too long")
            self._has_write_turn = True

    def finish(self, keep: bool) -> None:
        try:
            if keep and self.has_session:
                session.commit()
            if keep:
                self.pooled.commit()
        except Exception as error:
            keep = False
            raise self.database.failure(error, self.pooled) from None
        finally:
            self._release(undo=not keep)

    def _release(self, undo: bool) -> None:
        try:
            if undo and self.has_session:
                session.rollback()
            if undo and self.pooled.is_valid:
                self.pooled.rollback()
        except Exception:
            # Dropping the connection undoes the transaction just as well.
            self.pooled.invalidate()
        finally:
            if self._has_write_turn:
                self.database.write_turn.release()
            (self._connection or self.pooled).close()


class _Session(Session):
    def get_bind(self, *arguments: Any, **options: Any) -> Connection:
        transaction = begin()
        transaction.has_session = True
        return transaction.connection


def _new_session() -> Session:
    g.has_session = True
    return _Session(extension, expire_on_commit=False, join_transaction_mode="control_fully")


extension = SQLAlchemy(metadata=Base.metadata)
session = extension.session
session.registry.createfunc = _new_session
event.listen(_Session, "before_flush", lambda *_: begin().about_to_write())


@per_app
def database() -> Database:
    return Database(extension.engine)


def current() -> Transaction | None:
    """None while nothing has been begun. Changes that the ORM holds back are sent first, so that SQL sees them."""
    state = g.__dict__
    if "has_session" in state:
        session.flush()
    return state.get("transaction")


def begin() -> Transaction:
    if "transaction" not in g:
        g.transaction = Transaction()
    transaction: Transaction = g.transaction
    return transaction


def after_commit(action: Callable[[], None]) -> None:
    g.setdefault("after_commit", []).append(action)


def commit() -> None:
    if transaction := current():
        try:
            transaction.finish(keep=True)
        finally:
            del g.transaction
    for action in g.pop("after_commit", ()):
        action()


def rollback() -> None:
    g.pop("after_commit", None)
    if transaction := g.pop("transaction", None):
        transaction.finish(keep=False)
    if "has_session" in g:
        session.rollback()


def end(_error: BaseException | None = None) -> None:
    state = g.__dict__
    if "transaction" in state or "has_session" in state:
        rollback()
        session.remove()
