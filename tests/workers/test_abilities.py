"""Which workers get the tasks that demand strict isolation, or that come with code."""

import pytest

from tests.support.api import PROCESS, Worker, manifest

OLD = {"User-Agent": "taskpass/0.1.0"}
WAITING = "waiting for a worker with strict isolation"


@pytest.fixture
def strict_run(admin):
    admin.post("/workflows", manifest() | {"isolation": "strict"}).ok()
    return admin.run()


def test_a_strict_task_waits_for_a_strict_worker_and_says_so(server, admin, strict_run):
    attempt_id = strict_run.task()["attempt_id"]
    for level in (None, "none", "partial", "standard"):
        lax = server.enroller.enrol(f"w-{level}", isolation=level)
        assert (lax.offers(), lax.post(f"{lax.path}/claim/next").status) == ([], 204)
        assert lax.post(f"{lax.path}/claim/{attempt_id}").refusal == (404, "not_found")
    assert strict_run.task()["reason"] == WAITING
    assert WAITING in admin.get(f"/ui/executions/{strict_run.id}").text
    admin.register("plain")
    admin.run("default/plain")
    assert lax.claim().workload["taskpass"]["workflow"] == "plain"
    attempt = server.enroller.enrol("tight", isolation="strict").claim("only")
    assert (attempt.id, attempt.workload["taskpass"]["isolation"]) == (attempt_id, "strict")
    assert strict_run.task()["reason"] is None


def test_a_strict_task_starts_only_in_a_process_that_says_strict(server, strict_run):
    attempt = server.enroller.enrol(isolation="strict").claim()
    assert attempt.run().refusal == attempt.run(isolation="standard").refusal == (409, "isolation_required")
    attempt.run(isolation="strict").ok()
    assert (strict_run.task()["state"], strict_run.task()["isolation"]) == ("running", "strict")


def test_the_level_is_shown_for_workers_and_attempts(server, admin, worker):
    run = admin.launch(said={}, silent={})
    server.enroller.enrol("w2", isolation="partial").claim("said").run(isolation="partial").ok()
    worker.start("silent")
    assert {each["name"]: each["isolation"] for each in admin.get("/workers").ok()} == {"w1": None, "w2": "partial"}
    assert [task["isolation"] for task in run.show()["tasks"]] == ["partial", None]
    assert '"Isolation">partial<' in admin.get("/ui/workers").text
    for task, level in (("said", "partial"), ("silent", "unknown")):
        assert f"isolation <code>{level}</code>" in admin.get(f"/ui/executions/{run.id}?task={task}").text


def test_unknown_levels_are_refused(server, admin):
    assert server.enroller.post("/workers/register", {"name": "w", "isolation": "total"}).status == 422
    assert admin.post("/workflows", manifest() | {"isolation": "none"}).refusal == (422, "invalid_manifest")


def test_an_old_worker_is_offered_code_only_once_it_is_upgraded(server, admin):
    body = {"name": "old", "instance_key": "same"}
    old = Worker(server.send, server.enroller.post("/workers/register", body, headers=OLD).ok()["session_token"], "old")
    admin.ship(manifest("shipped"))
    shipped, plain = admin.run("default/shipped"), admin.launch()
    assert [offer["execution_id"] for offer in old.offers()] == [plain.id]
    assert old.post(f"{old.path}/claim/{shipped.task()['attempt_id']}").refusal == (404, "not_found")
    attempt = old.claim()
    attempt.patch(f"{attempt.path}/run", PROCESS, headers=OLD).ok()
    assert [offer["execution_id"] for offer in server.enroller.enrol(**body).offers()] == [shipped.id]


def test_a_task_with_code_fails_if_an_old_launcher_starts_it(admin, worker):
    admin.ship(manifest())
    run, attempt = admin.run(), worker.claim()
    assert attempt.patch(f"{attempt.path}/run", PROCESS, headers=OLD).refusal == (409, "worker_too_old")
    assert (run.state, run.task()["reason"]) == ("failed", "worker_too_old")
