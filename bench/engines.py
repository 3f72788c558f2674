"""Starts Taskpass, Airflow and Flux with real workers, each with the same workflows and four tasks at a time.

Every task creates one empty file, which is about the least that it can do and still prove that it ran.
"""

import contextlib
import os
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from bench import deployment, harness, peers
from bench.harness import HttpClient
from tests.support import databases
from tests.support.live import TASKPASS
from tests.support.peers import programs

CONCURRENCY = 4
_CORES = f"{harness.SERVER_CORE},{harness.LOAD_CORE}"
_ON_BOTH_CORES = ("taskset", "-c", _CORES)
_TIME_LIMIT = 600
_POSTGRES_DRIVERS = ("psycopg[binary]", "asyncpg")

_DAG = """
from pathlib import Path
from airflow.sdk import DAG, chain, task

def mark(file):
    Path(file).touch()

with DAG({name!r}):
    tasks = [task(task_id=f"t{{n}}")(mark)(f"{marks}/t{{n}}") for n in range({size})]
    if {is_chain}:
        chain(*tasks)
"""
_FLUX_WORKFLOW = """
from pathlib import Path
from flux import task, workflow
from flux.tasks import parallel

@task
async def mark(file):
    Path(file).touch()

@workflow
async def {name}(ctx):
    files = [f"{marks}/t{{n}}" for n in range({size})]
    if {is_chain}:
        for file in files:
            await mark(file)
    else:
        await parallel(*map(mark, files), max_concurrent={concurrency})
"""


class Shape(NamedTuple):
    """A workflow's tasks. In a chain each needs the one before it, and otherwise all are ready at once."""

    size: int
    is_chain: bool = False


class Engine(NamedTuple):
    """A running system. `run` starts a workflow by its name, and returns once that has succeeded."""

    run: Callable[[str], None]
    # The CPU seconds that its workers and their tasks have used so far.
    worker_cpu: Callable[[], float]


@contextlib.contextmanager
def taskpass(folder: Path, shapes: Mapping[str, Shape], marks: Path, imported: bool = False) -> Iterator[Engine]:
    """Run one server process on SQLite, and one worker. With `imported`, the tasks are those of Airflow's DAGs."""
    dags = _write_dags(folder, shapes, marks)
    with deployment.fresh(folder, "sqlite") as site, site.serving() as server:
        _unpin(server)
        for name, shape in shapes.items():
            tasks = {}
            for n in range(shape.size):
                kind = {"airflow": {"dag_file": f"{name}.py"}} if imported else {"command": ["touch", f"{marks}/t{n}"]}
                tasks[f"t{n}"] = {**kind, "needs": [f"t{n - 1}"] if n and shape.is_chain else []}
            HttpClient(site.port).send("POST", "/workflows", site.admin, {"name": name, "tasks": tasks})

        def run(name: str) -> None:
            client = HttpClient(site.port)
            execution = client.send("POST", f"/workflows/default/{name}/run", site.admin)["execution_id"]
            _await_success(client, f"/executions/{execution}?include=", site.admin, pause=0.05)

        # The default level is named, so that the worker refuses a host where it would get less.
        command = [*_ON_BOTH_CORES, TASKPASS, "worker", "start", "--name", "bench", "--isolation", "standard"]
        command += ["--concurrency", str(CONCURRENCY)]
        command += ["--airflow-python", str(programs("airflow") / "python")] if imported else []
        environment = {"PATH": os.environ["PATH"], "TASKPASS_URL": server.url, "TASKPASS_HOME": str(folder / "worker")}
        environment["TASKPASS_WORKERS__BOOTSTRAP_TOKEN"] = site.bootstrap_token
        with harness.running(command, environment, dags, None) as worker:
            yield Engine(run, lambda: harness.cpu_seconds(worker))


