"""Rolling back, withdrawing and archiving."""

from app import db
from app.executions import control
from app.workflows import catalog
from tests.support.api import external, manifest
from tests.support.harness import race
from tests.support.pages import Visitor

FLOW = "/workflows/default/flow"
ARCHIVED, WITHDRAWN = (409, "workflow_archived"), (409, "version_withdrawn")


def schedule(api, name, workflow="flow"):
    when = {"type": "interval", "interval_seconds": 60, "overlap": "allow"}
    body = {"name": name, "workflow_name": workflow, "schedule_config": when, "run_as_service_account": "robot"}
    return api.post("/schedules", body)


def last_tick(api, name):
    return api.get(f"/schedules/{name}/history").ok()["entries"][0]


def test_a_rollback_is_a_registration_of_the_earlier_manifest_and_code(server, admin, worker):
    admin.account("robot", "operator")
    admin.ship(manifest(only={"secrets": ["key"]}), b"first")
    assert admin.post(f"{FLOW}/rollback").refusal == (409, "no_earlier_version")
    admin.ship(manifest(), b"second")
    schedule(admin, "s").ok()
    author = admin.account("author", permissions=["workflow:default:flow:register"])
    assert author.post(f"{FLOW}/rollback").json["detail"]["missing_permissions"] == ["secret:default:key:use"]
    for number, status in ((3, 404), (0, 422), (2**70, 422)):
        assert author.post(f"{FLOW}/rollback", {"version": number}).status == status
    admin.patch("/admin/roles/author", {"add_permissions": ["secret:default:key:use"]}).ok()
    reply = author.post(f"{FLOW}/rollback").ok()
    assert (reply["version"], admin.get("/schedules/s").ok()["behind"]) == (3, True)
    assert "are behind" in reply["warnings"][0]
    assert admin.post(f"{FLOW}/rollback", {"version": 1}).ok()["version"] == 3
    server.live_through(60)
    assert worker.start().get("/execution/code").text == "first"
    third, second, first = admin.get(f"{FLOW}/versions").ok()
    assert third["code_digest"] == first["code_digest"] != second["code_digest"]
    assert (third["version"], third["created_by"]) == (3, "author")
    assert len(admin.events(action="workflow.rollback", outcome="success")) == 1


def test_nothing_runs_a_withdrawn_version_again(server, admin, worker):
    admin.account("robot", "operator")
    bad = {"secrets": ["key"], "retries": 1}
    admin.secret("key", "hunter2")
    admin.register(only=bad)
    admin.register("outer", first={}, inner={"workflow": "flow", "needs": ["first"]})
    ended = admin.run()
    worker.finish()
    admin.register(only={})
    admin.post(f"{FLOW}/rollback").ok()
    running, attempt = admin.run(), worker.start()
    outer = admin.run("default/outer")
    schedule(admin, "s").ok()
    twin = server.twin().using(admin.token)
    said = admin.post(f"{FLOW}/versions/1/withdraw?dry_run=true").ok()
    for part in ("withdrawn with it: 3.", "the latest", "default/outer", "version: s.", "cancelled: 1."):
        assert part in " ".join(said["effects"])
    attempt.read("key").ok()

    assert twin.post(f"{FLOW}/versions/1/withdraw").ok() == said
    assert (running.state, running.show()["reason"]) == ("cancelled", "version_withdrawn")
    assert attempt.read("key").status == 403
    worker.finish("first")
    assert outer.task("inner")["reason"] == "version_withdrawn"
    for reply in (
        admin.post(f"{FLOW}/run"),
        admin.post("/workflows/default/outer/run"),
        admin.post(f"{ended.path}/tasks/only/restart"),
        admin.post(f"{outer.path}/tasks/inner/restart"),
        admin.post(f"{FLOW}/rollback", {"version": 1}),
        admin.post("/workflows", manifest(only=bad)),
        admin.post("/schedules/s/resume"),
    ):
        assert reply.refusal == WITHDRAWN
    server.live_through(60)
    assert "was withdrawn" in last_tick(admin, "s")["error"]
    assert admin.post(f"{FLOW}/versions/{2**70}/withdraw").status == 404

    assert admin.post(f"{FLOW}/rollback").ok()["version"] == 4
    server.live_through(60)
    assert last_tick(admin, "s")["state"] == "running"
    assert [bool(each["withdrawn_at"]) for each in admin.get(f"{FLOW}/versions").ok()] == [False, True, False, True]


