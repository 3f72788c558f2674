"""What keeps the console usable with large graphs, noisy workflows and long histories."""

import html
import re

import pytest

from tests.support import bulk, queries
from tests.support.api import manifest
from tests.support.pages import Visitor


def signed_in(server, *credentials):
    visitor = Visitor(server)
    visitor.sign_in(*credentials)
    return visitor


def reader_of(server, namespace):
    server.admin.user(namespace, permissions=[f"workflow:{namespace}:*:read"])
    return signed_in(server, namespace, "pw")


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def schedule(admin, namespace, name):
    every_minute = {"type": "interval", "interval_seconds": 60}
    body = {"workflow_namespace": namespace, "workflow_name": name, "name": f"{namespace}-clock"}
    admin.post("/schedules", body | {"schedule_config": every_minute, "run_as_service_account": "robot"}).ok()


def test_a_failure_is_followed_into_the_nested_executions_that_the_viewer_may_read(server, admin, worker):
    admin.register("ledger", "books", late={}, early={})
    admin.register("close", "finance", post={"workflow": "books/ledger"})
    run = admin.run("finance/close")
    attempt = worker.start("early")
    attempt.write_log("totals differ <b>\n").ok()
    attempt.report("failed", reason="exit_code_3").ok()
    worker.finish("late", "failed")

    def failure_card(visitor, execution_id=run.id):
        page = visitor.get(f"/ui/executions/{execution_id}").text
        assert "<b>" not in page
        return words(re.search(r'(?s)id="failure">(.*?)</section>', page)[1])

    everything = signed_in(server)
    card = failure_card(everything)
    assert card.startswith("early failed in books/ledger Reason: exit_code_3")
    assert "post → early totals differ <b>" in card
    assert "Also failed: late" in failure_card(everything, run.task("post")["nested_execution_id"])
    outer_only = failure_card(reader_of(server, "finance"))
    assert outer_only == "post failed Reason: nested_failed The cause is in its nested execution of books/ledger."

    admin.post("/workflows", manifest(stuck={}, later={"needs": ["stuck"]}) | {"timeout": 5}).ok()
    slow = admin.run()
    worker.start().write_log("waiting for a lock\n").ok()
    server.live_through(6)
    card = failure_card(everything, slow.id)
    assert card.startswith("stuck was stopped Reason: execution_timeout")
    assert ("waiting for a lock" in card, "later" in card) == (True, False)


def test_a_noisy_workflow_hides_no_other_and_each_team_sees_its_own_results(server, admin, worker):
    admin.account("robot", "operator")
    for namespace in ("finance", "growth"):
        admin.register("nightly", namespace)
    schedule(admin, "finance", "nightly")
    for state in ("success", "failed", None, None):
        server.live_through(60)
        if state:
            server.enroller.enrol(f"w-{state}").finish(state=state)
    schedule(admin, "growth", "nightly")
    with server.inside():
        noise = {"id": "{id}", "namespace": "'growth'", "schedule_id": "NULL"}
        bulk.copy("execution", 40, "state = 'failed'", **noise, created_at="created_at + n")
        bulk.copy("execution", 5, "state = 'failed'", **noise, created_at="created_at - 90000")
    everything, finance = signed_in(server), reader_of(server, "finance")
    groups = r"(\w+)/nightly (\d+) failed"
    assert re.findall(groups, words(everything.get("/ui").text)) == [("growth", "40"), ("finance", "1")]
    assert re.findall(groups, words(finance.get("/ui").text)) == [("finance", "1")]
    for path in ("/ui/schedules", "/ui/workflows/finance/nightly"):
        page = finance.get(path).text
        assert ("Oldest first: success, failed, running, skipped" in page, "growth" in page) == (True, False), path
    assert "finance-clock" not in everything.get("/ui/schedules?q=growth/nightly").text
    page = words(everything.get("/ui/workflows/finance/nightly").text)
    assert ("1 of the last 3 failed" in page, "growth-clock" in page) == (True, False)
    assert "taskpass workflow run finance/nightly --wait" in page
    assert "taskpass workflow run" not in finance.get("/ui/workflows/finance/nightly").text


def test_pages_do_no_more_work_as_old_history_grows(server, admin, worker, database_kind):
    if database_kind != "sqlite":
        pytest.skip("Only SQLite counts its steps")
    admin.account("robot", "operator")
    admin.register()
    schedule(admin, "default", "flow")
    server.live_through(60)
    short_id = worker.finish(state="failed").workload["ti"]["run_id"][:8]
    visitor = signed_in(server)

    def work_after_adding(count, age):
        with server.inside():
            bulk.copy("execution", count, id="{id}", created_at=f"created_at - {age} - n")
            bulk.copy("schedule_tick", count, due_at=f"due_at - {age} - n")
        with queries.steps(server) as taken:
            for path in ("", "/schedules", "/workflows/default/flow", f"/executions/{short_id}"):
                assert visitor.get(f"/ui{path}").status == 200
        return len(taken)

    assert work_after_adding(30, 100_000) * 1.2 > work_after_adding(3000, 200_000)


def test_a_bad_filter_is_explained_on_the_list_itself(server, admin):
    run, visitor = admin.launch(), signed_in(server)
    assert run.id in visitor.get("/ui/executions?workflow_name=+default/flow&since=2020-01-01&until=").text
    assert "The nearest is flow" in visitor.get("/ui/executions?workflow_name=default/flwo").text
    lists = "executions workflows schedules workers principals roles secrets applications tenants"
    filters = ["executions?workflow_name=a b", "executions?until=soon", "audit?since=soon", "principals?type=cat"]
    for path in (*filters, "audit?cursor=x", *(f"{name}?offset=-1" for name in lists.split())):
        reply, name = visitor.get(f"/ui/{path}"), re.search(r"\?(\w+)", path)[1].replace("_", " ")
        assert (reply.status, f"The {name} filter is not valid" in reply.text) == (422, True), path
        assert ('id="menu"' in reply.text, run.id in reply.text) == (True, False), path
    assert 'value="soon" aria-invalid' in visitor.get("/ui/executions?until=soon").text
