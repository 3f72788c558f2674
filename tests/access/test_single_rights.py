"""Callers who lack just one right. In the access table, a second check often refuses whoever the first one would."""

import pytest

from app.access import permissions
from app.access.catalogue import Permission
from tests.support.api import manifest
from tests.support.harness import stop_committing
from tests.support.world import policies_by_route

ANY_NAME = dict.fromkeys(("namespace", "name", "task", "subject"), "*")


@pytest.mark.parametrize(
    "lacking",
    [Permission.PRINCIPALS_MANAGE, Permission.WORKERS_MANAGE, Permission.CONFIG_READ],
    ids=lambda permission: permission.name,
)
def test_every_other_permission_together_opens_no_route_that_requires_this_one(lasting_world, monkeypatch, lacking):
    world = lasting_world
    grants = [each.format(**ANY_NAME) for each in Permission if each not in permissions.alternatives(lacking)]
    world.tokens[lacking.name] = world.server.admin.account(lacking.name, permissions=grants).token
    stop_committing(monkeypatch)
    policies = policies_by_route(world.server.app)
    routes = [route for route, policy in policies.items() if getattr(policy, "permission", None) == lacking]
    assert routes
    assert {route: world.call(route, lacking.name).status for route in routes} == dict.fromkeys(routes, 403)


def test_every_other_permission_together_changes_no_schedule(lasting_world, monkeypatch):
    world, enough = lasting_world, (Permission.WORKFLOW_SCHEDULE, Permission.SCHEDULES_MANAGE)
    grants = [each.format(**ANY_NAME) for each in Permission if each not in enough]
    world.tokens["no scheduler"] = world.server.admin.account("no-scheduler", permissions=grants).token
    stop_committing(monkeypatch)
    routes = [route for route in policies_by_route(world.server.app) if "/schedules" in route and "GET" not in route]
    assert routes
    assert {route: world.call(route, "no scheduler").status for route in routes} == dict.fromkeys(routes, 403)


def test_airflows_route_shows_a_config_value_only_to_its_reader(lasting_world):
    statuses = [
        lasting_world.server.using(lasting_world.tokens[caller])
        .get("/api/v2/variables/setting?namespace=inside")
        .status
        for caller in ("viewer", "roleless")
    ]
    assert statuses == [200, 403]


def test_only_a_workflows_reader_learns_what_running_it_needs(lasting_world):
    replies = [
        lasting_world.call("GET /auth/permissions", each, workflow="inside/marked") for each in ("viewer", "roleless")
    ]
    assert [(reply.status, "task:ready" in reply.text) for reply in replies] == [(200, True), (403, False)]


@pytest.mark.parametrize("action", ["cancel", "resume", "tasks/work/restart"])
def test_acting_on_a_hidden_execution_does_not_show_that_it_exists(lasting_world, action):
    stranger = lasting_world.server.using(lasting_world.tokens["roleless"])
    hidden, absent = (stranger.post(f"/executions/{each}/{action}") for each in (lasting_world.run.id, "absent"))
    assert (hidden.status, hidden.json["detail"]) == (404, absent.json["detail"])


def test_registering_does_not_show_whether_a_hidden_nested_workflow_exists(admin):
    admin.register("present", "theirs")
    author = admin.account("author", permissions=["workflow:mine:*"])
    statuses = [
        author.post("/workflows", manifest("outer", "mine", only={"workflow": key})).status
        for key in ("theirs/present", "theirs/absent", "mine/absent")
    ]
    assert statuses == [200, 200, 400]


def test_a_new_version_moves_no_schedule_for_an_uploader_who_could_not_run_it(admin):
    admin.register()
    admin.account("robot", "operator")
    timing = {"type": "interval", "interval_seconds": 60}
    schedule = {"name": "s", "workflow_name": "flow", "run_as_service_account": "robot", "schedule_config": timing}
    admin.post("/schedules", schedule).ok()
    grants = ["workflow:default:flow:register", "workflow:default:flow:run", "principal:robot:impersonate"]
    uploader = admin.account("uploader", permissions=grants)
    for task, behind in (({}, False), ({"restricted": True}, True)):
        uploader.register(changed=task)
        assert admin.get("/schedules/s").ok()["behind"] is behind
