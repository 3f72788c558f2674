"""Measures what could cost more than its job is worth, at a usual size and at ten times that.

Each case gets a new server for each size, and drives it as its users do: through HTTP, the client and the commands.
"""

import contextlib
import os
import sqlite3
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import taskpass
from app import clock
from bench import deployment, harness
from bench.deployment import Deployment
from bench.harness import Figures, HttpClient, Meter
from tests.support import bulk
from tests.support.live import TASKPASS

_CLIENTS, _WATCHERS, _WAIT_SECONDS = 5, 10, 2
_REPEATS = 100
_LOG_LINE = "2030-01-01 00:00:00 INFO loaded another batch of rows from the warehouse, and all is well so far\n"
_LOG_BYTES = 10_000_000


class Site:
    """A running deployment, with this process as its admin and its worker."""

    def __init__(self, deployed: Deployment, server: harness.Server) -> None:
        self.deployed, self.server, self._worker = deployed, server, deployed.enrol("bench")
        self.environment = {"PATH": os.environ["PATH"], "TASKPASS_URL": server.url}
        self.environment["TASKPASS_HOME"] = str(deployed.folder / "elsewhere")

    def send(self, method: str, path: str, body: Any = None, token: str | None = None) -> Any:
        # A kept connection could be closed by the server during a long step.
        with contextlib.closing((client := HttpClient(self.server.port)).connection):
            return client.send(method, path, token or self.deployed.admin, body)

    def register(self, name: str, count: int, spec: dict[str, Any] | None = None, namespace: str = "default") -> None:
        """Register a workflow of `count` like tasks, which by default run `true`."""
        tasks = {f"t{number}": spec or {"command": ["true"]} for number in range(count)}
        self.send("POST", "/workflows", {"namespace": namespace, "name": name, "tasks": tasks})

    def run(self, name: str, run_input: Any = None, namespace: str = "default") -> str:
        return str(self.send("POST", f"/workflows/{namespace}/{name}/run", run_input)["execution_id"])

    def claim(self) -> Any:
        return self.send("POST", "/workers/bench/claim/next", token=self._worker)

    def start_task(self) -> tuple[dict[str, Any], str]:
        """Claim and start the next attempt, and return it with its execution token."""
        workload = self.claim()
        with contextlib.closing((client := HttpClient(self.server.port)).connection):
            return workload["ti"], client.start_attempt(workload["ti"]["id"], workload["token"])

    def finish_task(self, result: Any = None) -> None:
        attempt, token = self.start_task()
        if result is not None:
            xcom = "/execution/xcoms/{dag_id}/{run_id}/{task_id}/return_value".format_map(attempt)
            self.send("POST", xcom, result, token)
        self.send("PATCH", f"/execution/task-instances/{attempt['id']}/state", {"state": "success"}, token)

    def client(self) -> taskpass.Client:
        return taskpass.Client(self.server.url, self.deployed.admin)

    def settle(self) -> None:
        """Wait until the server is nearly idle, so that work which it does after replying is counted too."""
        for _ in range(240):
            before = harness.cpu_seconds(self.server.pid)
            time.sleep(0.75)
            if harness.cpu_seconds(self.server.pid) - before < 0.12:
                return
        raise RuntimeError("The server stayed busy for three minutes")

    def database_megabytes(self) -> float:
        file = Path(self.deployed.settings["TASKPASS_HOME"], "taskpass.db")
        with contextlib.closing(sqlite3.connect(file)) as database:
            (size,) = database.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
        return float(size[0] / 2**20)


