"""Makes the home and the database ready to serve: once, however many processes start together."""

import contextlib
import fcntl
import secrets
import sqlite3
import time
from collections.abc import Iterator

from sqlalchemy import select
from sqlalchemy.exc import DBAPIError

from app import audit, clock, db, encryption, settings
from app.access.caller import superuser
from app.access.models import DEFAULT_TENANT
from app.db import faults as database_faults
from app.db import installation, schema
from app.db.installation import Installation
from app.errors import StartupError
from app.identity import password_strength, passwords, tenants
from app.settings import Settings, rules
from app.telemetry.logs import error_code, log
from app.tokens import keyring, managed

ADMIN_USERNAME = "admin"
_INSUFFICIENT_PRIVILEGE = "42501"
# Servers renew the housekeeping lease twice a second. One that is older than the first figure is not worth watching.
_RECENT_SECONDS, _WATCH_SECONDS = 300, 2


def faults(current: Settings) -> list[str]:
    """Return the faults in the settings that a first start would use."""
    password = current.auth.admin_password
    problem = passwords.fault(password) if password is not None else None
    return [f"auth.admin_password {problem}."] if problem else []


def prepare(upgrade: bool = False) -> str | None:
    """Create or upgrade the database, make the keys and the first admin if they are missing, and commit.

    Returns the admin's password if one was generated, which is the only time that it can be shown. An existing
    PostgreSQL database is upgraded only with `upgrade`.
    """
    with _home_lock(), reporting_database_faults():
        if db.is_sqlite():
            _create_sqlite_file()
        db.lock("first_start")
        _migrate(upgrade)
        found = installation.find()
        password = None if found else _install()
        if found:
            _check_master_keys(found)
        for purpose in keyring.managed_purposes():
            managed.ensure_keys(purpose)
        db.commit()
        return password


def password_notice(password: str) -> str:
    return f"Created user {ADMIN_USERNAME} with password: {password}\nIt will not be shown again."


def existing_revision() -> str | None:
    """Return the database's revision, or None before the first start. This creates no SQLite file."""
    return None if db.is_sqlite() and not db.sqlite_path().exists() else schema.stored_revision()


def require_master_keys(found: Installation) -> None:
    """Raise StartupError unless this host has every master key that the stored data may need."""
    held = encryption.fingerprints() if encryption.has_key() else []
    if missing := [fingerprint for fingerprint in found.master_keys if fingerprint not in held]:
        raise StartupError(
            f"This host has the wrong master key: the database needs the one with fingerprint {', '.join(missing)}. "
            f"Set security.master_key, or copy {encryption.key_file().name} from the first server's home."
        )


def _migrate(upgrade: bool) -> None:
    """Bring the schema up to date. SQLite is backed up first, and an existing PostgreSQL needs `upgrade`."""
    stored = schema.stored_revision()
    if stored == schema.revisions()[-1]:
        return
    if stored is not None and db.is_sqlite():
        backup = db.sqlite_path().with_name(f"{db.sqlite_path().name}.before-{schema.revisions()[-1]}")
        schema.back_up_sqlite(backup)
        log.warning("Upgrading the database. Its earlier state is in %s", backup)
    elif stored is not None and not upgrade:
        raise StartupError("The database is from an earlier release. Back it up, then run `taskpass db upgrade`.")
    elif stored is not None:
        _require_no_server()
    schema.upgrade()


def _require_no_server() -> None:
    """Raise StartupError if a server is renewing the housekeeping lease.

    One of an earlier release would go on serving, and would ignore newer rules such as a user's second factor.
    """
    renewed_at = select(Installation.lease_renewed_at)
    before = db.execute(renewed_at).scalar()
    if before is not None and before > clock.now() - _RECENT_SECONDS:
        time.sleep(_WATCH_SECONDS)
        if db.execute(renewed_at).scalar() != before:
            raise StartupError("A server of an earlier release is using the database. Stop every server, then upgrade.")


def _install() -> str | None:
    """Create the master key, the deployment and its first admin. Returns the password if it was generated."""
    if not encryption.has_key():
        encryption.generate_key()
    now = clock.now()
    db.session.add(
        Installation(id=db.new_id(), created_at=now, lease_renewed_at=now, master_keys=encryption.fingerprints()[:1])
    )
    auth = settings.current().auth
    password = auth.admin_password or secrets.token_urlsafe(18).replace("-", "x")
    tenants.create(superuser(audit.SYSTEM), DEFAULT_TENANT, ADMIN_USERNAME, passwords.hash_password(password))
    # Only its length is judged, since the word lists would stay in this server's memory.
    for warning in password_strength.length_warnings(password):
        log.warning("auth.admin_password: %s", warning)
    return None if auth.admin_password else password


def _check_master_keys(found: Installation) -> None:
    """Require the master keys that are in use, and record this host's newest as being in use too."""
    require_master_keys(found)
    if (newest := encryption.fingerprints()[0]) not in found.master_keys:
        found.master_keys = [newest, *found.master_keys]


def _create_sqlite_file() -> None:
    path = db.sqlite_path()
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists():
        path.touch(mode=0o600)
    with contextlib.closing(sqlite3.connect(path, timeout=15)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")


@contextlib.contextmanager
def _home_lock() -> Iterator[None]:
    """Create the home if it is missing, and keep other processes on this host from preparing it meanwhile."""
    home = settings.current().home
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not any(home.iterdir()):
            home.chmod(0o700)
        lock = (home / ".lock").open("a")
    except OSError as error:
        raise StartupError(
            f"{home}: {error.strerror}. Set TASKPASS_HOME to a folder that this user may write."
        ) from None
    with lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextlib.contextmanager
def reporting_database_faults() -> Iterator[None]:
    """Turn a database error in the block into a StartupError."""
    try:
        yield
    except (DBAPIError, sqlite3.Error, OSError) as error:
        if database_faults.cause(error):
            raise StartupError(f"{database_faults.describe(error)}.") from None
        if rules.may_have_cut_password(settings.current().database_url):
            raise StartupError(
                "The database cannot be used. The cause is not shown, because database.url has more than one @ "
                f"and it could quote the password. {rules.ENCODE_PASSWORD}"
            ) from None
        cause = str(getattr(error, "orig", error)).strip().split("\n")[0]
        if error_code(error) == _INSUFFICIENT_PRIVILEGE:
            raise StartupError(f"The database role lacks a right: {cause} ({_INSUFFICIENT_PRIVILEGE}).") from None
        raise StartupError(f"The database cannot be used: {cause}. Check database.url.") from None
