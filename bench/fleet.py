"""Measures whole workflows, real workers, and latency under background load. Every loop has a time limit."""

import contextlib
import http.client
import json
import os
import random
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import datetime
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from bench import deployment, harness
from bench.deployment import Deployment
from bench.harness import Figures, HttpClient
from tests.support.live import TASKPASS

IDLE_WORKERS = 500
_SAMPLE_SECONDS = 10
# Enough for a sample, at three heartbeats each.
_HEARTBEATING = 700
_BACKGROUND_LOAD_SECONDS = 60


def command_line(folder: Path) -> Figures:
    """Measure how long `taskpass --help` takes."""

    def once() -> float:
        began = time.monotonic()
        subprocess.run([TASKPASS, "--help"], check=True, capture_output=True, cwd=folder)
        return time.monotonic() - began

    yield "--help, ms", 1000 * statistics.median(once() for _ in range(11))


def scenarios(folder: Path, database: str) -> Figures:
    """Measure workflow times, the claim delay, and heartbeat latency when idle and under load."""
    with deployment.fresh(folder, database) as taskpass, taskpass.serving():
        _simulate_workflow(taskpass, 20)
        # Small workflows on both sides of the large one, so that drift affects them alike.
        seconds = [_simulate_workflow(taskpass, size) for size in (100, 100, 1000, 100, 100)]
        yield "workflow of 1000, s", seconds.pop(2)
        yield "workflow of 100, s", statistics.mean(seconds)
        with _real_workers(taskpass, 4):
            yield "claim delay, median ms", _claim_delay(taskpass)
            yield "1,000 real tasks, s", _run_to_the_end(taskpass, {f"t{n}": {} for n in range(1000)})[0]
        workloads, client = taskpass.queue(_HEARTBEATING), HttpClient(taskpass.port)
        tokens = {each["ti"]["id"]: client.start_attempt(each["ti"]["id"], each["token"]) for each in workloads}
        beats = harness.Heartbeats([harness.heartbeat(*each) for each in tokens.items()], taskpass.make_heartbeats_due)
        yield from _latency(taskpass, beats, "idle")
        keys = [(f"idle{number}", taskpass.enrol(f"idle{number}")) for number in range(IDLE_WORKERS)]
        with _background_load(_poll_as_idle_worker, [(taskpass.port, *key) for key in keys], settle=8):
            yield from _latency(taskpass, beats, "500 workers polling")
        with _background_load(_guess_passwords, [(taskpass.port, number) for number in range(32)], settle=1):
            yield from _latency(taskpass, beats, "password flood")


def _simulate_workflow(taskpass: Deployment, size: int) -> float:
    """The seconds to finish a workflow of a chain, a fan-out and a fan-in, with this process acting as the worker."""
    half = size // 2
    tasks = {f"t{n}": {"needs": [f"t{min(n, half) - 1}"] if n else []} for n in range(size - 1)}
    taskpass.register("shaped", tasks | {"last": {"needs": list(tasks)[half:]}})
    client, key, began = HttpClient(taskpass.port), taskpass.enrol("bench"), time.monotonic()
    client.send("POST", "/workflows/default/shaped/run", taskpass.admin)
    for _ in range(size):
        workload = client.send("POST", "/workers/bench/claim/next", key)
        token = client.start_attempt(workload["ti"]["id"], workload["token"])
        client.send("PATCH", f"/execution/task-instances/{workload['ti']['id']}/state", token, {"state": "success"})
    return time.monotonic() - began


@contextlib.contextmanager
def _real_workers(taskpass: Deployment, count: int) -> Iterator[None]:
    environment = {"PATH": os.environ["PATH"], "TASKPASS_URL": f"http://127.0.0.1:{taskpass.port}"}
    environment |= {
        "TASKPASS_HOME": str(taskpass.folder / "workers"),
        "TASKPASS_WORKERS__BOOTSTRAP_TOKEN": taskpass.bootstrap_token,
    }
    with contextlib.ExitStack() as stack:
        for number in range(count):
            stack.enter_context(
                harness.running(
                    [TASKPASS, "worker", "start", "--name", f"real{number}"],
                    environment,
                    taskpass.folder,
                    harness.LOAD_CORE,
                )
            )
        time.sleep(4)
        yield


