"""Adding, using, requiring and resetting second factors."""

import csv
import io
import logging
import subprocess
import sys

import pytest

from app import db
from app.identity import provisioning, sessions
from app.identity.factors import codes, enrolment, passkeys, pending
from app.identity.models import Principal, SessionKind
from app.identity.providers import Identity
from app.runtime.reencrypt import reencrypt_stored_values
from tests.support.applications import Application
from tests.support.factors import ADD, ASK, App, Enrolled, Passkey, passkey_options, recovery_codes
from tests.support.harness import race
from tests.support.pages import Visitor

ORIGIN = "https://taskpass.example.com"
WRONG, WAIT = (401, "wrong_code"), (429, "too_many_codes")


@pytest.fixture
def ada(server, admin):
    admin.post("/admin/principals", {"subject": "ada", "type": "user", "password": "pw", "roles": ["operator"]}).ok()
    return Enrolled(server, "ada")


def attempt(server, otp=None, password="pw", **options):
    return server.anonymous.post("/auth/token", {"username": "ada", "password": password, "otp": otp}, **options)


def half_signed_in(server, username="ada", password="pw"):
    browser = Visitor(server)
    assert browser.sign_in(username, password).headers["Location"].startswith(ASK)
    return browser


def factor_ids(server):
    return [factor_id for (factor_id,) in server.sql("SELECT id FROM second_factor ORDER BY created_at")]


def test_a_code_works_once_whichever_process_is_asked(server, admin, ada):
    assert attempt(server).refusal == (401, "second_factor_required")
    assert "taskpass auth login" in attempt(server).json["detail"]
    assert attempt(server, ada.app.code()).refusal == WRONG, "it was used to add the app"
    servers = [server, server.twin()]
    for code in (ada.app.next_code(), ada.recovery_codes[0].upper().replace("-", " ")):
        replies = race(4, lambda number, code=code: attempt(servers[number % 2], code))
        assert sorted(reply.status for reply in replies) == [201, 401, 401, 401]
    server.skip(300)
    statuses = [attempt(server, ada.recovery_codes[1]).status]
    statuses += [attempt(server, ada.app.code(steps)).status for steps in (-2, 2, -1, 1, 0)]
    assert statuses == [201, 401, 401, 201, 201, 401]
    assert Application(admin).password("ada", "pw", otp=ada.recovery_codes[2]).status == 200
    events = admin.events(action="auth.sign_in", actor="ada", outcome="success")
    assert {event["details"].get("second_factor") for event in events} == {None, "authenticator_app", "recovery_code"}
    assert "Recovery codes left: 7" in ada.browser.get("/auth/account").text


def test_guesses_are_limited_for_the_account_and_only_the_password_can_use_them_up(server, admin, ada):
    for number in range(codes.FREE_GUESSES + 1):
        assert attempt(server, "000000", "wrong", ip=f"10.0.0.{number}").refusal == (401, "invalid_credentials")
    attempt(server, ada.app.next_code()).ok()
    wrong = ada.app.wrong_code()
    replies = race(codes.FREE_GUESSES + 2, lambda number: attempt(server, wrong, ip=f"10.0.1.{number}"))
    assert sorted(reply.refusal for reply in replies) == [WRONG] * codes.FREE_GUESSES + [WAIT] * 2
    admin.patch("/admin/principals/ada", {"password": "pw"}).ok()
    assert half_signed_in(server).submit(ASK, otp=ada.app.next_code()).status == 429
    server.skip(31)
    assert attempt(server, ada.app.wrong_code()).refusal == WRONG
    assert attempt(server, ada.app.code()).headers["Retry-After"] == "120"
    attempt(server, ada.recovery_codes[0]).ok()
    attempt(server, ada.app.code()).ok()


def test_a_pending_sign_in_belongs_to_its_browser_and_ends_with_anything_that_it_rests_on(server, admin, ada):
    code, browser = ada.recovery_codes[0], Visitor(server)
    asking = browser.sign_in("ada", "pw", next="/ui/workflows").headers["Location"]
    assert "Start again" in Visitor(server).submit(ASK, otp=code).text
    assert browser.request("POST", ASK, data={"otp": code}).status == 403
    copy = Visitor(server)
    copy.cookies = dict(browser.cookies)
    assert browser.submit(asking, otp=code).headers["Location"] == "/ui/workflows"
    assert browser.get("/auth/me").ok()["subject"] == "ada"
    assert copy.submit(ASK, otp=ada.recovery_codes[1]).status == 401
    for change in (
        lambda: server.skip(pending.LIFETIME + 1),
        lambda: admin.patch("/admin/principals/ada", {"password": "pw"}).ok(),
        lambda: admin.post("/admin/principals/ada/disable").ok(),
    ):
        browser = half_signed_in(server)
        change()
        assert (browser.submit(ASK, otp=ada.recovery_codes[1]).status, "_token" in browser.cookies) == (401, False)
    server.live_through(pending.LIFETIME + 1)
    assert server.sql("SELECT hash FROM pending_sign_in") == []


