"""Makes, extends and drops a login in PostgreSQL, as an account that has CREATEROLE and need not be a superuser."""

import contextlib
import hashlib
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import psycopg
from psycopg import errors, sql
from psycopg.conninfo import make_conninfo

from app.logins.drivers import VALID_SECONDS, DatabaseFault
from app.secrets.login_accounts import Account

Connection = psycopg.Connection[tuple[Any, ...]]

_CONNECT_SECONDS = 3
_SESSION_SECONDS = 20
_ROUNDS, _PAUSE_SECONDS = 20, 0.05
# These keep libpq from using this host's own environment, certificate or Kerberos ticket, or a database's trust in it.
_ONLY_THE_ACCOUNT = {
    "hostaddr": "",
    "options": "",
    "sslcertmode": "disable",
    "gssencmode": "disable",
    "require_auth": "scram-sha-256,md5,password",
}
# A task whose role owns the database can change its defaults, so none of these is left to them.
_SETTINGS = """
SET statement_timeout = '10s'; SET lock_timeout = '1s'; SET idle_in_transaction_session_timeout = '10s';
SET ROLE NONE; SET search_path = pg_catalog, pg_temp;
SET default_transaction_read_only = off; SET default_transaction_isolation = 'read committed'
"""
# A role that can log in counts, because its members may set its password and so keep a way in.
_IS_PRIVILEGED = """
SELECT bool_or(
    rolsuper OR rolcreaterole OR rolreplication OR rolcanlogin
    OR rolname IN ('pg_execute_server_program', 'pg_read_server_files', 'pg_write_server_files', 'pg_signal_backend')
    OR EXISTS (SELECT FROM pg_auth_members WHERE member = pg_roles.oid AND admin_option)
) FROM pg_roles WHERE pg_has_role(%s::name, oid, 'MEMBER')
"""
_END_SESSIONS = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = %s"
# A session that has been let in holds a lock on its database until it shows in pg_stat_activity.
_STARTING_SESSIONS = """
SELECT pid FROM pg_locks WHERE locktype = 'object' AND classid = 'pg_database'::regclass
AND pid NOT IN (SELECT pid FROM pg_stat_activity WHERE usesysid IS NOT NULL)
"""
_OTHER_DATABASES = """
SELECT DISTINCT datname FROM pg_shdepend JOIN pg_database ON pg_database.oid = dbid
WHERE refclassid = 'pg_authid'::regclass AND refobjid = (SELECT oid FROM pg_roles WHERE rolname = %s)
AND datname <> current_database()
"""
# A failure to connect has no SQLSTATE. Its text may name the account, so it is searched but never passed on.
_CONNECTION_REFUSALS = {
    "authentication method requirement": "The database does not ask for a password, so it would not check a login's",
    "authentication failed": "The database refused the stored account's password",
    "pg_hba.conf": "The database's pg_hba.conf does not admit the stored account",
    "not permitted to log in": "The stored account may not log in",
    "permission denied": "The stored account may not connect to the database",
    "does not exist": "The database, or a root certificate to verify it with, does not exist",
    "certificate": "The database's certificate could not be verified",
    "does not support SSL": "The database does not offer TLS",
    "invalid connection option": "The server's libpq is older than version 16",
}


def create(account: Account, name: str, password: str, comment: str, may_proceed: Callable[[], bool]) -> bool:
    """Make the login unless it exists. Returns False if `may_proceed` said no.

    That is asked under a lock which `drop` waits for, so a login can never appear after `drop` has found none.
    """
    with _connect(account) as connection, connection.transaction():
        _lock(connection, name)
        if _exists(connection, name):
            return True
        _require_suitable_roles(connection, account)
        if not may_proceed():
            return False
        # The password itself could end up in the database's log.
        verifier = connection.pgconn.encrypt_password(password.encode(), name.encode(), b"scram-sha-256").decode()
        # Membership in the login is what lets the account end its sessions and hand over what it owns.
        statements = sql.SQL(
            "CREATE ROLE {login} LOGIN PASSWORD {verifier} VALID UNTIL {until} IN ROLE {role};"
            "GRANT {login} TO CURRENT_USER; ALTER ROLE {login} SET role = {role}; COMMENT ON ROLE {login} IS {comment}"
        )
        names = {"login": sql.Identifier(name), "role": sql.Identifier(account.role)}
        connection.execute(statements.format(**names, verifier=verifier, until=_expiry(connection), comment=comment))
    return True


def extend(account: Account, name: str) -> None:
    with _connect(account) as connection:
        connection.execute(sql.SQL("ALTER ROLE {} VALID UNTIL {}").format(sql.Identifier(name), _expiry(connection)))


def drop(account: Account, name: str) -> None:
    """End the login's sessions, give what it owns to the role, and drop it, if it exists."""
    with _connect(account) as connection:
        if not _exists(connection, name):
            with connection.transaction():
                _lock(connection, name)
            if not _exists(connection, name):
                return
        _forbid_new_sessions(connection, name)
        _end_sessions(connection, name)
        for (database,) in connection.execute(_OTHER_DATABASES, [name]).fetchall():
            with _connect(account, database) as other:
                _disown(other, name, account.role)
        drop_role = sql.SQL("DROP ROLE IF EXISTS {}").format(sql.Identifier(name))
        try:
            connection.execute(drop_role)
        except errors.DependentObjectsStillExist:
            _disown(connection, name, account.role)
            connection.execute(drop_role)


