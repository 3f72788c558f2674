"""Trust rules, and the exchange of an outside issuer's ID token for a service account's token."""

import csv
import io
import json
import threading

import jwt
import pytest

from app.identity.trust import trusted_issuers
from app.tokens import remote
from tests.support.ci_issuer import AUDIENCE, DISCOVERY, GITHUB, GITLAB, JWKS, KUBERNETES, ci_issuer
from tests.support.factors import Enrolled
from tests.support.harness import race
from tests.support.pages import Visitor

RULES = "/admin/principals/ci/trust"
GITHUB_URL = "https://token.actions.githubusercontent.com"


class Pipeline:
    """The account `ci`, an issuer that it can trust, and the requests of its jobs."""

    def __init__(self, server, issuer):
        self.server, self.issuer = server, issuer
        self.id = self.add_account(server.admin)

    def add_account(self, admin):
        body = {"subject": "ci", "type": "service_account", "roles": ["admin"]}
        return admin.post("/admin/principals", body).ok()["id"]

    def trust(self, name="main", by=None, **changes):
        rule = {"name": name, "issuer": self.issuer.url, "audience": AUDIENCE, "claims": {"repository_id": "74"}}
        return (by or self.server.admin).post(RULES, rule | changes)

    def exchange(self, token=None, **more):
        form = {
            "grant_type": "urn:ietf:params:oauth:grant-type:token-exchange",
            "subject_token_type": "urn:ietf:params:oauth:token-type:jwt",
            "subject_token": self.issuer.token() if token is None else token,
            "service_account": "ci",
        }
        return self.server.anonymous.post("/oauth/token", data=form | more)

    def sign_in(self, token=None, **more):
        return self.server.using(self.exchange(token, **more).ok()["access_token"])

    def why_refused(self, token=None, auditor=None, **more):
        """The audit log's reason for refusing an exchange, after checking that the caller was not told it."""
        # A new minute, so that this refusal gets a row of its own.
        self.server.skip(60)
        reply = self.exchange(token, **more)
        assert (reply.status, reply.json["error"], reply.json["code"]) == (400, "invalid_grant", "untrusted_token")
        assert reply.json["detail"].startswith("No trust rule of that service account admits this ID token.")
        events = (auditor or self.server.admin).events(action="auth.exchange", outcome="refused")
        (event,) = [event for event in events if event["request_id"] == reply.json["request_id"]]
        return event["reason"]


@pytest.fixture
def ci(make_server):
    allowed = "127.0.0.1,token.actions.githubusercontent.com,plain.invalid,own.invalid"
    server = make_server(outbound__allow=allowed, server__public_url="https://own.invalid")
    with ci_issuer(server.clock) as issuer:
        yield Pipeline(server, issuer)


