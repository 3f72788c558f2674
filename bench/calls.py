"""Measures the rate of each API call, against Taskpass's peers and against the size of its own history."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from bench import deployment, harness, peers
from bench.deployment import Deployment
from bench.harness import Call, Figures, HttpClient, Target
from tests.support import bulk

MANY = 1000
# Each lasts for three heartbeats of a turn.
HEARTBEATING = 1500
_HISTORY = {"executions": 100_000, "attempts": 1_000_000, "events": 1_000_000, "principals": 100_000}


def compare_with_peers(folder: Path) -> Figures:
    """Measure Taskpass, Airflow, Flux and an empty Flask route in the same run."""
    with contextlib.ExitStack() as stack:
        taskpass = stack.enter_context(deployment.fresh(_mkdir(folder / "taskpass"), "sqlite"))
        with taskpass.serving() as first:
            yield "taskpass: first start", first.start_seconds
        targets = {
            "flask": stack.enter_context(peers.empty_route(_mkdir(folder / "flask"))),
            "taskpass": stack.enter_context(_serving(taskpass, 1)),
            "airflow": stack.enter_context(peers.airflow(_mkdir(folder / "airflow"))),
            "flux": stack.enter_context(peers.flux(_mkdir(folder / "flux"))),
        }
        yield from harness.measure_interleaved(targets, seconds=2)


def growth(folder: Path, database: str) -> Figures:
    """Measure a new deployment and one with a long history, each with a thousand tokens in use."""
    with contextlib.ExitStack() as stack:
        both = {
            size: stack.enter_context(deployment.fresh(_mkdir(folder / size), database)) for size in ("small", "large")
        }
        for taskpass in both.values():
            # The history is made of copies of these rows.
            with taskpass.serving() as server:
                taskpass.credentials(1)
                (workload,) = taskpass.queue(1)
                harness.whole_attempts(server, [(workload["ti"]["id"], workload["token"])])
        with both["large"].app_context():
            bulk.add_history(**_HISTORY)
        yield from harness.measure_interleaved(
            {size: stack.enter_context(_serving(each, MANY)) for size, each in both.items()}, 1
        )


@contextlib.contextmanager
def _serving(taskpass: Deployment, tokens: int) -> Iterator[Target]:
    """Start the server, and yield it with the calls and the queued attempts to measure."""
    with taskpass.serving() as server:
        calls = dict(every_call(taskpass, tokens))
        queued = [(workload["ti"]["id"], workload["token"]) for workload in taskpass.queue(harness.ATTEMPTS_NEEDED)]
        yield Target(server, calls, queued)


def _mkdir(folder: Path) -> Path:
    folder.mkdir()
    return folder


def every_call(taskpass: Deployment, tokens: int) -> Iterator[tuple[str, list[Call]]]:
    """Yield each call's label with one request for each of `tokens` different tokens."""
    keys, users = taskpass.credentials(tokens)
    workloads, client = taskpass.queue(max(tokens, HEARTBEATING)), HttpClient(taskpass.port)
    running = [(each["ti"], client.start_attempt(each["ti"]["id"], each["token"])) for each in workloads]
    client.send("POST", "/admin/secrets", taskpass.admin, {"name": "setting", "value": "value", "kind": "config"})
    beats = [harness.heartbeat(attempt["id"], token) for attempt, token in running]
    del running[tokens:]
    yield "secret read", [harness.secret_read(token) for _, token in running]
    yield "heartbeat", harness.Heartbeats(beats, taskpass.make_heartbeats_due)
    yield (
        "authorize",
        [Call("POST", f"/executions/{attempt['run_id']}/authorize/only", token) for attempt, token in running],
    )
    yield "role read", [Call("GET", "/admin/roles/viewer", key) for key in keys]
    yield "variable read", [Call("GET", "/api/v2/variables/setting", user) for user in users]
    yield "secret read by a person", [Call("GET", "/api/v2/variables/key", user) for user in users]
