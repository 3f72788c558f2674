"""What the current version of a workflow has dropped does not come back through an earlier one."""

import pytest

from tests.support.api import manifest
from tests.support.pages import Visitor

USE = "secret:default:key:use"
EVERY_MINUTE = {"type": "interval", "interval_seconds": 60}


@pytest.fixture
def server(make_server):
    return make_server(server__public_url="https://taskpass.example")


@pytest.fixture
def runner(admin):
    admin.secret("key", "first value")
    return admin.account("runner", permissions=["workflow:*:*:run", "workflow:*:*:read"])


def missing(reply):
    assert reply.status == 403, reply
    return reply.json["detail"]["missing_permissions"]


def change_role(admin, how, *permissions, role="runner"):
    admin.patch(f"/admin/roles/{role}", {f"{how}_permissions": permissions}).ok()


def schedule(admin):
    body = {"name": "s", "workflow_name": "flow", "schedule_config": EVERY_MINUTE, "run_as_service_account": "runner"}
    admin.post("/schedules", body).ok()


@pytest.mark.parametrize(
    ("old", "new", "needed"),
    [
        ({"secrets": ["key"]}, {}, USE),
        ({"secret_env": {"KEY": "key"}}, {}, USE),
        ({"writes": ["key"]}, {"secrets": ["key"]}, "secret:default:key:manage"),
        ({"audiences": ["vault"]}, {}, "workflow:default:flow:register"),
        ({}, {"restricted": True}, "workflow:default:flow:task:only:execute"),
    ],
)
@pytest.mark.parametrize("action", ["restart", "resume"])
def test_going_on_with_a_replaced_version_needs_the_right_to_what_was_dropped(
    admin, worker, runner, action, old, new, needed
):
    admin.register(only=old | {"pause_before": action == "resume"})
    run = runner.run()
    admin.register(only=new)
    path = f"{run.path}/resume" if action == "resume" else f"{run.path}/tasks/only/restart"
    assert missing(runner.post(path)) == [needed]
    change_role(admin, "add", needed)
    runner.post(path).ok()
    worker.finish()
    assert run.state == "success"


@pytest.mark.parametrize(
    ("old", "needed", "ask"),
    [
        ({"secrets": ["key"]}, USE, lambda task: task.read("key")),
        (
            {"writes": ["key"]},
            "secret:default:key:manage",
            lambda task: task.put("/execution/variables/key", {"val": "x"}),
        ),
        (
            {"audiences": ["vault"]},
            "workflow:default:flow:register",
            lambda task: task.post("/execution/identity-token", {"audience": "vault"}),
        ),
    ],
    ids=["read", "write", "audience"],
)
def test_the_right_must_still_be_held_when_the_task_asks(admin, worker, runner, old, needed, ask):
    run = admin.launch(only=old)
    admin.register()
    change_role(admin, "add", needed)
    runner.post(f"{run.path}/tasks/only/restart").ok()
    attempt = worker.start()
    ask(attempt).ok()
    change_role(admin, "remove", needed)
    assert missing(ask(attempt)) == [needed]


@pytest.mark.parametrize("later", [{}, {"workflow": "inner"}], ids=["command", "nested"])
def test_a_task_that_becomes_restricted_after_the_restart_does_not_start(admin, worker, runner, later):
    admin.register("inner")
    run = admin.launch(a={}, b=later | {"needs": ["a"]})
    runner.post(f"{run.path}/tasks/a/restart").ok()
    admin.register(a={}, b=later | {"needs": ["a"], "restricted": True})
    worker.finish("a")
    if not later:
        assert worker.claim("b").run().refusal == (403, "not_authorized")
    assert (run.state, run.task("b")["reason"]) == ("failed", "not_authorized")


def test_nothing_more_is_needed_for_what_is_still_declared_or_will_not_run_again(admin, worker, runner):
    admin.secret("region", "eu", kind="config")
    run = admin.launch(a={"secrets": ["dropped"]}, b={"needs": ["a"], "secrets": ["key", "region"]})
    worker.finish()
    admin.register(renamed={"secrets": ["key"]})
    runner.post(f"{run.path}/tasks/b/restart").ok()
    attempt = worker.start()
    assert [attempt.read(name).ok()["value"] for name in ("key", "region")] == ["first value", "eu"]


