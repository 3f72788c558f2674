"""Taskpass's rate for each call: with one token, with a thousand, and with a large history."""

from collections.abc import Iterator
from pathlib import Path

from bench import deployment, rig
from bench.deployment import Deployment
from bench.peers import Figures
from bench.rig import Call, Link
from tests.support import bulk

MANY = 1000


def rates(folder: Path, database: str) -> Figures:
    # Only what stands beside the peers needs their longer runs.
    seconds = 4 if database == "sqlite" else 1
    with deployment.fresh(folder, database) as taskpass:
        with taskpass.serving() as server:
            yield "start", server.start_seconds
        with taskpass.serving() as server:
            yield "restart", server.start_seconds
            yield from _measure(taskpass, server, 1, "", seconds)
            yield "memory", server.megabytes()
            yield from _measure(taskpass, server, MANY, ", 1,000 tokens")
            yield "memory, 1,000 tokens", server.megabytes()


def growth(folder: Path, database: str) -> Figures:
    """Both states are measured back to back, since a shared machine's speed drifts."""
    with deployment.fresh(folder, database) as taskpass:
        with taskpass.serving() as server:
            yield from _measure(taskpass, server, MANY, ", small")
        with taskpass.inside():
            bulk.add_history(executions=100_000, attempts=1_000_000, events=1_000_000, principals=100_000)
        with taskpass.serving() as server:
            yield from _measure(taskpass, server, MANY, ", large")


def _measure(taskpass: Deployment, server: rig.Server, tokens: int, suffix: str, seconds: int = 1) -> Figures:
    for name, calls in _calls(taskpass, tokens):
        yield name + suffix, rig.rate(server, *calls, seconds=seconds)
    queued = [(workload["ti"]["id"], workload["token"]) for workload in taskpass.queue(420)]
    yield "whole attempt" + suffix, rig.whole_attempts(server, queued)


def _calls(taskpass: Deployment, tokens: int) -> Iterator[tuple[str, list[Call]]]:
    keys, users = taskpass.credentials(tokens)
    workloads, link = taskpass.queue(tokens), Link(taskpass.port)
    running = [(each["ti"], link.start_attempt(each["ti"]["id"], each["token"])) for each in workloads]
    link.send("POST", "/admin/secrets", taskpass.admin, {"name": "setting", "value": "value", "kind": "config"})
    yield "secret read", [rig.secret_read(token) for _, token in running]
    yield "heartbeat", [rig.heartbeat(attempt["id"], token) for attempt, token in running]
    yield (
        "authorize",
        [Call("POST", f"/executions/{attempt['run_id']}/authorize/only", token) for attempt, token in running],
    )
    yield "role read", [Call("GET", "/admin/roles/viewer", key) for key in keys]
    yield "variable read", [Call("GET", "/api/v2/variables/setting", user) for user in users]
    yield "secret read by a person", [Call("GET", "/api/v2/variables/key", user) for user in users]