def test_a_token_is_scoped_and_audited_and_ends_with_its_time_its_account_or_its_rule(ci):
    server, admin = ci.server, ci.server.admin
    admin.register(namespace="other")
    assert ci.trust(scope="namespace:default").ok()["warnings"] == []
    reply = ci.exchange().ok()
    job = server.using(reply.pop("access_token"))
    assert reply == {
        "expires_in": 900,
        "token_type": "bearer",
        "scope": "namespace:default",
        "issued_token_type": "urn:ietf:params:oauth:token-type:access_token",
    }
    run = job.launch(only={})
    assert job.post("/workflows/other/flow/run").status == 403
    facts = {"trust_rule": "main", "repository": "acme/reports", "ref": "refs/heads/main", "run": "9001"}
    for action in ("auth.exchange", "workflow.register"):
        assert facts.items() <= admin.events(action=action, actor="ci")[0]["details"].items()
    assert admin.get(RULES).ok()[0]["last_used_at"]
    assert server.anonymous.post("/auth/refresh", {"refresh_token": job.token}).status == 401

    server.skip(899)
    assert job.get("/auth/me").ok()["credential"] == "exchanged_token"
    server.skip(1)
    assert job.get("/auth/me").refusal == (401, "token_expired")
    revoked, job = ci.sign_in(), ci.sign_in()
    admin.post("/auth/revoke", {"token": revoked.token}).ok()
    assert "repository" not in admin.events(action="auth.revoke")[0]["details"]
    assert revoked.get("/auth/me").refusal == (401, "token_revoked")
    server.live_through(1)
    assert server.sql("SELECT count(*) FROM exchanged_token") == [(2,)]

    admin.post("/admin/principals/ci/disable").ok()
    assert job.get("/auth/me").refusal == (401, "principal_disabled")
    assert ci.why_refused().startswith("principal_disabled")
    admin.post("/admin/principals/ci/enable").ok()
    job.get("/auth/me").ok()
    assert admin.delete("/admin/principals/ci").refusal == (409, "has_keys")
    admin.delete(f"{RULES}/main").ok()
    assert admin.delete(f"{RULES}/main").status == 404
    server.worker.finish()
    assert admin.get(run.path).ok()["state"] == "success"
    ci.trust().ok()
    assert job.get("/auth/me").refusal == (401, "token_revoked")
    job = ci.sign_in()
    admin.delete("/admin/principals/ci?force=true").ok()
    assert job.get("/auth/me").refusal == (401, "token_revoked")


def test_neither_a_rule_nor_its_token_gives_more_than_its_maker_had(ci):
    admin = ci.server.admin
    manager = admin.user("manager", permissions=["admin:principals:manage"])
    assert ci.trust(by=manager).refusal == (403, "escalation")
    ci.trust().ok()
    admin.post("/admin/principals/ci/keys", {"name": "old"}).ok()
    job = ci.sign_in()
    tries = [
        ci.trust("another", by=job),
        job.post("/admin/principals/ci/keys", {"name": "new"}),
        job.post("/admin/principals/ci/keys/old/rotate", {}),
        job.post("/admin/workers/join-tokens", {"subject": "ci"}),
        job.post("/admin/principals", {"subject": "new", "type": "user", "password": "pw"}),
        job.patch("/admin/principals/manager", {"password": "new"}),
        job.post("/admin/tenants", {"name": "new", "admin_username": "a", "admin_password": "pw"}),
    ]
    assert [reply.refusal for reply in tries] == [(403, "short_lived_credential")] * len(tries)
    assert ci.why_refused(job.token) == "malformed_token"


def test_a_token_cannot_make_a_password_enough_to_sign_in(ci):
    server, admin = ci.server, ci.server.admin
    ci.trust().ok()
    ada = admin.user("ada").get("/auth/me").ok()["id"]
    Enrolled(server, "ada")
    server.sql("UPDATE principal SET external_issuer = 'ldap' WHERE subject = 'ada'")
    job = ci.sign_in()
    job.put("/admin/policy", {"require_second_factor": True}).ok()
    tries = [
        job.put("/admin/policy", {"require_second_factor": False}),
        job.delete(f"/admin/principals/{ada}/factors"),
        job.delete(f"/admin/principals/{ada}"),
    ]
    assert [reply.status for reply in tries] == [403] * len(tries)
    assert {reply.json["code"] for reply in tries} == {"short_lived_credential"}