def results(site: Site, count: int) -> Figures:
    """Five clients wait on an execution that holds results of 500 KB. When it has ended, each fetches all of it."""
    site.register("flow", count + 1)
    execution_id = site.run("flow")
    for _ in range(count):
        site.finish_task("x" * 500_000)

    def wait(_: int) -> None:
        with site.client() as client, contextlib.suppress(TimeoutError):
            client.executions.wait(execution_id, timeout=_WAIT_SECONDS)

    def download(_: int) -> None:
        headers = {"Authorization": f"Bearer {site.deployed.admin}"}
        with contextlib.closing(HttpClient(site.server.port).connection) as connection:
            connection.request("GET", f"/executions/{execution_id}", headers=headers)
            reply = connection.getresponse()
            if sum(map(len, iter(lambda: reply.read(2**20), b""))) < count * 500_000:
                raise RuntimeError(f"The whole reply was too short, with status {reply.status}")

    with ThreadPoolExecutor(_CLIENTS) as pool:
        meter = Meter(site.server.pid)
        list(pool.map(wait, range(_CLIENTS)))
        yield from meter.figures("waiting")
        meter = Meter(site.server.pid)
        site.finish_task()
        list(pool.map(download, range(_CLIENTS)))
        yield from meter.figures("whole reply")


def watchers(site: Site, count: int) -> Figures:
    """A workflow runs unwatched, and then with ten `taskpass execution wait` commands on it."""
    site.register("flow", count)
    environment = site.environment | {"TASKPASS_TOKEN": site.deployed.admin}
    for label, watching in (("unwatched", 0), ("ten watchers", _WATCHERS)):
        command = [TASKPASS, "execution", "wait", site.run("flow")]
        with contextlib.ExitStack() as stack:
            processes = []
            for _ in range(watching):
                process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
                processes.append(stack.enter_context(process))
                stack.callback(process.kill)
            for process in processes:
                # Its first line shows that it is watching. The rest is read so that it never blocks.
                assert process.stderr
                process.stderr.readline()
                threading.Thread(target=process.stderr.read, daemon=True).start()
            meter = Meter(site.server.pid)
            for _ in range(count):
                site.finish_task()
            if any(process.wait(60) for process in processes):
                raise RuntimeError("A watcher failed")
            yield from meter.figures(label)


def start_tree(site: Site, count: int) -> Figures:
    """One request starts nested tasks while another tenant keeps writing."""
    _register_tree(site, count)
    yield from _beside_another_tenant(site, "start", lambda: site.run("tree"))


def cancel_tree(site: Site, count: int) -> Figures:
    """One request cancels nested tasks while another tenant keeps writing."""
    _register_tree(site, count)
    execution_id = site.run("tree")
    site.settle()
    yield from _beside_another_tenant(site, "cancel", lambda: site.send("POST", f"/executions/{execution_id}/cancel"))


def shared_input(site: Site, count: int) -> Figures:
    """An execution with nested tasks is given an input of nearly 1 MiB."""
    site.register("leaf", 1)
    site.register("tree", count, {"workflow": "default/leaf"})
    before, meter = site.database_megabytes(), Meter(site.server.pid)
    site.run("tree", "x" * (2**20 - 100))
    site.settle()
    yield from meter.figures("1 MiB input")
    yield "1 MiB input, disk MB", site.database_megabytes() - before


def long_logs(site: Site, count: int) -> Figures:
    """A real worker runs tasks that each print 10 MB, one at a time."""
    site.register("quiet", 1)
    site.register("loud", count, {"command": ["sh", "-c", f"yes '{_LOG_LINE.strip()}' | head -c {_LOG_BYTES}"]})
    command = [TASKPASS, "worker", "start", "--name", "real", "--concurrency", "1"]
    environment = site.environment | {"TASKPASS_WORKERS__BOOTSTRAP_TOKEN": site.deployed.bootstrap_token}
    (folder := site.deployed.folder / "work").mkdir()
    with harness.running(command, environment, folder, harness.LOAD_CORE) as pid, site.client() as client:
        for name in ("quiet", "loud"):
            meter = Meter(pid)
            if client.executions.wait(site.run(name), timeout=600)["state"] != "success":
                raise RuntimeError(f"The workflow {name} failed")
        yield from meter.figures("worker")


