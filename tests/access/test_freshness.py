"""Two real server processes on one database."""

import pytest

from tests.support.live import eventually

pytestmark = pytest.mark.slow


@pytest.fixture
def other(live, start_server):
    return start_server(beside=live)


def test_each_change_of_access_holds_on_the_very_next_request_at_the_other_process(live, other):
    changes = [
        ("DELETE", "/admin/principals/{}/keys/key", None, 401),
        ("POST", "/admin/principals/{}/keys/key/rotate", {}, 401),
        ("POST", "/admin/principals/{}/disable", None, 401),
        ("DELETE", "/admin/principals/{}?force=true", None, 401),
        ("DELETE", "/admin/principals/{0}/roles/{0}", None, 403),
        ("PATCH", "/admin/roles/{}", {"remove_permissions": ["admin:roles:read"]}, 403),
        ("DELETE", "/admin/roles/{}", None, 403),
    ]
    for number, (method, path, body, status) in enumerate(changes):
        name = f"robot{number}"
        there = other.using(live.admin.account(name, permissions=["admin:roles:read"]).token)
        there.get("/admin/roles/viewer").ok()
        live.admin.request(method, path.format(name), body).ok()
        assert there.get("/admin/roles/viewer").status == status, path

    live.admin.register(a={}, b={"needs": ["a"]})
    run = live.admin.account("starter", "operator").run()
    run.api, first = live.admin, other.worker.start()
    live.admin.delete("/admin/principals/starter/roles/operator").ok()
    first.report().ok()
    assert other.worker.claim().run().refusal == (403, "not_authorized")
    assert (run.state, run.task("b")["reason"]) == ("failed", "not_authorized")


def test_each_tick_fires_once_also_when_the_lease_changes_hands(live, other):
    admin = other.using(live.admin_token)
    admin.register()
    admin.account("robot", "operator")
    when = {"type": "cron", "cron_expression": "* * * * * *", "overlap": "allow"}
    admin.post(
        "/schedules", {"name": "s", "workflow_name": "flow", "schedule_config": when, "run_as_service_account": "robot"}
    ).ok()
    eventually(lambda: admin.get("/schedules/s").ok()["run_count"] >= 2)
    live.stop()
    eventually(lambda: admin.get("/schedules/s").ok()["run_count"] >= 5)
    admin.post("/schedules/s/pause").ok()
    seconds = [int(entry["started_at"][17:19]) for entry in admin.get("/schedules/s/history").ok()["entries"]]
    assert seconds == [(seconds[0] - back) % 60 for back in range(admin.get("/executions").ok()["total"])]
