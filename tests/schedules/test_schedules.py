import json
from datetime import datetime

import pytest
from click.testing import CliRunner

from app.schedules import ticks
from taskpass.cli import main
from tests.support.harness import race

EVERY_MINUTE = {"type": "interval", "interval_seconds": 60, "overlap": "allow"}
AUTHOR = ["workflow:*", "schedule:*", "principal:robot:impersonate"]


def cron(expression, zone="UTC"):
    return {"type": "cron", "cron_expression": expression, "timezone": zone, "overlap": "allow"}


def create(api, when=EVERY_MINUTE, **more):
    return api.post(
        "/schedules",
        {"name": "s", "workflow_name": "flow", "schedule_config": when, "run_as_service_account": "robot", **more},
    )


def history(api):
    return api.get("/schedules/s/history?limit=1000").ok()["entries"][::-1]


@pytest.fixture
def robot(admin):
    admin.register()
    return admin.account("robot", permissions=["workflow:default:*"])


def test_a_tick_runs_the_workflow_as_the_account(server, admin, worker, robot):
    create(admin, input_data={"n": 1}).ok()
    server.live_through(59)
    assert history(admin) == []
    server.live_through(1)
    assert worker.finish(state="failed").context["taskpass"]["input"] == {"n": 1}
    assert admin.get(f"/executions/{history(admin)[0]['execution_id']}").ok()["started_by"] == "robot"
    shown = admin.get("/schedules/s").ok()
    assert (shown["run_count"], shown["failure_count"], history(admin)[0]["state"]) == (1, 1, "failed")


@pytest.mark.parametrize(
    ("day", "expression", "expected"),
    [
        ("2027-03-27T22", "30 2 * * *", ["01:00"]),
        ("2027-10-30T22", "30 2 * * *", ["00:30"]),
        ("2027-03-27T22", "0 * * * *", ["23:00", "00:00", "01:00", "02:00", "03:00"]),
        ("2027-10-30T22", "0 * * * *", ["23:00", "00:00", "01:00", "02:00", "03:00"]),
    ],
)
def test_two_servers_fire_each_tick_once_across_a_clock_change(server, robot, day, expression, expected):
    server.clock.now = datetime.fromisoformat(f"{day}:00:01+00:00").timestamp()
    admin, both = server.anonymous.sign_in(), (server, server.twin())
    create(admin, cron(expression, "Europe/Paris")).ok()

    def fire(number):
        # Past the lease, as when one holder stalls and another takes over.
        with both[number].inside():
            ticks.fire_due()

    for _ in range(11):
        server.skip(1800)
        race(2, fire)
    assert [entry["started_at"][11:16] for entry in history(admin)] == expected
    assert admin.get("/executions").ok()["total"] == len(expected)


def test_ticks_missed_in_an_outage_fire_once(server, admin, robot):
    create(admin).ok()
    server.skip(3600)
    server.housekeeper.tick()
    assert len(history(admin)) == 1


@pytest.mark.parametrize(
    ("request_line", "cause"),
    [
        ("POST /admin/principals/robot/disable", "is disabled"),
        ("DELETE /admin/principals/robot?force=true", "was deleted"),
        ("DELETE /admin/roles/robot", "workflow:default:flow:run"),
    ],
)
def test_a_tick_whose_account_falls_short_is_skipped_and_recorded(server, admin, robot, request_line, cause):
    create(admin).ok()
    admin.request(*request_line.split()).ok()
    admin.post("/admin/principals", {"subject": "robot", "type": "service_account", "roles": ["admin"]})
    server.live_through(60)
    (entry,) = history(admin)
    assert (entry["state"], cause in entry["error"], admin.get("/executions").ok()["total"]) == ("skipped", True, 0)
    assert (admin.get("/schedules/s").ok()["skip_count"], admin.events(action="schedule.tick")[0]["outcome"]) == (
        1,
        "refused",
    )


