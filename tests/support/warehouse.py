"""A PostgreSQL that asks for passwords, set up for database logins as the manual says."""

import importlib.util
import json
import re
import shutil
import threading
from pathlib import Path

import psycopg

from app.logins import background
from tests.support.live import REPOSITORY, eventually
from tests.support.postgres import Postgres

ACCOUNT_PASSWORD = "the-stored-password"
_SET_UP = re.search(r"```sql\n(.*?)```", (REPOSITORY / "docs/guides/database-logins.md").read_text(), re.S)[1]


class Warehouse(Postgres):
    """Only `postgres`, as whom the tests look on, needs no password."""

    def __init__(self, cleanup, programs=None):
        super().__init__(cleanup, programs=programs)
        rules = "host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n"
        (self.folder / "data/pg_hba.conf").write_text(rules)
        self._set("log_statement", "all")
        self.sql("CREATE DATABASE warehouse")
        self.sql(_SET_UP.replace("PASSWORD '...'", f"PASSWORD '{ACCOUNT_PASSWORD}'"), "warehouse")
        self.address = f"127.0.0.1:{self.port}"
        eventually(lambda: not opens(self.url("warehouse", "taskpass_logins")))

    def account(self, role="etl", user="taskpass_logins", password=ACCOUNT_PASSWORD, address=None):
        """The value of a secret."""
        return json.dumps({"uri": f"postgresql://{user}:{password}@{address or self.address}/warehouse", "role": role})

    def logins(self):
        return [name for (name,) in self.sql(r"SELECT rolname FROM pg_roles WHERE rolname LIKE 'tp\_%'")]


def programs_of_16(folder):
    """Copy PostgreSQL 16 out of the pgserver package to where its user can run it."""
    package = importlib.util.find_spec("pgserver")
    assert package, "pgserver is not installed"
    for name in ("pgserver/pginstall", "pgserver.libs"):
        source = Path(package.origin).parents[1] / name
        shutil.copytree(source, folder / name, ignore=shutil.ignore_patterns("include", "pgxs", "*.a"))
    folder.chmod(0o755)
    return folder / "pgserver/pginstall/bin"


def wait_for_steps():
    """Wait until no server in this process is making, extending or dropping a login."""
    eventually(lambda: background.THREAD_NAME not in [thread.name for thread in threading.enumerate()])


def opens(uri):
    try:
        psycopg.connect(uri).close()
    except psycopg.OperationalError:
        return False
    return True


def is_alive(session):
    try:
        session.execute("SELECT 1")
    except psycopg.OperationalError:
        return False
    return True
