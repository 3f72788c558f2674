"""What the console does that needs no browser to see."""

import csv
import html
import io
import itertools
import re

import pytest

from app.workflows.manifest import Manifest
from blueprints.console import diagrams
from tests.support import bulk, company, queries
from tests.support.api import manifest
from tests.support.pages import Visitor

MARKUP = "\"'><img/src=x><b>{{7*7}}"


@pytest.fixture
def visitor(server):
    signed_in = Visitor(server)
    signed_in.sign_in()
    return signed_in


def test_markup_stays_text_wherever_it_can_be_stored(server, admin, worker, visitor):
    name = MARKUP.replace("*", "")
    admin.secret(name, "hunter2")
    admin.post("/admin/roles", {"name": "r", "permissions": [], "description": MARKUP}).ok()
    user = {"subject": MARKUP, "type": "user", "external_issuer": MARKUP, "display_name": MARKUP, "roles": ["r"]}
    user_id = admin.post("/admin/principals", user).ok()["id"]
    admin.post("/workflows", manifest(only={"secrets": [name], "description": MARKUP}) | {"description": MARKUP}).ok()
    run, attempt = admin.run(run_input=[MARKUP, "\ud800"]), worker.claim()
    attempt.run(hostname=MARKUP).ok()
    attempt.put(f"{attempt.path}/progress", {"value": MARKUP}).ok()
    attempt.write_log(f"\x1b[31m{MARKUP}\n").ok()
    attempt.report(result=MARKUP, reason=MARKUP).ok()
    server.anonymous.get(f"/admin/secrets/{MARKUP}")
    lists = ("", "workflows", "principals", "roles", "secrets", "audit")
    for path in (
        *lists,
        "workflows/default/flow",
        f"executions/{run.id}",
        f"principals/{user_id}",
        "roles/r",
        f"explain?permission={MARKUP}",
    ):
        page = visitor.get(f"/ui/{path}").text
        assert ("<img/" in page, "<b>" in page, "\x1b" in page, "hunter2" in page) == (False,) * 4, path
        assert "><img/src=x><b>{{7" in html.unescape(page), path
    assert visitor.get(f"/ui/executions/{run.id}/tasks/only/log").headers["Content-Type"].startswith("text/plain")


def test_a_formula_in_the_csv_export_stays_text(admin, visitor):
    formulas = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "a;=1"]
    for formula in formulas:
        admin.post("/admin/principals", {"subject": formula, "type": "user", "external_issuer": "x"}).ok()
    exported = visitor.get("/ui/audit/export.csv?action=principal.create&actor=admin").text.removeprefix("\ufeff")
    assert [row["target"] for row in csv.DictReader(io.StringIO(exported))][::-1] == [
        "'=1+1",
        "'+1",
        "'-1",
        "'@SUM(A1)",
        "' =1",
        "a;'=1",
    ]


def test_a_refused_form_keeps_what_was_typed_but_never_a_secret(admin, visitor):
    admin.register()
    refused = visitor.submit("/ui/workflows/default/flow/run", input="{typed")
    assert (refused.status, "{typed</textarea>" in refused.text, "line 1, column 2" in refused.text) == (
        400,
        True,
        True,
    )
    refused = visitor.submit("/ui/secrets", name="a:b", value="hunter2")
    assert (refused.status, 'value="a:b"' in refused.text, "hunter2" in refused.text) == (400, True, False)


def test_a_refused_form_shows_no_page_that_its_sender_may_not_read(server, admin):
    admin.register(private_task={})
    admin.user("runner", permissions=["workflow:default:flow:run"])
    runner = Visitor(server)
    runner.sign_in("runner", "pw")
    refused = runner.submit("/ui/workflows/default/flow/run", input="{")
    assert (refused.status, "private_task" in refused.text) == (400, False)


def test_pages_lead_through_a_whole_list(admin, visitor):
    admin.register()
    started, seen, query = [admin.run().id for _ in range(27)], [], "?state=running"
    while query:
        page = visitor.get(f"/ui/executions{html.unescape(query)}").text
        seen += re.findall(r'href="/ui/executions/(\w+)"', page)
        query = next(iter(re.findall(r'href="([^"]+)">Next', page)), None)
    assert seen == started[::-1]


def test_in_a_graph_no_tasks_overlap_and_each_stands_right_of_what_it_needs():
    tasks = {f"t{n}": {"needs": [f"t{m}" for m in range(1, n) if n % m == 0]} for n in range(1, 41)}
    graph = diagrams.task_graph(Manifest.from_document(manifest(**tasks)))
    at = {node.name: node for node in graph.nodes}
    assert all(at[needed].x + graph.node_width < at[name].x for name, task in tasks.items() for needed in task["needs"])
    assert all(a.x != b.x or abs(a.y - b.y) > diagrams.NODE_HEIGHT for a, b in itertools.combinations(graph.nodes, 2))
    assert len(graph.edges) == sum(len(task["needs"]) for task in tasks.values())


@pytest.mark.parametrize(
    "size",
    [100, pytest.param(100_000, marks=[pytest.mark.service, pytest.mark.timeout(600)])],
)
def test_every_page_makes_a_bounded_number_of_queries(server, visitor, size):
    pages = company.found(server).pages
    with server.inside():
        bulk.add_history(executions=size, events=10 * size, principals=100)
    for number in range(30):
        server.admin.register(f"w{number}", only={"secrets": [f"s{number}"]})
        server.admin.secret(f"s{number}", "x")
    for name, path in pages.items():
        with queries.counted(server) as statements:
            assert visitor.get(path).status == 200
        assert 0 < len(statements) <= 16, name
