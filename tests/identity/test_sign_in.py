from collections import Counter

import pytest

from app.identity import passwords
from tests.support.databases import ADMIN_PASSWORD
from tests.support.harness import claims_of, race

RIGHT = {"username": "admin", "password": ADMIN_PASSWORD}
WRONG = {"username": "admin", "password": "guess"}


@pytest.mark.parametrize("form", [False, True])
def test_a_password_buys_a_day_long_token(server, form):
    reply = server.anonymous.post("/auth/token", data=RIGHT) if form else server.anonymous.post("/auth/token", RIGHT)
    token = reply.json["access_token"]
    assert (reply.status, reply.json) == (201, {"access_token": token, "token_type": "bearer", "expires_in": 86400})
    claims, me = claims_of(token), server.using(token).get("/auth/me").ok()
    assert (claims["sub"], claims["tenant_id"], claims["roles"], claims["aud"]) == (
        me["id"],
        "default",
        ["admin"],
        "taskpass",
    )
    assert (me["subject"], me["permissions"], me["credential"], me["scope"]) == ("admin", ["*"], "user_token", "tenant")
    assert (reply.headers["Cache-Control"], reply.headers.get("Set-Cookie")) == ("no-store", None)


def test_a_username_is_trimmed_and_caseless_but_a_password_is_not(server):
    server.anonymous.sign_in("  ADMIN ")
    assert server.anonymous.post("/auth/token", RIGHT | {"password": ADMIN_PASSWORD + " "}).status == 401


def test_every_failure_gets_one_answer_one_hash_and_its_own_audit_reason(server, admin, monkeypatch):
    admin.user("gone")
    admin.post("/admin/principals/gone/disable").ok()
    work = []
    for name in ("hashpw", "checkpw"):
        real = getattr(passwords.bcrypt, name)
        monkeypatch.setattr(passwords.bcrypt, name, lambda *arguments, real=real: work.append(1) or real(*arguments))
    guesses = [
        WRONG,
        WRONG | {"password": "x" * 73},
        WRONG | {"username": "typed-password"},
        RIGHT | {"tenant": "no"},
        {"username": "gone", "password": "pw"},
    ]
    replies = [server.anonymous.post("/auth/token", guess) for guess in guesses]
    assert {(reply.refusal, reply.json["detail"]) for reply in replies} == {
        ((401, "invalid_credentials"), "The username or password is wrong")
    }
    assert len(work) == len(guesses)
    events = admin.events(action="auth.sign_in", outcome="refused")
    assert [event["reason"] for event in reversed(events)] == [
        *["wrong_password"] * 2,
        *["unknown_user"] * 2,
        "principal_disabled",
    ]
    assert "typed-password" not in str(events) + str(server.sql("SELECT * FROM guess"))


@pytest.mark.parametrize(
    ("body", "status"),
    [(RIGHT | {"password": ""}, 400), ({"username": "admin"}, 422), (RIGHT | {"username": 1}, 422), ([], 422)],
)
def test_malformed_credentials(server, body, status):
    assert server.anonymous.post("/auth/token", body).refusal[0] == status


@pytest.mark.parametrize("password", ["", "é" * 37])
def test_an_unusable_password_is_refused_when_set(admin, password):
    assert admin.post("/admin/principals", {"subject": "u", "type": "user", "password": password}).refusal == (
        400,
        "invalid_password",
    )


