"""Tries every route with every kind of caller, against the expectations in access_table.txt."""

import re
from http.cookies import SimpleCookie
from pathlib import Path

import pytest

from tests.support.harness import stop_committing
from tests.support.odd_provider import OddProvider
from tests.support.pages import Visitor
from tests.support.world import policies_by_route

ADMINS = {"admin_token", "admin_query", "admin_cookie", "admin_key", "admin_jwt_key"}
# The scoped keys belong to an admin, so it is their scope alone that stops them.
RUNNERS = ADMINS | {"operator", "namespace_key", "workflow_key"}
READERS = RUNNERS | {"viewer"}
OUTSIDERS = {"foreign_admin", "foreign_worker", "other_namespace_key", "other_workflow_key", "roleless", "idle_worker"}
SIGNED_IN = READERS | OUTSIDERS | {"worker"}
TOKENS = {
    "task",
    "workload",
    "recovery_key",
    "sibling_task",
    "ended_task",
    "foreign_task",
    "bootstrap_token",
    "join_token",
    "refresh_token",
    "application_token",
}
ANYONE = SIGNED_IN | TOKENS | {"anonymous", "garbage"}
GROUPS = {
    "admins": ADMINS,
    "runners": RUNNERS,
    "readers": READERS,
    "signed_in": SIGNED_IN,
    "anyone": ANYONE,
}
# What a caller who is let through gets, where that is not a success.
SPECIAL_STATUS = {
    **{f"{method} /execution/<family>/<lookup>": 400 for method in ("GET", "POST", "PUT", "DELETE")},
    "GET /execution/task-instances/<question>": 400,
    "GET /execution/task-instances/previous/<dag_id>/<task_id>": 400,
    "GET /execution/task-instances/<attempt_id>/validate-inlets-and-outlets": 400,
}


def read_table():
    table = {}
    for line in Path(__file__).with_name("access_table.txt").read_text().splitlines():
        if line and not line.startswith("#"):
            route, policy, names = line.split(" | ")
            allowed = {caller for name in names.split() if name[0] != "-" for caller in GROUPS.get(name, {name})}
            table[route] = policy, allowed - {name[1:] for name in names.split() if name[0] == "-"}
    return table


TABLE = read_table()
SINGLE_SIGN_ON = [route for route in TABLE if "<provider>" in route]


def test_the_table_lists_every_route_with_its_policy(server):
    declared = {route: str(policy) for route, policy in policies_by_route(server.app).items()}
    assert declared == {route: policy for route, (policy, _) in TABLE.items()}


@pytest.mark.parametrize("route", [route for route in TABLE if route not in SINGLE_SIGN_ON])
def test_a_route_admits_exactly_the_expected_callers(lasting_world, monkeypatch, route):
    world, (_, allowed), surprises = lasting_world, TABLE[route], []
    stop_committing(monkeypatch)
    assert world.tokens.keys() == ANYONE
    assert allowed, "A row that admits nobody would pass on a 404. Give the world what the route needs"
    for caller in sorted(ANYONE):
        reply = world.call(route, caller)
        sent_to_sign_in = "logout" not in route or route == "GET /auth/logout"
        sent_to_sign_in &= "/api/" not in route and reply.headers.get("Location", "").startswith("/auth/login")
        # Flux's clients expect a 400 for a role that does not exist.
        refused = reply.status in (401, 403, 404) or sent_to_sign_in or "There is no role" in reply.text
        admitted = not refused and (reply.status < 400 or reply.status == SPECIAL_STATUS.get(route))
        if not (admitted if caller in allowed else refused):
            surprises.append(f"{caller}: {reply.status} {reply.text[:120]}")
        elif admitted and caller in OUTSIDERS and route.startswith("GET") and leaks(world, route, caller, reply):
            surprises.append(f"{caller} is shown too much: {reply.text[:200]}")
    assert not surprises, "\n".join(surprises)


@pytest.fixture
def provider():
    started = OddProvider()
    yield started
    started.stop()


def test_anyone_may_begin_single_sign_on_and_only_the_same_browser_may_finish_it(lasting_world, provider, monkeypatch):
    oidc = {"auth__oidc__issuer": provider.issuer, "auth__oidc__audience": "api", "auth__oidc__client_id": "client"}
    server = lasting_world.server.twin(auth__providers="oidc,password,api_keys", **oidc)
    provider.now = server.clock
    stop_committing(monkeypatch)
    assert [TABLE[route][1] for route in SINGLE_SIGN_ON] == [ANYONE, ANYONE]
    for caller, token in lasting_world.tokens.items():
        visitor, headers = Visitor(server), {"Authorization": f"Bearer {token}"} if token else {}
        if caller == "admin_cookie":
            cookies = SimpleCookie(lasting_world.cookie_headers["Cookie"])
            visitor.cookies, headers = {name: cookie.value for name, cookie in cookies.items()}, {}
        leaving = visitor.get("/auth/oidc/login", headers=headers).headers["Location"]
        assert leaving.startswith(provider.issuer), caller
        callback = f"/auth/oidc/callback?{provider.authorize(leaving)}"
        assert server.using(token).get(callback).status == 401, caller
        finished = visitor.get(callback, headers=headers)
        assert (finished.status, finished.headers["Location"]) == (303, "/"), caller
        assert any(cookie.startswith("_token=ey") for cookie in finished.headers.getlist("Set-Cookie")), caller


def leaks(world, route, caller, reply):
    if caller in ("other_workflow_key", "idle_worker") and re.search("/configs|/variables", route):
        # Config values belong to the namespace, and both may read those.
        return '"key":"key"' in reply.text
    return (
        "marked" in reply.text or world.run.id in reply.text or bool(re.search(r'"total(_entries)?":[1-9]', reply.text))
    )
