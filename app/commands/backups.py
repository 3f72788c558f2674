"""Writes a consistent backup of the database to a file while servers keep running."""

import contextlib
import os
import sqlite3
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click

from app import db
from app.db import faults, schema
from app.runtime import first_start

# libpq has no environment variable for these secrets, and every user can read a command line.
_SECRET_PARAMETERS = {"sslpassword", "oauth_client_secret", "scram_client_key", "scram_server_key"}


def write(target: Path) -> None:
    """Back up the database to `target`, which must not exist."""
    try:
        with _atomic_new_file(target) as temporary:
            if db.is_sqlite():
                _copy_sqlite(temporary, target)
            else:
                _dump_postgres(temporary)
    except FileExistsError:
        raise click.ClickException(f"{target} exists, and a backup never overwrites. Name a new file.") from None
    except OSError as error:
        raise click.ClickException(f"Cannot write {target}: {error.strerror}.") from None


@contextlib.contextmanager
def _atomic_new_file(target: Path) -> Iterator[Path]:
    """Yield a temporary file that becomes `target` if the block succeeds.

    `target` is created empty at once to reserve the name, and is removed on failure.
    """
    target.touch(mode=0o600, exist_ok=False)
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".taskpass-backup-") as folder:
            temporary = Path(folder, "draft")
            temporary.touch(mode=0o600)
            yield temporary
            _fsync(temporary)
            temporary.replace(target)
    except BaseException:
        target.unlink()
        raise
    # Some file systems cannot do this for a folder.
    with contextlib.suppress(OSError):
        _fsync(target.parent)


def _fsync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _copy_sqlite(temporary: Path, target: Path) -> None:
    with first_start.reporting_database_faults():
        try:
            schema.back_up_sqlite(temporary)
        except sqlite3.Error as error:
            # The database itself has just been read, so it is the copy that has no room.
            if faults.is_out_of_space(error):
                raise click.ClickException(f"Cannot write {target}: {faults.cause(error)}.") from None
            raise


def _dump_postgres(temporary: Path) -> None:
    from psycopg.conninfo import make_conninfo

    engine = db.engine()
    parameters = {"connect_timeout": 5, **engine.dialect.create_connect_args(engine.url)[1]}
    parameters.pop("context", None)
    environ = {name: value for name, value in os.environ.items() if not name.startswith("TASKPASS_")}
    if password := parameters.pop("password", None):
        environ["PGPASSWORD"] = str(password)
    if secret := sorted(_SECRET_PARAMETERS & parameters.keys()):
        raise click.ClickException(
            f"database.url holds {secret[0]}, which would show on pg_dump's command line. "
            "Move it to a connection service file, and name that with ?service=."
        )
    options = ["--format=custom", "--no-password", f"--file={temporary}", f"--dbname={make_conninfo('', **parameters)}"]
    try:
        done = subprocess.run(["pg_dump", *options], env=environ, capture_output=True, text=True, errors="replace")
    except FileNotFoundError:
        raise click.ClickException(
            "pg_dump is not on the PATH. Install PostgreSQL's client programs, no older than its server."
        ) from None
    if done.returncode != 0:
        raise click.ClickException(f"pg_dump failed, so no backup was made:\n{done.stderr.strip()}")