def test_a_rule_that_is_malformed_or_would_admit_strangers_is_refused(ci):
    broad = [
        {},
        {"ref": "refs/heads/main", "environment": "prod", "runner_environment": "self-hosted", "actor_id": "12"},
        {"iss": GITHUB_URL, "aud": AUDIENCE, "job_workflow_ref": GITHUB["job_workflow_ref"]},
        {"sub": "environment:prod"},
        {"repository_id": ["74", {"pattern": "7*"}]},
        *({"sub": {"pattern": each}} for each in ("*", "repo:*", "repo:acme*", "repo:*/reports:*")),
        *({"repository": {"pattern": each}} for each in ("*/reports", "acme*")),
    ]
    for claims in broad:
        assert ci.trust(issuer=GITHUB_URL, claims=claims).refusal == (400, "rule_too_broad"), claims
    assert ci.trust(claims={"sub": {"pattern": "system:serviceaccount:*"}}).refusal == (400, "rule_too_broad")
    for value in ("", None, 1.5, [], [["74"]], {"namespace": "ci"}, {"pattern": 1}, "a\0"):
        assert ci.trust(claims={"repository_id": value}).status == 422, value
    for issuer, code in {
        "https://elsewhere.invalid": "host_not_allowed",
        "plain.invalid": "invalid_url",
        "http://plain.invalid": "invalid_issuer",
        "https://plain.invalid/?x": "invalid_issuer",
        "https://own.invalid/": "invalid_issuer",
    }.items():
        assert ci.trust(issuer=issuer).refusal == (400, code)
    assert ci.trust(scope="everything").refusal == (400, "invalid_scope")
    for_a_user = {"name": "a", "issuer": GITHUB_URL, "audience": "a", "claims": {"repository_id": 1}}
    assert ci.server.admin.post("/admin/principals/admin/trust", for_a_user).refusal == (400, "not_a_service_account")
    assert ci.server.admin.get(RULES).ok() == []

    (warning,) = ci.trust(issuer=GITHUB_URL, claims={"sub": {"pattern": "repo:acme/*"}}).ok()["warnings"]
    assert "only by sub" in warning
    assert ci.trust().refusal == (409, "already_exists")
    (warning,) = ci.trust("star", claims={"project_id": 20, "ref": "v*"}).ok()["warnings"]
    assert "matches only a *" in warning


def test_claims_match_exactly_unless_a_pattern_is_asked_for(ci):
    cases = [
        ({"ref": "ma*"}, {}, False),
        ({"ref": "Main"}, {}, False),
        ({"ref": "mai"}, {}, False),
        ({"ref": {"pattern": "m*n"}}, {}, True),
        ({"ref": {"pattern": "m*i"}}, {}, False),
        ({"ref": {"pattern": "m?[a-z]*"}}, {}, False),
        ({"ref": {"pattern": "m?[a-z]*"}}, {"ref": "m?[a-z]/1"}, True),
        ({"ref": {"pattern": "*"}}, {"ref": None}, False),
        ({"ref": ["next", "main"]}, {}, True),
        ({"ref_protected": True, "runner_id": "1"}, {}, True),
        ({"runner_id": True}, {}, False),
        ({"groups_direct": "acme/platform"}, {}, True),
        ({"groups_direct": "acme"}, {}, False),
        ({"kubernetes.io/pod/name": "9001", "example.com/team": "data"}, {"example.com/team": "data"}, True),
        ({"kubernetes.io/pod": {"pattern": "*"}}, {}, False),
    ]
    for claims, changes, admitted in cases:
        ci.trust(claims={"project_id": 20} | claims).ok()
        assert (ci.exchange(ci.issuer.token(KUBERNETES | GITLAB, **changes)).status == 200) == admitted, claims
        ci.server.admin.delete(f"{RULES}/main").ok()


