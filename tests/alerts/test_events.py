"""Which alerts are raised, who hears of them, and what they hold."""

import json

from app.clock import DAY
from tests.support.api import external
from tests.support.harness import race
from tests.support.receiver import send_due


def heard(receiver, name, *keys):
    return [(alert["type"], *(alert["data"][key] for key in keys)) for alert in receiver.alerts(name)]


def test_a_failed_tree_alerts_its_roots_namespace_once_and_without_the_tasks_own_text(server, admin, worker, receiver):
    for name, namespace in (("own", "default"), ("nested", "hr"), ("all", "*")):
        receiver.subscribe(admin, name, namespace)
    receiver.subscribe(admin, "uninterested", events=["worker.evicted"])
    receiver.subscribe(admin.tenant("foreign"), "foreign", "*")
    admin.launch()
    worker.finish()
    admin.post(f"{admin.run().path}/cancel").ok()
    admin.register("child", "hr", inner={"retries": 1})
    admin.register(left={"workflow": "hr/child"}, right={"workflow": "hr/child"}, later={"needs": ["left"]})
    run = admin.run(run_input={"note": "hunter2"})
    for _ in range(4):
        server.skip(1)
        worker.finish(state="failed", reason="hunter2")
    send_due(server)
    (alert,) = receiver.alerts("own")
    assert alert["data"] == {
        "tenant": "default",
        "summary": f"Execution {run.id[:8]} of default/flow failed at left, right",
        "url": f"http://localhost/ui/executions/{run.id}",
        "namespace": "default",
        "workflow": "flow",
        "execution_id": run.id,
        "failed_tasks": ["left", "right"],
        "timed_out": False,
    }
    assert receiver.alerts("all")[0]["data"] == alert["data"]
    assert {path: len(sent) for path, sent in receiver.requests.items()} == {"/own": 1, "/all": 1}

    admin.post("/workflows", {"name": "slow", "timeout": 5, "tasks": {"only": {"command": ["true"]}}}).ok()
    admin.run("default/slow")
    send_due(server, 6)
    assert heard(receiver, "own", "workflow", "timed_out")[1:] == [("execution.failed", "slow", True)]


def test_a_schedule_alerts_once_for_its_skipped_ticks_and_once_for_being_behind(server, admin, receiver):
    receiver.subscribe(admin, "own")
    admin.account("robot", "operator")
    admin.register()
    timing = {"type": "interval", "interval_seconds": 60, "overlap": "skip"}
    schedule = {"name": "s", "workflow_name": "flow", "run_as_service_account": "robot", "schedule_config": timing}
    admin.post("/schedules", schedule).ok()
    for _ in range(4):
        send_due(server, 61)
    assert heard(receiver, "own", "schedule", "code") == [("schedule.skipped", "s", "overlap")]
    author = admin.user("author", "operator")
    author.register(second={})
    author.register(third={})
    send_due(server, 3600)
    assert heard(receiver, "own", "schedule")[1:] == [("schedule.behind", "s"), ("schedule.skipped", "s")]


def test_a_task_that_is_refused_in_a_loop_alerts_once_and_cannot_send_text(server, admin, worker, receiver):
    receiver.subscribe(admin, "own", events=["secret.refused"])
    admin.secret("theirs", "value")
    admin.secret("mine", "hunter2")
    run = admin.launch(only={"secrets": ["mine", "unset"]})
    attempt = worker.start()
    assert [attempt.read(name).status for name in ("mine", "unset")] == [200, 404]
    assert admin.get("/webhooks/own/deliveries").ok() == []
    assert {reply.status for reply in race(6, lambda _: attempt.read("theirs"))} == {403}
    admin.register("other", only={"secrets": ["mine"]})
    other = admin.run("default/other")
    assert worker.start().read("hunter2").status == 403
    send_due(server)
    assert heard(receiver, "own", "execution_id", "task", "secret", "code") == [
        ("secret.refused", run.id, "only", "theirs", "undeclared_secret"),
        ("secret.refused", other.id, "only", None, "undeclared_secret"),
    ]
    assert "hunter2" not in json.dumps(receiver.alerts("own"))
    assert len(admin.events(action="secret.read", outcome="refused")) == 7


def test_only_a_namespaces_own_gate_raises_its_alert_and_slack_gets_the_text_as_text(server, admin, receiver):
    receiver.subscribe(admin, "slack", format="slack")
    admin.secret("key", "value")
    admin.post("/workflows", external()).ok()
    ask = {"workflows": ["etl"], "task": "<!channel> <https://x.test|*y*> &", "name": "key"}
    loader = admin.account("loader", permissions=["gate:default:load", "gate:hr:serve"])
    assert loader.post("/gates/default/read", ask).refusal == (403, "missing_permission")
    assert admin.get("/webhooks/slack/deliveries").ok() == []
    assert admin.account("gate", permissions=["gate:default:serve"]).post("/gates/default/read", ask).status == 403
    send_due(server)
    text = (
        "Task &lt;!channel&gt; &lt;https://x.test|*y*&gt; &amp; of default/etl "
        "was refused the secret key (undeclared_secret)"
    )
    assert receiver.alerts("slack")[0] == {
        "text": text,
        "mrkdwn": False,
        "unfurl_links": False,
        "blocks": [{"type": "section", "text": {"type": "plain_text", "text": text, "emoji": False}}],
    }
    run = admin.launch()
    server.worker.finish(state="failed")
    send_due(server)
    (link,) = receiver.alerts("slack")[1]["blocks"][1]["elements"]
    assert link["text"] == f"<http://localhost/ui/executions/{run.id}|Open in Taskpass>"


def test_a_namespace_hears_once_of_its_own_keys_and_workers_and_the_whole_tenant_of_all(server, admin, receiver):
    for name, namespace in (("finance", "finance"), ("hr", "hr"), ("all", "*")):
        receiver.subscribe(admin, name, namespace)
    admin.account("scoped", "operator", scope="workflow:finance/nightly", expires_in_days=5)
    admin.account("team", permissions=["workflow:finance:*:run", "config:*:read"], expires_in_days=5)
    admin.account("shared", permissions=["workflow:finance:*:run", "secret:hr:*:use"], expires_in_days=5)
    admin.account("boss", "admin", permissions=["workflow:finance:*:run"], expires_in_days=5)
    admin.account("watcher", permissions=["workflow:finance:*:run", "execution:*:read"], expires_in_days=5)
    admin.account("later", "operator", scope="namespace:hr", expires_in_days=15)
    server.enroller.enrol("general")
    server.using(admin.post("/admin/workers/join-tokens", {"namespaces": ["hr"]}).ok()["token"]).enrol("hr-1")

    def subjects(name):
        return sorted(each["data"].get("account") or each["data"]["worker"] for each in receiver.alerts(name))

    for _ in range(2):
        send_due(server, 100)
    assert (subjects("finance"), subjects("hr")) == (["scoped", "team"], ["hr-1"])
    assert subjects("all") == ["boss", "general", "hr-1", "scoped", "shared", "team", "watcher"]
    admin.post("/admin/principals/team/keys/key/rotate", {}).ok()
    send_due(server, 2 * DAY)
    assert (subjects("finance"), subjects("hr")) == (["scoped", "team", "team"], ["hr-1", "later"])
