"""No input causes a 500. FUZZ_EXAMPLES lengthens the Schemathesis run.

A route is either in the OpenAPI document or tried as a page, so none can be left out.
"""

import io
import json
import os
import re
from collections import defaultdict
from urllib.parse import quote

import jwt
import pytest
from flask import request
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from marshmallow import Schema
from werkzeug.datastructures import ImmutableMultiDict

from app.identity import devices
from app.identity.trust import token_exchange
from app.workers import long_polls
from blueprints.auth.oauth import GRANTS, TokenRequest
from tests.support.api import NO_BODY
from tests.support.applications import CALLBACK, VERIFIER, Application
from tests.support.ci_issuer import AUDIENCE, ci_issuer, private_key
from tests.support.factors import Enrolled
from tests.support.harness import stop_committing
from tests.support.pages import Visitor
from tests.support.world import SETTINGS, World, policies_by_route

# Not `service`, since `make test-all` does not repeat those tests on PostgreSQL.
pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "8"))
ODD_TEXT = [
    "",
    " ",
    "\0",
    "é²٣\u202e\r\n",
    "%s{0}{{7*7}}'\"<\\%_",
    "a/../b:*",
    "x" * 3000,
    "-1",
    "9" * 30,
    "nan",
    "1e400",
]
ODD_TIMES = ["0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59"]
ODD_JSON = [
    *ODD_TEXT,
    *ODD_TIMES,
    "\ud800",
    None,
    True,
    -1,
    2**63,
    10**400,
    1e308,
    [],
    [[]],
    ["\0"],
    {},
    {"\ud800": "\0"},
]


@pytest.fixture
def world(make_server, monkeypatch):
    built = World(make_server(**SETTINGS, auth__login_failures_per_minute=1_000_000))
    # Nothing is committed from here on, so no request can spend a credential or an object that a later one needs.
    stop_committing(monkeypatch)
    monkeypatch.setattr(long_polls, "longest_wait", lambda: 0)
    return built


def caller_for(world, description):
    by_policy = {
        "execution token": "task",
        "recovery key": "recovery_key",
        "own name": "worker",
        "bootstrap or join": "bootstrap_token",
        "application's token": "application_token",
    }
    policy = description.partition("\n")[0]
    return world.server.using(world.tokens[next((c for p, c in by_policy.items() if p in policy), "admin_token")])


def rule_of(path):
    return path.replace("{", "<").replace("}", ">")


def operations_in(document):
    """Each operation of an OpenAPI document, under a name such as "GET /executions/<execution_id>"."""
    return {
        f"{method.upper()} {rule_of(path)}": operation
        for path, item in document["paths"].items()
        for method, operation in item.items()
        if method != "parameters"
    }


def real_arguments(world, rule):
    return {name: world.argument(rule, name) for name in re.findall(r"<(\w+)>", rule)}


def fill(rule, arguments):
    return re.sub(r"<(\w+)>", lambda match: quote(str(arguments[match[1]]), safe=""), rule)


def fault_in(reply):
    if reply.status >= 500:
        return f"{reply.status} {reply.text[:80]}"
    if reply.status >= 400 and (
        reply.headers["Content-Type"] != "application/json"
        or reply.json.keys() - {"error", "error_description"} != {"detail", "code", "request_id"}
    ):
        return f"{reply.status} in another form: {reply.text[:80]}"
    return None


