"""What Airflow's sensors and templates ask of the Execution API, and what it does not serve."""

import pytest

from app import clock


def test_a_sensors_first_start_outlives_reschedules_but_not_its_try(server, admin, worker):
    admin.launch(only={"retries": 1})

    def poke(then):
        server.clock.now += 5
        attempt = worker.start()
        first_start = attempt.get(f"/execution/task-reschedules/{attempt.id}/start_date").ok()
        attempt.report(then).ok()
        return first_start

    first, rescheduled, retried = poke("up_for_reschedule"), poke("up_for_retry"), poke("success")
    assert first == rescheduled < retried


def test_the_previous_success_is_of_the_same_workflow(server, admin, worker):
    def previous(then):
        server.clock.now += 5
        admin.run()
        attempt = worker.start()
        dates = attempt.get(f"{attempt.path}/previous-successful-dagrun").ok()
        attempt.report(then).ok()
        return dates

    admin.register("another")
    admin.run("default/another")
    worker.finish()
    admin.register()
    before = clock.iso(server.clock.now)
    none, after_success, after_failure = previous("success"), previous("failed"), previous("success")
    assert none == {}
    assert after_success == after_failure
    assert before < after_success["start_date"] <= after_success["end_date"]


@pytest.mark.parametrize(
    ("method", "path", "feature"),
    [
        ("POST", "dag-runs/other/run-1", "access to DAG runs"),
        ("PUT", "store/ti/{id}/key", "the state store"),
        ("POST", "hitlDetails/{id}", "human input"),
        ("GET", "task-instances/states", "access to other task instances"),
        ("GET", "task-instances/previous/flow/only", "access to other task instances"),
        ("GET", "task-instances/{id}/validate-inlets-and-outlets", "assets"),
    ],
)
def test_a_route_that_we_lack_fails_the_task_and_says_so(admin, worker, method, path, feature):
    run = admin.launch(only={"retries": 2})
    attempt = worker.start()
    assert attempt.request(method, f"/execution/{path.format(id=attempt.id)}").refusal == (400, "unsupported")
    assert (run.state, run.task()["reason"]) == ("failed", f"unsupported: {feature}")


@pytest.mark.parametrize(
    ("version", "known"),
    [
        ("2025-05-20", set()),
        ("2025-11-05", {"state", "triggering_user_name"}),
        ("2026-04-06", {"state", "triggering_user_name", "partition_key"}),
    ],
)
def test_a_start_is_answered_in_the_version_that_the_sdk_names(admin, worker, version, known):
    admin.launch(only={})
    attempt = worker.claim()
    body = {"state": "running", "hostname": "host", "unixname": "user", "pid": 1}
    path = f"/execution/task-instances/{attempt.id}/run"
    dag_run = attempt.request("PATCH", path, body, headers={"Airflow-API-Version": version}).ok()["dag_run"]
    assert dag_run.keys() & {"run_id", "state", "triggering_user_name", "partition_key"} == {"run_id", *known}
