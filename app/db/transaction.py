"""The one transaction of a request or a job. It takes a connection at first need, and gives it back when it ends.

The ORM's session joins this transaction rather than owning it, so a request that runs only prepared statements never
pays for a session.

The entry point commits: a request's dispatch, the gate, the housekeeper or a host command. Any other code that must
commit early says why, by calling `own_transaction`, `commit_and_raise` or `commit_before_waiting`.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any, NoReturn, TypeVar

from flask_sqlalchemy import SQLAlchemy
from flask_sqlalchemy.session import Session
from sqlalchemy import Connection, Engine, PoolProxiedConnection, event, exc

from app.context import context_globals, per_app
from app.db import faults
from app.db.tables import Base
from app.errors import Refusal

T = TypeVar("T")
WAIT_SECONDS = 15


class Database:
    """One application's engine, and the lock that its threads take to write to SQLite."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.is_sqlite = engine.dialect.name == "sqlite"
        # SQLite makes a second writer sleep and try again. Within a process, queueing for a lock is far quicker.
        self.write_lock = threading.Lock()
        # Set by a write that met a full disk, and cleared by a trial write that finds room again.
        self.ran_out_of_space = False

    def raw_connection(self) -> PoolProxiedConnection:
        """Take a driver's connection from the pool. Closing it gives it back."""
        try:
            return self.engine.raw_connection()
        except Exception as error:
            raise self.wrap_error(error, None) from None

    def wrap_error(self, error: Exception, raw: PoolProxiedConnection | None) -> Exception:
        """Convert a driver's error to the one that SQLAlchemy would raise, and discard the connection if it is dead."""
        dialect = self.engine.dialect
        if not isinstance(error, dialect.loaded_dbapi.Error):
            return error
        self.ran_out_of_space |= faults.is_out_of_space(error)
        is_dead = False
        if (
            raw is not None
            and raw.is_valid
            and (faults.needs_new_connection(error) or dialect.is_disconnect(error, raw.driver_connection, None))
        ):
            is_dead = True
            raw.invalidate()
            # The idle ones most likely went the same way.
            self.engine.dispose()
        return exc.DBAPIError.instance(
            None, None, error, dialect.loaded_dbapi.Error, connection_invalidated=is_dead, dialect=dialect
        )


class Transaction:
    """An open transaction. SQLAlchemy uses its `connection`, and prepared statements the `raw` one beneath that."""

    def __init__(self) -> None:
        self.database = database()
        self.connection = self.database.engine.connect()
        self.raw = self.connection.connection
        self._holds_write_lock = False
        if not self.database.is_sqlite:
            try:
                # The driver is in autocommit mode, so that a read outside a transaction is one round trip.
                self.execute_raw("BEGIN")
            except Exception:
                self.connection.close()
                raise

    def execute_raw(self, sql: str) -> None:
        try:
            self.raw.execute(sql)
        except Exception as error:
            raise self.database.wrap_error(error, self.raw) from None

    def acquire_write_lock(self) -> None:
        """On SQLite, wait until no other thread of this process is writing. Call this before any write."""
        if self.database.is_sqlite and not self._holds_write_lock:
            if not self.database.write_lock.acquire(timeout=WAIT_SECONDS):
                raise exc.TimeoutError("Another request has been writing for too long")
            self._holds_write_lock = True

    def commit(self) -> None:
        try:
            if has_session():
                session.commit()
            # Through the driver, since SQLAlchemy knows nothing of what prepared statements have done.
            self.raw.commit()
        except Exception as error:
            failure = self.database.wrap_error(error, self.raw)
            self._undo()
            raise failure from None
        finally:
            self._close()

    def rollback(self) -> None:
        try:
            self._undo()
        finally:
            self._close()

    def _undo(self) -> None:
        try:
            if has_session():
                session.rollback()
            if self.raw.is_valid:
                self.raw.rollback()
        except Exception:
            # Dropping the connection undoes the transaction just as well.
            self.connection.invalidate()

    def _close(self) -> None:
        if self._holds_write_lock:
            self.database.write_lock.release()
        self.connection.close()


class _JoiningSession(Session):
    """A session that runs its statements in the current `Transaction`, and begins one if there is none."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # Hot paths ask several times a request, and this is quicker to read than the session registry.
        context_globals()["has_session"] = True

    def get_bind(self, *arguments: Any, **options: Any) -> Connection:
        return begin().connection


extension = SQLAlchemy(
    metadata=Base.metadata,
    session_options={"class_": _JoiningSession, "expire_on_commit": False, "join_transaction_mode": "control_fully"},
)
session = extension.session
event.listen(_JoiningSession, "before_flush", lambda *_: begin().acquire_write_lock())


@per_app
def database() -> Database:
    return Database(extension.engine)


def has_session() -> bool:
    """Return whether this request or job has used the ORM yet."""
    return "has_session" in context_globals()


def current() -> Transaction | None:
    """Return the open transaction, if there is one, after flushing the ORM's pending changes so that SQL sees them."""
    state = context_globals()
    if "has_session" in state:
        session.flush()
    return state.get("transaction")


def reconnecting(first_use: Callable[[], T]) -> T:
    """Call `first_use`, and once more if the connection that it took from the pool turns out to be dead.

    It must take a connection of its own and commit nothing, so that repeating it is safe.
    """
    try:
        return first_use()
    except exc.DBAPIError as error:
        if not error.connection_invalidated:
            raise
    return first_use()


def begin() -> Transaction:
    """Return the open transaction, or begin one."""
    state = context_globals()
    if "transaction" not in state:
        state["transaction"] = reconnecting(Transaction)
    transaction: Transaction = state["transaction"]
    return transaction


def after_commit(action: Callable[[], None]) -> None:
    """Call `action` once the current transaction has committed, and never if it rolls back."""
    context_globals().setdefault("after_commit", []).append(action)


def commit() -> None:
    """Commit, and give the connection back to the pool. Only entry points call this."""
    state = context_globals()
    if ("transaction" in state or "has_session" in state) and (transaction := current()):
        try:
            transaction.commit()
        finally:
            del state["transaction"]
    for action in state.pop("after_commit", ()):
        action()


def rollback() -> None:
    """Undo everything since the last commit, and give the connection back to the pool."""
    state = context_globals()
    state.pop("after_commit", None)
    if transaction := state.pop("transaction", None):
        transaction.rollback()
    if has_session():
        session.rollback()


@contextlib.contextmanager
def own_transaction() -> Iterator[None]:
    """Run the block as a transaction of its own, which commits at its end or rolls back if it raises.

    Use this for one item of a batch, or for a step that must stand whatever follows. Transactions do not nest, so
    whatever came before the block is committed first.
    """
    commit()
    try:
        yield
        commit()
    except BaseException:
        rollback()
        raise


def commit_and_raise(refusal: Refusal) -> NoReturn:
    """Refuse the request but keep the changes made so far, which a refusal would otherwise undo."""
    commit()
    raise refusal


def commit_before_waiting() -> None:
    """Commit, so that no lock or pooled connection is held across bcrypt, a wait or an outbound call."""
    commit()