def test_every_refusal_looks_the_same_and_only_a_signed_token_is_quoted_in_the_audit_log(ci):
    issuer, now = ci.issuer, ci.server.clock.now
    ci.trust(claims={"repository_id": "74", "ref": "refs/heads/main"}).ok()
    ci.trust("elsewhere", audience="another", claims={"repository_id": "75"}).ok()
    ci.trust("far", claims={"repository_id": "76", "ref": "refs/heads/far"}).ok()
    unsigned = {
        "garbage": "malformed_token",
        issuer.token(iss=issuer.url + "/other"): "unknown_issuer",
        issuer.token(iss="a\0"): "unknown_issuer",
        issuer.token(signer="second"): "bad_signature",
        issuer.token(kid="second"): "unknown_key",
        jwt.encode(issuer.claims(), None, "none"): "unsigned_token",
        jwt.encode(issuer.claims(), "k" * 32, "HS256", {"kid": "first"}): "wrong_algorithm",
    }
    assert {token: ci.why_refused(token) for token in unsigned} == unsigned
    assert ci.why_refused(issuer.token(ref="refs/heads/x\n")) == (
        "wrong_claim: ref is refs/heads/x?, for rule main "
        f"(repository acme/reports, ref refs/heads/x?, run 9001, sub {GITHUB['sub']})"
    )
    for changes, reason in [
        ({"aud": "wrong"}, "wrong_audience: aud is wrong ("),
        ({"aud": "another"}, "wrong_claim: repository_id is 74, for rule elsewhere"),
        ({"repository_id": None}, "wrong_claim: repository_id is missing"),
        ({"exp": now}, "token_expired"),
        ({"exp": None}, "missing_claim"),
        ({"nbf": now + 9000}, "token_not_yet_valid"),
    ]:
        assert ci.why_refused(issuer.token(**changes)).startswith(reason)
    assert ci.why_refused(service_account="nobody").startswith("unknown_principal")
    assert ci.why_refused(service_account="admin").startswith("no_trust_rule")
    for bad in ({"subject_token_type": "saml2"}, {"service_account": ""}, {"subject_token": ""}):
        assert ci.exchange(**bad).json["error"] == "invalid_request"

    ci.server = ci.server.twin(auth__providers="password")
    assert ci.sign_in().get("/auth/me").ok()["subject"] == "ci"
    ci.server = ci.server.twin(outbound__allow="")
    assert ci.why_refused() == "host_not_allowed"


def test_a_single_use_rule_accepts_each_id_token_once(ci):
    ci.trust(single_use=True).ok()
    ci.trust("shared", claims={"project_id": "20"}).ok()
    once, shared = ci.issuer.token(), ci.issuer.token(GITLAB)
    assert sorted(race(3, lambda _: ci.exchange(once).status)) == [200, 400, 400]
    ci.server.live_through(200)
    assert ci.why_refused(once).startswith("token_reused")
    assert [ci.exchange(shared).status for _ in range(2)] == [200, 200]


def test_tenants_keep_their_rules_and_refusals_apart(ci):
    foreign = ci.server.admin.tenant("foreign")
    foreign_id = ci.add_account(foreign)
    ci.trust(by=foreign).ok()
    assert ci.server.admin.get(RULES).ok() == []
    assert ci.why_refused().startswith("no_trust_rule")
    assert ci.why_refused(ci.issuer.token(repository_id="1"), foreign, tenant="foreign").startswith("wrong_claim")
    for naming in ({"tenant": "foreign"}, {"service_account": foreign_id}):
        assert ci.sign_in(**naming).get("/auth/me").ok()["tenant"] == "foreign"
    ci.server.admin.post("/admin/tenants/foreign/disable").ok()
    assert ci.exchange(tenant="foreign").json["code"] == "untrusted_token"


def test_keys_are_followed_through_a_rotation_but_a_stranger_cannot_force_fetches_or_fill_the_log(ci, monkeypatch):
    monkeypatch.setattr(remote, "RATION_SECONDS", 3600)
    issuer, asked = ci.issuer, ci.issuer.stub.asked
    assert ci.exchange().status == 400
    assert not asked
    ci.trust().ok()
    ci.sign_in()
    issuer.publish("second")
    ci.sign_in(issuer.token(kid="second"))
    ci.server.skip(60 - ci.server.clock.now % 60)
    for number in range(15):
        assert ci.exchange(issuer.token(kid=f"made-up-{number}", signer="first")).status == 400
        assert ci.exchange(issuer.token(kid="second", repository_id="1", run_id=str(number))).status == 400
    assert len(asked[JWKS]) == remote.RATION_FETCHES
    assert len(ci.server.admin.events(action="auth.exchange", outcome="refused")) == 1 + 11

    issuer.publish("first")
    ci.server.skip(trusted_issuers.KEYS_TIME_TO_LIVE)
    assert ci.why_refused(issuer.token(kid="second")) == "unknown_key"
    issuer.stub.answer(DISCOVERY, (500, ""))
    ci.server.skip(trusted_issuers.KEYS_TIME_TO_LIVE)
    ci.sign_in()


