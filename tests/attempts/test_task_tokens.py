"""The two tokens of an attempt: what each opens, and for how long."""

import uuid

import jwt
import pytest

from tests.support.api import Attempt
from tests.support.harness import claims_of

SECRET = "s" * 64


@pytest.fixture
def run(admin):
    admin.secret("key", "hunter2")
    return admin.launch(only={"secrets": ["key"]})


def test_tokens_carry_the_documented_claims(run, worker):
    attempt = worker.start()
    workload, execution = claims_of(attempt.workload["token"]), claims_of(attempt.token)
    for claims, scope in ((workload, "workload"), (execution, "execution")):
        assert (claims["scope"], claims["sub"], claims["exec_id"]) == (scope, attempt.id, run.id)
        assert (claims["tenant_id"], claims["act"]) == ("default", {"sub": "admin", "iss": "taskpass"})
        assert (claims["aud"], claims["exp"] - claims["iat"]) == ("urn:airflow.apache.org:task", 600)
        assert uuid.UUID(claims["jti"]).version == 4
    assert "hunter2" not in str(attempt.workload)


def test_a_task_that_waits_longer_than_the_execution_lifetime_still_starts(make_server):
    server = make_server(execution_api__jwt_expiration_time=60, scheduler__task_queued_timeout=3600)
    run = server.admin.launch()
    attempt = server.worker.claim()
    server.skip(3000)
    attempt.run().ok()
    attempt.report().ok()
    assert run.state == "success"


def test_no_token_exists_until_the_task_is_claimed(server, run):
    server.live_through(20 * 600)
    server.worker.finish()
    assert run.state == "success"


def test_a_task_outlives_ten_token_lifetimes(server, run, worker):
    attempt = worker.start()
    tokens = {attempt.token}
    for _ in range(66):
        server.live_through(100)
        attempt.heartbeat().ok()
        tokens.add(attempt.token)
    assert len(tokens) > 10
    assert attempt.read("key").ok()["value"] == "hunter2"
    attempt.report().ok()
    assert run.state == "success"


@pytest.mark.parametrize(
    ("lifetime", "left", "reissued"), [(600, 125, False), (600, 115, True), (60, 35, False), (60, 25, True)]
)
def test_reissue_begins_at_a_fifth_of_the_life_or_thirty_seconds(make_server, lifetime, left, reissued):
    server = make_server(execution_api__jwt_expiration_time=lifetime)
    server.admin.launch()
    attempt = server.worker.start()
    server.skip(lifetime - left)
    assert ("Refreshed-API-Token" in attempt.heartbeat().headers) is reissued


def test_a_workload_token_opens_nothing_but_run(server, run, worker):
    """test_access_table.py tries it on every other route."""
    attempt = worker.start()
    attempt.token = attempt.workload["token"]
    server.skip(590)
    for reply in (
        attempt.read("key"),
        attempt.heartbeat(),
        attempt.report(),
        attempt.authorize(),
        attempt.write_log("x"),
    ):
        assert (reply.refusal, reply.headers.get("Refreshed-API-Token")) == ((403, "wrong_scope"), None)
    assert attempt.get("/auth/me").status == 401


def test_an_execution_token_never_opens_the_rest_api(run, worker):
    assert worker.start().get("/auth/me").refusal == (401, "wrong_token_kind")


def test_user_tokens_and_keys_never_open_the_execution_api(admin, worker):
    assert admin.get("/execution/variables/key").refusal == (403, "wrong_token_kind")
    assert worker.get("/execution/variables/key").refusal == (403, "malformed_token")


def test_the_execution_api_takes_the_bearer_header_alone(server, run, worker):
    token = worker.start().token
    by_query = server.anonymous.get(f"/execution/variables/key?access_token={token}")
    by_cookie = server.anonymous.get("/execution/variables/key", headers={"Cookie": f"_token={token}"})
    assert by_query.refusal == by_cookie.refusal == (401, "missing_credential")


def test_an_expired_token_is_never_revived(server, run, worker):
    attempt = worker.start()
    server.skip(605)
    within_leeway = attempt.heartbeat()
    server.skip(10)
    for reply in (attempt.heartbeat(), attempt.read("key"), attempt.report()):
        assert reply.refusal == (403, "token_expired")
        assert "Refreshed-API-Token" not in reply.headers
    assert (within_leeway.status, within_leeway.headers.get("Refreshed-API-Token")) == (204, None)
    assert "Refreshed-API-Token" not in attempt.get("/execution/health").headers


def test_an_expired_workload_token_starts_nothing(server, run, worker):
    attempt = worker.claim()
    server.skip(611)
    assert attempt.run().refusal == (403, "token_expired")


