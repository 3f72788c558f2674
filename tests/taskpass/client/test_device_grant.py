"""The command line's side of the device grant, against a scripted provider and with no real waiting."""

import dataclasses
import json
from types import SimpleNamespace

import pytest

from taskpass.client import credentials, device_grant
from tests.support.stub import stub_server

CODES = {"device_code": "long", "user_code": "ABCD-EFGH", "verification_uri": "https://idp.test/go", "interval": 1}
PENDING = (400, {"error": "authorization_pending"})


@pytest.fixture
def pauses(monkeypatch):
    pauses = []
    monkeypatch.setattr(device_grant, "time", SimpleNamespace(sleep=pauses.append, monotonic=lambda: sum(pauses)))
    return pauses


@pytest.fixture
def tokens(remote_server):
    access_token = remote_server.anonymous.sign_in().token
    return {"access_token": access_token, "refresh_token": "first", "expires_in": 3600}


@pytest.fixture
def provider(cli, monkeypatch, pauses, remote_server):
    monkeypatch.delenv("TASKPASS_TOKEN")
    with stub_server() as stub:
        stub.discovery = {
            "issuer": f"{stub.url}/",
            "device_authorization_endpoint": f"{stub.url}/device?policy=1",
            "token_endpoint": f"{stub.url}/token/",
            "revocation_endpoint": f"{stub.url}/revoke",
        }
        stub.answer("/.well-known/openid-configuration", (200, stub.discovery))
        stub.answer("/device?policy=1", (200, CODES))
        stub.answer("/token/", (200, {"access_token": remote_server.admin_token, "refresh_token": "first"}))
        stub.login = lambda *more, status=0: cli("auth", "login", "--issuer", stub.url, *more, status=status)
        yield stub


def make_stale(url):
    held = credentials.load(url)
    credentials.save(url, dataclasses.asdict(held) | {"expires_in": 0}, held.provider)


def test_slow_down_adds_five_seconds_for_good_whatever_its_status(provider, pauses, remote_server):
    slow_down, granted = {"error": "slow_down"}, {"access_token": remote_server.admin_token}
    provider.answer("/token/", (403, slow_down), (428, PENDING[1]), (400, slow_down), (200, PENDING[1]), (200, granted))
    provider.login()
    assert pauses == [1, 6, 6, 11, 11]


def test_googles_spelling_and_a_missing_interval_are_understood(provider, pauses):
    codes = {"device_code": "long", "user_code": "AB-CD", "verification_url": "https://g.test", "expires_in": "900"}
    provider.answer("/device?policy=1", (200, codes))
    shown = provider.login().stderr
    assert ("https://g.test" in shown, "AB-CD" in shown, "long" in shown, pauses) == (True, True, False, [5])


def test_the_client_scope_and_audience_are_passed_on(provider):
    provider.login("--client-id", "ours", "--scope", "api", "--audience", "urn:api")
    assert provider.asked["/device?policy=1"] == [{"client_id": "ours", "scope": "api", "audience": "urn:api"}]


def test_an_outage_while_waiting_is_ridden_out(provider, pauses, remote_server):
    provider.answer("/token/", (502, "Bad gateway"), (200, {"access_token": remote_server.admin_token}))
    provider.login()
    assert pauses == [1, 6]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((400, {"error": "access_denied"}), "access_denied"),
        ((400, {"error": "expired_token"}), "in time"),
        (PENDING, "in time"),
        ((200, {}), "no access_token"),
        ((200, "<html>"), "OAuth server"),
        ((200, {"access_token": "opaque"}), "--audience"),
    ],
)
def test_a_failed_grant_says_why_and_saves_nothing(provider, remote_server, answer, message):
    provider.answer("/device?policy=1", (200, CODES | {"expires_in": 3}))
    provider.answer("/token/", answer)
    assert message in provider.login(status=1).stderr
    assert credentials.load(remote_server.url) is None


@pytest.mark.parametrize(
    ("change", "message"),
    [({"issuer": "https://other.test"}, "calls itself"), ({"revocation_endpoint": "http://idp.test"}, "must be https")],
)
def test_a_doubtful_discovery_document_stops_the_grant(provider, change, message):
    provider.discovery.update(change)
    assert message in provider.login(status=1).stderr
    assert not provider.asked["/device?policy=1"]


def test_a_refresh_token_that_is_not_rotated_is_kept(cli, provider, remote_server):
    provider.login()
    provider.answer("/token/", (200, {"access_token": remote_server.admin_token}))
    for _ in range(2):
        make_stale(remote_server.url)
        assert json.loads(cli("auth", "status", "--format", "json").stdout)["subject"] == "admin"
    refresh = {"grant_type": "refresh_token", "refresh_token": "first", "client_id": "taskpass-cli"}
    assert provider.asked["/token/"][1:] == [refresh, refresh]


@pytest.mark.parametrize(
    ("answer", "refused"),
    [
        ((400, {"error": "invalid_grant"}), True),
        ((400, {"error": "invalid_request"}), True),
        ((429, {"error": "too_many_requests"}), False),
        ((503, ""), False),
    ],
)
def test_only_a_refused_refresh_asks_for_a_new_sign_in_and_logout_always_forgets(
    cli, provider, remote_server, answer, refused
):
    provider.login()
    provider.answer("/token/", answer)
    provider.answer("/revoke", (200, ""))
    make_stale(remote_server.url)
    assert ("taskpass auth login" in cli("auth", "status", status=1).stderr) is refused
    assert ("Signed out here, but" in cli("auth", "logout", status=0 if refused else 1).stderr) is not refused
    assert credentials.load(remote_server.url) is None


@pytest.mark.parametrize(("answer", "status"), [((200, ""), 0), ((503, ""), 1)])
def test_logout_forgets_and_tells_both_sides(cli, provider, remote_server, tokens, answer, status):
    provider.answer("/token/", (200, tokens))
    provider.answer("/revoke", answer)
    provider.login()
    cli("auth", "logout", status=status)
    assert [form["token"] for form in provider.asked["/revoke"]] == ["first"]
    assert remote_server.using(tokens["access_token"]).get("/auth/me").status == 401
    assert credentials.load(remote_server.url) is None


def test_our_server_is_polled_at_the_address_in_use_and_not_its_public_one(cli, provider, monkeypatch):
    monkeypatch.setenv("TASKPASS_URL", provider.url)
    public = f"{provider.url}/public"
    provider.discovery.update(
        issuer=public, device_authorization_endpoint=f"{public}/device?policy=1", token_endpoint=f"{public}/token/"
    )
    provider.answer("/auth/me", (200, {"subject": "ada", "tenant": "default"}))
    assert "as ada" in cli("auth", "login").stdout


def test_a_server_that_issues_no_tokens_points_to_its_provider(cli, provider, monkeypatch):
    monkeypatch.setenv("TASKPASS_URL", provider.url)
    del provider.discovery["device_authorization_endpoint"]
    assert "--issuer" in cli("auth", "login", status=1).stderr


@pytest.mark.parametrize("options", [("--tenant", "t"), ("--scope", "s"), ("--username", "u", "--issuer", "i")])
def test_options_of_another_way_to_sign_in_are_refused(cli, pauses, options):
    cli("auth", "login", *options, status=2)
