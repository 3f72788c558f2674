"""Offboarding disables a principal, and lists what it leaves behind until each thing has been dealt with."""

from app import audit
from tests.support.pages import Visitor

DANA = "/admin/principals/dana/offboard"
EVERY_MINUTE = {"schedule_config": {"type": "interval", "interval_seconds": 60}, "workflow_name": "flow"}


def secrets(report):
    return {each["name"]: each["because"] for each in report["secrets"]}


def test_a_leaver_is_disabled_and_the_lists_empty_as_each_thing_is_dealt_with(make_server, unanswered):
    server = make_server(outbound__allow=unanswered)
    admin = server.admin
    dana = admin.user("dana", "admin")
    for name in ("seen", "run", "untouched", "stale"):
        admin.secret(name, "value")
    dana.secret("made", "value")
    dana.secret("setting", "value", kind="config")
    for name in ("seen", "made", "stale"):
        dana.get(f"/admin/secrets/{name}").ok()
    admin.secret("stale", "rotated")
    dana.register(only={"secrets": ["run"]})
    run = dana.run()
    server.worker.start().read("run").ok()
    dana.account("robot", "operator")
    dana.account("brief", expires_in_days=1)
    admin.account("other")
    server.sql("UPDATE api_key SET expires_at = 1 WHERE expires_at IS NOT NULL AND NOT for_worker")
    dana.post("/schedules", EVERY_MINUTE | {"name": "nightly", "run_as_service_account": "robot"}).ok()
    for api, name in ((dana, "her-hook"), (admin, "other")):
        api.post("/webhooks", {"name": name, "url": f"http://{unanswered}/hook"}).ok()
    tokens = [api.post("/admin/workers/join-tokens", {}).ok() for api in (dana, dana, admin)]
    server.using(tokens[0]["token"]).enrol("hers")

    preview = admin.get(DANA).ok()
    assert (preview["enabled"], preview["dry_run"], dana.get("/auth/me").status) == (True, True, 200)
    report = admin.post(DANA).ok()
    assert dana.get("/auth/me").refusal == (401, "principal_disabled")
    assert report == preview | {"enabled": False, "dry_run": False} == admin.post(DANA).ok()
    assert [len(admin.events(action=f"principal.{each}")) for each in ("review", "offboard", "disable")] == [1, 2, 1]
    assert (secrets(report), report["warnings"]) == ({"made": ["set", "saw"], "seen": ["saw"]}, [])
    assert [(key["account"], key["name"]) for key in report["keys"]] == [("robot", "key")]
    assert [token["used_by"] for token in report["join_tokens"]] == ["hers", None]
    assert [(each["name"], each["stops"]) for each in report["schedules"]] == [("nightly", False)]
    assert report["webhooks"] == [{"namespace": "default", "name": "her-hook", "host": unanswered}]
    assert report["workflows"] == [{"workflow": "default/flow", "version": 1, "secrets": ["run"]}]
    assert [each["execution_id"] for each in report["executions"]] == [run.id]
    assert admin.get("/admin/principals/robot/offboard").ok()["schedules"][0]["stops"]
    assert secrets(admin.get("/admin/principals/w1/offboard").ok()) == {"run": ["received"]}

    visitor = Visitor(server)
    visitor.sign_in()
    page = visitor.get("/ui/principals/dana/offboard").text
    assert all(text in page for text in ("default/made", "robot/key", "hers", "nightly", "her-hook", run.id))

    for name in ("made", "seen"):
        admin.secret(name, "rotated")
    admin.post("/admin/principals/robot/keys/key/rotate", {}).ok()
    for token in tokens[:2]:
        admin.delete(f"/admin/workers/join-tokens/{token['id']}").ok()
    admin.delete("/webhooks/her-hook").ok()
    admin.delete("/schedules/nightly").ok()
    admin.post(f"{run.path}/cancel").ok()
    admin.register()
    assert [value for value in admin.post(DANA).ok().values() if isinstance(value, list)] == [[]] * 9


def test_a_rollback_counts_for_the_value_that_it_brings_back(admin):
    dana = admin.user("dana", "admin")
    for name, setters in (("returns", (dana, admin)), ("undone", (admin, dana))):
        for api in setters:
            api.secret(name, api.token)
            api.get(f"/admin/secrets/{name}").ok()
    assert secrets(admin.get(DANA).ok()) == {"undone": ["set", "saw"]}
    for name in ("returns", "undone"):
        dana.post("/admin/secrets/rollback", {"name": name}).ok()
    assert secrets(admin.get(DANA).ok()) == {"returns": ["set", "saw"]}


def test_what_they_did_under_a_former_subject_is_listed(server, admin):
    admin.user("subject-1", "admin").secret("made", "value")
    server.sql("UPDATE principal SET subject = 'dana' WHERE subject = 'subject-1'")
    assert secrets(admin.get(DANA).ok()) == {}
    # As a sign-in does, once its provider's subject is read from another claim.
    with server.inside():
        audit.record("principal.rename", "subject-2", former="subject-1")
        audit.record("principal.rename", "dana", former="subject-2")
    assert secrets(admin.get(DANA).ok()) == {"made": ["set"]}


def test_it_says_what_it_cannot_know(make_server):
    server = make_server(retention__audit_days=1)
    dana, auditor = server.admin.user("dana", "admin"), server.admin.account("auditor", "admin")
    dana.secret("made", "value")
    dana.account("old")
    server.sql("UPDATE api_key SET issued_by = NULL WHERE issued_by = 'dana'")
    namesake = {"subject": "dana", "type": "user", "external_issuer": "https://idp.example.com"}
    auditor.post("/admin/principals", namesake).ok()
    server.live_through(2 * 86400)
    report = auditor.get(DANA).ok()
    cut, unknown, shared = report["warnings"]
    assert ("holds nothing from before" in cut, unknown.endswith(": old/key"), "shares the name" in shared) == (
        True,
    ) * 3
    assert secrets(report) == {"made": ["set"]}


def test_it_takes_both_rights_and_never_the_last_admin(server, admin):
    dana = admin.user("dana")
    auditor = admin.user("auditor", permissions=["admin:audit:read"])
    manager = admin.user("manager", permissions=["admin:principals:manage"])
    assert [api.request(method, DANA).status for api in (auditor, manager) for method in ("GET", "POST")] == [
        200,
        *[403] * 3,
    ]
    assert dana.get("/auth/me").status == 200
    assert "last enabled admin" in admin.get("/admin/principals/admin/offboard").ok()["warnings"][0]
    assert admin.post("/admin/principals/admin/offboard").refusal == (409, "last_admin")

    visitor = Visitor(server)
    visitor.sign_in()
    assert [visitor.submit(f"/ui/principals/{name}/offboard").status for name in ("admin", "dana")] == [409, 303]
    assert dana.get("/auth/me").status == 401
