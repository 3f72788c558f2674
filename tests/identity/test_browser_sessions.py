"""Cookies, forms and the device grant."""

import pytest

from app.identity import devices
from blueprints.gate.hooks import POLL_HEADER
from tests.support.databases import ADMIN_PASSWORD
from tests.support.harness import claims_of, race
from tests.support.pages import Visitor


@pytest.fixture
def visitor(server):
    signed_in = Visitor(server)
    assert signed_in.sign_in().status == 303
    return signed_in


def test_a_cookie_is_renewed_near_expiry_but_never_past_the_sessions_greatest_age(make_server):
    server = make_server(auth__session_time=1000, auth__session_max_time=2000)
    visitor, began, expiries = Visitor(server), server.clock.now, []
    visitor.sign_in()
    for step in (500, 300, 800, 350):
        server.skip(step)
        visitor.get("/auth/me").ok()
        expiries.append(round(claims_of(visitor.cookies["_token"])["exp"] - began))
    assert expiries == [1000, 1800, 2000, 2000]
    server.skip(61)
    assert visitor.get("/auth/me").status == 401


def test_an_idle_session_ends(make_server):
    server = make_server(auth__session_idle_time=100)
    visitor = Visitor(server)
    visitor.sign_in()
    for step, status in ((90, 200), (90, 200), (101, 401), (0, 401)):
        server.skip(step)
        assert visitor.get("/auth/me").status == status


@pytest.mark.parametrize("page", ["/auth/account", "/auth/login"])
def test_a_pages_polling_keeps_no_session_alive_and_the_sign_in_page_says_why(make_server, page):
    server = make_server(auth__session_idle_time=600, auth__session_time=500)
    visitor = Visitor(server)
    visitor.sign_in()
    # The first poll also renews the cookie.
    for step in (400, 190):
        server.skip(step)
        visitor.get("/auth/me", headers={POLL_HEADER: "1"}).ok()
    server.skip(20)
    reply = visitor.get(page, headers={POLL_HEADER: "1"})
    shown = reply.text if reply.status == 200 else visitor.get(reply.headers["Location"]).text
    assert "signed out after 10 minutes without activity. Sign in again" in shown


def test_signing_out_of_an_idle_session_ends_it_for_good(server):
    strict = server.twin(auth__session_idle_time=100)
    visitor = Visitor(strict)
    visitor.sign_in()
    server.skip(101)
    strict.using(visitor.cookies["_token"]).post("/auth/logout")
    assert server.using(visitor.cookies["_token"]).get("/auth/me").refusal == (401, "token_revoked")


def test_signing_out_takes_a_post_and_ends_earlier_cookies_too(server, visitor):
    earlier = server.using(visitor.cookies["_token"])
    server.skip(28000)
    for path in ("/auth/logout", "/api/v2/auth/logout"):
        visitor.get(path)
    assert visitor.cookies["_token"] != earlier.token
    earlier.get("/auth/me").ok()
    visitor.submit("/auth/logout")
    assert ("_token" in visitor.cookies, earlier.get("/auth/me").status) == (False, 401)


def test_forms_need_this_browsers_csrf_token(server, visitor):
    credentials = {"username": "admin", "password": ADMIN_PASSWORD}
    assert Visitor(server).request("POST", "/auth/login", data=credentials).status == 403
    assert visitor.submit("/auth/account/end-session", csrf_token=Visitor(server).csrf_token()).status == 403
    assert visitor.submit("/auth/account/end-session", {"Sec-Fetch-Site": "same-site"}).status == 403
    assert visitor.submit("/auth/account/end-session", {"Sec-Fetch-Site": "same-origin"}).status == 303


def test_next_leads_only_to_our_own_pages(make_server):
    visitor = Visitor(make_server(server__public_url="http://localhost/tp"))
    assert visitor.sign_in(next="/tp/auth/account?a=b").headers["Location"] == "/tp/auth/account?a=b"
    for wanted in (
        "https://x.test/tp/",
        "//x.test",
        "/tp/\\x.test",
        "/tp/\t/",
        "/other",
        "/tp/../other",
        "/tp/%2E%2e/other",
    ):
        assert visitor.get("/auth/login", query_string={"next": wanted}).headers["Location"] == "/tp/"


def test_pages_carry_a_strict_policy_and_keep_markup_as_text(server):
    reply = Visitor(server).sign_in('"><script>alert(1)</script>', "x")
    assert (reply.status, "<script>" in reply.text, reply.headers["X-Frame-Options"]) == (401, False, "DENY")
    assert "unsafe" not in reply.headers["Content-Security-Policy"]
    assert reply.headers["Content-Security-Policy"].startswith("default-src 'none'")