class TestFailureLimit:
    def test_failures_are_limited_by_address_across_processes(self, server):
        other = server.twin()
        assert [each.anonymous.post("/auth/token", WRONG).status for each in (server, other) * 3] == [401] * 5 + [429]
        limited = server.anonymous.post("/auth/token", RIGHT)
        assert (limited.refusal, limited.headers["Retry-After"]) == ((429, "too_many_failures"), "60")
        server.anonymous.post("/auth/token", RIGHT, ip="192.0.2.7").ok()
        server.skip(61)
        server.anonymous.post("/auth/token", RIGHT).ok()

    def test_concurrent_guesses_cannot_slip_past(self, server):
        assert Counter(r.status for r in race(20, lambda _: server.anonymous.post("/auth/token", WRONG))) == {
            401: 5,
            429: 15,
        }

    def test_successes_use_up_nothing(self, server):
        assert {reply.status for reply in race(12, lambda _: server.anonymous.post("/auth/token", RIGHT))} == {201}

    def test_an_account_under_attack_still_admits_its_usual_address(self, server):
        server.anonymous.post("/auth/token", RIGHT, ip="192.0.2.200").ok()
        statuses = [server.anonymous.post("/auth/token", WRONG, ip=f"192.0.2.{number}").status for number in range(21)]
        assert statuses == [401] * 20 + [429]
        server.anonymous.post("/auth/token", RIGHT, ip="192.0.2.200").ok()

    @pytest.mark.parametrize(("proxies", "last"), [("", 429), ("127.0.0.0/8", 401)])
    def test_a_forwarded_address_counts_only_from_a_trusted_proxy(self, make_server, proxies, last):
        guesser = make_server(server__trusted_proxies=proxies).anonymous
        replies = [
            guesser.post("/auth/token", WRONG, headers={"X-Forwarded-For": f"192.0.2.99, 192.0.2.{n}"})
            for n in range(6)
        ]
        assert replies[-1].status == last


