"""Applications, the authorization-code grant, and the tokens that applications hold."""

import itertools
import subprocess
import sys
from urllib.parse import parse_qs, urlsplit

import pytest

from app.access.catalogue import Permission
from taskpass.common.airflow_permissions import AirflowPermission
from tests.support.applications import CALLBACK, Application
from tests.support.harness import race
from tests.support.live import REPOSITORY
from tests.support.pages import Visitor


@pytest.fixture
def application(admin):
    return Application(admin)


@pytest.fixture
def ada(server, admin):
    admin.user("ada", "viewer")
    return signed_in(server)


def signed_in(server, username="ada", **more):
    visitor = Visitor(server)
    assert visitor.sign_in(username, "pw", **more).status == 303
    return visitor


def test_an_admin_registers_lists_and_deletes_applications_in_their_own_tenant(server, admin, application, ada):
    def create(*uris, name="other"):
        return admin.post("/admin/applications", {"name": name, "redirect_uris": uris})

    inexact = ("https://*.example/", "https://a.example/#x", "https://u@a.example/", "https://a.example/\n", "/path")
    for uri in (*inexact, "javascript://a.example/", "http://[/", "http://a:b/", "https://a.example/" + "x" * 200):
        assert create(uri).refusal == (422, "validation_error"), uri
    assert (create().status, create(CALLBACK, name="airflow").refusal) == (422, (409, "already_exists"))
    foreign = admin.tenant("foreign")
    assert (foreign.get("/admin/applications").ok(), foreign.delete("/admin/applications/airflow").status) == ([], 404)
    (listed,) = admin.get("/admin/applications").ok()
    assert (listed["client_id"], listed["redirect_uris"]) == (application.id, [CALLBACK])

    token, code = application.token(ada), application.authorize(ada)["code"]
    admin.delete("/admin/applications/airflow").ok()
    assert (application.me(token).status, application.exchange(code).json["error"]) == (401, "invalid_client")
    assert Application(admin).me(token).status == 401
    events = {(each["action"], each["actor"]) for each in admin.events(target="airflow")}
    assert events == {("application.create", "admin"), ("application.sign_in", "ada"), ("application.delete", "admin")}


def test_a_browser_signs_in_first_and_comes_back_with_a_code(server, admin):
    application, visitor = Application(admin.tenant("acme")), Visitor(server)
    login = parse_qs(urlsplit(visitor.get(application.path()).headers["Location"]).query)
    assert login == {"next": [application.path()], "tenant": ["acme"]}
    assert (
        visitor.sign_in("admin", "pw", tenant="acme", next=login["next"][0]).headers["Location"] == application.path()
    )
    # A redirect would be blocked in a browser, since it follows the sign-in form.
    page = visitor.get(application.path(), headers={"Accept": "text/html"})
    assert (page.status, page.headers["Refresh"].partition("?")[0]) == (200, f"0; url={CALLBACK}")
    answer = application.authorize(visitor)
    issued = application.exchange(answer["code"]).ok()
    assert (answer["state"], issued.keys()) == ("a b&c", {"access_token", "token_type", "expires_in"})
    assert application.me(issued["access_token"]).ok()["subject"] == "admin"
    stored = str([server.sql(f"SELECT * FROM {table}") for table in ("authorization_code", "application_token")])
    assert (answer["code"] in stored, issued["access_token"] in stored) == (False, False)

    outsider = Visitor(server)
    outsider.sign_in()
    assert outsider.get(application.path()).status == 403
    discovery = server.anonymous.get("/.well-known/openid-configuration").ok()
    assert discovery["authorization_endpoint"].endswith("/oauth/authorize")
    assert "authorization_code" in discovery["grant_types_supported"]


def test_a_faulty_request_gets_no_code_and_goes_only_to_a_registered_address(server, application, ada):
    addresses = (f"{CALLBACK}/", f"{CALLBACK}?x=1", CALLBACK.upper(), "", "\0")
    for changes in (
        {"client_id": "other"},
        {"client_id": ""},
        {"response_type": 'é"'},
        *({"redirect_uri": each} for each in addresses),
    ):
        for visitor in (ada, Visitor(server)):
            reply = visitor.get(application.path(**changes))
            assert (reply.status in (400, 422), "Location" in reply.headers) == (True, False), changes
    for changes in (
        {"code_challenge_method": "plain"},
        {"code_challenge_method": ""},
        {"code_challenge": ""},
        {"code_challenge": "short"},
        {"code_challenge": "", "code_challenge_method": ""},
        {"response_type": "token"},
        {"response_type": ""},
    ):
        assert application.authorize(ada, **changes).keys() - {"error_description"} == {"error", "state"}, changes
    assert server.sql("SELECT * FROM authorization_code") == []


def test_a_code_works_once_briefly_and_only_with_all_that_it_was_issued_for(server, admin, application, ada):
    code = application.authorize(ada)["code"]
    for changes, error in (
        ({"code_verifier": "w" * 43}, "invalid_grant"),
        ({"code_verifier": ""}, "invalid_request"),
        ({"code_verifier": "é" * 43}, "invalid_request"),
        ({"redirect_uri": f"{CALLBACK}/"}, "invalid_grant"),
        ({"client_id": Application(admin, "other").id}, "invalid_grant"),
    ):
        reply = application.exchange(code, **changes)
        assert (reply.status, reply.json["error"]) == (400, error), changes
    token = application.exchange(code).ok()["access_token"]
    # The code alone, as an access log shows it, cannot sign anyone out.
    assert (application.exchange(code, code_verifier="w" * 43).status, application.me(token).status) == (400, 200)
    assert (application.exchange(code).json["error"], application.me(token).status) == ("invalid_grant", 401)
    code = application.authorize(ada)["code"]
    assert sorted(race(3, lambda _: application.exchange(code).status)) == [200, 400, 400]
    code = application.authorize(ada)["code"]
    server.skip(61)
    assert application.exchange(code).json["error"] == "invalid_grant"