def test_factors_change_only_after_a_fresh_sign_in_in_a_browser(server, ada, monkeypatch):
    token = server.using(attempt(server, ada.app.next_code()).ok()["access_token"])
    second, (first_id,) = App(server, ada.browser.get(ADD)), factor_ids(server)
    assert App(server, ada.browser.get(ADD)).seed == second.seed
    changes = [ADD, f"{ADD}/remove", "/auth/account/recovery-codes"]
    assert [token.post(path, data={"factor": first_id}).status for path in changes] == [403] * 3
    server.skip(enrolment.FRESH_SECONDS)
    assert [ada.browser.submit(path, factor=first_id, otp=second.code()).status for path in changes] == [403] * 3
    assert "Sign in again" in ada.browser.get("/auth/account").text
    assert ada.browser.get("/auth/login?again=1").status == 200
    ada.browser.sign_in("ada", "pw")
    assert ada.browser.get(ADD).status == 403, "the password alone refreshes nothing"
    ada.browser.submit(ASK, otp=ada.app.code())

    assert ada.browser.submit(ADD, otp=second.code()).status == 400, "that key was offered to the earlier sign-in"
    second, cookies = App(server, ada.browser.get(ADD)), dict(ada.browser.cookies)
    assert ada.browser.submit(ADD, otp=second.code(), name="x" * 61).status == 400
    assert ada.browser.submit(ADD, otp=second.code(), name="<b>Tablet").status == 303
    ada.browser.cookies = cookies
    assert ada.browser.submit(ADD, otp=second.code()).status == 409, "a second copy would accept each code again"
    monkeypatch.setattr(enrolment, "MAX_FACTORS", 2)
    ada.browser.cookies = {"_token": cookies["_token"]}
    third = App(server, ada.browser.get(ADD))
    assert "may have 2 factors" in ada.browser.submit(ADD, otp=third.code()).text
    assert "&lt;b&gt;Tablet" in ada.browser.get("/auth/account").text
    fresh_codes = recovery_codes(ada.browser.submit("/auth/account/recovery-codes"))
    assert [attempt(server, each[0]).status for each in (ada.recovery_codes, fresh_codes)] == [401, 201]
    ada.browser.submit(f"{ADD}/remove", factor=first_id)
    assert token.get("/auth/me").status == 401
    assert [attempt(server, app.next_code()).status for app in (ada.app, second)] == [401, 201]
    ada.browser.submit(f"{ADD}/remove", factor=factor_ids(server)[0])
    assert (attempt(server).status, server.sql("SELECT hash FROM recovery_code")) == (201, [])
    assert ada.browser.submit("/auth/account/recovery-codes").status == 409


def test_the_policy_leads_people_to_enrol_and_leaves_others_alone(with_oidc, provider):
    server = with_oidc("oidc,password,api_keys")
    admin, sso = server.admin, Visitor(server)
    ada, robot, foreign = admin.user("ada"), admin.account("robot"), admin.tenant("other")
    sso.get(f"/auth/oidc/callback?{provider.authorize(sso.get('/auth/oidc/login').headers['Location'])}")
    admin.put("/admin/policy", {"max_key_days": 30}).ok()
    assert admin.put("/admin/policy", {}).status == 422
    assert admin.put("/admin/policy?dry_run=true", {"require_second_factor": True}).ok()["signed_out"] == ["ada"]
    ada.get("/auth/me").ok()
    reply = admin.put("/admin/policy", {"require_second_factor": True}).ok()
    assert (reply["max_key_days"], "no second factor yourself" in reply["warnings"][0]) == (30, True)
    assert [each.get("/auth/me").status for each in (ada, admin, robot, foreign, sso)] == [401, 200, 200, 200, 200]
    assert sso.get(ADD).status == 403
    admin.put("/admin/policy", {"max_key_days": None}).ok()
    assert admin.get("/admin/policy").ok() == {"max_key_days": None, "require_second_factor": True}
    assert attempt(server, "123456").refusal == (401, "second_factor_not_set_up")

    browser, rival = half_signed_in(server), half_signed_in(server)
    app, rivals_app = App(server, browser.get(ASK)), App(server, rival.get(ASK))
    assert (browser.submit(ASK, otp=app.wrong_code()).status, "_token" in browser.cookies) == (400, False)
    assert len(recovery_codes(browser.submit(ASK, otp=app.code()))) == 10
    assert browser.get("/auth/me").ok()["subject"] == "ada"
    assert rival.submit(ASK, otp=rivals_app.code()).status == 401
    assert browser.submit(f"{ADD}/remove", factor=factor_ids(server)[0]).status == 409
    for form, required in (({}, False), ({"required": "yes"}, True)):
        admin.post("/ui/principals/second-factor-policy", data=form)
        assert admin.get("/admin/policy").ok()["require_second_factor"] is required
    browser.get("/auth/me").ok()


