"""Finding executions: by workflow, by date, and by the start of an id."""

import json

from app import clock
from tests.support import bulk


def test_a_list_is_filtered_by_a_workflows_whole_name_and_by_a_period(server, admin):
    runs = []
    for namespace in ("finance", "growth", "finance"):
        admin.register("nightly", namespace)
        runs.append(admin.run(f"{namespace}/nightly").id)
    for day, run in enumerate(runs):
        server.sql("UPDATE execution SET created_at = :midnight WHERE id = :id", midnight=day * clock.DAY, id=run)

    def listed(query):
        return [runs.index(each["execution_id"]) for each in admin.get(f"/executions?{query}").ok()["executions"]]

    assert listed("workflow_name=nightly") == [2, 1, 0]
    assert listed("workflow_name=finance/nightly") == [2, 0]
    assert listed("workflow_name=finance/nightly&namespace=finance&since=1970-01-02") == [2]
    assert listed("since=1970-01-02&until=1970-01-03") == [1]
    assert listed("until=1970-01-02T01:00%2B01:00") == [0]
    assert listed("until=1970-01-01") == []
    backwards = admin.get("/executions?since=1970-01-03&until=1970-01-02")
    assert "The period is empty" in json.loads(backwards.headers["Taskpass-Warnings"])[0]
    for query in ("workflow_name=a/b/c", "workflow_name=/a", "workflow_name=a/b&namespace=c", "since=yesterday"):
        assert admin.get(f"/executions?{query}").refusal == (422, "validation_error"), query


def test_a_short_id_stands_for_the_one_execution_that_the_caller_may_read(server, admin, worker):
    admin.register("flow", "finance", only={"pause_before": True})
    admin.register("flow", "growth")
    run = admin.run("finance/flow")
    short = f"/executions/{run.id[:8]}"
    assert admin.post(f"{short}/resume").ok()["execution_id"] == run.id
    worker.start().write_log("hello\n").ok()
    assert admin.get(f"{short}/tasks/only/logs").ok()["text"] == "hello\n"
    assert admin.post(f"{short}/tasks/only/restart").ok()["execution_id"] == run.id
    assert admin.get(f"/executions/{run.id[:7]}").refusal == (404, "not_found")

    twin = run.id[:8].ljust(32, "f")
    with server.inside():
        bulk.copy("execution", 1, id=f"'{twin}'", namespace="'growth'")
    ambiguous = admin.post(f"{short}/cancel")
    assert (ambiguous.refusal, run.id in ambiguous.text, twin in ambiguous.text) == ((409, "ambiguous_id"), True, True)
    assert admin.get(f"/executions/{run.id[:31]}").ok()["state"] == "running"

    strangers = admin.account("hr", permissions=["workflow:hr:*"]), admin.tenant("acme")
    for stranger in strangers:
        assert stranger.get(short).refusal == stranger.post(f"{short}/cancel").refusal == (404, "not_found")
    finance = admin.account("finance", permissions=["workflow:finance:*"])
    assert finance.post(f"{short}/cancel").ok()["execution_id"] == run.id
    assert admin.events(action="execution.cancel", outcome="success")[0]["target"] == run.id
