"""Managed keys through their life, and the master key's rotation."""

import jwt
import pytest

from app.clock import DAY
from app.errors import StartupError
from app.runtime import reencrypt
from app.tokens import Purpose, managed

HOUR = 3600


def kid_of(api):
    return jwt.get_unverified_header(api.token)["kid"]


def published(server):
    return {key["kid"] for key in server.anonymous.get("/.well-known/jwks.json").ok()["keys"]}


def rotate(server, purpose=Purpose.USER):
    with server.inside():
        managed.rotate(purpose)


def revoke(server, kid):
    with server.inside():
        managed.revoke(kid)


def test_the_next_key_is_published_before_it_signs(server, admin):
    before = published(server)
    rotate(server)
    assert kid_of(server.anonymous.sign_in()) in before - {kid_of(admin)}
    assert len(published(server) - before) == 1


def test_an_old_key_verifies_until_its_last_token_expires_and_is_then_swept(server, admin):
    rotate(server)
    server.live_through(DAY - 60)
    server.twin().using(admin.token).get("/auth/me").ok()
    assert kid_of(admin) in published(server)
    server.live_through(2 * HOUR)
    assert kid_of(admin) not in published(server)
    assert not server.sql("SELECT 1 FROM signing_key WHERE kid = :kid", kid=kid_of(admin))


def test_a_long_jwt_api_key_keeps_its_signing_key(server, admin):
    key = admin.account("ci", "viewer", format="jwt", expires_in_days=90)
    rotate(server)
    server.live_through(89 * DAY)
    server.twin().using(key.token).get("/auth/me").ok()
    assert kid_of(key) in published(server)
    server.live_through(2 * DAY)
    assert kid_of(key) not in published(server)


def test_a_queued_attempt_starts_after_its_key_was_rotated(server, admin, worker):
    admin.launch()
    attempt = worker.claim()
    old = kid_of(attempt)
    rotate(server, Purpose.TASK)
    server.live_through(80)
    attempt.run().ok()
    assert kid_of(attempt) != old


class TestRevocation:
    """The second server has already verified each token, so its caches are warm."""

    @pytest.mark.parametrize("kind", ["user token", "JWT key"])
    def test_it_closes_the_rest_api_on_another_server_at_once(self, server, admin, kind):
        holder = admin if kind == "user token" else admin.account("ci", format="jwt", expires_in_days=90)
        elsewhere = server.twin().using(holder.token)
        elsewhere.get("/auth/me").ok()
        revoke(server, kid_of(holder))
        assert elsewhere.get("/auth/me").refusal == (401, "key_revoked")

    def test_it_closes_the_execution_api_on_another_server_at_once(self, server, admin, worker):
        admin.launch()
        attempt = worker.start()
        attempt.send = server.twin().send
        attempt.heartbeat().ok()
        revoke(server, kid_of(attempt))
        assert attempt.heartbeat().refusal == (403, "key_revoked")

    def test_another_server_signs_with_the_next_key_at_once(self, server):
        other = server.twin()
        revoke(server, kid_of(other.admin))
        other.anonymous.sign_in().get("/auth/me").ok()

    def test_the_key_is_no_longer_published(self, server, admin):
        revoke(server, kid_of(admin))
        assert kid_of(admin) not in published(server)


def test_the_timer_rotates_once_however_many_servers_run(make_server):
    first = make_server(api_auth__key_rotation_time=DAY)
    second = first.twin()
    first.sql("UPDATE signing_key SET activated_at = :now WHERE state = 'active'", now=first.clock.now)

    def retired_after(seconds):
        first.live_through(seconds)
        second.live_through(0)
        return sorted(event["details"]["purpose"] for event in first.admin.events(action="signing_key.rotate"))

    assert retired_after(DAY - 120) == []
    assert retired_after(240) == ["identity", "task", "user"]


def test_without_the_timer_a_key_stays_in_use(server, admin):
    server.live_through(400 * DAY)
    assert kid_of(server.anonymous.sign_in()) == kid_of(admin)


def test_the_master_key_is_rotated_host_by_host(server, admin):
    old, new = (server.home / "master-key").read_text().strip(), "n" * 64
    admin.secret("early", "one")
    behind, ahead = server.twin(security__master_key=f"{old},{new}"), server.twin(security__master_key=f"{new},{old}")
    ahead.using(admin.token).secret("late", "two")
    behind.using(admin.token).get("/admin/secrets/late").ok()
    with pytest.raises(StartupError, match="wrong master key"):
        server.twin(security__master_key=new)
    with ahead.inside():
        reencrypt.reencrypt_stored_values()
    done = server.twin(security__master_key=new)
    assert [done.admin.get(f"/admin/secrets/{name}").ok()["value"] for name in ("early", "late")] == ["one", "two"]
