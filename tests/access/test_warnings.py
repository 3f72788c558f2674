"""What is accepted but does less than it seems to gets a warning: a misspelt grant, or a filter that cannot match."""

import json

import pytest

from app.access import spelling
from app.access.catalogue import Permission
from app.access.roles import BUILT_IN
from tests.support.pages import Visitor

TYPO = "workflows:finance:*:run"
TYPO_WARNING = f"Nothing in Taskpass checks {TYPO}. The nearest permission that is checked is workflow:finance:*:run"


@pytest.mark.parametrize(
    ("grant", "nearest"),
    [
        (TYPO, "workflow:finance:*:run"),
        ("Workflow:finance:*", "workflow:finance:*"),
        ("workflow:finance:run", "workflow:finance:NAME:run"),
        ("workflow:fin*:pay:run", "workflow:NAMESPACE:pay:run"),
        ("workflow:{ns}:pay:read", "workflow:NAMESPACE:pay:read"),
        ("workflow:a:b:regsiter", "workflow:a:b:register"),
        ("workflow:a:b:load:execute", "workflow:a:b:task:load:execute"),
        ("execution:abc:read", "execution:*:read"),
        ("worker:w1:*", "worker:*:*"),
        ("admin:audits:raed", "admin:audit:read"),
        ("roles:manage", "admin:roles:manage"),
        ("reports:sales:read", None),
    ],
)
def test_a_grant_that_allows_nothing_is_known_with_what_was_probably_meant(grant, nearest):
    assert (spelling.has_effect(grant), spelling.nearest(grant)) == (False, nearest)


def test_no_grant_that_allows_something_is_taken_for_a_mistake():
    names = {"namespace": "a", "name": "b", "task": "c", "subject": "d"}
    grants = [each.format(**names) for each in Permission] + [each for _, role in BUILT_IN.values() for each in role]
    grants += ["*:*:read", "admin:*", "workflow:a:*", "admin:audit:manage", "config:a/{b}:read", "secret:a:x/y:use"]
    assert [grant for grant in grants if not spelling.has_effect(grant)] == []


def test_a_misspelt_grant_is_kept_with_a_warning_in_the_api_and_the_console(server, admin):
    created = admin.post("/admin/roles", {"name": "typo", "permissions": [TYPO, "config:*:read"]}).ok()
    assert (created["permissions"], created["warnings"]) == ([TYPO, "config:*:read"], [TYPO_WARNING])
    assert admin.post("/admin/roles/typo/clone", {"new_name": "copy"}).ok()["warnings"] == [TYPO_WARNING]
    assert admin.patch("/admin/roles/copy", {"remove_permissions": [TYPO]}).ok()["warnings"] == []
    assert admin.patch("/admin/roles/copy", {"add_permissions": [TYPO]}).ok()["warnings"] == [TYPO_WARNING]
    browser = Visitor(server)
    browser.sign_in()
    page = browser.get(browser.submit("/ui/roles/typo/permissions", remove="a b c d e f g").headers["Location"]).text
    for warning in (TYPO_WARNING, "a was not in the role", "e was not in the role", "2 more warning(s)"):
        assert page.count(warning) == 1


def test_a_long_list_of_misspelt_grants_is_counted(admin):
    warnings = admin.post("/admin/roles", {"name": "r", "permissions": [f"a:{n}" for n in range(25)]}).ok()["warnings"]
    assert (len(warnings), warnings[-1]) == (21, "Nothing in Taskpass checks 5 more of this role's permissions")


def test_a_change_to_a_role_that_does_not_do_what_it_seems_to_gets_a_warning(admin):
    def warnings(**change):
        return admin.patch("/admin/roles/r", change).ok()["warnings"]

    grants = [f"admin:{area}:{verb}" for area in ("roles", "secrets") for verb in ("read", "manage")]
    admin.post("/admin/roles", {"name": "r", "permissions": [*grants, "execution:*:read"]}).ok()
    assert warnings(remove_permissions=["admin:roles:read", "admin:secrets:read"]) == [
        "admin:roles:read is still in force through admin:roles:manage"
    ]
    assert "shows only the executions in which" in warnings(add_permissions=["worker:*:*"])[0]
    assert warnings(add_permissions=["admin:tenants:read"]) == []
    elsewhere = admin.tenant("acme").post("/admin/roles", {"name": "r", "permissions": ["admin:tenants:read"]}).ok()
    assert elsewhere["warnings"] == ["Permissions over tenants count only in tenant default"]


def list_warnings(api, path):
    reply = api.get(path)
    assert reply.status == 200
    return json.loads(reply.headers.get("Taskpass-Warnings", "[]"))


@pytest.mark.parametrize(
    ("path", "ending"),
    [
        ("/admin/audit?target=setting", "No event has the target setting. The nearest is inside/setting"),
        ("/admin/audit?action=secrets.set", "No event has the action secrets.set. The nearest is secret.set"),
        ("/admin/audit/export?actor=amdin", "The nearest is admin"),
        ("/admin/audit?actor=%D1%8F%25", "No event has the actor я%"),
        ("/admin/audit?outcome=denied", "No event has the outcome denied. An outcome is success or refused"),
        ("/admin/audit?since=2030-01-01T00:00:00Z&until=2030-01-01T00:00:00Z", "does not end after it begins"),
        ("/executions?namespace=insde", "The nearest is inside"),
        ("/executions?workflow_name=market", "The nearest is marked"),
        ("/schedules?workflow_name=market", "The nearest is marked"),
        ("/workflows?namespace=insde", "The nearest is inside"),
        ("/admin/secrets?namespace=insde", "The nearest is inside"),
    ],
)
def test_a_filter_that_can_match_nothing_gets_a_warning(lasting_world, path, ending):
    (warning,) = list_warnings(lasting_world.server.admin, path)
    assert warning.endswith(ending)


def test_sound_filters_get_no_warning_even_if_nothing_meets_them_all(lasting_world):
    for path in ("/admin/audit?action=secret.set&outcome=refused", "/executions?namespace=inside&state=failed"):
        assert list_warnings(lasting_world.server.admin, path) == []


def test_a_warning_tells_nothing_of_what_the_caller_may_not_see(lasting_world):
    for caller in ("other_namespace_key", "foreign_admin", "roleless"):
        api = lasting_world.server.using(lasting_world.tokens[caller])
        for path in ("/executions?workflow_name=marke", "/schedules?workflow_name=marke", "/workflows?namespace=insid"):
            (warning,) = list_warnings(api, path)
            assert "nearest" not in warning
    foreign = lasting_world.server.using(lasting_world.tokens["foreign_admin"])
    assert list_warnings(foreign, "/admin/audit?target=inside/key") == ["No event has the target inside/key"]


def test_the_consoles_audit_log_warns_too_and_marks_what_a_task_did(server, admin, worker):
    admin.secret("key", "value")
    admin.launch(only={"secrets": ["key"]})
    worker.start().read("key").ok()
    admin.get("/admin/secrets/key").ok()
    browser = Visitor(server)
    browser.sign_in()
    assert "The nearest is secret.read" in browser.get("/ui/audit?action=secrets.read").text
    page = browser.get("/ui/audit?action=secret.read").text
    assert (page.count("<code>secret.read</code>"), page.count("via a task")) == (2, 1)
