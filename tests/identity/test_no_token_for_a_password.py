"""Tries every way of getting a token, as someone who has only the password of an account that needs more."""

import pytest
from flask import request

from app import tokens
from app.identity import application_tokens, devices
from app.identity.trust import token_exchange
from blueprints.auth.oauth import GRANTS
from blueprints.gate.policy import public
from tests.support.applications import Application
from tests.support.factors import ADD, ASK, Enrolled
from tests.support.pages import Visitor
from tests.support.world import policies_by_route

LOGIN = {"username": "ada", "password": "pw"}


class Thief:
    """Knows the password, and has already used it in every way while it was enough."""

    def __init__(self, server):
        self.server, self.api, self.application = server, server.anonymous, Application(server.admin)
        self.old_browser, self.browser = Visitor(server), Visitor(server)
        self.old_browser.sign_in(**LOGIN)
        self.cli = self.api.post("/auth/token/cli", LOGIN).ok()
        self.user_tokens = [self.cli["access_token"], self.old_browser.cookies["_token"]]
        self.application_token = self.application.password(**LOGIN).ok()["access_token"]
        self.code = self.application.authorize(self.old_browser)["code"]
        self.approved = self.api.post("/oauth/device", data={"client_id": "cli"}).ok()
        self.old_browser.submit("/auth/device", user_code=self.approved["user_code"], decision="approve")

    def grant(self, grant_type, **form):
        return self.api.post("/oauth/token", data={"grant_type": grant_type, **form})

    def half_signed_in(self):
        self.browser.sign_in(**LOGIN)
        return self.browser


# Each way that a person gets a token, with the thief's try at it.
ROUTES = {
    "POST /auth/token": lambda thief: thief.api.post("/auth/token", LOGIN),
    "POST /auth/token/cli": lambda thief: thief.api.post("/auth/token/cli", data=LOGIN),
    "POST /auth/refresh": lambda thief: thief.api.post("/auth/refresh", {"refresh_token": thief.cli["refresh_token"]}),
    "POST /auth/login": lambda thief: thief.browser.sign_in(**LOGIN),
    "POST /auth/second-factor": lambda thief: thief.half_signed_in().submit(ASK),
}
OAUTH_GRANTS = {
    "password": lambda thief: thief.application.password(**LOGIN),
    "refresh_token": lambda thief: thief.grant("refresh_token", refresh_token=thief.cli["refresh_token"]),
    "authorization_code": lambda thief: thief.application.exchange(thief.code),
    devices.GRANT_TYPE: lambda thief: thief.grant(
        devices.GRANT_TYPE, client_id="cli", device_code=thief.approved["device_code"]
    ),
    token_exchange.GRANT_TYPE: lambda thief: thief.grant(
        token_exchange.GRANT_TYPE, subject_token=thief.cli["access_token"], service_account="ada", **LOGIN
    ),
}
# These give nothing even to someone whose password is enough.
NEVER_FOR_A_PASSWORD = {"POST /auth/second-factor", token_exchange.GRANT_TYPE}
# The provider decides how its people prove themselves, and a local password is never sent to it.
SINGLE_SIGN_ON = {"GET /auth/<provider>/login", "GET /auth/<provider>/callback"}
ISSUING = {*ROUTES, "POST /oauth/token"}
OTHER_PUBLIC_POSTS = {"POST /auth/logout", "POST /oauth/device", "POST /oauth/revoke"}


def gives_a_token(reply):
    return "access_token" in reply.text or any(c.startswith("_token=ey") for c in reply.headers.getlist("Set-Cookie"))


@pytest.mark.parametrize("protection", ["a factor", "the policy", "nothing"])
def test_no_way_gives_a_token_for_a_password_alone(server, admin, protection):
    admin.user("ada", "admin")
    thief = Thief(server)
    if protection == "a factor":
        Enrolled(server, "ada")
    elif protection == "the policy":
        admin.put("/admin/policy", {"require_second_factor": True}).ok()
    ways = [*ROUTES.items(), *OAUTH_GRANTS.items()]
    worked = [name for name, attempt in ways if gives_a_token(attempt(thief))]
    if protection == "nothing":
        # This shows that the tries are well formed.
        assert worked == [name for name, _ in ways if name not in NEVER_FOR_A_PASSWORD]
        return
    assert worked == []
    assert [server.using(token).get("/auth/me").status for token in thief.user_tokens] == [401, 401]
    assert thief.application.me(thief.application_token).status == 401
    waiting = thief.api.post("/oauth/device", data={"client_id": "cli"}).ok()
    for browser in (thief.old_browser, thief.half_signed_in()):
        replies = [browser.get(path) for path in ("/ui", ADD, thief.application.path())]
        replies.append(browser.submit("/auth/device", user_code=waiting["user_code"], decision="approve"))
        assert [reply.headers["Location"].partition("?")[0] for reply in replies] == ["/auth/login"] * 4
        change = {"current_password": "pw", "new_password": "new"}
        assert browser.request("POST", "/auth/password", json=change).status == 401


def test_every_grant_and_every_public_route_that_takes_a_body_is_listed(server):
    assert GRANTS.keys() == OAUTH_GRANTS.keys()
    open_to_all = {route for route, policy in policies_by_route(server.app).items() if policy == public}
    assert {route for route in open_to_all if not route.startswith("GET")} == ISSUING | OTHER_PUBLIC_POSTS


@pytest.mark.slow
def test_no_other_route_issues_a_token_to_a_person(world, monkeypatch):
    issued, sign, give = [], tokens.issue, application_tokens.issue

    def watched_sign(purpose, claims, *more, **options):
        if purpose is tokens.Purpose.USER and claims.get("kind") != "api_key":
            issued.append(request.path)
        return sign(purpose, claims, *more, **options)

    monkeypatch.setattr(tokens, "issue", watched_sign)
    monkeypatch.setattr(application_tokens, "issue", lambda *given: issued.append(request.path) or give(*given))
    issuing = set()
    for route in policies_by_route(world.server.app).keys() - SINGLE_SIGN_ON:
        if world.call(route, "admin_cookie").status == 401:
            world.call(route, "admin_token")
        # The world's usual user has a factor, so the sign-in page goes no further.
        if route == "POST /auth/login":
            world.call(route, "admin_cookie", username="viewer")
        if issued:
            issuing.add(route)
        issued.clear()
    assert issuing == ISSUING
