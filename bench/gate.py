"""Compares a task's read through the gate with the same read in a stock Airflow, and watches the event loop.

The API servers and Taskpass all share one core, so the gate's figures include all the work that Taskpass does.
"""

import contextlib
import json
import os
import signal
import statistics
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import requests

from bench import deployment, harness, peers
from bench.harness import Figures, HttpClient, Server, Target
from tests.support import airflow
from tests.support.api import external
from tests.support.ports import free_port

_MODES = ("stock", "observe", "enforce")
_READS_PER_TURN, _WAITING_READS = 50, 100


def compare_with_stock(folder: Path) -> Figures:
    with contextlib.ExitStack() as stack:
        taskpass = stack.enter_context(deployment.fresh(folder, "sqlite"))
        taskpass_server = stack.enter_context(taskpass.serving())
        (folder / "gate.key").write_text(_prepare(taskpass))
        home, (attempt, workload_token) = _airflow_with_a_task(folder)
        gate = {"AIRFLOW__TASKPASS__URL": taskpass_server.url, "AIRFLOW__TASKPASS__TOKEN_FILE": f"{folder}/gate.key"}
        servers = {}
        for mode in _MODES:
            port = free_port()
            command = [home.python, "-m", "airflow", "api-server", "--port", str(port)]
            environment = home.env | ({} if mode == "stock" else gate | {"AIRFLOW__TASKPASS__MODE": mode})
            servers[mode] = stack.enter_context(
                harness.serving(command, environment, home.home, port, "/execution/health")
            )
        token = HttpClient(servers["stock"].port).start_attempt(attempt, workload_token)
        yield from _one_read_at_a_time(servers, token)
        targets = {
            mode: Target(each, {"reads a second": [harness.secret_read(token)]}) for mode, each in servers.items()
        }
        yield from (figure for figure in harness.measure_interleaved(targets, 1) if "reads" in figure[0])
        yield from _while_taskpass_hangs(servers["enforce"], taskpass_server, harness.heartbeat(attempt, token))


def _prepare(taskpass: deployment.Deployment) -> str:
    """Declare and set the variable `key`, and return the gate's API key."""
    client, admin = HttpClient(taskpass.port), taskpass.admin
    client.send("POST", "/admin/secrets", admin, {"name": "key", "value": "value"})
    client.send("POST", "/workflows", admin, external("bench", only={"secrets": ["key"]}))
    client.send("POST", "/admin/roles", admin, {"name": "gate", "permissions": ["gate:default:serve"]})
    client.send("POST", "/admin/principals", admin, {"subject": "gate", "type": "service_account", "roles": ["gate"]})
    return str(client.send("POST", "/admin/principals/gate/keys", admin, {"name": "gate"})["key"])


def _airflow_with_a_task(folder: Path) -> tuple[airflow.Airflow, list[str]]:
    """Return an Airflow that has the variable `key`, and the id and workload token of a queued task."""
    python = airflow.install_client("airflow", folder / "client")
    # The task's token must outlast the run.
    settings = {"logging__logging_level": "WARNING", "execution_api__jwt_expiration_time": 3600}
    home = airflow.Airflow(python, folder / "airflow", **settings)
    (home.dags / "bench.py").write_text(peers.DAG)
    home.run("dags", "reserialize")
    seed = [python, "-P", Path(__file__).with_name("airflow_seed.py"), "1"]
    return home, json.loads(subprocess.check_output(seed, env=home.env).splitlines()[-1])[0]


def _one_read_at_a_time(servers: dict[str, Server], token: str) -> Figures:
    samples = defaultdict(list)
    for _ in range(1 + harness.ROUNDS):
        for mode, server in servers.items():
            client = HttpClient(server.port)
            samples[mode] += [_milliseconds(client, harness.secret_read(token)) for _ in range(_READS_PER_TURN)]
    medians = {mode: statistics.median(each[_READS_PER_TURN:]) for mode, each in samples.items()}
    yield from ((f"{mode}: one read, ms", median) for mode, median in medians.items())
    yield "enforce over stock, at most 1.5", medians["enforce"] / medians["stock"]


def _while_taskpass_hangs(gated: Server, taskpass: Server, heartbeat: harness.Call) -> Figures:
    """Time heartbeats while many reads wait for Taskpass. If one read blocked the loop, they would take seconds.

    The longest is usually one full pass of Python's garbage collector over Airflow's heap.
    """
    client, read = HttpClient(gated.port), harness.secret_read(heartbeat.token)

    def seconds_until_refused() -> float:
        reply = requests.get(gated.url + read.path, headers={"Authorization": f"Bearer {read.token}"}, timeout=60)
        if reply.status_code != 403:
            raise RuntimeError(f"With Taskpass stopped, the gate answered {reply.status_code}")
        return reply.elapsed.total_seconds()

    yield "heartbeat, median ms", statistics.median(_milliseconds(client, heartbeat) for _ in range(100))
    with _stopped(taskpass), ThreadPoolExecutor(_WAITING_READS) as pool:
        reads, waits = [], []
        for _ in range(_WAITING_READS):
            reads.append(pool.submit(seconds_until_refused))
            waits.append(_milliseconds(client, heartbeat))
        while not all(each.done() for each in reads):
            waits.append(_milliseconds(client, heartbeat))
    yield "Taskpass hangs: heartbeat, median ms", statistics.median(waits)
    yield "Taskpass hangs: heartbeat, longest ms", max(waits)
    yield "Taskpass hangs: slowest refusal, s", max(each.result() for each in reads)


@contextlib.contextmanager
def _stopped(server: Server) -> Iterator[None]:
    os.killpg(server.pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.killpg(server.pid, signal.SIGCONT)


def _milliseconds(client: HttpClient, call: harness.Call) -> float:
    began = time.perf_counter()
    client.send(call.method, call.path, call.token, call.body)
    return 1000 * (time.perf_counter() - began)