def _run_to_the_end(taskpass: Deployment, tasks: dict[str, dict[str, Any]]) -> tuple[float, str]:
    """Run a workflow on the real workers, and return the seconds that it took and the execution's id."""
    taskpass.register("real", tasks)
    client, began = HttpClient(taskpass.port), time.monotonic()
    execution_id = client.send("POST", "/workflows/default/real/run", taskpass.admin)["execution_id"]
    while time.monotonic() - began < 300:
        (latest,) = client.send("GET", "/executions?limit=1", taskpass.admin)["executions"]
        if latest["state"] == "success":
            return time.monotonic() - began, execution_id
        time.sleep(0.1)
    raise RuntimeError("The workflow did not succeed")


def _claim_delay(taskpass: Deployment) -> float:
    """The median milliseconds from a task becoming ready to its dispatch.

    It is measured on a chain, where each task is ready at the moment that the one before it ends.
    """
    _, execution_id = _run_to_the_end(taskpass, {f"t{n}": {"needs": [f"t{n - 1}"] if n else []} for n in range(100)})
    events = HttpClient(taskpass.port).send("GET", "/admin/audit?limit=1000", taskpass.admin)["events"]
    at = {(event["action"], event["target"]): datetime.fromisoformat(event["time"]).timestamp() for event in events}
    delays = (
        at["attempt.dispatch", f"{execution_id}/t{n}"] - at["attempt.end", f"{execution_id}/t{n - 1}"]
        for n in range(1, 100)
    )
    return 1000 * statistics.median(delays)


def _latency(taskpass: Deployment, beats: harness.Heartbeats, situation: str) -> Figures:
    """Send heartbeats one by one for a fixed time, and yield their median and 99th-percentile latency."""
    beats.make_due()
    client, samples, deadline = HttpClient(taskpass.port), [], time.monotonic() + _SAMPLE_SECONDS
    while (began := time.monotonic()) < deadline:
        call = beats[len(samples)]
        client.send(call.method, call.path, call.token, call.body)
        samples.append(1000 * (time.monotonic() - began))
        time.sleep(0.005)
    yield f"heartbeat median ms, {situation}", statistics.median(samples)
    yield f"heartbeat p99 ms, {situation}", statistics.quantiles(samples, n=100)[98]


@contextlib.contextmanager
def _background_load(job: Callable[..., None], argument_lists: list[tuple[Any, ...]], settle: float) -> Iterator[None]:
    """Run `job` in one thread for each argument list during the block, which starts after `settle` seconds.

    The threads are in a separate process, so that they do not delay the one that measures.
    """
    process = get_context("fork").Process(target=_run_in_threads, args=(job, argument_lists), daemon=True)
    process.start()
    try:
        time.sleep(settle)
        yield
        if not process.is_alive():
            raise RuntimeError("The background load failed before the measurement ended")
    finally:
        process.kill()
        process.join()


def _run_in_threads(job: Callable[..., None], argument_lists: list[tuple[Any, ...]]) -> None:
    os.nice(10)
    deadline = time.monotonic() + _BACKGROUND_LOAD_SECONDS
    with ThreadPoolExecutor(len(argument_lists)) as pool:
        for done in as_completed([pool.submit(job, deadline, *arguments) for arguments in argument_lists]):
            if done.exception():
                os._exit(1)


def _poll_as_idle_worker(deadline: float, port: int, name: str, key: str) -> None:
    """Long-poll and send pongs until the deadline, as `taskpass worker start` does with nothing to run."""
    client, next_pong = HttpClient(port), time.monotonic() + random.uniform(0, 15)
    time.sleep(random.uniform(0, 5))
    while time.monotonic() < deadline:
        client.send("POST", f"/workers/{name}/claim/next?wait=20", key)
        time.sleep(int(client.headers.get("Retry-After", 0)) * random.uniform(1, 1.25))
        if time.monotonic() > next_pong:
            client.send("POST", f"/workers/{name}/pong", key)
            next_pong += 15


def _guess_passwords(deadline: float, port: int, number: int) -> None:
    """Send wrong passwords until the deadline.

    Half of the threads share one loopback address. The rest keep changing theirs, so that no failure limit stops them.
    """
    for attempt in range(100_000):
        source = f"127.1.{number}.{attempt % 250 + 1}" if number % 2 else "127.0.0.2"
        with contextlib.closing(
            http.client.HTTPConnection("127.0.0.1", port, source_address=(source, 0))
        ) as connection:
            connection.request(
                "POST", "/auth/token", json.dumps({"username": f"u{number}-{attempt}", "password": "wrong"})
            )
            connection.getresponse().read()
        if time.monotonic() > deadline:
            return