def _require_suitable_roles(connection: Connection, account: Account) -> None:
    if not _exists(connection, account.role):
        raise DatabaseFault("The secret's role does not exist", refused=True)
    if _value(connection, _IS_PRIVILEGED, account.role):
        raise DatabaseFault(
            "The secret's role, or one that it belongs to, can log in or has rights over roles or the server, "
            "so a task could keep a way in. Name a plain NOLOGIN role",
            refused=True,
        )
    if not _value(connection, "SELECT rolinherit OR rolsuper FROM pg_roles WHERE rolname = current_user"):
        raise DatabaseFault("The stored account needs INHERIT, to end a login's sessions", refused=True)


def _forbid_new_sessions(connection: Connection, name: str) -> None:
    """Take LOGIN away. A session can hold that up by changing its own password, so sessions are ended first."""
    forbid = sql.SQL("SET LOCAL lock_timeout = '100ms'; ALTER ROLE {} NOLOGIN").format(sql.Identifier(name))
    for _ in range(_ROUNDS):
        connection.execute(_END_SESSIONS, [name])
        # The second is how PostgreSQL reports that the role changed meanwhile.
        with contextlib.suppress(errors.LockNotAvailable, errors.InternalError_):
            connection.execute(forbid)
            return
    raise DatabaseFault("Another session keeps the login locked")


def _end_sessions(connection: Connection, name: str) -> None:
    """Wait until the login has no session, even one that is still starting. Once it is dropped, none can be ended."""
    starting = set(connection.execute(_STARTING_SESSIONS))
    for _ in range(_ROUNDS):
        if starting:
            starting &= set(connection.execute(_STARTING_SESSIONS))
        if not connection.execute(_END_SESSIONS, [name]).fetchall() and not starting:
            return
        time.sleep(_PAUSE_SECONDS)
    raise DatabaseFault("A session has not ended yet, or is still starting")


def _disown(connection: Connection, name: str, role: str) -> None:
    """Give the role what the login owns in this database. Only grants are left for DROP OWNED to remove."""
    statements = sql.SQL("REASSIGN OWNED BY {0} TO {1}; DROP OWNED BY {0}")
    connection.execute(statements.format(sql.Identifier(name), sql.Identifier(role)))


def _lock(connection: Connection, name: str) -> None:
    number = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
    connection.execute("SELECT pg_advisory_xact_lock(%s)", [number])


def _exists(connection: Connection, name: str) -> bool:
    return bool(_value(connection, "SELECT count(*) FROM pg_roles WHERE rolname = %s", name))


def _expiry(connection: Connection) -> str:
    """Return the time for VALID UNTIL, by the database's clock, which is the one that it is held against."""
    return str(_value(connection, "SELECT to_json(now() + make_interval(secs => %s))", VALID_SECONDS))


def _value(connection: Connection, query: str, *parameters: object) -> Any:
    return connection.execute(query, parameters).fetchall()[0][0]


@contextlib.contextmanager
def _connect(account: Account, database: str | None = None) -> Iterator[Connection]:
    """Connect as the account for a limited time. Any of the driver's errors becomes a DatabaseFault."""
    try:
        options = make_conninfo(
            host=account.host,
            port=account.port,
            dbname=database or account.database,
            user=account.user,
            password=account.password,
            connect_timeout=_CONNECT_SECONDS,
            # A standby may not have heard of a login yet.
            target_session_attrs="primary",
            application_name="taskpass",
            client_encoding="utf8",
            **account.parameters | _ONLY_THE_ACCOUNT,
        )
        connection = psycopg.connect(options, autocommit=True, prepare_threshold=None)
        with contextlib.closing(connection), _cut_off_when_late(connection):
            connection.execute(_SETTINGS)
            yield connection
    except psycopg.Error as error:
        raise _fault(error) from None


@contextlib.contextmanager
def _cut_off_when_late(connection: Connection) -> Iterator[None]:
    """Shut the connection's socket if the block takes too long. A frozen database enforces no timeout of its own."""
    with socket.socket(fileno=os.dup(connection.fileno())) as channel:

        def cut_off() -> None:
            with contextlib.suppress(OSError):
                channel.shutdown(socket.SHUT_RDWR)

        timer = threading.Timer(_SESSION_SECONDS, cut_off)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()


def _fault(error: psycopg.Error) -> DatabaseFault:
    if isinstance(error, errors.InsufficientPrivilege):
        needs = "The stored account needs CREATEROLE and, from PostgreSQL 16, the ADMIN option on the secret's role"
        return DatabaseFault(needs, refused=True)
    if error.sqlstate:
        passing = isinstance(error, psycopg.OperationalError | psycopg.InternalError)
        return DatabaseFault(f"The database answered {type(error).__name__} ({error.sqlstate})", refused=not passing)
    for sign, cause in _CONNECTION_REFUSALS.items():
        if sign in str(error):
            return DatabaseFault(cause, refused=True)
    return DatabaseFault("The database cannot be reached, or takes no connections")
