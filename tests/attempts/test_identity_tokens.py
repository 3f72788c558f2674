"""The tokens by which a task proves itself to other systems."""

import hashlib
import re
import uuid

import jwt
import pytest

from tests.support.harness import claims_of
from tests.support.lasting import lasting_server

PUBLIC_URL = "https://taskpass.test"
SUBJECT = "tenant:default:namespace:default:workflow:flow:task:only"


def ask(attempt, audience="vault"):
    return attempt.post("/execution/identity-token", {"audience": audience})


@pytest.fixture(scope="module")
def server(tmp_path_factory, template, database_kind):
    home = tmp_path_factory.mktemp("home")
    with lasting_server(home, template, database_kind, server__public_url=f"{PUBLIC_URL}/") as server:
        server.admin.register(only={"audiences": ["vault"]}, other={"audiences": ["aws"]})
        yield server


@pytest.fixture
def starter():
    return f"ci-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def attempt(admin, worker, starter):
    admin.account(starter, "operator").run()
    return worker.start("only")


def test_it_names_the_task_and_verifies_by_what_we_publish(server, attempt):
    reply = ask(attempt).ok()
    discovery = server.anonymous.get("/.well-known/openid-configuration").ok()
    keys = jwt.PyJWKSet.from_dict(server.anonymous.get("/.well-known/jwks.json").ok())
    key = keys[jwt.get_unverified_header(reply["token"])["kid"]]
    claims = jwt.decode(reply["token"], key, ["RS256"], audience="vault", issuer=discovery["issuer"])
    names = {"iss": PUBLIC_URL, "sub": SUBJECT, "tenant": "default", "namespace": "default", "workflow": "flow"}
    ids = {"task": "only", "attempt_id": attempt.id, "execution_id": attempt.workload["ti"]["run_id"]}
    assert claims.items() >= (names | ids).items()
    assert claims["sub_sha256"] == hashlib.sha256(SUBJECT.encode()).hexdigest()
    assert claims.keys() == set(discovery["claims_supported"])
    assert claims["exp"] - claims["iat"] == reply["expires_in"] == 300


def test_it_is_signed_with_rsa_under_a_shared_secret_too(make_server):
    server = make_server(server__public_url=PUBLIC_URL, api_auth__jwt_secret="s" * 64)
    server.admin.launch(only={"audiences": ["vault"]})
    header = jwt.get_unverified_header(ask(server.worker.start()).ok()["token"])
    assert header["alg"] == "RS256"
    assert header["kid"] in server.anonymous.get("/.well-known/jwks.json").text


@pytest.mark.parametrize("audience", ["aws", "Vault", "taskpass"])
def test_only_the_tasks_own_audiences_are_served(attempt, audience):
    assert ask(attempt, audience).refusal == (403, "undeclared_audience")


def test_a_declared_audience_that_has_become_ours_is_refused(server, attempt):
    attempt.send = server.twin(api_auth__jwt_audience="vault").send
    assert ask(attempt).refusal == (403, "undeclared_audience")


def test_it_needs_a_public_url(server, attempt):
    attempt.send = server.twin(server__public_url="").send
    assert ask(attempt).refusal == (409, "public_url_required")


def test_it_is_refused_once_the_starter_loses_the_right(admin, attempt, starter):
    ask(attempt).ok()
    admin.delete(f"/admin/principals/{starter}/roles/operator").ok()
    assert ask(attempt).status == 403


def test_it_is_refused_once_the_attempt_has_ended(attempt):
    attempt.report().ok()
    assert ask(attempt).refusal == (403, "attempt_not_running")


def test_a_workload_token_cannot_get_one(admin, worker):
    admin.run()
    assert ask(worker.claim("only")).refusal == (403, "wrong_scope")


def test_neither_of_our_apis_takes_one(server, attempt):
    holder = server.using(ask(attempt).ok()["token"])
    assert holder.get("/auth/me").refusal == (401, "wrong_token_kind")
    assert ask(holder).refusal == (403, "wrong_token_kind")


def test_issues_and_refusals_are_audited_without_the_token(admin, attempt, starter):
    token = ask(attempt).ok()["token"]
    ask(attempt, "aws")
    events = admin.events(action="identity_token.issue", actor=starter)
    assert {(event["target"], event["reason"]) for event in events} == {
        ("vault", None),
        ("aws", "undeclared_audience"),
    }
    assert claims_of(token)["sub"] in str(events)
    assert token not in str(events)


@pytest.mark.parametrize(
    ("length", "systems"), [(127, []), (128, ["Google"]), (255, ["Google"]), (256, ["Google", "AWS"])]
)
def test_registration_warns_of_a_subject_that_a_cloud_would_refuse(admin, length, systems):
    spare = length - len("tenant:default:namespace:default:workflow::task:")
    tasks = {"t" * (spare // 2): {"audiences": ["cloud"]}, "n" * 128: {}}
    warnings = admin.register("w" * (spare - spare // 2), **tasks)["warnings"]
    assert [re.search(rf"{length} bytes, and (\w+)", warning)[1] for warning in warnings] == systems
