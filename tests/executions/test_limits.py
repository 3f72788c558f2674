"""A manifest's `max_active_runs` and `timeout`."""

import pytest

from app.executions.models import WAITING_FOR_TURN
from tests.support.api import Run, manifest
from tests.support.harness import race


def register(admin, name="flow", tasks=None, **keys):
    admin.post("/workflows", manifest(name, **tasks or {}) | keys).ok()


def offered(server):
    """The executions that have work on offer once housekeeping has had its turn."""
    server.live_through(0)
    return [offer["execution_id"] for offer in server.worker.offers()]


@pytest.mark.parametrize(
    "keys", [{"max_active_runs": 0}, {"max_active_runs": 1.5}, {"max_active_runs": True}, {"timeout": 0}], ids=str
)
def test_a_limit_must_be_positive(admin, keys):
    assert admin.post("/workflows", manifest() | keys).refusal == (422, "invalid_manifest")


def test_executions_wait_in_order_and_say_so(server, admin, worker):
    register(admin, max_active_runs=1)
    first, second, third, fourth = (admin.run() for _ in range(4))
    assert (first.show()["reason"], second.show()["reason"], second.state) == (None, WAITING_FOR_TURN, "running")
    assert (second.task()["state"], second.task()["reason"]) == ("pending", WAITING_FOR_TURN)
    assert offered(server) == [first.id]
    assert admin.post(f"{third.path}/cancel").ok()["reason"] is None
    worker.finish(state="failed")
    # A free place is not for a newcomer while others wait, nor for a restart.
    latecomer = admin.run()
    assert admin.post(f"{first.path}/tasks/only/restart").ok()["reason"] == WAITING_FOR_TURN
    for run in (second, fourth, latecomer, first):
        assert (offered(server), run.show()["reason"]) == ([run.id], None)
        worker.finish()
        assert run.state == "success"


def test_simultaneous_starts_do_not_pass_the_limit(server, admin):
    register(admin, max_active_runs=2)
    race(8, lambda _: admin.run())
    assert len(offered(server)) == 2


def test_a_paused_execution_keeps_its_place_and_a_resume_gives_none(server, admin, worker):
    register(admin, tasks={"only": {"pause_before": True}}, max_active_runs=1)
    first, second = admin.run(), admin.run()
    admin.post(f"{second.path}/resume", "go").ok()
    assert (offered(server), first.state, second.task()["reason"]) == ([], "paused", WAITING_FOR_TURN)
    admin.post(f"{first.path}/cancel").ok()
    assert offered(server) == [second.id]
    assert worker.start().context["taskpass"]["resume"] == "go"


def test_the_latest_versions_limit_applies(server, admin):
    register(admin, max_active_runs=1)
    runs = [admin.run() for _ in range(3)]
    register(admin, max_active_runs=2)
    assert (len(offered(server)), admin.get("/workflows/default/flow").ok()["max_active_runs"]) == (2, 2)
    register(admin)
    assert set(offered(server)) == {run.id for run in runs}


def test_nested_and_scheduled_executions_join_the_same_queue(server, admin, worker):
    register(admin, "inner", max_active_runs=1)
    direct = admin.run("default/inner")
    outer = admin.launch(only={"workflow": "inner"})
    admin.account("robot", "operator")
    schedule = {"workflow_name": "inner", "name": "often", "run_as_service_account": "robot"}
    admin.post("/schedules", schedule | {"schedule_config": {"type": "interval", "interval_seconds": 10}}).ok()
    server.live_through(10)
    assert (offered(server), outer.task()["reason"]) == ([direct.id], WAITING_FOR_TURN)
    worker.finish()
    assert (offered(server), outer.task()["reason"]) == ([outer.task()["nested_execution_id"]], None)
    worker.finish()
    (scheduled,) = offered(server)
    assert (outer.state, bool(Run(admin, scheduled).show()["schedule_id"])) == ("success", True)


def test_a_timeout_fails_the_execution_and_ends_its_tokens(server, admin, worker):
    admin.register("inner")
    tasks = {"nested": {"workflow": "inner"}, "after": {"needs": ["nested"], "trigger_rule": "all_done"}}
    register(admin, tasks=tasks, timeout=30)
    run, attempt = admin.run(), worker.start()
    server.live_through(29)
    attempt.heartbeat().ok()
    server.live_through(2)
    assert (run.state, run.show()["reason"], run.task("after")["reason"]) == ("failed", *["execution_timeout"] * 2)
    assert (set(run.states.values()), attempt.heartbeat().refusal) == ({"cancelled"}, (409, "not_running"))
    assert [event["target"] for event in admin.events(action="execution.timeout")] == [run.id]
    assert admin.post(f"{run.path}/tasks/nested/restart").ok()["reason"] is None
    server.live_through(29)
    assert run.state == "running"
    server.live_through(2)
    assert run.state == "failed"


def test_a_timeout_counts_pauses_but_not_the_wait_and_fails_the_parents_task(server, admin):
    register(admin, "inner", {"only": {"pause_before": True}}, timeout=30, max_active_runs=1)
    first, outer = admin.run("default/inner"), admin.launch(only={"workflow": "inner"})
    server.live_through(31)
    server.live_through(29)
    assert (first.state, outer.state) == ("failed", "paused")
    server.live_through(2)
    assert (outer.state, outer.task()["reason"]) == ("failed", "nested_failed")
