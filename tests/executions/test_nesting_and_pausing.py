import pytest

from tests.support.api import Run, manifest


@pytest.fixture
def family(admin):
    admin.register("notify", "ops", send={"restricted": True})
    admin.register(first={}, nested={"workflow": "ops/notify", "needs": ["first"]}, last={"needs": ["nested"]})


def child_of(run):
    return Run(run.api, run.task("nested")["nested_execution_id"])


def test_a_nested_workflow_gets_the_input_and_hands_back_its_output(admin, worker, family):
    run = admin.run(run_input=7)
    admin.register("notify", "ops", replaced={})
    worker.finish()
    inner = worker.finish("send", result="sent")
    assert (inner.context["taskpass"]["input"], child_of(run).show()["parent_execution_id"]) == (7, run.id)
    assert worker.finish().context["taskpass"]["needs"] == {"nested": {"send": "sent"}}
    assert run.state == "success"


def test_preflight_covers_the_whole_tree(admin, family):
    reply = admin.account("robot", permissions=["workflow:default:flow:run"]).post("/workflows/default/flow/run")
    assert reply.json["detail"]["missing_permissions"] == [
        "workflow:ops:notify:run",
        "workflow:ops:notify:task:send:execute",
    ]


def test_a_right_lost_before_the_nested_task_fails_it(admin, worker, family):
    run = admin.account("robot", permissions=["workflow:default:*", "workflow:ops:*"]).run()
    admin.patch("/admin/roles/robot", {"remove_permissions": ["workflow:ops:*"]}).ok()
    worker.finish()
    assert (run.state, run.task("nested")["reason"], admin.get("/executions").ok()["total"]) == (
        "failed",
        "not_authorized",
        1,
    )


def test_cancelling_reaches_down_and_a_cancelled_child_fails_its_parent(admin, worker, family):
    first, second = admin.run(), admin.run()
    worker.finish("first")
    worker.finish("first")
    admin.post(f"{first.path}/cancel").ok()
    admin.post(f"{child_of(second).path}/cancel").ok()
    assert (child_of(first).state, second.state, second.task("nested")["reason"]) == (
        "cancelled",
        "failed",
        "nested_cancelled",
    )
    assert worker.offers() == []


def test_a_failed_nested_workflow_is_restarted_from_its_parent(admin, worker, family):
    run = admin.run()
    worker.finish()
    worker.finish(state="failed")
    assert admin.post(f"{child_of(run).path}/tasks/send/restart").refusal == (409, "nested_execution")
    admin.post(f"{run.path}/tasks/nested/restart").ok()
    worker.finish()
    worker.finish()
    assert run.state == "success"


def test_a_new_version_cannot_close_a_cycle(admin, family):
    assert admin.post("/workflows", manifest("notify", "ops", back={"workflow": "default/flow"})).refusal == (
        400,
        "workflow_cycle",
    )


def test_nesting_is_limited_in_depth_and_in_size(admin):
    admin.register("w0")
    for level in range(1, 17):
        admin.register(f"w{level}", only={"workflow": f"w{level - 1}"})
    assert admin.run("default/w16").state == "running"
    assert admin.post("/workflows", manifest("w17", only={"workflow": "w16"})).refusal == (400, "nesting_too_deep")
    admin.register("wide", **{f"t{n}": {"workflow": "w0"} for n in range(400)})
    wider = manifest("wider", **{f"t{n}": {"workflow": "wide"} for n in range(400)})
    assert admin.post("/workflows", wider).refusal == (400, "too_many_tasks")


def test_later_tasks_act_for_whoever_resumes(admin, worker):
    admin.register(a={}, b={"needs": ["a"], "pause_before": True, "restricted": True})
    run = admin.account("starter", "operator").run()
    run.api = admin
    approver = admin.account("approver", "operator")
    assert approver.post(f"{run.path}/resume").refusal == (409, "not_paused")
    assert run.show()["acting_for"] == "starter"
    worker.finish()
    assert (run.state, worker.offers()) == ("paused", [])
    weak = admin.account("weak", permissions=["workflow:default:flow:run"])
    assert weak.post(f"{run.path}/resume").json["detail"]["missing_permissions"] == [
        "workflow:default:flow:task:b:execute"
    ]
    approver.post(f"{run.path}/resume", {"ok": True}).ok()
    admin.post("/admin/principals/starter/disable").ok()
    assert worker.finish().context["taskpass"]["resume"] == {"ok": True}
    assert (run.state, run.show()["started_by"], run.show()["acting_for"]) == ("success", "starter", "approver")


def test_a_pause_in_a_nested_workflow_pauses_and_resumes_with_its_parent(admin, worker):
    admin.register("inner", only={"pause_before": True})
    run = admin.launch(nested={"workflow": "inner"})
    assert (run.state, run.states) == ("paused", {"nested": "paused"})
    assert admin.post(f"{run.path}/resume").ok()["state"] == "running"
    worker.finish()
    assert run.state == "success"


def test_masking_does_not_change_what_a_nested_workflow_hands_back(admin, worker):
    admin.secret("stage", "prod")
    admin.register("inner", only={"secrets": ["stage"]})
    admin.launch(nested={"workflow": "inner"}, last={"needs": ["nested"]})
    worker.finish(result="s3://products")
    assert worker.start().context["taskpass"]["needs"] == {"nested": {"only": "s3://products"}}


def test_a_restart_hands_open_nested_executions_over_too(admin, worker):
    admin.register("inner", a={}, b={"needs": ["a"]})
    admin.register(nested={"workflow": "inner"}, beside={})
    run = admin.account("starter", "operator").run()
    run.api = admin
    admin.post(f"{run.path}/tasks/beside/restart").ok()
    assert child_of(run).show()["acting_for"] == "admin"


def test_a_resumes_input_reaches_a_nested_workflow_that_starts_after_it(admin, worker):
    admin.register("inner")
    run = admin.launch(sub={"workflow": "inner", "pause_before": True})
    admin.post(f"{run.path}/resume", {"approved": True}).ok()
    assert worker.start().context["taskpass"]["resume"] == {"approved": True}
