"""Two servers, some workers and their database, with the ways to harm each."""

import contextlib
import errno
import itertools
import os
import sqlite3
import time
from collections import Counter

from sqlalchemy import create_engine, make_url, text

from app import factory
from tests.chaos.proxy import Proxy
from tests.support import databases
from tests.support.harness import variables
from tests.support.live import LiveServer, eventually, outside_environment
from tests.support.ports import free_port
from tests.support.workers import WorkerProcess

WORKERS, TASKS_PER_WORKER = 3, 5
SHARE_OF_REQUESTS_HARMED = 0.06
_SETTINGS = variables(
    auth__admin_password=databases.ADMIN_PASSWORD,
    execution_api__jwt_expiration_time=20,
    scheduler__heartbeat_timeout=4,
    scheduler__task_queued_timeout=5,
    workers__eviction_timeout=6,
    server__log_level="warning",
)


class Cluster:
    def __init__(self, folder, database_kind, chance, cleanup):
        self.folder, self._chance = folder, chance
        self.injected, self.deserters = Counter(), []
        environ = cleanup.enter_context(databases.empty_deployment(folder / "home", database_kind)) | _SETTINGS
        self._url = make_url(factory.load_settings(environ).database_url)
        self._is_sqlite = database_kind == "sqlite"
        url = self._url if self._is_sqlite else self._url.set(drivername="postgresql+psycopg")
        options = {"timeout": 60} if self._is_sqlite else {"application_name": "witness"}
        self._engine = create_engine(url, connect_args=options, pool_size=2)
        cleanup.callback(self._engine.dispose)

        ports = [free_port() for _ in range(2)]
        self.servers = [
            LiveServer(environ | variables(server__bind=f"127.0.0.1:{port}"), folder / f"server-{number}")
            for number, port in enumerate(ports)
        ]
        for server in self.servers:
            cleanup.callback(server.stop)
            server.launch()
        for server in self.servers:
            server.wait_until_ready()
        self.proxy = cleanup.enter_context(contextlib.closing(Proxy(ports, chance.random(), SHARE_OF_REQUESTS_HARMED)))

        os.mkfifo(folder / "alive")
        self._names = (f"worker-{number}" for number in itertools.count())
        self.workers = []
        cleanup.callback(self.stop_workers)
        for _ in range(WORKERS):
            self._start_worker(next(self._names))

    def query(self, statement):
        with self._engine.connect() as connection:
            return connection.execute(text(statement)).all()

    def kill_a_server(self):
        self._kill_servers([self._chance.choice(self.servers)])

    def kill_both_servers(self):
        self._kill_servers(self.servers)

    def kill_a_worker(self):
        """Half come back under their name. The others are left to be evicted, and a newcomer takes their place."""
        victim = self._chance.choice(self.workers)
        self._kill_worker(victim)
        self._start_worker(victim.name if self._chance.random() < 0.5 else next(self._names))
        self.injected["workers killed"] += 1

    def disturb_the_database(self):
        if self._is_sqlite:
            # It has no connection to cut. What can happen to it is another program's write lock.
            with contextlib.closing(sqlite3.connect(self._url.database, timeout=60)) as intruder:
                intruder.execute("BEGIN IMMEDIATE")
                time.sleep(self._chance.uniform(0.1, 1))
            self.injected["database locked by another program"] += 1
        else:
            ours = "datname = current_database() AND backend_type = 'client backend' AND application_name <> 'witness'"
            cut = self.query(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE {ours}")
            self.injected["database connections cut"] += sum(row[0] for row in cut)

    def supervise(self):
        for server in self.servers:
            # It refuses to start without its database, and a service manager would try again.
            if server.process.poll() is not None:
                server.stop()
                server.launch()
        for worker in [worker for worker in self.workers if worker.process.poll() is not None]:
            self.workers.remove(worker)
            self.deserters.append(f"{worker.name} exited: {worker.output()[-300:]}")
            self._start_worker(next(self._names))

    def stop_workers(self):
        for worker in list(self.workers):
            self._kill_worker(worker)
        # A killed worker's tasks take a moment to end.
        eventually(lambda: not _has_reader(self.folder / "alive"))

    def _kill_servers(self, victims):
        for server in victims:
            server.stop()
            server.launch()
            self.injected["servers killed"] += 1

    def _kill_worker(self, worker):
        worker.process.kill()
        worker.wait()
        self.workers.remove(worker)

    def _start_worker(self, name):
        own = variables(
            url=self.proxy.url, home=self.folder / name, workers__bootstrap_token=self.servers[0].bootstrap_token
        )
        environment = outside_environment() | own | {"TMPDIR": str(self.folder)}
        self.workers.append(WorkerProcess(name, "default", self.folder, environment, "--concurrency", TASKS_PER_WORKER))


def _has_reader(pipe):
    try:
        os.close(os.open(pipe, os.O_WRONLY | os.O_NONBLOCK))
    except OSError as error:
        if error.errno != errno.ENXIO:
            raise
        return False
    return True
