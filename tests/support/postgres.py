"""PostgreSQL servers and a PgBouncer of a test's own, on loopback, which it may stall, fill or fail over."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import psycopg

from tests.support.browser import program
from tests.support.live import eventually
from tests.support.ports import free_port

# Neither program runs as root.
_AS_OWNER = {"user": "postgres", "group": "postgres", "extra_groups": []} if os.getuid() == 0 else {}


def hand_over(folder):
    if _AS_OWNER:
        shutil.chown(folder, "postgres", "postgres")
    return folder


class _Service:
    def __init__(self, cleanup):
        # Not under pytest's folder, which only its own user may enter.
        self.folder = hand_over(Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="taskpass-postgres-"))))
        self.port = free_port()
        cleanup.callback(self.stop)
        self._process = None

    def url(self, database="postgres", user="postgres"):
        return f"postgresql://{user}@127.0.0.1:{self.port}/{database}"

    def sql(self, statement, database="postgres"):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def stop(self):
        if self._process:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait()

    def _start(self, *command):
        with (self.folder / "log").open("w") as log:
            self._process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log, **_AS_OWNER)
        eventually(self._answers)

    def _answers(self):
        assert self._process.poll() is None, (self.folder / "log").read_text()
        with contextlib.suppress(psycopg.OperationalError):
            return self.sql("SELECT 1")


class Postgres(_Service):
    """A new server, or with `primary` a streaming standby of that one. `programs` is another version's folder.

    Only a `durable` one waits for the disk.
    """

    def __init__(self, cleanup, primary=None, programs=None, durable=False):
        super().__init__(cleanup)
        tool = programs.joinpath if programs else _tool
        if primary:
            make = [tool("pg_basebackup"), "-R", "--checkpoint=fast", "-d", primary.url()]
        else:
            make = [tool("initdb"), "--auth=trust", "--username=postgres", "--encoding=UTF8", "--locale=C"]
        subprocess.run(
            [*make, "--no-sync", "-D", "data"], cwd=self.folder, check=True, capture_output=True, **_AS_OWNER
        )
        address = ["-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        self._start(tool("postgres"), "-D", "data", *address, *([] if durable else ["-F"]))

    @property
    def pid(self):
        return self._process.pid

    def create_database_on(self, disk):
        """Returns its URL. The write-ahead log stays off that disk, since the server stops if it cannot write that."""
        hand_over(disk)
        (disk / "tables").mkdir()
        self.sql(f"CREATE TABLESPACE small LOCATION '{hand_over(disk / 'tables')}'")
        self.sql("CREATE DATABASE taskpass TABLESPACE small")
        return self.url("taskpass")

    def has_caught_up_with(self, primary):
        ((position,),) = primary.sql("SELECT pg_current_wal_lsn()::text")
        return self.sql(f"SELECT pg_last_wal_replay_lsn() >= '{position}'")[0][0]

    @contextlib.contextmanager
    def stalled(self):
        """Every commit waits for a synchronous standby that does not exist. Reads go on."""
        self._set("synchronous_standby_names", "absent")
        try:
            yield
        finally:
            self._set("synchronous_standby_names", "")

    def _set(self, name, value):
        self.sql(f"ALTER SYSTEM SET {name} = '{value}'")
        self.sql("SELECT pg_reload_conf()")


class PgBouncer(_Service):
    """In transaction mode, with so few server connections that clients must share them."""

    def __init__(self, cleanup, server):
        super().__init__(cleanup)
        (self.folder / "users").write_text('"postgres" ""\n')
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "pool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n"
            "auth_type = trust\nauth_file = users\n"
        )
        for name in ("users", "pgbouncer.ini"):
            hand_over(self.folder / name)
        self._start(program("pgbouncer"), "pgbouncer.ini")


def _tool(name):
    """Debian keeps the server's programs off the PATH."""
    return str(max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None) or program(name))
