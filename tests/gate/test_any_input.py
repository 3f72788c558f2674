"""No input causes a 500. FUZZ_EXAMPLES lengthens the Schemathesis run."""

import io
import os
import re
from collections import defaultdict
from urllib.parse import quote

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from app.workers import long_polls
from blueprints.common.html import HtmlBlueprint
from tests.support.api import NO_BODY
from tests.support.harness import stop_committing
from tests.support.pages import Visitor
from tests.support.world import SETTINGS, World

pytestmark = [pytest.mark.service, pytest.mark.timeout(600)]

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
PAGE_QUERIES = {
    "/ui/": "q offset",
    "/ui/audit": "actor action outcome target since until cursor",
    "/ui/executions": "state namespace workflow_name since until task try_number",
    "/ui/explain": "subject permission issuer",
    "/ui/principals": "type issuer",
    "/ui/workers": "tokens_offset",
    "/auth/": "next user_code state code tenant",
}


@pytest.fixture
def world(make_server, monkeypatch):
    built = World(make_server(**SETTINGS, auth__login_failures_per_minute=1_000_000))
    # Nothing is committed from here on, so no request can spend a credential or an object that a later one needs.
    stop_committing(monkeypatch)
    monkeypatch.setattr(long_polls, "longest_wait", lambda: 0)
    return built


def caller_for(world, description):
    by_policy = {"execution token": "task", "own name": "worker", "bootstrap or join": "bootstrap_token"}
    policy = description.partition("\n")[0]
    return world.server.using(world.tokens[next((c for p, c in by_policy.items() if p in policy), "admin_token")])


def rule_of(path):
    return path.replace("{", "<").replace("}", ">")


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
    faults, let_in = {}, set()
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
            if reply.status not in (401, 403):
                let_in.add(label)

        send()
    assert not faults, "\n".join(f"{label}: {fault}" for label, fault in faults.items())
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
    for path, item in document["paths"].items():
        for method in sorted(item.keys() - {"parameters"}):
            operation, rule = item[method], rule_of(path)
            caller, real = caller_for(world, operation["description"]), real_arguments(world, rule)
            body = world.form(rule) or world.body(f"{method.upper()} {rule}")
            shape = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema")
            in_query = ["issuer"] * ("principals" in path) + [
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
                query = {"namespace": "inside", "force": "true"} | query
                if fault := fault_in(caller.request(method, fill(rule, arguments), sent, query_string=query)):
                    faults.append(f"{method} {fill(rule, arguments):.150} {query!r:.150} {sent!r:.300}: {fault}")
    assert not faults, "\n".join(faults)


def forms_on_the_pages(world, page_rules):
    """The names of each endpoint's fields, read from the forms that lead to it."""
    names, router = defaultdict(set), world.server.app.url_map.bind("localhost")
    for rule in (rule for method, rule, _ in page_rules if method == "GET"):
        page = world.call(f"GET {rule}", "admin_cookie").text
        for action, inside in re.findall(r'<form method="post"[^>]* action="([^"?]+)(.*?)</form>', page, re.DOTALL):
            names[router.match(action, "POST")[0]].update(re.findall(r' name="(\w+)"', inside))
    return names


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_junk_in_any_form_or_page_address_is_no_server_error(world, method):
    app, faults = world.server.app, []
    page_rules = [
        (each, re.sub(r"<[^>]*:", "<", rule.rule), rule.endpoint)
        for rule in app.url_map.iter_rules()
        if isinstance(app.blueprints.get(rule.endpoint.partition(".")[0]), HtmlBlueprint)
        for each in rule.methods - {"HEAD"}
    ]
    on_pages = forms_on_the_pages(world, page_rules)
    assert len(on_pages) > 15
    for rule, endpoint in [place for each, *place in page_rules if each == method]:
        real, form = real_arguments(world, rule), (world.form(rule) or {}) if method == "POST" else {}
        requests = [(real | {name: odd}, {}, form) for name in real for odd in ODD_TEXT]
        if method == "POST":
            names = on_pages[endpoint] or form.keys() | {"input", "next", "tenant"}
            requests += [(real, {}, form | {name: odd}) for name in sorted(names) for odd in ODD_TEXT]
            requests += [(real, {}, b"\xff=%ff&%"), (real, {}, {"name": (io.BytesIO(b"\0"), "a file")})]
        else:
            # A page stops at its first bad filter, so each goes alone to the pages that read it.
            names = [name for place, listed in PAGE_QUERIES.items() if place in rule for name in listed.split()]
            asked = {"permission": "a", "subject": "viewer"} if "explain" in rule else {}
            requests += [(real, asked | {name: odd}, None) for name in names for odd in (*ODD_TEXT, *ODD_TIMES)]
        for arguments, query, sent in requests:
            path = fill(rule, arguments)
            reply = world.server.send(method, path, headers=world.cookie_headers, query_string=query, data=sent)
            if reply.status >= 500:
                faults.append(f"{method} {path:.150} {query!r:.150} {sent!r:.400}")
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