@pytest.mark.parametrize("end", ["success", "failed", "cancel", "restart"])
def test_a_finished_attempts_token_reads_nothing(server, admin, run, worker, end):
    attempt = worker.start()
    attempt.post(attempt.xcom("note"), 1).ok()
    steering = {"cancel": f"{run.path}/cancel", "restart": f"{run.path}/tasks/only/restart"}
    (admin.post(steering[end]) if end in steering else attempt.report(end)).ok()
    server.skip(500)
    for reply in (
        attempt.read("key"),
        attempt.get("/execution/connections/key"),
        attempt.get(attempt.xcom("note")),
        attempt.post(attempt.xcom("note"), 2),
        attempt.put(f"{attempt.path}/checkpoint", {"value": 1}),
        attempt.authorize(),
    ):
        assert reply.refusal == (403, "attempt_not_running")
        assert "Refreshed-API-Token" not in reply.headers
    assert attempt.heartbeat().status == (410 if end == "restart" else 409)


def test_the_report_that_ends_an_attempt_earns_no_new_token(server, run, worker):
    attempt = worker.start()
    server.skip(590)
    assert "Refreshed-API-Token" not in attempt.report().headers


def test_a_token_opens_only_its_own_attempt(admin, worker):
    run = admin.launch(a={}, b={})
    first, second = worker.start(), worker.claim()
    other_run = admin.run()
    assert first.patch(f"{second.path}/run", {}).refusal == (403, "wrong_attempt")
    assert first.patch(f"{second.path}/state", {"state": "failed"}).refusal == (403, "wrong_attempt")
    assert first.post(f"{other_run.path}/authorize/a").refusal == (403, "wrong_execution")
    assert sorted(run.states.values()) == ["queued", "running"]


def test_the_holder_gets_a_fresh_token_after_an_outage(server, run, worker):
    attempt = worker.start()
    server.skip(5000)
    assert server.enroller.enrol("w2").post(f"/workers/w2/token/{attempt.id}").refusal == (403, "not_the_holder")
    attempt.token = worker.post(f"{worker.path}/token/{attempt.id}").ok()["token"]
    attempt.report().ok()
    assert worker.post(f"{worker.path}/token/{attempt.id}").refusal == (409, "not_running")


class TestTokensMadeWithTheSharedSecret:
    @pytest.fixture
    def server(self, make_server):
        return make_server(api_auth__jwt_secret=SECRET)

    @pytest.fixture
    def attempt(self, run, worker):
        return worker.start()

    def altered(self, attempt, **changes):
        claims = {name: value for name, value in (claims_of(attempt.token) | changes).items() if value is not None}
        return Attempt(attempt.send, attempt.workload | {"token": jwt.encode(claims, SECRET, "HS512")})

    @pytest.mark.parametrize(
        ("changes", "code"),
        [
            ({"scope": "admin"}, "unknown_scope"),
            ({"scope": ["execution"]}, "unknown_scope"),
            ({"sub": "not-a-uuid"}, "malformed_claim"),
            ({"sub": str(uuid.UUID(int=1))}, "unknown_attempt"),
            ({"aud": "taskpass"}, "wrong_audience"),
            ({"iss": "someone-else"}, "wrong_issuer"),
            ({"nbf": 4_000_000_000}, "token_not_yet_valid"),
            ({"iat": 4_000_000_000}, "token_not_yet_valid"),
            ({"exp": "never"}, "malformed_claim"),
            *(({claim: None}, "missing_claim") for claim in ("jti", "iss", "aud", "sub", "iat", "nbf", "exp")),
        ],
    )
    def test_each_faulty_claim_is_refused_with_its_reason(self, attempt, changes, code):
        assert self.altered(attempt, **changes).read("key").refusal == (403, code)

    def test_no_scope_means_execution(self, attempt):
        assert self.altered(attempt, scope=None).read("key").ok()["value"] == "hunter2"

    def test_a_reissue_keeps_unknown_claims(self, server, attempt):
        extended = self.altered(attempt, team="blue")
        before = claims_of(extended.token)
        server.skip(590)
        extended.heartbeat().ok()
        after = claims_of(extended.token)
        assert (after["team"], after["exp"]) == ("blue", before["exp"] + 590)
        assert after["jti"] != before["jti"]

    def test_a_task_token_is_refused_on_rest_although_the_key_is_the_same(self, attempt):
        assert attempt.get("/auth/me").refusal == (401, "wrong_audience")
        assert self.altered(attempt, aud="taskpass").get("/auth/me").refusal == (401, "wrong_token_kind")
