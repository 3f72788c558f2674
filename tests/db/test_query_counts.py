"""Speed comes from making few queries, so each hot path's number is pinned here."""

import pytest

from tests.support import queries
from tests.support.api import external
from tests.support.harness import race


@pytest.fixture
def attempt(admin, worker):
    admin.secret("key", "hunter2")
    admin.secret("region", "eu", kind="config")
    admin.register(only={"secrets": ["key"]})
    for _ in range(3):
        admin.run()
    return worker.start()


def count(server, call):
    with queries.counted(server) as statements:
        call().ok()
    return len(statements)


def test_repeated_calls(server, admin, attempt):
    key = admin.account("robot", "admin")
    admin.post("/workflows", external(secrets=["key"])).ok()
    calls = {
        "gate read": (lambda: key.post("/gates/default/read", {"workflows": ["etl"], "task": "t", "name": "key"}), 4),
        "secret read": (lambda: attempt.read("key"), 2),
        "heartbeat": (attempt.heartbeat, 1),
        "authorize": (attempt.authorize, 1),
        "role read": (lambda: key.get("/admin/roles/viewer"), 2),
        "variable read": (lambda: admin.get("/api/v2/variables/region"), 2),
        "audited secret read": (lambda: admin.get("/api/v2/variables/key"), 3),
        "idle poll": (lambda: idle.post("/workers/idle/claim/next"), 3),
    }
    idle = server.enroller.enrol("idle", queues=["empty"])
    for call, _ in calls.values():
        call().ok()
    assert {name: count(server, call) for name, (call, _) in calls.items()} == {
        name: n for name, (_, n) in calls.items()
    }
    server.skip(16)
    assert count(server, attempt.heartbeat) == 2


def test_the_steps_of_an_attempt(server, worker, attempt):
    assert count(server, lambda: worker.post(f"{worker.path}/claim/next")) == 6
    claim = worker.claim()
    assert [count(server, step) for step in (claim.run, lambda: claim.read("key"), claim.report)] == [5, 4, 7]


def test_a_tasks_end_costs_the_same_in_a_large_workflow(server, admin, worker):
    counts = []
    for size in (3, 300):
        run = admin.launch(**{f"t{n}": {} for n in range(size)}, last={"needs": [f"t{n}" for n in range(size)]})
        counts.append(count(server, worker.start().report))
        admin.post(f"{run.path}/cancel").ok()
    assert counts[0] == counts[1]


def test_heartbeats_that_share_a_commit_are_each_stored_and_judged(server, admin, worker):
    run = admin.launch(**{f"t{n}": {} for n in range(12)})
    attempts = [worker.start(f"t{n}") for n in range(12)]
    admin.post(f"{run.path}/tasks/t0/restart").ok()
    server.skip(100)
    assert [reply.status for reply in race(12, lambda n: attempts[n].heartbeat())] == [410] + [204] * 11
    assert server.sql("SELECT count(*) FROM attempt WHERE heard_at > started_at + 99") == [(11,)]