def test_the_account_page_ends_ones_own_sessions_only(server, admin, visitor):
    other = admin.user("other")
    visitor.submit("/auth/account/end-session", session=claims_of(other.token)["sid"])
    assert claims_of(admin.token)["sid"] in visitor.get("/auth/account").text
    visitor.submit("/auth/account/end-session", session=claims_of(admin.token)["sid"])
    assert [each.get("/auth/me").status for each in (other, admin, visitor)] == [200, 401, 200]


def test_the_account_page_changes_the_password(server, visitor):
    change = {"current_password": ADMIN_PASSWORD, "new_password": "new"}
    assert "differ" in visitor.submit("/auth/account/password", **change, repeated_password="typo").text
    visitor.submit("/auth/account/password", **change, repeated_password="new")
    assert "Password changed" in visitor.get("/auth/account").text
    server.anonymous.sign_in(password="new")


class TestDeviceGrant:
    @pytest.fixture
    def device(self, server):
        return server.anonymous.post("/oauth/device", data={"client_id": "flux-api", "scope": "openid"}).ok()

    def poll(self, server, device, client_id="flux-api"):
        grant = {"grant_type": "urn:ietf:params:oauth:grant-type:device_code", "device_code": device["device_code"]}
        return server.anonymous.post("/oauth/token", data=grant | {"client_id": client_id})

    def error(self, *arguments):
        reply = self.poll(*arguments)
        assert reply.status == 400
        return reply.json["error"]

    def decide(self, visitor, device, decision="approve"):
        return visitor.submit(
            "/auth/device", user_code=device["user_code"].lower().replace("-", " "), decision=decision
        )

    def test_an_approved_code_is_collected_once_by_its_own_client(self, server, visitor, device):
        visitor.get(f"/auth/device?user_code={device['user_code']}")
        assert [self.error(server, device) for _ in range(2)] == ["authorization_pending", "slow_down"]
        self.decide(visitor, device)
        assert self.error(server, device, "another") == "invalid_grant"
        (tokens,) = [reply.json for reply in race(5, lambda _: self.poll(server, device)) if reply.status == 200]
        refresh = {"grant_type": "refresh_token", "refresh_token": tokens["refresh_token"]}
        assert (
            server.using(server.anonymous.post("/oauth/token", data=refresh).ok()["access_token"])
            .get("/auth/me")
            .status
            == 200
        )
        server.skip(11)
        assert server.anonymous.post("/oauth/token", data=refresh).json["error"] == "invalid_grant"

    def test_a_device_gets_no_more_time_than_the_session_that_approved_it(self, server, visitor, device):
        server.skip(300)
        self.decide(visitor, device)
        assert self.poll(server.twin(auth__session_max_time=1000), device).ok()["expires_in"] == 700

    def test_a_denied_code_gives_nothing(self, server, visitor, device):
        self.decide(visitor, device, "deny")
        assert (self.decide(visitor, device).status, self.error(server, device)) == (403, "access_denied")

    def test_an_expired_code_gives_nothing(self, server, visitor, device):
        server.skip(601)
        assert (self.decide(visitor, device).status, self.error(server, device)) == (403, "expired_token")

    def test_an_approval_dies_with_the_session_that_gave_it(self, server, visitor, device):
        self.decide(visitor, device)
        visitor.submit("/auth/logout")
        assert self.error(server, device) == "invalid_grant"

    def test_a_password_reset_while_the_code_is_collected_leaves_no_session(self, server, visitor, device, monkeypatch):
        self.decide(visitor, device)
        admin, begin_session = server.admin.account("robot", "admin"), devices._begin_session

        def reset_meanwhile(approver, principal, identity):
            race(1, lambda _: admin.patch(f"/admin/principals/{identity.subject}", {"password": "new"}).ok())
            return begin_session(approver, principal, identity)

        monkeypatch.setattr(devices, "_begin_session", reset_meanwhile)
        assert self.error(server, device) == "invalid_grant"

    def test_guesses_and_open_requests_are_limited(self, server, visitor):
        assert [visitor.get("/auth/device?user_code=BBBB-BBBB").status for _ in range(6)] == [403] * 5 + [429]
        assert [server.anonymous.post("/oauth/device", data={"client_id": "c"}).status for _ in range(31)] == [
            200
        ] * 30 + [429]