def test_a_discovery_document_cannot_lead_elsewhere(ci, caplog):
    ci.trust().ok()
    for changes, cause in [
        ({"issuer": GITHUB_URL}, "names another issuer"),
        ({"jwks_uri": ci.issuer.url.replace("127.0.0.1", "localhost") + JWKS}, "may not call localhost"),
        ({"jwks_uri": "http://plain.invalid/keys"}, "does not use https"),
    ]:
        ci.issuer.discover(**changes)
        assert ci.exchange(service_account="nobody").status == 503
        assert cause in caplog.text
    assert ci.exchange().status == 503
    assert {path: len(times) for path, times in ci.issuer.stub.asked.items()} == {DISCOVERY: 3}


def test_a_stalled_issuer_holds_only_a_few_threads(ci, monkeypatch):
    ci.trust().ok()
    token, turned_away, fetch = ci.issuer.token(), threading.Event(), trusted_issuers._fetch_jwks
    monkeypatch.setattr(trusted_issuers, "_fetch_jwks", lambda issuer: turned_away.wait(30) and fetch(issuer))

    def exchange(_):
        status = ci.exchange(token).status
        turned_away.set()
        return status

    assert sorted(race(5, exchange)) == [200, 200, 200, 200, 503]


def test_the_console_and_the_auditors_reports_show_rules(ci):
    admin, browser = ci.server.admin, Visitor(ci.server)
    admin.user("maker", "admin")
    admin.secret("key", "value")
    browser.sign_in("maker", "pw")
    page = f"/ui/principals/{ci.id}"
    form = {"rule_name": "main", "issuer": ci.issuer.url, "audience": AUDIENCE}
    refused = browser.submit(f"{page}/trust", claims='{"ref": "main"}', **form)
    assert (refused.status, "would admit anyone" in refused.text) == (400, True)
    claims = {"repository_id": 74, "ref": ["<b>", {"pattern": "refs/*"}]}
    assert browser.submit(f"{page}/trust", claims=json.dumps(claims), **form).status == 303
    assert "ref = &lt;b&gt; or like refs/*" in browser.get(page).text
    ci.trust("narrow", scope="namespace:other", audience="another").ok()

    access = admin.get("/admin/access/secrets/key").ok()["access"]
    assert {(each["subject"], each["through"]) for each in access if each["path"] == "trust"} == {
        ("(trust rule ci/main)", ci.issuer.url),
        ("maker", "ci/main"),
    }
    assert [each["only_if"] for each in access if (each["subject"], each["path"]) == ("ci", "read")] == [None]
    assert [rule["name"] for rule in admin.get("/admin/principals/maker/offboard").ok()["trust_rules"]] == ["main"]
    assert "ci/main" in browser.get("/ui/principals/maker/offboard").text
    review = csv.DictReader(io.StringIO(admin.get("/admin/access/review.csv").text.lstrip("\ufeff")))
    row = next(row for row in review if row["record"] == "trust_rule")
    assert (row["subject"], row["key"], row["granted_by"]) == ("ci", "main", "maker")
    assert row["admits"].startswith(f"iss = {ci.issuer.url}; aud = {AUDIENCE}; repository_id = 74")

    job = ci.sign_in()
    assert browser.submit(f"{page}/trust/main/delete").status == 303
    assert job.get("/auth/me").status == 401
