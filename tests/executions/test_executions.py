"""Order, results, cancelling and restarting."""

import pytest

from tests.support.harness import race


def test_tasks_run_in_order_and_pass_results_on(admin, worker):
    admin.register(a={}, b={"needs": ["a"]}, c={"needs": ["a"]}, d={"needs": ["b", "c"]})
    run = admin.run(run_input={"day": 3})
    assert run.states == {"a": "scheduled", "b": "pending", "c": "pending", "d": "pending"}
    worker.finish(result=1)
    worker.finish("b", result=2)
    assert [offer["task"] for offer in worker.offers()] == ["c"]
    worker.finish()
    last = worker.finish(result="done")
    assert (last.context["taskpass"]["input"], last.context["taskpass"]["needs"]) == ({"day": 3}, {"b": 2, "c": None})
    shown = run.show()
    assert (shown["state"], shown["output"], shown["started_by"]) == ("success", {"d": "done"}, "admin")


def test_a_failure_stops_what_depends_on_it_and_nothing_else(admin, worker):
    run = admin.launch(a={}, b={"needs": ["a"]}, c={"needs": ["b"]}, apart={})
    worker.finish("a", "failed")
    assert run.state == "running"
    worker.finish("apart")
    assert (run.state, run.states) == (
        "failed",
        {"a": "failed", "b": "upstream_failed", "c": "upstream_failed", "apart": "success"},
    )


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (
            "success",
            {"all_success": "scheduled", "all_done": "scheduled", "none_failed": "scheduled", "one_failed": "skipped"},
        ),
        (
            "skipped",
            {"all_success": "skipped", "all_done": "scheduled", "none_failed": "scheduled", "one_failed": "skipped"},
        ),
        (
            "failed",
            {
                "all_success": "upstream_failed",
                "all_done": "scheduled",
                "none_failed": "upstream_failed",
                "one_failed": "scheduled",
            },
        ),
    ],
)
def test_trigger_rules(admin, worker, other, expected):
    run = admin.launch(a={}, b={}, **{rule: {"needs": ["a", "b"], "trigger_rule": rule} for rule in expected})
    worker.finish("a")
    assert {run.states[rule] for rule in expected} == {"pending"}
    worker.finish("b", other)
    assert {rule: run.states[rule] for rule in expected} == expected


def test_a_task_may_skip_only_what_depends_on_it(admin, worker):
    run = admin.launch(
        branch={}, left={"needs": ["branch"]}, after={"needs": ["left"]}, right={"needs": ["branch"]}, apart={}
    )
    branch = worker.start("branch")
    assert branch.patch(f"{branch.path}/skip-downstream", {"tasks": ["apart"]}).refusal == (403, "not_downstream")
    branch.patch(f"{branch.path}/skip-downstream", {"tasks": [["left", -1]]}).ok()
    branch.report().ok()
    assert run.states == {
        "branch": "success",
        "left": "skipped",
        "after": "skipped",
        "right": "scheduled",
        "apart": "scheduled",
    }


def test_cancel_ends_every_attempt(admin, worker):
    run = admin.launch(running={}, queued={}, ready={}, later={"needs": ["running"]})
    running, queued = worker.start("running"), worker.claim("queued")
    assert admin.post(f"{run.path}/cancel").ok()["state"] == "cancelled"
    assert (set(run.states.values()), worker.offers()) == ({"cancelled"}, [])
    assert (running.heartbeat().status, running.report().status, queued.run().status) == (409, 409, 409)
    assert admin.post(f"{run.path}/cancel").ok()["state"] == "cancelled"


def test_a_finished_execution_cannot_be_cancelled(admin, worker):
    run = admin.launch()
    worker.finish()
    assert admin.post(f"{run.path}/cancel").refusal == (409, "execution_finished")


def test_an_execution_keeps_its_version(admin, worker):
    admin.launch(only={"command": ["old"]})
    assert admin.register(only={"command": ["new"]})["version"] == 2
    assert worker.claim().workload["taskpass"]["definition"]["command"] == ["old"]


