"""Rights are checked before a run, and again, as they then stand, at each task."""

import pytest

RUN = "workflow:default:flow:run"
EXECUTE = "workflow:default:flow:task:{}:execute".format


def test_preflight_names_all_that_is_missing_and_creates_nothing(admin):
    admin.register(a={"restricted": True}, b={"restricted": True}, c={})
    reply = admin.account("v", "viewer").post("/workflows/default/flow/run")
    assert (reply.status, reply.json["detail"]["missing_permissions"]) == (403, [RUN, EXECUTE("a"), EXECUTE("b")])
    assert admin.get("/executions").ok()["total"] == 0


def test_rights_are_checked_before_existence(admin):
    admin.register(a={"restricted": True})
    nobody = admin.account("nobody")
    for name in ("flow", "absent"):
        assert nobody.post(f"/workflows/default/{name}/run").json["detail"]["missing_permissions"] == [
            f"workflow:default:{name}:run"
        ]
        assert nobody.get(f"/workflows/default/{name}").status == 403
    assert admin.post("/workflows/default/absent/run").status == 404


@pytest.fixture
def starter(admin):
    admin.secret("key", "hunter2")
    admin.register(
        a={"secrets": ["key"]},
        exempt={"needs": ["a"], "auth_exempt": True, "secrets": ["key"]},
        b={"needs": ["exempt"], "retries": 3},
    )
    return admin.account("starter", permissions=[RUN])


@pytest.fixture
def run(admin, starter):
    started = starter.run()
    started.api = admin
    return started


LOSSES = {
    "role removed": lambda admin: admin.delete("/admin/principals/starter/roles/starter"),
    "role edited": lambda admin: admin.patch("/admin/roles/starter", {"remove_permissions": [RUN]}),
    "role deleted": lambda admin: admin.delete("/admin/roles/starter"),
    "disabled": lambda admin: admin.post("/admin/principals/starter/disable"),
    "deleted": lambda admin: admin.delete("/admin/principals/starter?force=true"),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_a_lost_right_stops_secrets_at_once_and_the_execution_at_its_next_checked_task(admin, worker, run, loss):
    running = worker.start()
    running.read("key").ok()
    LOSSES[loss](admin).ok()
    assert running.read("key").refusal == (403, "not_authorized")
    running.heartbeat().ok()
    running.report().ok()
    exempt = worker.start()
    assert exempt.authorize().ok() == {"authorized": True}
    assert exempt.read("key").refusal == (403, "not_authorized")
    exempt.report().ok()
    refused = worker.claim().run()
    assert (refused.refusal, "Refreshed-API-Token" in refused.headers) == ((403, "not_authorized"), False)
    assert (run.state, run.task("b")["reason"]) == ("failed", "not_authorized")


def test_authorize_fails_the_callers_own_task_only(admin, worker, run):
    running = worker.start()
    assert running.authorize().ok() == {"authorized": True}
    LOSSES["role removed"](admin).ok()
    assert running.authorize("b").json["detail"]["missing_permission"] == RUN
    assert (running.authorize("absent").status, run.state) == (404, "running")
    assert running.authorize().refusal == (403, "not_authorized")
    assert run.task("a")["reason"] == "not_authorized"


def test_revoking_the_starters_key_stops_no_execution(admin, worker, run):
    admin.delete("/admin/principals/starter/keys/key").ok()
    assert worker.start().read("key").ok()["value"] == "hunter2"


@pytest.fixture(params=["a restricted task", "a nested workflow"])
def further_right(request, admin):
    """Registers a workflow that needs more than its own `run`, and returns that further permission."""
    admin.register("inner")
    restricted = request.param == "a restricted task"
    second = {"restricted": True} if restricted else {"workflow": "default/inner"}
    admin.register(first={}, second={"needs": ["first"], "pause_before": True, **second})
    return EXECUTE("second") if restricted else "workflow:default:inner:run"


@pytest.mark.parametrize("action", ["tasks/first/restart", "resume"])
def test_restarting_and_resuming_need_the_rights_of_the_whole_tree(admin, worker, further_right, action):
    run = admin.run()
    worker.finish("first")
    before, runner = run.show(), admin.account("runner", permissions=[RUN])
    assert runner.post(f"{run.path}/{action}").json["detail"]["missing_permissions"] == [further_right]
    assert run.show() == before
    admin.patch("/admin/roles/runner", {"add_permissions": [further_right]}).ok()
    assert runner.post(f"{run.path}/{action}").ok()["acting_for"] == "runner"


def test_resuming_a_schedule_needs_the_rights_of_the_whole_tree(admin, further_right):
    admin.account("robot", "operator")
    timing = {"type": "interval", "interval_seconds": 60}
    schedule = {"name": "s", "workflow_name": "flow", "run_as_service_account": "robot", "schedule_config": timing}
    admin.post("/schedules", schedule).ok()
    keeper = admin.account("keeper", permissions=[RUN, "schedule:*:manage", "principal:robot:impersonate"])
    keeper.post("/schedules/s/pause").ok()
    assert keeper.post("/schedules/s/resume").json["detail"]["missing_permissions"] == [further_right]
    assert admin.get("/schedules/s").ok()["status"] == "paused"
    admin.patch("/admin/roles/keeper", {"add_permissions": [further_right]}).ok()
    assert keeper.post("/schedules/s/resume").ok()["status"] == "active"