def test_an_execution_that_a_withdrawal_missed_starts_no_task(admin, worker, monkeypatch):
    run = admin.launch()
    with monkeypatch.context() as patch:
        patch.setattr(control, "cancel_tree", lambda *_: None)
        admin.post(f"{FLOW}/versions/1/withdraw").ok()
    assert worker.claim().run().status == 409
    assert (run.state, run.show()["reason"]) == ("cancelled", "version_withdrawn")


def test_housekeeping_finishes_a_withdrawal_that_a_crash_cut_short(server, admin, worker, monkeypatch):
    run = admin.launch()
    attempt = worker.start()
    with monkeypatch.context() as patch:
        patch.setattr(control, "cancel_tree", lambda *_: None)
        admin.post(f"{FLOW}/versions/1/withdraw").ok()
    assert run.state == "running"
    server.live_through(1)
    assert (run.state, attempt.read("key").refusal[1]) == ("cancelled", "attempt_not_running")


def test_no_rollback_slips_in_as_a_version_is_withdrawn(admin, monkeypatch):
    admin.register(bad={})
    admin.register(good={})
    replies, lock = [], catalog.lock

    def roll_back_once_unlocked(tenant_id):
        monkeypatch.setattr(catalog, "lock", lock)
        lock(tenant_id)
        db.after_commit(lambda: replies.extend(race(1, lambda _: admin.post(f"{FLOW}/rollback", {"version": 1}))))

    monkeypatch.setattr(catalog, "lock", roll_back_once_unlocked)
    admin.post(f"{FLOW}/versions/1/withdraw").ok()
    assert [reply.status for reply in replies] == [409]


def test_a_schedule_follows_a_new_version_while_another_of_its_workflows_is_stopped(server, admin):
    admin.account("robot", "operator")
    admin.register()
    admin.register("outer", inner={"workflow": "flow"})
    schedule(admin, "s", "outer").ok()
    for name in ("flow", "outer"):
        admin.post(f"/workflows/default/{name}/versions/1/withdraw").ok()
    admin.register(mended={})
    admin.register("outer", mended={"workflow": "flow"})
    server.live_through(60)
    assert last_tick(admin, "s")["state"] == "running"
    admin.post("/workflows/default/outer/archive").ok()
    assert admin.register(improved={})["schedules_behind"] == []


def test_a_withdrawn_latest_version_vouches_for_no_secret(admin, worker):
    admin.register(only={})
    admin.register(only={"secrets": ["key"]})
    run = admin.run()
    worker.finish()
    admin.register(only={"secrets": ["key"], "retries": 1})
    runner = admin.account("runner", permissions=["workflow:default:flow:run"])
    runner.post(f"{run.path}/tasks/only/restart").ok()
    admin.post(f"{FLOW}/versions/3/withdraw").ok()
    assert runner.post(f"{run.path}/tasks/only/restart").refusal == (403, "missing_permission")


