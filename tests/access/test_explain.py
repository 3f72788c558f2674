"""Holds `explain` to what the routes do, for every permission in the catalogue."""

from dataclasses import dataclass, field

import pytest

from app.access.catalogue import Permission
from tests.support.api import manifest
from tests.support.harness import stop_committing
from tests.support.pages import Visitor

# The world's worker, since only a worker can be let into the worker routes.
SUBJECT = "marked-worker"
NAMES = {"namespace": "inside", "task": "ready", "subject": "marked-account"}
SCOPES = ("tenant", "namespace:inside", "workflow:inside/marked", "namespace:outside")


def named(permission):
    name = {"workflow": "marked", "secret": "key", "config": "setting"}.get(permission.partition(":")[0])
    return permission.format(name=name, **NAMES)


@dataclass
class Exercise:
    """A request that needs a permission, with the others that it `needs`, or else any one of `instead`."""

    route: str
    needs: tuple = ()
    instead: tuple = ()
    changes: dict = field(default_factory=dict)


RUN = "POST /workflows/<namespace>/<name>/run"
EXERCISES = {
    Permission.WORKFLOW_READ: Exercise("GET /workflows/<namespace>/<name>"),
    Permission.WORKFLOW_TRIGGER: Exercise(RUN, needs=(Permission.TASK_EXECUTE,)),
    Permission.WORKFLOW_RUN: Exercise("POST /executions/<execution_id>/resume", needs=(Permission.TASK_EXECUTE,)),
    Permission.WORKFLOW_SCHEDULE: Exercise("POST /schedules/<reference>/pause"),
    Permission.WORKFLOW_REGISTER: Exercise("POST /workflows", changes=manifest("marked", "inside")),
    Permission.TASK_EXECUTE: Exercise(RUN, needs=(Permission.WORKFLOW_RUN,)),
    Permission.EXECUTIONS_READ: Exercise("GET /executions/<execution_id>", instead=(Permission.WORKFLOW_READ,)),
    Permission.SCHEDULES_READ: Exercise(
        "GET /schedules/<reference>", instead=(Permission.WORKFLOW_READ, Permission.WORKFLOW_SCHEDULE)
    ),
    Permission.SCHEDULES_MANAGE: Exercise("POST /schedules/<reference>/pause", instead=(Permission.WORKFLOW_SCHEDULE,)),
    Permission.SECRET_USE: Exercise("POST /workflows", needs=(Permission.WORKFLOW_REGISTER,)),
    Permission.SECRET_MANAGE: Exercise("PUT /admin/secrets/<name>"),
    Permission.GATE_SERVE: Exercise("POST /gates/<namespace>/read", changes={"task": "work"}),
    Permission.GATE_LOAD: Exercise("POST /gates/<namespace>/read"),
    Permission.WEBHOOK_MANAGE: Exercise("DELETE /webhooks/<name>"),
    Permission.CONFIG_READ: Exercise("GET /configs/<name>"),
    Permission.IMPERSONATE: Exercise(
        "POST /schedules", needs=(Permission.SCHEDULES_MANAGE, Permission.WORKFLOW_RUN, Permission.TASK_EXECUTE)
    ),
    Permission.WORKER: Exercise("POST /workers/<name>/pong"),
    Permission.PRINCIPALS_READ: Exercise("GET /admin/principals"),
    Permission.PRINCIPALS_MANAGE: Exercise("POST /admin/principals"),
    Permission.ROLES_READ: Exercise("GET /admin/roles"),
    Permission.ROLES_MANAGE: Exercise("POST /admin/roles"),
    Permission.ADMIN_SECRETS_READ: Exercise("GET /admin/secrets/<name>"),
    Permission.ADMIN_SECRETS_MANAGE: Exercise("POST /admin/secrets", changes={"namespace": "elsewhere"}),
    Permission.WORKERS_READ: Exercise("GET /workers"),
    Permission.WORKERS_MANAGE: Exercise("POST /admin/workers/<name>/drain"),
    Permission.APPLICATIONS_READ: Exercise("GET /admin/applications"),
    Permission.APPLICATIONS_MANAGE: Exercise("POST /admin/applications"),
    Permission.POLICY_READ: Exercise("GET /admin/policy"),
    Permission.POLICY_MANAGE: Exercise("PUT /admin/policy"),
    Permission.TENANTS_READ: Exercise("GET /admin/tenants"),
    Permission.TENANTS_MANAGE: Exercise("POST /admin/tenants/<name>/<switch>"),
    Permission.AUDIT_READ: Exercise("GET /admin/audit"),
    Permission.METRICS_READ: Exercise("GET /metrics"),
}


@pytest.fixture(scope="module")
def probed(lasting_world):
    """The world, in which SUBJECT holds only the role `probe`, and has a key of each scope."""
    admin, path = lasting_world.server.admin, f"/admin/principals/{SUBJECT}"
    admin.post("/admin/roles", {"name": "probe", "permissions": ["*"]}).ok()
    admin.post(f"{path}/roles", {"role": "probe"}).ok()
    admin.delete(f"{path}/roles/worker").ok()
    for number, scope in enumerate(SCOPES):
        lasting_world.tokens[scope] = admin.post(f"{path}/keys", {"name": f"k{number}", "scope": scope}).ok()["key"]
    return lasting_world


def set_grants(admin, grants):
    removed = [each for each in admin.get("/admin/roles/probe").ok()["permissions"] if each not in grants]
    admin.patch("/admin/roles/probe", {"add_permissions": grants, "remove_permissions": removed}).ok()


