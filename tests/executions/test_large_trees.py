"""However large a tree of executions is, one transaction does a bounded amount of work on it."""

import pytest

from app.executions import backlog, state_machine, subtrees
from app.runtime import retention
from tests.support import queries

pytestmark = pytest.mark.slow


@pytest.fixture
def small_budget(monkeypatch):
    monkeypatch.setattr(state_machine, "TASKS_PER_TRANSACTION", 40)


def register_tree(admin, width, **leaf):
    """A tree of three levels, with five tasks in each of `width` leaves."""
    admin.register("leaf", **{f"t{n}": leaf for n in range(5)})
    admin.register("middle", **{f"t{n}": {"workflow": "leaf"} for n in range(width)})
    admin.register(only={"workflow": "middle"})


def attempts(server, state="scheduled"):
    return server.sql("SELECT count(*) FROM attempt WHERE state = :state", state=state)[0][0]


def test_a_large_tree_starts_in_batches_and_runs_to_its_end(server, admin, worker, small_budget):
    register_tree(admin, 4)
    run = admin.run()
    assert attempts(server) == 5
    for _ in range(5):
        worker.finish()
    assert run.state == "running"
    with server.inside():
        assert backlog.start_ready_tasks()
    assert attempts(server) == 10
    server.live_through(0)
    for _ in range(15):
        worker.finish()
    assert run.state == "success"


def test_a_large_tree_resumes_in_batches_for_whoever_resumed(server, admin, small_budget):
    register_tree(admin, 6, pause_before=True)
    run = admin.run()
    server.live_through(0)
    assert run.state == "paused"
    assert admin.account("approver", "operator").post(f"{run.path}/resume").ok()["state"] == "running"
    assert 0 < attempts(server) < 30
    server.live_through(0)
    assert server.sql("SELECT subject, count(*) FROM attempt GROUP BY subject") == [("approver", 30)]


def test_a_cancel_ends_what_has_not_started_too(server, admin, worker, small_budget):
    register_tree(admin, 4)
    run, attempt = admin.run(), worker.start()
    admin.post(f"{run.path}/cancel").ok()
    assert attempt.heartbeat().refusal == (409, "not_running")
    server.live_through(0)
    assert server.sql("SELECT state FROM task UNION SELECT state FROM execution") == [("cancelled",)]
    events = admin.events(action="attempt.end")
    assert [(e["actor"], e["reason"], e["details"]) for e in events] == [
        ("admin", "cancelled", {"state": "cancelled"})
    ] * 5
    assert (attempts(server), len({event["target"] for event in events})) == (0, 5)


def test_a_cancel_audits_every_attempt_with_a_token_but_only_so_many_others(server, admin, worker, monkeypatch):
    monkeypatch.setattr(subtrees, "_MAX_UNCLAIMED_AUDITED", 1)
    run = admin.launch(**{name: {} for name in "abcde"})
    worker.start("d")
    worker.claim("e")
    admin.post(f"{run.path}/cancel").ok()
    targets = sorted(event["target"] for event in admin.events(action="attempt.end"))
    assert (targets[1:], attempts(server, "cancelled")) == ([f"{run.id}/d", f"{run.id}/e"], 5)


@pytest.mark.parametrize("action", ["cancel", "tasks/only/restart", "resume"])
def test_the_number_of_statements_does_not_grow_with_the_tree(server, admin, small_budget, action):
    counts = []
    for width in (4, 12):
        register_tree(admin, width, pause_before=action == "resume")
        run = admin.run()
        server.live_through(0)
        with queries.counted(server) as statements:
            admin.post(f"{run.path}/{action}").ok()
        counts.append(len(statements))
        admin.post(f"{run.path}/cancel").ok()
    assert counts[1] <= counts[0]


def test_a_long_run_of_failures_takes_few_statements(server, admin, worker):
    run = admin.launch(t0={}, **{f"t{n}": {"needs": [f"t{n - 1}"]} for n in range(1, 200)})
    attempt = worker.start()
    with queries.counted(server) as statements:
        attempt.report("failed").ok()
    assert (run.states["t199"], len(statements) < 20) == ("upstream_failed", True)


def test_inputs_are_stored_once_and_reach_every_nested_execution(server, admin, worker):
    register_tree(admin, 3, pause_before=True)
    run = admin.run(run_input="given")
    admin.post(f"{run.path}/resume", "approved").ok()
    stored = "SELECT count(input), count(resume_input), (SELECT count(*) FROM resume_input) FROM execution"
    assert server.sql(stored) == [(1, 0, 1)]
    context = worker.start().context["taskpass"]
    assert (context["input"], context["resume"]) == ("given", "approved")
    assert admin.get(f"/executions/{run.task()['nested_execution_id']}").ok()["input"] == "given"


def test_a_resume_input_that_an_earlier_release_stored_is_still_passed_on(server, admin, worker):
    admin.register("inner")
    admin.launch(first={}, nested={"workflow": "inner", "needs": ["first"]})
    server.sql("UPDATE execution SET resume_input = '7'")
    worker.finish()
    assert worker.start().context["taskpass"]["resume"] == 7


def test_an_old_tree_is_deleted_in_parts_with_its_root_last(make_server, monkeypatch):
    monkeypatch.setattr(retention, "_TASKS_PER_TRANSACTION", 10)
    server = make_server(retention__execution_days=1)
    register_tree(server.admin, 6)
    run = server.admin.run()
    server.admin.post(f"{run.path}/cancel").ok()
    server.skip(2 * 86400)
    with server.inside():
        assert retention.prune_executions()
    left = server.sql("SELECT id FROM execution")
    assert (run.id,) in left
    assert 5 <= len(left) < 8
    server.live_through(0)
    assert server.sql("SELECT id FROM execution") == []
