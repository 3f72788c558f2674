"""Two servers, some workers, a Celery worker and their database, with the ways to harm each."""

import contextlib
import errno
import itertools
import os
import signal
import subprocess
import sys
from collections import Counter

from tests.chaos import stepped_clock
from tests.chaos.databases import KINDS
from tests.chaos.proxy import Proxy
from tests.support import databases
from tests.support.harness import variables
from tests.support.live import LiveServer, eventually, outside_environment
from tests.support.ports import free_port
from tests.support.redis import Redis
from tests.support.warehouse import Warehouse
from tests.support.workers import WorkerProcess

WORKERS, TASKS_PER_WORKER = 3, 5
HEARTBEAT_TIMEOUT = 4
CELERY_QUEUE = "celery"
SHARE_OF_REQUESTS_HARMED = 0.06
_SETTINGS = variables(
    auth__admin_password=databases.ADMIN_PASSWORD,
    execution_api__jwt_expiration_time=20,
    outbound__allow="127.0.0.1",
    scheduler__heartbeat_timeout=HEARTBEAT_TIMEOUT,
    scheduler__task_queued_timeout=5,
    workers__eviction_timeout=6,
)


class Cluster:
    def __init__(self, folder, database_kind, disk_megabytes, chance, cleanup):
        self.folder, self._chance = folder, chance
        self.injected, self.deserters = Counter(), []
        # How often /ready said what was true, and the times that it did not.
        self.truths, self.untruths = 0, []
        self.database = KINDS[database_kind](cleanup, disk_megabytes)
        self.query = self.database.query
        self.warehouse = Warehouse(cleanup)
        broker = Redis(folder)
        broker.start()
        cleanup.callback(broker.stop)
        celery = variables(celery__broker_url=broker.url, celery__queues=CELERY_QUEUE)
        environ = _SETTINGS | celery | variables(home=folder / "home", database__url=self.database.url)

        self.clock_file, self._log_pipe = folder / "clock", folder / "log-pipe"
        stepped_clock.set_offset(self.clock_file, 0)
        os.mkfifo(self._log_pipe)
        self._start_log_reader()
        cleanup.callback(self._stop_log_reader)
        taskpass = [sys.executable, "-P", stepped_clock.__file__, self.clock_file]
        command = ["sh", "-c", 'exec "$@" 2> "$0"', self._log_pipe, *taskpass, "server", "start"]
        ports = [free_port() for _ in range(2)]
        self.servers = [
            LiveServer(environ | variables(server__bind=f"127.0.0.1:{port}"), folder / f"server-{number}", command)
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
        self.workers, self._celery = [], None
        cleanup.callback(self.stop_workers)
        for _ in range(WORKERS):
            self._start_worker(next(self._names))
        self._start_celery(celery)

    @contextlib.contextmanager
    def without_log_reader(self):
        self._stop_log_reader()
        try:
            yield
        finally:
            self._start_log_reader()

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
        self.injected.update(self.database.disturb(self._chance))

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
        if self._celery.poll() is not None and not self.deserters:
            self.deserters.append("the Celery worker exited")

    def stop_workers(self):
        if self._celery and self._celery.poll() is None:
            os.killpg(self._celery.pid, signal.SIGKILL)
            self._celery.wait()
        for worker in list(self.workers):
            self._kill_worker(worker)
        # A killed worker's tasks take a moment to end.
        eventually(lambda: not _has_reader(self.folder / "alive"))

    def _start_log_reader(self):
        # Opened for writing too, so that the pipe does not end while both servers are down.
        with self._log_pipe.open("r+b", buffering=0) as pipe, (self.folder / "servers.log").open("ab") as log:
            self._log_reader = subprocess.Popen(["cat"], stdin=pipe, stdout=log)

    def _stop_log_reader(self):
        self._log_reader.kill()
        self._log_reader.wait()

    def _start_celery(self, settings):
        environment = outside_environment() | settings | variables(url=self.proxy.url, home=self.folder / "celery")
        command = [sys.executable, "-m", "celery", "-A", "taskpass.celery", "worker", "--pool", "threads"]
        with (self.folder / "worker.log-celery").open("w") as log:
            self._celery = subprocess.Popen(
                [*command, "--concurrency", str(TASKS_PER_WORKER), "--kill-after", "1s"],
                env=environment | {"TMPDIR": str(self.folder)},
                cwd=self.folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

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