def explain(api, permission, **more):
    return api.post("/auth/explain", {"permission": permission, **more}).ok()


@pytest.mark.parametrize("permission", Permission, ids=lambda permission: permission.name)
def test_explain_says_yes_exactly_where_the_route_does(probed, permission):
    assert permission in EXERCISES, "Add a request that needs this permission to EXERCISES"
    exercise, admin, outcomes = EXERCISES[permission], probed.server.admin, set()
    asked, needs = named(permission), [named(each) for each in exercise.needs]
    stem = asked.rpartition(":")[0]
    others = [named(each) for each in Permission if each != permission and each not in exercise.instead]
    for grants in ([], [asked], [f"{stem}:manage"], [f"{stem}:read"], others, ["*"]):
        set_grants(admin, [*grants, *needs])
        for scope in SCOPES if grants == ["*"] else ["tenant"]:
            with pytest.MonkeyPatch.context() as patch:
                stop_committing(patch)
                reply = probed.call(exercise.route, scope, **exercise.changes)
            assert reply.status < 300 or reply.status in (403, 404), reply
            answers = [explain(probed.server.using(probed.tokens[scope]), each) for each in (asked, *needs)]
            # These permissions name no namespace, so the answer can only say how far the key reaches.
            out_of_scope = scope == "namespace:outside" and any(scope in each for each in answers[0]["warnings"])
            promised = all(answer["allowed"] for answer in answers) and not out_of_scope
            assert promised == (reply.status < 300), (grants, scope, answers, reply)
            if scope == "tenant":
                assert explain(admin, asked, subject=SUBJECT)["reason"] == answers[0]["reason"]
            outcomes.add(promised)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("route", "permission", "caller", "reason"),
    [
        ("GET /admin/tenants", "admin:tenants:read", "foreign_admin", "only in tenant default"),
        ("POST /admin/tenants", "admin:tenants:manage", "foreign_admin", "only in tenant default"),
        ("POST /workers/<name>/pong", "worker:*:*", "admin_token", "root is a user"),
    ],
)
def test_explain_says_no_where_no_role_is_enough(lasting_world, route, permission, caller, reason):
    answer = explain(lasting_world.server.using(lasting_world.tokens[caller]), permission)
    assert (lasting_world.call(route, caller).status, answer["allowed"]) == (403, False)
    assert reason in answer["reason"]


@pytest.mark.parametrize(
    ("permission", "nearest"),
    [
        ("schedule:nightly:manage", "schedule:*:manage"),
        (
            "secret:finance:KEY:read",
            "admin:secrets:read, which shows every secret",
        ),
        ("workflows:a:b:run", "workflow:a:b:run"),
        ("worker:w1:*", "worker:*:*"),
    ],
)
def test_a_permission_that_nothing_checks_is_not_allowed_even_to_an_admin(lasting_world, permission, nearest):
    answer = explain(lasting_world.server.admin, permission)
    assert not answer["allowed"]
    assert f"checks {permission}. The nearest permission that is checked is {nearest}" in answer["reason"]


def test_another_programs_permission_is_answered_by_the_roles_with_a_warning(lasting_world):
    answer = explain(lasting_world.server.admin, "reports:sales:read")
    assert (answer["allowed"], answer["warnings"]) == (True, ["Nothing in Taskpass checks reports:sales:read"])


def test_explain_warns_where_a_held_permission_is_not_enough(probed):
    admin, run = probed.server.admin, named(Permission.WORKFLOW_RUN)
    set_grants(admin, [run])
    assert explain(admin, run, subject=SUBJECT)["warnings"] == [
        f"To start this workflow, {SUBJECT} also needs {named(Permission.TASK_EXECUTE)}"
    ]
    # The names of its tasks are not for someone who may not see the workflow.
    assert explain(admin.account("auditor", permissions=["admin:principals:read"]), run, subject=SUBJECT) == explain(
        admin, run, subject=SUBJECT
    ) | {"warnings": []}
    assert explain(admin, run)["warnings"] == []
    assert "must register as a worker" in explain(admin, "worker:*:*", subject="opaque")["warnings"][0]
    assert explain(admin, "worker:*:*", subject="idle")["warnings"] == []


def test_explain_says_when_a_role_shows_only_a_workers_own_executions(server, admin):
    admin.account("robot", "worker")
    assert "in which it holds a task" in explain(admin, "execution:*:read", subject="robot")["warnings"][0]
    browser = Visitor(server)
    browser.sign_in()
    assert "in which it holds a task" in browser.get("/ui/explain?subject=robot&permission=execution:*:read").text
    admin.post("/admin/roles", {"name": "zealous", "permissions": ["execution:*:read"]}).ok()
    admin.post("/admin/principals/robot/roles", {"role": "zealous"}).ok()
    answer = explain(admin, "execution:*:read", subject="robot")
    assert (answer["role"], answer["warnings"]) == ("zealous", [])


def test_explain_says_that_managing_secrets_lists_them_but_shows_no_value(admin):
    keeper = admin.account("keeper", permissions=["admin:secrets:manage"])
    keeper.get("/admin/secrets").ok()
    assert explain(keeper, "admin:secrets:read")["reason"].endswith("lists the names of secrets, but shows no value")
    assert explain(admin.account("nobody"), "admin:secrets:read")["reason"].endswith("grants admin:secrets:read")