def test_schemathesis_finds_no_server_error(world):
    import schemathesis

    document = world.server.anonymous.get("/openapi.json").ok()
    operations = [result.ok() for result in schemathesis.openapi.from_dict(document).get_all_operations()]
    faults, tried, let_in = {}, set(), set()
    for operation in operations:
        rule = rule_of(operation.path)
        caller = caller_for(world, operation.definition.raw["description"])
        cases = st.one_of([operation.as_strategy(mode) for mode in schemathesis.GenerationMode])

        @settings(
            max_examples=EXAMPLES,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(st.just((operation.label, rule, caller)), cases, st.integers(0, 3))
        def send(target, case, die):
            label, rule, caller = target
            # Made-up names seldom get past the gate or the look-up, so most requests name real objects.
            arguments = real_arguments(world, rule) | (case.path_parameters if die == 3 else {})
            body = case.body if isinstance(case.body, dict | list | str | int | float | None) else NO_BODY
            query = {"namespace": "inside"} | (case.query or {})
            reply = caller.request(case.method, fill(rule, arguments), body, query_string=query)
            if fault := fault_in(reply):
                faults[label] = f"{fault} for {arguments} {query} {body!r}"
            tried.add(rule_of(label))
            if reply.status not in (401, 403):
                let_in.add(label)

        send()
    assert not faults, "\n".join(f"{label}: {fault}" for label, fault in faults.items())
    assert tried == operations_in(document).keys()
    assert len(let_in) > 0.9 * len(operations) > 90


def spoilt(value, shape, schemas):
    """`value` with one part, at any depth that `shape` describes, replaced by each odd value in turn."""
    yield from ODD_JSON
    for option in (shape, *shape.get("anyOf", ()), *shape.get("allOf", ())):
        option = schemas[option["$ref"].rpartition("/")[2]] if "$ref" in option else option
        members = value if isinstance(value, dict) else {}
        inner_shapes = option.get("properties", {})
        if isinstance(option.get("additionalProperties"), dict):
            inner_shapes = {next(iter(members), "a"): option["additionalProperties"]}
        for name, inner in inner_shapes.items():
            yield from (members | {name: odd} for odd in spoilt(members.get(name), inner, schemas))
        if "items" in option:
            yield from ([odd] for odd in spoilt(None, option["items"], schemas))


def test_one_odd_value_in_a_good_request_is_no_server_error(world):
    document = world.server.anonymous.get("/openapi.json").ok()
    faults = []
    for route, operation in operations_in(document).items():
        method, rule = route.split()
        caller, real = caller_for(world, operation["description"]), real_arguments(world, rule)
        body, usual = world.form(rule) or world.body(route), {"namespace": "inside", "force": "true"}
        # Odd values would get no further than the good request does.
        good = caller.request(method, fill(rule, real), body, query_string=usual)
        if good.status >= 400 and good.json["code"] != "unsupported":
            faults.append(f"{route} is not reached. Give the world what it needs: {good.text}")
        content = operation.get("requestBody", {}).get("content", {})
        # The routes that take a form also take its fields as JSON.
        shape = (content.get("application/json") or content.get("application/x-www-form-urlencoded", {})).get("schema")
        in_query = ["issuer"] * ("principals" in rule) + [
            each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"
        ]
        requests = [
            *((real | {name: odd}, {}, body) for name in real for odd in ODD_TEXT),
            *((real, {name: odd}, body) for name in in_query for odd in (*ODD_TEXT, *ODD_TIMES)),
            *(
                (real, {}, odd)
                for odd in (spoilt(body, shape, document["components"]["schemas"]) if shape is not None else ())
            ),
        ]
        for arguments, query, sent in requests:
            if fault := fault_in(caller.request(method, fill(rule, arguments), sent, query_string=usual | query)):
                faults.append(f"{method} {fill(rule, arguments):.150} {query!r:.150} {sent!r:.300}: {fault}")
    assert not faults, "\n".join(faults)


def signed(payload):
    """The issuer's token with any text as its payload, since PyJWT would refuse to write odd claims."""
    return jwt.api_jws.encode(payload.encode(), private_key("first"), "RS256", {"kid": "first"})


def test_one_odd_value_in_any_grant_or_id_token_is_no_server_error(make_server, monkeypatch):
    server = make_server(outbound__allow="127.0.0.1", auth__login_failures_per_minute=1_000_000)
    admin, anonymous = server.admin, server.anonymous
    admin.user("ada", "viewer")
    admin.account("ci", "viewer")
    ada, application = Enrolled(server, "ada"), Application(admin)
    device = anonymous.post("/oauth/device", data={"client_id": application.id}).ok()
    ada.browser.submit("/auth/device", user_code=device["user_code"], decision="approve")
    login = {"username": "ada", "password": "pw"}
    signed_in = anonymous.post("/auth/token/cli", login | {"otp": ada.recovery_codes.pop()}).ok()
    code = application.authorize(ada.browser)["code"]
    with ci_issuer(server.clock) as issuer:
        rule = {"name": "main", "issuer": issuer.url, "audience": AUDIENCE, "claims": {"repository_id": "74"}}
        admin.post("/admin/principals/ci/trust", rule).ok()
        job = {"subject_token": issuer.token(), "service_account": "ci"}
        grants = {
            devices.GRANT_TYPE: {"device_code": device["device_code"]},
            "refresh_token": {"refresh_token": signed_in["refresh_token"]},
            "authorization_code": {"code": code, "code_verifier": VERIFIER, "redirect_uri": CALLBACK},
            token_exchange.GRANT_TYPE: job,
            "password": login | {"otp": ada.recovery_codes.pop()},
        }
        assert grants.keys() == GRANTS.keys()
        stop_committing(monkeypatch)
        faults = []
        for grant, fields in grants.items():
            good = {"grant_type": grant, "client_id": application.id} | fields
            anonymous.post("/oauth/token", data=good).ok()
            changes = [{name: odd} for name in TokenRequest().fields for odd in ODD_TEXT]
            if fields is job:
                payloads = (json.dumps(issuer.claims() | {name: odd}) for name in issuer.claims() for odd in ODD_JSON)
                changes += [{"subject_token": signed(payload)} for payload in payloads]
            for change in changes:
                if fault := fault_in(anonymous.post("/oauth/token", data=good | change)):
                    faults.append(f"{grant} {change!r:.2000}: {fault}")
    assert not faults, "\n".join(faults)


def test_one_odd_value_in_a_database_account_is_no_server_error(make_server):
    """To the API the account is only text. It is parsed when it is stored, and nothing connects to it."""
    admin, uri = make_server(outbound__allow="127.0.0.1").admin, "postgresql://{}:{}@{}:{}/{}?sslmode={}"
    parts = ["taskpass", "pw", "127.0.0.1", "5432", "warehouse", "require"]
    good = {"uri": uri.format(*parts), "role": "etl"}
    admin.secret("db", json.dumps(good), kind="postgres_login")
    uris = [uri.format(*parts[:n], odd, *parts[n + 1 :]) for n in range(len(parts)) for odd in (*ODD_TEXT, "[", "%ff")]
    accounts = [*spoilt(good, {"properties": {"uri": {}, "role": {}}}, {}), *(good | {"uri": odd} for odd in uris)]
    for account in accounts:
        assert not fault_in(admin.put("/admin/secrets/db", {"value": json.dumps(account)})), account


@pytest.fixture
def names_read(monkeypatch):
    """Collects the names that views look for in a query or a form, by themselves or through a schema."""
    names = set()

    def watch(kind, method, names_in):
        original = getattr(kind, method)

        def watched(self, first, *more, **options):
            names.update(names_in(self, first))
            return original(self, first, *more, **options)

        monkeypatch.setattr(kind, method, watched)

    for method in ("get", "getlist", "__getitem__", "__contains__"):
        watch(
            ImmutableMultiDict, method, lambda found_in, name: [] if request and found_in is request.cookies else [name]
        )
    watch(Schema, "load", lambda schema, _: [field.data_key or name for name, field in schema.load_fields.items()])
    return names


def forms_on_the_pages(world, pages):
    """The names of the fields that each route is posted, read from the forms that lead to it."""
    names, router = defaultdict(set), world.server.app.url_map.bind("localhost")
    for route in (route for route in pages if route.startswith("GET")):
        page = world.call(route, "admin_cookie").text
        for action, inside in re.findall(r'<form method="post"[^>]* action="([^"?]+)(.*?)</form>', page, re.DOTALL):
            rule = re.sub(r"<[^>]*:", "<", router.match(action, "POST", return_rule=True)[0].rule)
            names[f"POST {rule}"].update(re.findall(r' name="(\w+)"', inside))
    return names


@pytest.mark.parametrize("part", ["addresses", "forms"])
def test_junk_in_any_form_or_page_address_is_no_server_error(world, names_read, part):
    documented = operations_in(world.server.anonymous.get("/openapi.json").ok())
    pages = sorted(policies_by_route(world.server.app).keys() - documented.keys())
    on_pages, faults, is_form = forms_on_the_pages(world, pages), [], part == "forms"
    assert len(on_pages) > 15
    queries = {
        "/ui/explain": {"permission": "a", "subject": "viewer"},
        "/ui/who": {"name": "key"},
        "/oauth/authorize": world.application.request,
    }

    def send(method, path, query, data=None):
        query = {"namespace": "inside"} | query
        reply = world.server.send(method, path, headers=world.cookie_headers, query_string=query, data=data)
        if reply.status >= 500:
            faults.append(f"{method} {path:.150} {query!r:.400} {data!r:.400}")
        return reply.status

    for route in (route for route in pages if route.startswith("GET") != is_form):
        method, rule = route.split()
        real, query = real_arguments(world, rule), queries.get(rule, {})
        path, form = fill(rule, real), (world.form(rule) or {}) if is_form else None
        names_read.clear()
        # Single sign-on needs a provider, which this world has not.
        if (status := send(method, path, query, form)) >= 400 and "<provider>" not in rule:
            faults.append(f"{route} is not reached. Give the world what it needs: {status}")
        names = (names_read | on_pages[route]) - {"access_token"}
        # A page stops at its first bad value, so each goes alone.
        for name in sorted(names):
            for odd in ODD_TEXT if is_form else (*ODD_TEXT, *ODD_TIMES):
                send(method, path, query | {name: odd}, form | {name: odd} if is_form else None)
        for arguments in (real | {name: odd} for name in real for odd in ODD_TEXT):
            send(method, fill(rule, arguments), query, form)
        for data in (b"\xff=%ff&%", {"name": (io.BytesIO(b"\0"), "a file")}) if is_form else ():
            send(method, path, query, data)
    assert not faults, "\n".join(faults)


def test_odd_values_that_were_stored_can_be_shown(server, admin, worker):
    odd = {str(value): value for value in ODD_JSON}
    admin.secret("odd", odd | {"half": "a pair: \ud800"})
    admin.register(only={"secrets": ["odd"]})
    run = admin.run(run_input=odd)
    attempt = worker.start()
    attempt.write_log("".join(odd)).ok()
    attempt.put(f"{attempt.path}/progress", {"value": odd}).ok()
    attempt.report("up_for_reschedule", reschedule_date=ODD_TIMES[0]).ok()
    worker.finish(result=odd)
    again = admin.run()
    worker.finish(state="up_for_reschedule", reschedule_date=ODD_TIMES[1])
    admin.post("/admin/principals", {"subject": "odd", "type": "user", "metadata": {"\0": "\ud800"}}).ok()
    visitor = Visitor(server)
    visitor.sign_in()
    both = [run.path, again.path, "/executions"]
    for path in (
        *both,
        *(f"/ui{path}" for path in (*both, "", "/audit", "/audit/export.csv", "/principals/odd", "/secrets")),
        f"{run.path}/tasks/only/logs",
        "/admin/principals/odd",
        "/admin/secrets/odd",
        "/admin/audit/export",
        "/metrics",
    ):
        assert visitor.get(path).status == 200, path
