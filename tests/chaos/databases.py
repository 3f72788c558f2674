"""A fault run's database, on a small disk of its own, with the ways to harm each kind."""

import contextlib
import shutil
import sqlite3
import time

from sqlalchemy import create_engine, make_url, text

from tests.support.disks import filled, small_disk
from tests.support.postgres import Postgres


class _Database:
    def __init__(self, url, cleanup, **connect_args):
        self._engine = create_engine(url, connect_args=connect_args, pool_size=2)
        cleanup.callback(self._engine.dispose)

    def query(self, statement):
        with self._engine.connect() as connection:
            return connection.execute(text(statement)).all()

    def megabytes(self):
        return shutil.disk_usage(self._disk).used >> 20


class OnSqlite(_Database):
    def __init__(self, cleanup, disk_megabytes):
        self._disk = cleanup.enter_context(small_disk(disk_megabytes))
        self.url = f"sqlite:///{self._disk}/taskpass.db"
        super().__init__(self.url, cleanup, timeout=60)

    def disturb(self, chance):
        """It has no connection to cut. What can happen to it is another program's write lock."""
        with self.stalled():
            time.sleep(chance.uniform(0.1, 1))
        return {"database locked by another program": 1}

    @contextlib.contextmanager
    def stalled(self):
        with contextlib.closing(sqlite3.connect(self._disk / "taskpass.db", timeout=60)) as intruder:
            intruder.execute("BEGIN IMMEDIATE")
            yield

    @contextlib.contextmanager
    def full(self):
        # Otherwise writes would go on for a while, in the room that the write-ahead log already has.
        self.query("PRAGMA wal_checkpoint(TRUNCATE)")
        with filled(self._disk):
            yield


class OnPostgres(_Database):
    def __init__(self, cleanup, disk_megabytes):
        self._disk = cleanup.enter_context(small_disk(disk_megabytes))
        server = Postgres(cleanup)
        self.url, self.stalled = server.create_database_on(self._disk), server.stalled
        super().__init__(make_url(self.url).set(drivername="postgresql+psycopg"), cleanup, application_name="witness")

    def disturb(self, _chance):
        ours = "datname = current_database() AND backend_type = 'client backend' AND application_name <> 'witness'"
        cut = self.query(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {ours}")
        return {"database connections cut": sum(row[0] for row in cut)}

    def full(self):
        return filled(self._disk)


KINDS = {"sqlite": OnSqlite, "postgres": OnPostgres}