def test_an_idempotency_key_starts_one_execution(admin):
    admin.register()

    def start(run_input, api=admin):
        return api.post("/workflows/default/flow/run", run_input, headers={"Idempotency-Key": "k"})

    assert len({reply.ok()["execution_id"] for reply in race(8, lambda _: start(1))}) == 1
    assert start(2).refusal == (409, "idempotency_key_reused")
    start(1, admin.account("someone", "operator")).ok()
    assert admin.get("/executions").ok()["total"] == 2


@pytest.mark.parametrize("run_input", [None, False, 0, "é\0\ud800", [1.5], {"b": 1, "a": 10**30}])
def test_any_json_is_an_input(admin, run_input):
    admin.register()
    assert admin.run(run_input=run_input).show()["input"] == run_input


def test_lists_are_filtered_and_paged(admin):
    admin.register()
    ids = [admin.run().id for _ in range(3)]
    admin.post(f"/executions/{ids[0]}/cancel").ok()
    first = admin.get("/executions?limit=1&state=running")
    assert first.headers["Link"] == '<?limit=1&state=running&offset=1>; rel="next"'
    second = admin.get("/executions?limit=1&state=running&offset=1")
    assert [page.json["executions"][0]["execution_id"] for page in (first, second)] == [ids[2], ids[1]]
    assert (second.json["total"], "Link" in second.headers) == (2, False)
    assert admin.get("/executions?state=odd").status == 422


def test_restart_runs_a_task_and_its_dependants_again(admin, worker):
    run = admin.launch(a={}, b={"needs": ["a"]}, c={"needs": ["a", "b"]})
    worker.finish(result="kept")
    worker.finish(state="failed")
    assert admin.post(f"{run.path}/tasks/c/restart").refusal == (409, "never_started")
    admin.post(f"{run.path}/tasks/b/restart").ok()
    attempt = worker.claim()
    assert (run.state, run.states) == ("running", {"a": "success", "b": "restarting", "c": "pending"})
    assert attempt.run().ok()["taskpass"]["needs"] == {"a": "kept"}
    attempt.report().ok()
    worker.finish()
    assert (run.state, run.task("b")["try_number"]) == ("success", 2)


def test_restart_replaces_a_running_dependant(admin, worker):
    run = admin.launch(a={}, b={"needs": ["a"]})
    worker.finish()
    dependant = worker.start()
    admin.post(f"{run.path}/tasks/a/restart").ok()
    assert dependant.heartbeat().status == 410
    assert run.states == {"a": "scheduled", "b": "pending"}


def test_restart_keeps_a_branch_that_was_not_taken_skipped(admin, worker):
    run = admin.launch(choose={}, prepare={}, deploy={"needs": ["choose", "prepare"]})
    chooser = worker.start("choose")
    chooser.patch(f"{chooser.path}/skip-downstream", {"tasks": ["deploy"]}).ok()
    chooser.report().ok()
    worker.finish(state="failed")
    admin.post(f"{run.path}/tasks/prepare/restart").ok()
    worker.finish()
    assert (run.state, run.states["deploy"]) == ("success", "skipped")
    admin.post(f"{run.path}/tasks/choose/restart").ok()
    assert run.states["deploy"] == "pending"


def test_the_right_to_run_does_not_show_other_peoples_data(admin):
    admin.register()
    run = admin.run(run_input="private")
    reply = admin.account("runner", permissions=["workflow:default:flow:run"]).post(f"{run.path}/cancel")
    assert (reply.ok()["state"], "private" in reply.text) == ("cancelled", False)


def test_a_restart_reruns_a_later_task_that_had_skipped_itself(admin, worker):
    run = admin.launch(a={}, b={"needs": ["a"]})
    worker.finish()
    worker.finish(state="skipped", reason="no rows")
    admin.post(f"{run.path}/tasks/a/restart").ok()
    worker.finish()
    assert run.states == {"a": "success", "b": "scheduled"}