def test_a_restart_does_not_escape_the_isolation_that_the_current_version_demands(admin, runner):
    run = admin.launch()
    admin.post("/workflows", manifest() | {"isolation": "strict"}).ok()
    assert missing(runner.post(f"{run.path}/tasks/only/restart")) == ["workflow:default:flow:register"]


def test_a_task_that_the_caller_may_not_run_vouches_for_nothing(admin, runner):
    run = admin.launch(only={"secrets": ["key"]})
    admin.register(renamed={"secrets": ["key"], "restricted": True})
    assert missing(runner.post(f"{run.path}/tasks/only/restart")) == [USE]


def test_an_author_who_lost_the_secret_cannot_restart_their_own_code_although_it_is_still_declared(admin, runner):
    change_role(admin, "add", USE, "workflow:*:*:register")
    run = runner.launch(only={"script": "print it", "secrets": ["key"]})
    change_role(admin, "remove", USE, "workflow:*:*:register")
    admin.register(only={"secrets": ["key"]})
    assert missing(runner.post(f"{run.path}/tasks/only/restart")) == [USE]


def test_nor_can_they_restart_the_copy_that_someone_elses_rollback_made_of_it(admin, runner):
    change_role(admin, "add", USE, "workflow:*:*:register")
    runner.register(only={"script": "print it", "secrets": ["key"]})
    change_role(admin, "remove", USE, "workflow:*:*:register")
    admin.register(only={"secrets": ["key"]})
    admin.post("/workflows/default/flow/rollback", {}).ok()
    run = admin.run()
    admin.register(only={"secrets": ["key"]})
    assert missing(runner.post(f"{run.path}/tasks/only/restart")) == [USE]


def test_nested_versions_count_whether_they_are_open_or_start_again(admin, runner):
    admin.register("inner", only={"secrets": ["key"], "pause_before": True})
    admin.register("middle", only={"workflow": "inner"})
    run = admin.launch(only={"workflow": "middle"})
    admin.register("inner")
    assert missing(runner.post(f"{run.path}/resume")) == missing(runner.post(f"{run.path}/tasks/only/restart")) == [USE]


def test_an_execution_in_flight_keeps_a_dropped_secret_until_it_is_rotated(admin, worker, runner):
    admin.register(only={"secrets": ["key"], "writes": ["key"], "retries": 1000})
    runner.run()
    (warning,) = admin.register()["warnings"]
    assert "still declare key" in warning
    attempt = worker.start()
    assert attempt.read("key").ok()["value"] == "first value"
    attempt.report("failed").ok()
    admin.secret("key", "second value")
    retry = worker.start()
    assert missing(retry.read("key")) == [USE]
    assert missing(retry.delete("/execution/variables/key")) == ["secret:default:key:manage"]


def test_a_schedule_that_is_behind_keeps_working_but_resuming_it_needs_the_secret(server, admin, worker, runner):
    admin.register(only={"secrets": ["key"]})
    schedule(admin)
    admin.account("ci", "operator").register()
    admin.secret("key", "second value")
    server.live_through(60)
    assert server.enroller.enrol("fresh").start().read("key").ok()["value"] == "second value"
    change_role(admin, "add", "schedule:*", "principal:runner:impersonate")
    runner.post("/schedules/s/pause").ok()
    assert missing(runner.post("/schedules/s/resume")) == [USE]


@pytest.mark.parametrize("pinned_by", ["schedule", "execution"])
def test_the_secrets_page_counts_each_version_that_can_still_run(server, admin, runner, pinned_by):
    admin.register("inner", only={"secrets": ["key"]})
    admin.register(only={"workflow": "inner"})
    run = admin.run() if pinned_by == "execution" else schedule(admin)
    admin.account("ci", "operator").post("/workflows", manifest("inner")).ok()
    visitor = Visitor(server)
    visitor.sign_in()
    assert ">inner</a>" in visitor.get("/ui/secrets").text
    (admin.post(f"{run.path}/cancel") if run else admin.delete("/schedules/s")).ok()
    assert "No workflow" in visitor.get("/ui/secrets").text