def test_only_someone_else_with_all_of_a_users_rights_resets_their_factors(server, admin, ada):
    review = csv.DictReader(io.StringIO(admin.get("/admin/access/review.csv").text))
    assert {row["subject"]: row["second_factors"] for row in review if row["subject"]} == {
        "ada": "authenticator_app",
        "admin": "",
    }
    assert admin.patch("/admin/principals/ada", {"password": "pw"}).ok()["second_factors"] == ["authenticator_app"]
    assert attempt(server).refusal == (401, "second_factor_required")
    session = server.using(attempt(server, ada.app.next_code()).ok()["access_token"])
    helpdesk = admin.account("helpdesk", permissions=["admin:principals:manage"])
    assert helpdesk.delete("/admin/principals/ada/factors").refusal == (403, "escalation")
    assert admin.delete("/admin/principals/admin/factors").refusal == (403, "fresh_sign_in_required")
    assert admin.delete("/admin/principals/ada/factors").ok()["removed"] == 1
    assert (session.get("/auth/me").status, attempt(server).status) == (401, 201)
    assert [event["actor"] for event in admin.events(action="factor.reset", outcome="success")] == ["admin"]


def test_a_providers_user_loses_no_factor_by_being_merged_or_deleted(server, admin, ada):
    issuer = "https://directory.example.com"
    server.sql("UPDATE principal SET external_issuer = :issuer WHERE subject = 'ada'", issuer=issuer)
    kept = admin.post("/admin/principals", {"subject": "7", "type": "user", "external_issuer": issuer}).ok()
    with server.inside():
        issued = sessions.begin(db.session.get(Principal, kept["id"]), SessionKind.API, "password")
    by_password_alone = server.using(issued.access_token)
    by_password_alone.get("/auth/me").ok()
    with server.inside():
        provisioning.sync_principal(Identity(issuer=issuer, subject="7", subject_claim="id", former_subject="ada"))
    assert by_password_alone.get("/auth/me").status == 401
    path = f"/admin/principals/{kept['id']}"
    assert admin.get(path).ok()["second_factors"] == ["authenticator_app"]
    helpdesk = admin.account("helpdesk", permissions=["admin:principals:manage"])
    assert helpdesk.delete(path).refusal == (403, "escalation")
    admin.delete(path).ok()
    assert factor_ids(server) == []


def test_a_passkey_is_bound_to_the_public_url_its_owner_and_one_sign_in(make_server):
    server = make_server(server__public_url=f"{ORIGIN}:443/")
    passkey, others, browser = Passkey(), Passkey(), Visitor(server)
    for name, key in (("bob", others), ("ada", passkey)):
        server.admin.user(name)
        browser.sign_in(name, "pw")
        page = browser.get(ADD, headers={"Host": "relay.example.org"})
        assert passkey_options(page)["rp"]["id"] == "taskpass.example.com"
        relayed = key.create(page, "https://relay.example.org")
        assert browser.submit(ADD, {"Host": "relay.example.org"}, passkey=relayed).status == 401
        assert recovery_codes(browser.submit(ADD, passkey=key.create(page, ORIGIN)))
    assert browser.submit(ADD, passkey=passkey.create(browser.get(ADD), ORIGIN)).status == 409
    for _ in range(codes.FREE_GUESSES):
        assert attempt(server, "000000").refusal == WRONG

    browser, forged = half_signed_in(server), Passkey()
    page, forged.id = browser.get(ASK), passkey.id
    bad = [passkey.get(page, "https://relay.example.org"), others.get(page, ORIGIN), forged.get(page, ORIGIN), "[" * 9]
    assert [browser.submit(ASK, passkey=each).status for each in bad] == [401] * 4
    assert half_signed_in(server).submit(ASK, passkey=passkey.get(page, ORIGIN)).status == 401
    assert browser.submit(ASK, passkey=passkey.get(page, ORIGIN)).status == 303
    assert browser.get("/auth/me").ok()["subject"] == "ada"