def test_an_archived_workflow_starts_nothing_and_keeps_its_history(server, admin, worker):
    admin.account("robot", "operator")
    tasks = {"work": {"secrets": ["key"]}, "held": {"needs": ["work"], "pause_before": True}}
    admin.register(**tasks)
    admin.register("outer", inner={"workflow": "flow"})
    schedule(admin, "own").ok()
    schedule(admin, "parent", "outer").ok()
    run, author = admin.run(), admin.account("author", permissions=["workflow:default:flow:*"])
    said = author.post(f"{FLOW}/archive?dry_run=true").ok()
    assert [each.partition(": ")[2] for each in said["effects"][1:]] == [
        "own.",
        *["1 that you may not read."] * 2,
        "1.",
    ]
    assert admin.get(FLOW).ok()["archived_at"] is None

    assert author.post(f"{FLOW}/archive").ok() == said
    worker.finish("work")
    for reply in (
        admin.post(f"{FLOW}/run"),
        admin.post("/workflows/default/outer/run"),
        admin.post(f"{run.path}/resume"),
        admin.post(f"{run.path}/tasks/work/restart"),
        admin.post("/workflows", manifest(**tasks)),
        admin.post("/schedules/own/resume"),
        schedule(admin, "new"),
    ):
        assert reply.refusal == ARCHIVED
    server.live_through(60)
    assert "is archived" in last_tick(admin, "parent")["error"]
    assert [[each["name"] for each in admin.get(f"/workflows?archived={flag}").ok()] for flag in (0, 1)] == [
        ["outer"],
        ["flow"],
    ]
    assert run.states == {"work": "success", "held": "paused"}

    assert author.post(f"{FLOW}/unarchive").json["detail"]["missing_permissions"] == ["secret:default:key:use"]
    assert admin.post(f"{FLOW}/unarchive").ok()["effects"][0].endswith(": own.")
    assert admin.get("/schedules/own").ok()["status"] == "paused"
    admin.post(f"{run.path}/resume").ok()


def test_a_gate_serves_nothing_that_is_archived_or_withdrawn(admin):
    admin.secret("key", "hunter2")
    admin.post("/workflows", external("flow", secrets=["key"])).ok()
    for action, status in (("archive", 403), ("unarchive", 200), ("versions/1/withdraw", 403)):
        admin.post(f"{FLOW}/{action}").ok()
        assert admin.post("/gates/default/read", {"workflows": ["flow"], "name": "key"}).status == status


def test_the_console_shows_each_version_and_offers_its_actions_only_to_authors(server, admin):
    run = admin.launch(old_task={})
    admin.register(new_task={})
    admin.post("/workflows", external(secrets=["key"], load={"writes": ["cursor"]})).ok()
    admin.user("viewer", "viewer")
    author, viewer = Visitor(server), Visitor(server)
    author.sign_in()
    viewer.sign_in("viewer", "pw")
    assert f'href="/ui{FLOW}/versions/1"' in viewer.get(f"/ui{run.path}").text
    assert 'href="/ui/workflows" aria-current' in viewer.get(f"/ui{FLOW}/versions").text
    assert "cursor" in author.get("/ui/workflows/default/etl/versions/1").text
    for browser in (author, viewer):
        pages = browser.get(f"/ui{FLOW}/versions/1").text + browser.get(f"/ui{FLOW}/versions").text
        assert ("old_task" in pages, "new_task" in pages) == (True, False)
        assert {f"{FLOW}/{each}" in pages for each in ("versions/1/rollback", "versions/1/withdraw", "archive")} == {
            browser is author
        }
    for action, notice in (
        ("versions/1/rollback", None),
        ("versions/3/withdraw", "was withdrawn"),
        ("archive", "was archived"),
    ):
        assert author.submit(f"/ui{FLOW}/{action}").status == 303
        page = viewer.get(f"/ui{FLOW}").text
        assert "old_task" in page
        assert notice is None or notice in page
    assert [f'href="/ui{FLOW}"' in viewer.get(f"/ui/workflows{q}").text for q in ("", "?archived=true")] == [
        False,
        True,
    ]
    author.submit(f"/ui{FLOW}/unarchive")
    assert admin.get(FLOW).ok()["archived_at"] is None


def test_someone_without_the_right_cannot_tell_which_workflows_exist(admin):
    stranger = admin.account("stranger")
    for path in (f"{FLOW}/rollback", f"{FLOW}/unarchive", f"/ui{FLOW}/versions/1/rollback", f"/ui{FLOW}/unarchive"):
        assert stranger.post(path).status == 403
