"""A further role never takes anything away."""

import itertools

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.access.catalogue import Permission
from app.access.roles import BUILT_IN
from tests.support.harness import stop_committing

LISTS = {
    "GET /executions": lambda reply: [each["execution_id"] for each in reply["executions"]],
    "GET /workflows": lambda reply: [each["name"] for each in reply],
    "GET /schedules": lambda reply: [each["id"] for each in reply],
    "GET /api/v2/variables": lambda reply: [each["key"] for each in reply["variables"]],
    "GET /admin/secrets": list,
    "GET /executions/<execution_id>": lambda reply: [task["name"] for task in reply["tasks"]],
    "POST /executions/<execution_id>/cancel": lambda reply: [task["name"] for task in reply["tasks"]],
}
OTHERS = (
    "GET /executions/<execution_id>/tasks/<task>/logs",
    "GET /schedules/<reference>",
    "GET /api/v2/variables/<key>",
    "GET /configs/<name>",
    "POST /workflows",
    "POST /workflows/<namespace>/<name>/run",
    "POST /schedules/<reference>/pause",
    "PUT /admin/secrets/<name>",
    "POST /admin/principals/<reference>/roles",
)
ANY_NAME = dict.fromkeys(("namespace", "name", "task", "subject"), "*")
GRANTS = [*(each.format(**ANY_NAME) for each in Permission), "workflow:inside:*", "workflow:outside:*", "worker:w1:*"]
roles = st.sampled_from([grants for _, grants in BUILT_IN.values()]) | st.lists(st.sampled_from(GRANTS), max_size=8)
_numbers = itertools.count()


def access_of(world, caller):
    """Each route that admits the caller, and each item that a reply shows."""
    access = set()
    with pytest.MonkeyPatch.context() as patch:
        stop_committing(patch)
        for route in (*LISTS, *OTHERS):
            if (reply := world.call(route, caller)).status < 300:
                access |= {route, *((route, item) for item in LISTS.get(route, lambda _: ())(reply.json))}
    return access


@settings(derandomize=True, database=None, deadline=None, max_examples=5)
@given(roles, roles, st.sampled_from(["tenant", "namespace:inside"]))
@example(["execution:*:read"], BUILT_IN["worker"][1], "tenant")
@example(["execution:*:read", "workflow:*:*:run"], ["worker:w1:*"], "namespace:inside")
def test_a_principal_with_two_roles_can_do_all_that_each_allows_alone(lasting_world, first, second, scope):
    admin, name = lasting_world.server.admin, f"holder-{next(_numbers)}"
    lasting_world.tokens[name] = admin.account(name, scope=scope).token
    path, alone = f"/admin/principals/{name}/roles", set()
    for role, grants in ((f"{name}-first", first), (f"{name}-second", second)):
        admin.post("/admin/roles", {"name": role, "permissions": grants}).ok()
        admin.post(path, {"role": role}).ok()
        alone |= access_of(lasting_world, name)
        admin.delete(f"{path}/{role}").ok()
    for role in (f"{name}-first", f"{name}-second"):
        admin.post(path, {"role": role}).ok()
    assert alone - access_of(lasting_world, name) == set()


def test_a_copy_of_the_worker_role_still_shows_only_held_executions(admin):
    run = admin.launch()
    admin.post("/admin/roles/worker/clone", {"new_name": "copy"}).ok()
    robot = admin.account("robot", "copy", permissions=["workflow:*:*:run"])
    assert (robot.get("/executions").ok()["total"], robot.get(run.path).status) == (0, 404)
    assert robot.post(f"{run.path}/cancel").ok()["tasks"] == []