class TestSessions:
    @pytest.fixture
    def pair(self, server):
        return server.anonymous.post("/auth/token/cli", RIGHT).ok()

    def refresh(self, server, pair):
        return server.anonymous.post("/auth/refresh", {"refresh_token": pair["refresh_token"]})

    def status(self, server, pair):
        return server.using(pair["access_token"]).get("/auth/me").status

    def test_a_refresh_token_outlives_the_access_token(self, server, pair):
        server.skip(pair["expires_in"] + 11)
        renewed = self.refresh(server, pair).ok()
        assert (pair["expires_in"], self.status(server, pair), self.status(server, renewed)) == (3600, 401, 200)

    def test_reuse_is_forgiven_for_a_moment_and_then_ends_the_session(self, server, pair):
        self.refresh(server, pair).ok()
        renewed = self.refresh(server, pair).ok()
        server.skip(11)
        assert self.refresh(server, pair).refusal == (401, "refresh_token_reused")
        assert (self.status(server, renewed), self.refresh(server, renewed).status) == (401, 401)

    def test_a_session_has_a_greatest_age(self, make_server):
        server = make_server(auth__session_max_time=5000)
        pair = server.anonymous.post("/auth/token/cli", RIGHT).ok()
        server.skip(4000)
        renewed = self.refresh(server, pair).ok()
        server.skip(1001)
        assert (renewed["expires_in"], self.refresh(server, renewed).refusal) == (1000, (401, "session_expired"))

    def test_the_greatest_age_binds_every_token_and_those_issued_before_it_was_set(self, server, admin, pair):
        capped = server.twin(auth__session_max_time=5)
        issued = capped.anonymous.post("/auth/token", RIGHT).ok()
        assert (issued["expires_in"], self.status(capped, issued)) == (5, 200)
        server.skip(6)
        tokens = (issued["access_token"], pair["access_token"], admin.token)
        assert {capped.using(token).get("/auth/me").refusal for token in tokens} == {(401, "session_expired")}
        assert self.refresh(capped, pair).refusal == (401, "session_expired")

    def test_the_default_greatest_age_leaves_a_longer_token_life_alone(self, make_server):
        server = make_server(api_auth__jwt_expiration_time=90 * 86400)
        admin = server.admin
        server.skip(89 * 86400)
        admin.get("/auth/me").ok()

    def test_logout_ends_the_whole_session_and_no_other(self, server, admin, pair):
        renewed = self.refresh(server, pair).ok()
        reply = server.using(renewed["access_token"]).post("/auth/logout")
        assert (reply.status, reply.headers["Location"]) == (303, "/auth/login")
        assert "_token=;" in reply.headers["Set-Cookie"]
        assert (self.status(server, pair), self.status(server, renewed), self.refresh(server, renewed).status) == (
            401,
            401,
            401,
        )
        admin.get("/auth/me").ok()
        assert server.using("dead").post("/auth/logout").status == 303

    def test_one_may_revoke_ones_own_tokens_and_an_admin_anyones(self, server, admin, pair):
        viewer = admin.user("viewer", "viewer")
        second = server.anonymous.sign_in("viewer", "pw")
        for token in (pair["access_token"], pair["refresh_token"]):
            assert viewer.post("/auth/revoke", {"token": token}).refusal == (403, "missing_permission")
        viewer.post("/auth/revoke", {"token": second.token}).ok()
        assert second.get("/auth/me").refusal == (401, "token_revoked")
        admin.post("/auth/revoke", {"token": viewer.token}).ok()
        admin.post("/auth/revoke", {"token": pair["refresh_token"]}).ok()
        assert (viewer.get("/auth/me").status, self.status(server, pair)) == (401, 401)

    def test_a_revocation_is_swept_only_once_its_token_has_expired(self, server, admin):
        admin.post("/auth/revoke", {"token": admin.token}).ok()
        server.live_through(86400)
        assert admin.get("/auth/me").refusal == (401, "token_revoked")
        server.live_through(70)
        assert server.sql("SELECT * FROM revoked_token") == server.sql("SELECT * FROM sign_in_session") == []

    def test_a_password_change_ends_the_other_sessions(self, server, admin, pair):
        assert admin.post("/auth/password", {"current_password": "no", "new_password": "new"}).refusal == (
            403,
            "wrong_password",
        )
        admin.post("/auth/password", {"current_password": ADMIN_PASSWORD, "new_password": "new"}).ok()
        assert (self.status(server, pair), self.refresh(server, pair).status, admin.get("/auth/me").status) == (
            401,
            401,
            200,
        )
        server.anonymous.sign_in(password="new")

    def test_turning_passwords_off_ends_their_sessions(self, server, admin):
        keys_only = server.twin(auth__providers="api_keys")
        assert keys_only.using(admin.token).get("/auth/me").refusal == (401, "provider_disabled")
        assert keys_only.anonymous.post("/auth/token", RIGHT).refusal == (403, "sign_in_disabled")

    def test_logout_with_an_expired_token_still_ends_its_session(self, server, pair):
        server.skip(4000)
        server.using(pair["access_token"]).post("/auth/logout")
        assert self.refresh(server, pair).status == 401

    def test_what_is_revoked_while_its_owner_is_disabled_stays_revoked(self, admin):
        for name, credential in (("person", admin.user("person")), ("robot", admin.account("robot"))):
            admin.post(f"/admin/principals/{name}/disable").ok()
            admin.post("/auth/revoke", {"token": credential.token}).ok()
            admin.post(f"/admin/principals/{name}/enable").ok()
            assert credential.get("/auth/me").status == 401

    def test_a_reset_wins_over_a_change_that_was_under_way(self, server, admin, monkeypatch):
        user, hash_password = admin.user("person"), passwords.hash_password

        def reset_meanwhile(password):
            if password == "thief's":
                race(1, lambda _: admin.patch("/admin/principals/person", {"password": "admin's"}).ok())
            return hash_password(password)

        monkeypatch.setattr(passwords, "hash_password", reset_meanwhile)
        assert user.post("/auth/password", {"current_password": "pw", "new_password": "thief's"}).status == 403
        server.anonymous.sign_in("person", "admin's")

    @pytest.mark.parametrize("path", ["/auth/logout", "/api/v2/auth/logout"])
    def test_a_bearer_token_may_sign_out_by_get(self, server, pair, path):
        server.using(pair["access_token"]).get(path)
        assert (self.status(server, pair), self.refresh(server, pair).status) == (401, 401)