def backlog(site: Site, count: int) -> Figures:
    """One namespace queues many tasks, and then another queues one."""
    site.register("many", count // 10, namespace="busy")
    site.register("one", 1, namespace="quiet")
    for _ in range(10):
        site.run("many", namespace="busy")
    execution_id = site.run("one", namespace="quiet")
    ahead = next(claims for claims in range(count + 1) if site.claim()["ti"]["run_id"] == execution_id)
    yield "claims ahead of the other", ahead
    site.run("many", namespace="busy")
    meter = Meter(site.server.pid)
    for _ in range(_REPEATS):
        site.claim()
    yield from meter.figures("100 claims")


def audit_filters(site: Site, count: int) -> Figures:
    """Each filter is asked for the few events that a scan from the newest would reach last, or never."""
    began = time.time() - count - 3600
    with site.deployed.app_context():
        bulk.copy("audit_event", count, id=None, time=f"{began} + n", request_id="'request' || n")
    filters = {"request_id": "request1", "since": clock.iso(time.time() + 3600), "until": clock.iso(began + 10)}
    for name, value in filters.items():
        meter = Meter(site.server.pid)
        for _ in range(_REPEATS):
            site.send("GET", f"/admin/audit?{urlencode({name: value})}")
        yield from meter.figures(name)


def masking(site: Site, count: int) -> Figures:
    """A task reads its secrets, and then sends the server 10 MB of log."""
    names = [f"secret{number}" for number in range(count)]
    for name in names:
        site.send("POST", "/admin/secrets", {"name": name, "value": os.urandom(16).hex()})
    site.register("flow", 1, {"command": ["true"], "secrets": names})
    site.run("flow")
    attempt, token = site.start_task()
    for name in names:
        site.send("GET", f"/execution/variables/{name}", token=token)
    text, meter = _LOG_LINE * (_LOG_BYTES // 40 // len(_LOG_LINE)), Meter(site.server.pid)
    for _ in range(40):
        site.send("POST", f"/execution/task-instances/{attempt['id']}/logs", {"text": text}, token)
    yield from meter.figures("masking")


# Each case, with its usual size and what that counts.
CASES: list[tuple[Callable[[Site, int], Figures], int, str]] = [
    (results, 20, "results"),
    (watchers, 100, "tasks"),
    (start_tree, 10_000, "nested"),
    (cancel_tree, 1000, "nested"),
    (shared_input, 10, "nested"),
    (long_logs, 2, "logs"),
    (backlog, 500, "queued"),
    (audit_filters, 30_000, "events"),
    (masking, 10, "secrets"),
]


def every_case(folder: Path) -> Figures:
    """Measure each case at its usual size and at ten times that, on SQLite."""
    for case, usual, unit in CASES:
        for size in (usual, 10 * usual):
            with _new_site(folder / f"{case.__name__}-{size}") as site:
                yield from ((f"{size:,} {unit}: {label}", figure) for label, figure in case(site, size))


@contextlib.contextmanager
def _new_site(folder: Path) -> Iterator[Site]:
    folder.mkdir()
    with deployment.fresh(folder, "sqlite") as deployed, deployed.serving() as server:
        yield Site(deployed, server)


def _register_tree(site: Site, count: int) -> None:
    """Register the workflow `tree`, which has `count` tasks with those of the workflows that it nests."""
    width = min(count, 1000)
    site.register("leaves", width - 1)
    site.register("tree", count // width, {"workflow": "default/leaves"})


def _beside_another_tenant(site: Site, label: str, request: Callable[[], object]) -> Figures:
    """Measure a request and the work that follows it, and the longest that another tenant waits to store a secret."""
    site.send("POST", "/admin/tenants", {"name": "other", "admin_username": "admin", "admin_password": "bench"})
    sign_in = {"username": "admin", "password": "bench", "tenant": "other"}
    token = HttpClient(site.server.port).send("POST", "/auth/token", body=sign_in)["access_token"]
    longest, meter = 0.0, Meter(site.server.pid)
    with ThreadPoolExecutor(1) as pool:
        work, began = pool.submit(lambda: (request(), site.settle())), time.monotonic()
        while not work.done():
            try:
                site.send("POST", "/admin/secrets", {"name": "probe", "value": "value"}, token)
            except RuntimeError as refusal:
                # The wait goes on until a write succeeds.
                if "answered 503" not in str(refusal):
                    raise
                continue
            finally:
                longest = max(longest, time.monotonic() - began)
            time.sleep(0.1)
            began = time.monotonic()
        work.result()
    yield from meter.figures(label)
    yield f"{label}, longest wait s", longest
