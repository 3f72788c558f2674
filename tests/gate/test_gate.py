"""Credential precedence and the error model."""

import base64
import io

import pytest
from sqlalchemy import event, exc

from app import db
from app.errors import StartupError
from blueprints.gate import policy
from tests.support import url_map
from tests.support.harness import race


def test_a_route_with_no_policy_stops_the_start(server):
    url_map.unshare(server.app)
    server.app.add_url_rule("/forgotten", "forgotten", lambda: "")
    with pytest.raises(StartupError, match="forgotten declares no policy"):
        policy.by_endpoint(server.app)


def test_the_first_credential_present_decides(server, admin):
    def me(header=None, query=None, cookie=None):
        headers = ({"Authorization": header} if header else {}) | ({"Cookie": f"_token={cookie}"} if cookie else {})
        return server.anonymous.get("/auth/me" + (f"?access_token={query}" if query else ""), headers=headers).status

    good = admin.token
    assert me(f"bEaReR {good}", "bad", "bad") == me(None, good, "bad") == me("Basic abc", None, good) == 200
    assert me("Bearer bad", good, good) == me("Bearer", good) == me(None, "bad", good) == me() == 401


def test_query_tokens_can_be_turned_off(server, admin):
    strict = server.twin(auth__query_token="false")
    assert strict.anonymous.get(f"/auth/me?access_token={admin.token}").refusal == (401, "query_token_disabled")


def test_a_change_by_cookie_needs_a_csrf_token(server, admin):
    by_cookie = {"Cookie": f"_token={admin.token}"}
    assert server.anonymous.post("/admin/roles", {"name": "r", "permissions": []}, headers=by_cookie).refusal == (
        403,
        "csrf_failed",
    )
    assert server.anonymous.post("/auth/logout", headers=by_cookie).refusal == (403, "csrf_failed")
    assert admin.get("/admin/roles/r").status == 404


def jwt_of(header, claims="{}"):
    return ".".join(base64.urlsafe_b64encode(part.encode()).decode().rstrip("=") for part in (header, claims, "sig"))


@pytest.mark.parametrize(
    "token",
    [
        "x",
        "a.b.c",
        "é.é.é",
        "tp_" + "a" * 48,
        jwt_of('["alg"]'),
        jwt_of('{"alg": 1}'),
        jwt_of('{"alg": "RS256", "kid": ["x"]}'),
        jwt_of('{"alg": "RS256", "kid": "\\u0000"}'),
        jwt_of('{"alg": "RS256", "kid": "x", "crit": 1}'),
        jwt_of('{"alg": "RS256"}', "[" * 3000),
    ],
    ids=range(10),
)
def test_a_malformed_token_is_401_on_rest_and_403_on_the_execution_api(server, token):
    reply = server.using(token).get("/auth/me")
    assert (reply.refusal[0], reply.headers["WWW-Authenticate"]) == (
        401,
        'Bearer realm="taskpass", error="invalid_token"',
    )
    assert server.using(token).get("/execution/variables/x").refusal[0] == 403


@pytest.mark.parametrize(
    ("data", "refusal"),
    [
        (b"{", (400, "invalid_json")),
        (b"NaN", (400, "invalid_json")),
        (b"1e999", (400, "invalid_json")),
        (b"9" * 5000, (400, "invalid_json")),
        (b'"\xff"', (400, "invalid_json")),
        (b"[" * 65 + b"]" * 65, (400, "json_too_deep")),
        (b"[" * 500_000, (400, "json_too_deep")),
        (b" " * (1024 * 1024 + 1), (413, "body_too_large")),
        (b" " * (3 * 1024 * 1024), (413, "body_too_large")),
    ],
    ids=range(9),
)
def test_a_bad_body_is_refused_and_changes_nothing(admin, data, refusal):
    admin.register()
    assert admin.post("/workflows/default/flow/run", data=data).refusal == refusal
    assert admin.get("/executions").ok()["total"] == 0


def test_a_body_at_the_limits_is_accepted(admin):
    admin.register()
    admin.post("/workflows/default/flow/run", input_stream=io.BytesIO((b"[" * 64 + b"]" * 64).ljust(1024 * 1024))).ok()


@pytest.mark.parametrize(
    ("method", "path", "refusal"),
    [
        ("GET", "/nowhere", (404, "not_found")),
        ("GET", "/admin/roles/", (404, "not_found")),
        ("GET", "/admin//roles", (404, "not_found")),
        ("GET", "/workflows/a:b/c", (404, "not_found")),
        ("PUT", "/health", (405, "method_not_allowed")),
        ("GET", "/executions/%00", (400, "invalid_path")),
        ("GET", "/admin/roles?limit=0", (422, "validation_error")),
        ("GET", "/admin/roles?offset=" + "9" * 30, (422, "validation_error")),
    ],
)
def test_other_errors_have_the_same_form(admin, method, path, refusal):
    reply = admin.request(method, path)
    assert (reply.refusal, reply.json["request_id"]) == (refusal, reply.headers["X-Request-ID"])


def test_a_database_outage_is_503_never_401_and_never_a_pass(server, admin, worker):
    admin.launch()
    attempt = worker.start()

    def refuse(*arguments):
        raise exc.OperationalError("", None, OSError("connection refused"))

    with server.inside():
        db.engine().dispose()
        event.listen(db.engine(), "do_connect", refuse)
    sign_in = server.anonymous.post("/auth/token", {"username": "admin", "password": "x"})
    for reply in (admin.get("/auth/me"), worker.get("/auth/me"), attempt.heartbeat(), sign_in, admin.get("/ready")):
        assert reply.refusal == (503, "database_unavailable")
    assert admin.get("/health").ok()["database"] is False


def test_a_sub_path_works_whether_or_not_the_proxy_strips_it(make_server):
    server = make_server(server__public_url="https://example.test/taskpass/")
    for path in ("/auth/logout", "/taskpass/auth/logout"):
        reply = server.anonymous.post(path)
        assert reply.headers["Location"] == "/taskpass/auth/login"
        assert "Path=/taskpass;" in reply.headers["Set-Cookie"]


def test_no_other_origin_is_invited_in(admin):
    headers = {"Origin": "https://page.test", "Access-Control-Request-Method": "GET"}
    for method in ("OPTIONS", "GET"):
        assert "Access-Control-Allow-Origin" not in admin.request(method, "/auth/me", headers=headers).headers


def test_an_id_in_the_body_never_overrides_the_path(admin, worker):
    run = admin.launch(a={}, b={})
    first, second = worker.start("a"), worker.start("b")
    first.report(id=second.id, attempt_id=second.id).ok()
    assert run.states == {"a": "success", "b": "running"}
    assert admin.put("/admin/secrets/one", {"name": "two", "value": "x"}).status == 422


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/admin/roles", b'{"name": "late", "permissions": ["*"]}'),
        ("/admin/secrets/import", b'{"secrets": [{"name": "late", "value": "x"}]}' + b" " * 2**21),
    ],
    ids=["usual", "large"],
)
def test_rights_are_judged_once_the_body_has_arrived(admin, path, body):
    leaver = admin.user("leaver", "admin")

    class HeldBack(io.BytesIO):
        def readinto(self, buffer):
            if not self.tell():
                race(1, lambda _: admin.post("/admin/principals/leaver/disable").ok())
            return super().readinto(buffer)

    reply = leaver.post(path, input_stream=HeldBack(body), content_type="application/json")
    assert reply.refusal == (401, "principal_disabled")