def test_a_token_is_only_for_its_application_and_ends_with_the_session(server, admin, application, ada):
    token = application.token(ada)
    assert Application(admin, "other").me(token).refusal == (401, "wrong_application")
    assert server.using(token).get("/auth/me").refusal == (401, "wrong_token_kind")
    assert server.anonymous.post("/auth/refresh", {"refresh_token": token}).status == 401
    assert application.me(token).ok()["permissions"] == ["workflow:*:*:read"]
    admin.delete("/admin/principals/ada/roles/viewer").ok()
    assert application.me(token).ok()["permissions"] == []
    admin.post("/admin/principals/ada/disable").ok()
    assert application.me(token).refusal == (401, "principal_disabled")
    admin.post("/admin/principals/ada/enable").ok()

    for revoker, path in ((server.anonymous, "/oauth/revoke"), (admin, "/auth/revoke")):
        revoked = application.token(ada)
        revoker.post(path, data={"token": revoked}).ok()
        assert (application.me(revoked).status, application.me(token).status) == (401, 200)
    code = application.authorize(ada)["code"]
    ada.submit("/auth/logout")
    assert (application.me(token).refusal, application.exchange(code).status) == ((401, "token_revoked"), 400)

    ada = signed_in(server)
    server.skip(4 * 3600)
    token = application.token(ada)
    server.skip(4 * 3600 + 1)
    assert application.me(token).refusal == (401, "token_expired")
    server.live_through(3600)
    assert server.sql("SELECT hash FROM application_token UNION SELECT hash FROM authorization_code") == []


def test_each_token_names_its_own_holder(server, admin, application):
    names = ["ada", "grace", "zoe"]
    for name in names:
        admin.user(name)
    tokens = [application.token(signed_in(server, name)) for name in names]
    assert [application.me(token).ok()["subject"] for token in tokens] == names


def test_using_an_application_keeps_the_session_from_going_idle(make_server):
    server = make_server(auth__session_idle_time=600)
    server.admin.user("ada")
    application = Application(server.admin)
    token = application.token(signed_in(server))
    for seconds, status in ((500, 200), (500, 200), (601, 401)):
        server.skip(seconds)
        assert application.me(token).status == status


def test_a_password_buys_only_an_applications_token_in_its_own_tenant(server, admin, application, ada):
    admin.tenant("foreign")
    assert application.password("admin", "pw", tenant="foreign").json["code"] == "invalid_credentials"
    assert application.password("ada", "pw", client_id="other").json["error"] == "invalid_client"
    sessions = server.sql("SELECT id FROM sign_in_session")
    issued = application.password("ada", "pw").ok()
    token = issued["access_token"]
    assert ("refresh_token" in issued, server.using(token).get("/auth/me").status) == (False, 401)
    assert application.me(token).ok()["subject"] == "ada"
    server.anonymous.post("/oauth/revoke", data={"token": token}).ok()
    assert set(server.sql("SELECT id FROM sign_in_session")) == set(sessions)
    assert 429 in {application.password("ada", "wrong").status for _ in range(12)}


def test_an_application_is_told_exactly_what_explain_says(admin, application):
    """It only looks permissions up, with `*` for a namespace or a name, so that is all that the list may need."""
    grants = ["workflow:a:*", "workflow:*:x:run", "workflow:b:y:manage", "airflow:pools:manage", "*:config:read"]
    admin.post("/admin/roles", {"name": "mixed", "permissions": [*grants, "secret:a:*"]}).ok()
    verbs = (Permission.WORKFLOW_READ, Permission.WORKFLOW_RUN, Permission.WORKFLOW_REGISTER)
    for number, scope in enumerate(("tenant", "namespace:b", "workflow:a/y")):
        key = admin.account(f"robot{number}", "mixed", scope=scope)
        told = set(application.me(key.token).ok()["permissions"])
        assert all(each.startswith(("workflow:", "airflow:")) for each in told)
        forms = {each: {each} for each in AirflowPermission}
        for verb, namespace, name in itertools.product(verbs, "ab", "xy"):
            forms[verb.on(namespace, name)] = {
                verb.on(*each) for each in itertools.product((namespace, "*"), (name, "*"))
            }
        for permission, spellings in forms.items():
            answer = key.post("/auth/explain", {"permission": permission}).ok()
            assert (bool(told & spellings), answer["warnings"]) == (answer["allowed"], []), (scope, permission)
    misspelt = admin.post("/auth/explain", {"permission": "airflow:variable:read"}).ok()
    assert misspelt["reason"].endswith("The nearest permission that is checked is airflow:variables:read")


def test_the_manual_lists_every_permission_over_airflow():
    page = (REPOSITORY / "docs/guides/airflow-sign-in.md").read_text()
    assert [each for each in AirflowPermission if f"`{each}`" not in page] == []


@pytest.mark.slow
def test_neither_authlib_nor_airflow_is_loaded_until_it_is_used():
    script = "import sys, blueprints.routes, taskpass.airflow; print(*sys.modules.keys() & {'authlib', 'airflow'})"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout == b"\n"
