"""The rights that a team or a pipeline holds on its own workflows: `schedule` and `trigger`."""

from tests.support.api import Run
from tests.support.pages import Visitor

EVERY_MINUTE = {"type": "interval", "interval_seconds": 60}
TRIGGER = "workflow:default:flow:trigger"


def schedule(api, team, name="nightly"):
    body = {"name": name, "workflow_namespace": team, "workflow_name": "flow", "schedule_config": EVERY_MINUTE}
    return api.post("/schedules", body | {"run_as_service_account": f"{team}-robot", "input_data": f"{team}-input"})


def missing(reply):
    assert reply.status == 403, reply
    return reply.json["detail"]["missing_permissions"]


def listed(api):
    return {each["execution_id"] for each in api.get("/executions").ok()["executions"]}


def test_a_team_has_its_own_schedules_and_cannot_tell_that_another_has_any(server, admin, worker):
    teams, ids = {}, {}
    for team in ("red", "blue"):
        admin.register(namespace=team)
        admin.account(f"{team}-robot", permissions=[f"workflow:{team}:*:trigger"])
        grants = [f"workflow:{team}:*:schedule", f"workflow:{team}:*:trigger", f"principal:{team}-robot:impersonate"]
        teams[team] = admin.user(team, permissions=grants)
        ids[team] = schedule(teams[team], team).ok()["id"]
    red, browser = teams["red"], Visitor(server)
    browser.sign_in("red", "pw")
    schedule(teams["blue"], "blue", "private").ok()
    assert [each["input_data"] for each in red.get("/schedules").ok()] == ["red-input"]
    page = browser.get("/ui/schedules").text
    assert ("blue" in page, "New schedule" in page, 'href="/ui/schedules"' in page) == (False, True, True)
    own = red.run("red/flow")
    assert f'href="/ui{own.path}"' in browser.get("/ui/executions").text
    assert browser.submit(f"/ui{own.path}/cancel").status == 303
    assert f"{ids['red']}/delete" in browser.get("/ui/schedules/nightly").text
    routes = [("GET", ""), ("GET", "/history"), ("PUT", ""), ("POST", "/pause"), ("POST", "/resume"), ("DELETE", "")]
    for reference in (ids["blue"], "private", "absent"):
        for method, ending in routes:
            reply = red.request(method, f"/schedules/{reference}{ending}", {})
            assert (reply.status, reply.json["detail"]) == (404, f"Schedule {reference} was not found")
    for action in ("pause", "resume", "update", "delete"):
        assert browser.submit(f"/ui/schedules/{ids['blue']}/{action}").status == 404
    for team in ("blue", "absent"):
        assert missing(schedule(red, team)) == [f"workflow:{team}:flow:schedule"]
    assert missing(admin.user("viewer", "viewer").delete("/schedules/private")) == ["workflow:blue:flow:schedule"]

    server.live_through(60)
    assert {worker.finish().context["taskpass"]["input"] for _ in range(3)} == {"red-input", "blue-input"}
    for method, ending in routes:
        red.request(method, f"/schedules/nightly{ending}", {}).ok()
    assert {each["workflow_namespace"] for each in admin.get("/schedules").ok()} == {"blue"}


def test_the_wider_right_may_hand_out_the_narrower_and_not_the_reverse(admin):
    def grant(api, name, permission):
        return api.post("/admin/roles", {"name": name, "permissions": [permission]}).status

    wide = admin.account("wide", permissions=["admin:roles:manage", "workflow:a:*:run", "schedule:*:manage"])
    narrow = admin.account(
        "narrow", permissions=["admin:roles:manage", "workflow:*:*:trigger", "workflow:*:*:schedule"]
    )
    assert grant(wide, "one", "workflow:a:*:trigger") < 300
    assert grant(wide, "two", "workflow:b:*:schedule") < 300
    assert grant(wide, "three", "workflow:b:*:trigger") == 403
    assert [grant(narrow, "four", each) for each in ("workflow:a:b:run", "schedule:*:manage")] == [403, 403]


