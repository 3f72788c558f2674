"""Holds each `@checked_in_view` route to its declaration, which the gate does not enforce.

This shows that the checks are made. test_access_table.py shows that their answers are obeyed.
"""

from flask import render_template_string

from app.access.catalogue import Permission
from app.executions.models import Execution
from blueprints.gate.current import current_caller
from blueprints.gate.policy import Condition, checked_in_view
from blueprints.workflows.executions import ExecutionDetail
from tests.support import url_map
from tests.support.harness import claims_of
from tests.support.rights_spy import RightsSpy
from tests.support.world import policies_by_route

# Between them they take every branch: a wide permission spares its holder the check of a narrow one.
CALLERS = ("admin_token", "namespace_key", "viewer", "roleless")
# Where the world's usual request is too plain to need all that the route declares.
CHANGES = {
    "POST /workflows": {"tasks": {"only": {"command": ["true"], "secrets": ["key"], "writes": ["key"]}}},
    "GET /ui/explain": {"permission": "a", "subject": "marked-account"},
}


def declarations(app, kind):
    """The checks of one kind, Permission or Condition, that each route declares."""
    declared = {
        route: {check for check in getattr(policy, "view_checks", ()) if isinstance(check, kind)}
        for route, policy in policies_by_route(app).items()
    }
    return {route: checks for route, checks in declared.items() if checks}


def faults_of(route, declared, spy, send):
    """What is wrong with a route that declares these permissions. `send(caller)` makes a request to it."""
    faults, seen, successes = [], set(), 0
    for caller in CALLERS:
        spy.checked.clear()
        if send(caller).status < 400:
            successes += 1
            if not spy.checked & declared:
                faults.append(f"{route} answered {caller} without a check")
        seen |= spy.checked
    assert successes, f"{route} refused every caller. Give it a request that it accepts in tests/support/world.py"
    return faults + [f"{route} never checked {permission.name}" for permission in sorted(declared - seen)]


def test_no_view_succeeds_without_checking_the_permissions_that_it_declares(world, monkeypatch):
    routes, spy, faults = declarations(world.server.app, Permission), RightsSpy(monkeypatch), []
    for route, declared in routes.items():
        faults += faults_of(route, declared, spy, lambda caller, r=route: world.call(r, caller, **CHANGES.get(r, {})))
    assert len(routes) > 30
    assert not faults, "\n".join(faults)


def test_a_view_that_forgets_its_check_is_caught(server, monkeypatch):
    def careful():
        current_caller().rights.require(Permission.EXECUTIONS_READ)
        return {}

    def forgetful():
        return {}

    def checks_something_else():
        current_caller().rights.require(Permission.SCHEDULES_READ)
        return {}

    def asks_only_in_its_template():
        return render_template_string("{{ can(Permission.EXECUTIONS_READ) }}")

    def asks_only_in_its_reply_schema():
        return ExecutionDetail(only=["input"]).dump(Execution(namespace="a", workflow="b"))

    views = (careful, forgetful, checks_something_else, asks_only_in_its_template, asks_only_in_its_reply_schema)
    url_map.unshare(server.app)
    for view in views:
        server.app.get(f"/{view.__name__}")(checked_in_view(Permission.EXECUTIONS_READ)(view))
    viewer, spy = server.admin.user("viewer", "viewer"), RightsSpy(monkeypatch)
    declared = declarations(server.app, Permission)
    for view in views:
        path = f"/{view.__name__}"
        route = f"GET {path}"
        unchecked = [f"{route} answered {caller} without a check" for caller in CALLERS]
        expected = [] if view is careful else [*unchecked, f"{route} never checked EXECUTIONS_READ"]
        assert faults_of(route, declared[route], spy, lambda _, path=path: viewer.get(path)) == expected


def test_each_condition_tells_a_request_that_meets_it_from_one_that_does_not(world):
    def status(route, caller, **changes):
        return world.call(route, caller, **changes).status

    # For each condition: the statuses of a request that meets it, and of the same request when it does not.
    trials = {
        Condition.CURRENT_PASSWORD: lambda route: [
            status(route, "viewer", current_password=password) for password in ("pw", "wrong")
        ],
        Condition.BROWSER_SESSION: lambda route: [
            status(route, caller, user_code=world.user_code) for caller in ("admin_cookie", "admin_token")
        ],
        Condition.FRESH_SIGN_IN: lambda route: [status(route, caller) for caller in ("admin_cookie", "admin_token")],
        Condition.OWN_TOKEN: lambda route: [
            status(route, "viewer", token=world.tokens[owner]) for owner in ("viewer", "operator")
        ],
        Condition.OWN_RIGHTS: lambda route: [
            status(route, "viewer", permission="a", subject=subject) for subject in ("viewer", "operator")
        ],
    }
    routes = declarations(world.server.app, Condition)
    assert set().union(*routes.values()) == set(Condition)
    for route, conditions in routes.items():
        # Someone else's session is passed over and not refused, so the next test looks at the effect.
        for condition in conditions - {Condition.OWN_SESSION}:
            met, unmet = trials[condition](route)
            assert (met < 400, unmet) == (True, 403), f"{route}: {condition}"


def test_only_its_owner_ends_a_session(server, admin):
    (route,) = (route for route, each in declarations(server.app, Condition).items() if Condition.OWN_SESSION in each)
    owner = admin.user("owner")
    form = {"session": claims_of(owner.token)["sid"]}
    for sender, afterwards in ((admin, 200), (owner, 401)):
        assert sender.request(*route.split(), data=form).status == 303
        assert owner.get("/auth/me").status == afterwards