def test_by_default_a_tick_is_skipped_while_the_last_execution_runs(server, admin, robot):
    create(admin, {"type": "interval", "interval_seconds": 60}).ok()
    server.live_through(60)
    server.live_through(60)
    assert [entry["state"] for entry in history(admin)] == ["running", "skipped"]


def test_a_paused_schedule_fires_nothing_and_does_not_catch_up(server, admin, robot):
    create(admin).ok()
    assert admin.post("/schedules/s/pause").ok()["status"] == "paused"
    assert admin.get("/schedules?active_only=true").ok() == []
    server.live_through(600)
    admin.post("/schedules/s/resume").ok()
    server.live_through(60)
    assert len(history(admin)) == 1


def test_an_author_must_impersonate_the_account_and_pass_preflight(admin, robot):
    operator = admin.account("operator", "operator")
    assert create(operator).json["detail"]["missing_permissions"] == ["principal:robot:impersonate"]
    reader = admin.account("reader", "viewer", permissions=AUTHOR[1:])
    assert create(reader).json["detail"]["missing_permissions"] == ["workflow:default:flow:run"]
    create(admin.account("author", permissions=AUTHOR)).ok()
    assert operator.put("/schedules/s", {"input_data": "mine"}).status == reader.put("/schedules/s", {}).status == 403


def test_a_new_version_moves_a_schedule_only_for_an_uploader_who_may_impersonate(server, admin, worker, robot):
    admin.register("inner", old={})
    admin.register(nested={"workflow": "inner"})
    create(admin).ok()
    reply = admin.account("operator", "operator").register("inner", untrusted={})
    author = admin.account("author", permissions=AUTHOR)
    assert (reply["schedules_behind"], author.register(renamed={"workflow": "inner"})["schedules_behind"]) == (
        ["s"],
        [],
    )
    server.live_through(60)
    assert (worker.claim().workload["ti"]["task_id"], admin.get("/schedules/s").ok()["behind"]) == ("old", True)
    author.register("inner", trusted={})
    server.live_through(60)
    assert (worker.claim().workload["ti"]["task_id"], admin.get("/schedules/s").ok()["behind"]) == ("trusted", False)


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        ({"schedule_config": cron("61 * * * *")}, (400, "invalid_schedule")),
        ({"schedule_config": cron("0 0 30 2 *")}, (400, "invalid_schedule")),
        ({"schedule_config": cron("@daily", "../etc/passwd")}, (400, "invalid_schedule")),
        ({"schedule_config": {"type": "cron"}}, (422, "validation_error")),
        ({"run_as_service_account": None}, (400, "run_as_required")),
        ({"run_as_service_account": "admin"}, (400, "not_a_service_account")),
        ({"workflow_name": "absent"}, (404, "not_found")),
        ({"name": "s"}, (409, "already_exists")),
    ],
)
def test_a_faulty_schedule_is_refused(admin, robot, change, refusal):
    create(admin).ok()
    assert create(admin, **{"name": "new"} | change).refusal == refusal


def test_an_edit_under_a_slower_clock_neither_repeats_a_tick_nor_stops_the_schedule(server, admin, robot):
    create(admin, cron("* * * * *")).ok()
    server.live_through(60.2 - server.clock.now % 60)
    server.skip(-0.5)
    admin.put("/schedules/s", {"schedule_config": cron("* * * * *")}).ok()
    server.live_through(0.5)
    server.live_through(60)
    assert admin.get("/schedules/s").ok()["run_count"] == 2


@pytest.mark.service
def test_schedules_that_were_paused_on_the_host_make_up_no_tick(server, admin, robot):
    schedule = create(admin).ok()
    server.skip(90)
    paused = CliRunner(env=server.environ).invoke(main, ["server", "pause-schedules", "--format", "json"])
    assert [row["id"] for row in json.loads(paused.stdout)] == [schedule["id"]]
    server.live_through(1)
    admin.post("/schedules/s/resume").ok()
    server.live_through(59)
    assert history(admin) == []
    server.live_through(1)
    assert len(history(admin)) == 1
    assert admin.events(action="schedule.pause")[0]["actor"].startswith("(host:")