@contextlib.contextmanager
def airflow(folder: Path, shapes: Mapping[str, Shape], marks: Path) -> Iterator[Engine]:
    """Run an API server and a scheduler with LocalExecutor, on PostgreSQL. The DAGs are parsed once, beforehand."""
    _write_dags(folder, shapes, marks)
    pip = [programs("airflow") / "pip", "install", "-qq", "--disable-pip-version-check"]
    subprocess.run([*pip, "--target", folder / "drivers", *_POSTGRES_DRIVERS], check=True)
    with databases.empty_deployment(folder, "postgres") as database:
        settings = {
            "PYTHONPATH": str(folder / "drivers"),
            "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": database["TASKPASS_DATABASE__URL"],
            "AIRFLOW__CORE__EXECUTOR": "LocalExecutor",
            "AIRFLOW__CORE__PARALLELISM": str(CONCURRENCY),
            "AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION": "False",
        }
        site = peers.Airflow(folder, settings)

        def run(name: str) -> None:
            client, runs = HttpClient(site.port), f"/api/v2/dags/{name}/dagRuns"
            run_id = f"bench-{time.monotonic_ns()}"
            client.send("POST", runs, site.admin, {"dag_run_id": run_id, "logical_date": None})
            # Seldom, since each answer takes CPU from a run that lasts many seconds.
            _await_success(client, f"{runs}/{run_id}", site.admin, pause=0.25)

        command = [*_ON_BOTH_CORES, "airflow", "scheduler", "--skip-serve-logs"]
        with site.serving() as server, harness.running(command, site.environment, folder, None) as scheduler:
            _unpin(server)
            # LocalExecutor's workers are the scheduler's children.
            yield Engine(run, lambda: sum(map(harness.cpu_seconds, _process_ids("--ppid", scheduler))))


@contextlib.contextmanager
def flux(folder: Path, shapes: Mapping[str, Shape], marks: Path) -> Iterator[Engine]:
    """Run one server on SQLite, and one worker with its default runner, which starts a process for each execution."""
    site = peers.Flux(folder, {"WORKERS__MAX_CONCURRENT_EXECUTIONS": str(CONCURRENCY)})

    def run(name: str) -> None:
        execution = HttpClient(site.port).send("POST", f"/workflows/default/{name}/run/sync", site.admin, 0)
        if execution["state"] != "COMPLETED":
            raise RuntimeError(f"Flux did not complete {name}: {execution}")

    with site.serving() as server:
        _unpin(server)
        for name, shape in shapes.items():
            site.register(_FLUX_WORKFLOW.format(name=name, marks=marks, concurrency=CONCURRENCY, **shape._asdict()))
        command = [*_ON_BOTH_CORES, "flux", "start", "worker", "bench"]
        with harness.running(command, site.environment, folder, None) as worker:
            yield Engine(run, lambda: harness.cpu_seconds(worker))


def _write_dags(folder: Path, shapes: Mapping[str, Shape], marks: Path) -> Path:
    """Write each DAG in a file of its own, since Airflow parses the whole file for every task. Return their folder."""
    (folder / "dags").mkdir()
    for name, shape in shapes.items():
        (folder / "dags" / f"{name}.py").write_text(_DAG.format(name=name, marks=marks, **shape._asdict()))
    return folder / "dags"


def _await_success(client: HttpClient, path: str, token: str, pause: float) -> None:
    deadline = time.monotonic() + _TIME_LIMIT
    while (state := client.send("GET", path, token)["state"]) != "success":
        if state not in ("queued", "running") or time.monotonic() > deadline:
            raise RuntimeError(f"{path} is {state}")
        time.sleep(pause)


def _unpin(server: harness.Server) -> None:
    """Let a server, which the harness starts on one core, use both."""
    for pid in _process_ids("--sid", server.pid):
        subprocess.run(["taskset", "--all-tasks", "-pc", _CORES, str(pid)], check=True, stdout=subprocess.DEVNULL)


def _process_ids(relation: str, pid: int) -> list[int]:
    listed = subprocess.run(["ps", "-o", "pid=", relation, str(pid)], stdout=subprocess.PIPE, check=False)
    return list(map(int, listed.stdout.split()))