def test_trigger_starts_and_follows_its_own_executions_and_passes_no_approval(server, admin, worker):
    admin.secret("key", "hunter2")
    admin.register(build={"secrets": ["key"]}, deploy={"needs": ["build"], "pause_before": True})
    ci, approver = admin.account("ci", permissions=[TRIGGER]), admin.user("approver", "operator")

    def start():
        return Run(ci, ci.post("/workflows/default/flow/run", 1, headers={"Idempotency-Key": "k"}).ok()["execution_id"])

    own = start()
    build = worker.start()
    # A deployment meanwhile must not cost it the secret, even after a rotation.
    admin.register(build={"secrets": ["key"], "retries": 1}, deploy={"needs": ["build"], "pause_before": True})
    admin.secret("key", "rotated")
    assert build.read("key").ok()["value"] == "rotated"
    build.authorize().ok()
    build.write_log("built\n").ok()
    build.report().ok()
    other = admin.run()
    assert (own.state, own.log("build"), listed(ci)) == ("paused", "built\n", {own.id})
    for action in ("resume", "tasks/build/restart"):
        assert missing(ci.post(f"{own.path}/{action}")) == ["workflow:default:flow:run"]
    assert ci.post(f"/workflows/default/flow/resume/{own.id}/async").status == 403
    for action in ("cancel", "resume", "tasks/build/restart"):
        assert ci.post(f"{other.path}/{action}").status == 404
    for path in (other.path, f"{other.path}/tasks/build/logs", f"/workflows/default/flow/cancel/{other.id}"):
        assert ci.get(path).status == 404
    narrowed = ci.using(admin.post("/admin/principals/ci/keys", {"name": "k", "scope": "namespace:x"}).ok()["key"])
    assert (listed(narrowed), narrowed.post(f"{own.path}/cancel").status) == (set(), 404)
    assert ci.post(f"{ci.run().path}/cancel").ok()["state"] == "cancelled"
    assert ci.get(f"/workflows/default/flow/cancel/{ci.run().id}").ok()["state"] == "CANCELLED"

    approver.post(f"{own.path}/resume").ok()
    assert (start().id, own.state, ci.post(f"{own.path}/cancel").status) == (own.id, "running", 403)
    # Whoever resumed it must keep `run` itself.
    admin.post("/admin/principals/approver/roles", {"role": "ci"}).ok()
    admin.delete("/admin/principals/approver/roles/operator").ok()
    assert worker.claim("deploy").run().refusal == (403, "not_authorized")

    admin.delete("/admin/principals/ci?force=true").ok()
    assert listed(admin.account("ci", "ci")) == set()


def test_the_console_offers_a_holder_of_trigger_only_what_it_may_do(server, admin):
    admin.register(only={"pause_before": True})
    own, other = admin.user("tess", permissions=[TRIGGER, "workflow:default:flow:read"]).run(), admin.run()
    browser = Visitor(server)
    browser.sign_in("tess", "pw")
    assert "/default/flow/run" in browser.get("/ui/workflows/default/flow").text
    page = browser.get(f"/ui{own.path}").text
    assert (f"{own.id}/cancel" in page, f"{own.id}/resume" in page) == (True, False)
    assert f"{other.id}/cancel" not in browser.get(f"/ui{other.path}").text
    assert [browser.submit(f"/ui{each.path}/cancel").status for each in (other, own)] == [403, 303]


def test_nesting_opens_no_way_round_an_approval(admin, worker):
    admin.register("check", only={"pause_before": True})
    admin.register("deploy")
    admin.register(
        check={"workflow": "check"},
        deploy={"workflow": "deploy", "needs": ["check"], "trigger_rule": "all_done", "pause_before": True},
    )
    ci = admin.account("ci", permissions=[TRIGGER, "workflow:own:*"])
    assert missing(ci.post("/workflows/default/flow/run")) == ["workflow:default:check:run"]
    assert "check:run" in ci.post("/auth/explain", {"permission": TRIGGER}).ok()["warnings"][0]
    admin.patch("/admin/roles/ci", {"add_permissions": ["workflow:default:check:trigger"]}).ok()
    run = ci.run()
    nested = Run(ci, run.task("check")["nested_execution_id"])
    assert (nested.state, ci.post(f"{nested.path}/cancel").status) == ("paused", 403)
    assert ci.post("/workflows/default/deploy/run").status == 403

    # Whoever decides what a schedule runs still answers for all of it.
    admin.account("default-robot", "ci")
    keeper = admin.account(
        "keeper", "ci", permissions=["workflow:*:*:schedule", "principal:*:impersonate", "workflow:*:*:register"]
    )
    assert missing(schedule(keeper, "default")) == ["workflow:default:deploy:run"]
    schedule(admin, "default").ok()
    assert missing(keeper.put("/schedules/nightly", {})) == ["workflow:default:deploy:run"]
    assert keeper.register("deploy", other={})["schedules_behind"] == ["nightly"]

    # Its own workflow, which it may resume, passes no approval in another's and tells nothing of what exists.
    for target in ("check", "deploy", "absent"):
        ci.register("wrapper", "own", only={"workflow": f"default/{target}", "pause_before": True})
        assert missing(ci.post(f"{ci.run('own/wrapper').path}/resume")) == [f"workflow:default:{target}:run"]

    for _ in range(2):
        admin.post(f"{run.path}/resume").ok()
        worker.finish()
    assert run.state == "success"


def test_a_nesting_task_needs_its_own_rights_as_it_starts(admin, worker):
    admin.register("inner")
    admin.register(first={}, nested={"workflow": "inner", "needs": ["first"], "restricted": True})
    execute = "workflow:default:flow:task:nested:execute"
    run = admin.account("ci", permissions=["workflow:*:*:trigger", execute]).run()
    admin.patch("/admin/roles/ci", {"remove_permissions": [execute]}).ok()
    worker.finish("first")
    assert run.task("nested")["reason"] == "not_authorized"
    # What else the workflow needs is not for someone who may see only its executions.
    watcher = admin.account("watcher", permissions=["execution:*:read"])
    assert missing(watcher.post(f"{run.path}/tasks/nested/restart")) == ["workflow:default:flow:run"]