def test_passkeys_are_offered_only_where_a_browser_allows_them(server, ada, monkeypatch):
    assert "data-passkey" not in ada.browser.get(ADD).text
    assert ada.browser.submit(ADD, passkey="{}").status == 400
    for url, expected in {
        "https://10.0.0.1": None,
        "https://[::1]": None,
        "http://intranet": None,
        "http://localhost:8000": ("localhost", "http://localhost:8000"),
        "https://Example.com:8443/taskpass": ("example.com", "https://example.com:8443"),
    }.items():
        with server.inside():
            monkeypatch.setattr("app.settings.schema.Server.base_url", url)
            assert passkeys.relying_party() == expected


def test_seeds_and_codes_are_stored_unreadably_and_outlast_a_new_master_key(server, admin, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("taskpass"), "handlers", [caplog.handler])
    admin.user("ada")
    ada = Enrolled(server, "ada")
    attempt(server, ada.recovery_codes[0]).ok()
    tables = ("second_factor", "recovery_code", "audit_event")
    written = repr([server.sql(f"SELECT * FROM {table}") for table in tables] + list(map(vars, caplog.records)))
    assert any("factor.add" in repr(vars(record)) for record in caplog.records)
    plain = [ada.app.seed, *ada.recovery_codes, *(code.replace("-", "") for code in ada.recovery_codes)]
    assert [secret for secret in plain if secret in written] == []
    key_file = server.home / "master-key"
    key_file.write_text(f"{'n' * 64}\n{key_file.read_text()}")
    with server.twin().inside():
        reencrypt_stored_values()
    key_file.write_text("n" * 64)
    attempt(server.twin(), ada.app.next_code()).ok()


def test_a_weak_password_is_accepted_with_a_warning(server, admin):
    def warns(reply):
        return any("password is weak" in warning for warning in reply.ok().get("warnings", []))

    assert warns(admin.post("/admin/principals", {"subject": "lovelace-byron", "type": "user", "password": "pw"}))
    assert warns(admin.post("/admin/tenants", {"name": "t", "admin_username": "a", "admin_password": "pw"}))
    tried = ("password123456", "lovelace-byron1", "a" * 72, "gravel-otter-minus-plinth")
    verdicts = [warns(admin.patch("/admin/principals/lovelace-byron", {"password": each})) for each in tried]
    assert verdicts == [True, True, True, False]
    own = server.anonymous.sign_in("lovelace-byron", tried[-1])
    assert warns(own.post("/auth/password", {"current_password": tried[-1], "new_password": "pw"}))
    browser = Visitor(server)
    browser.sign_in()
    for path, form in {
        "/ui/principals": {"subject": "bob", "type": "user", "password": "pw"},
        "/ui/principals/bob/password": {"password": "pw"},
        "/ui/tenants": {"name": "u", "admin_username": "a", "admin_password": "pw"},
        "/auth/account/password": {"current_password": "correct horse", "new_password": "x", "repeated_password": "x"},
    }.items():
        assert "password is weak" in browser.get(browser.submit(path, **form).headers["Location"]).text, path


@pytest.mark.slow
def test_a_first_start_warns_of_a_short_password_and_loads_none_of_the_libraries(empty_home):
    script = """
import sys, wsgi
login = {"username": "admin", "password": "short"}
assert wsgi.app.test_client().post("/auth/token", json=login).status_code == 201
print(sorted({"webauthn", "pyotp", "segno", "zxcvbn"} & sys.modules.keys()))
"""
    environ = empty_home | {"TASKPASS_AUTH__ADMIN_PASSWORD": "short"}
    done = subprocess.run([sys.executable, "-c", script], env=environ, text=True, capture_output=True)
    assert (done.stdout, "password is weak" in done.stderr) == ("[]\n", True), done.stderr
