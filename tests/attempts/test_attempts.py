"""Starting, beating and reporting."""

from collections import Counter

import pytest

from tests.support.harness import race


def test_twenty_racing_claims_have_one_winner(server, admin):
    admin.launch()
    workers = [server.enroller.enrol(f"w{number}") for number in range(20)]
    offer = workers[0].offers()[0]["id"]
    replies = race(20, lambda number: workers[number].post(f"{workers[number].path}/claim/{offer}"))
    assert Counter(reply.status for reply in replies) == {200: 1, 409: 19}


def test_racing_claims_of_the_next_offer_each_get_a_different_one(server, admin):
    admin.launch(**{f"t{number}": {} for number in range(5)})
    workers = [server.enroller.enrol(f"w{number}") for number in range(20)]
    replies = race(20, lambda number: workers[number].post(f"{workers[number].path}/claim/next"))
    assert Counter(reply.status for reply in replies) == {200: 5, 204: 15}
    assert len({reply.json["ti"]["id"] for reply in replies if reply.status == 200}) == 5


def test_twenty_racing_starts_have_one_winner(admin, worker):
    admin.launch()
    attempt = worker.claim()
    replies = race(20, lambda number: attempt.run(pid=number))
    assert Counter((reply.status, "Refreshed-API-Token" in reply.headers) for reply in replies) == {
        (200, True): 1,
        (409, False): 19,
    }
    assert {reply.json["detail"]["previous_state"] for reply in replies if reply.status == 409} == {"running"}
    assert len(admin.events(action="attempt.start", outcome="success")) == 1


def test_tasks_that_end_together_ready_their_successor_once(admin, worker):
    names = [f"t{number}" for number in range(10)]
    admin.launch(**{name: {} for name in names}, last={"needs": names})
    attempts = [worker.start() for _ in names]
    assert {reply.status for reply in race(10, lambda number: attempts[number].report())} == {204}
    assert [offer["task"] for offer in worker.offers()] == ["last"]


def test_the_same_process_may_repeat_its_start_for_a_minute(server, admin, worker):
    run = admin.launch()
    attempt = worker.start()
    before = run.task()
    server.skip(59)
    assert attempt.run().ok() == attempt.context
    assert run.task() == before
    server.skip(2)
    assert attempt.run().refusal == (409, "invalid_state")


def test_a_finished_attempt_cannot_be_started_again(admin, worker):
    admin.launch()
    assert worker.finish().run().json["detail"]["previous_state"] == "success"


def test_a_heartbeat_from_another_process_is_refused_without_naming_the_holder(admin, worker):
    admin.launch()
    reply = worker.start().heartbeat(pid=7)
    assert reply.refusal == (409, "running_elsewhere")
    assert "host-1" not in reply.text


@pytest.mark.parametrize("state", ["success", "failed", "skipped", "up_for_retry", "deferred"])
def test_a_repeated_report_changes_nothing_and_a_different_one_conflicts(admin, worker, state):
    run = admin.launch(only={"retries": 3})
    attempt = worker.finish(state=state)
    before = run.show()
    assert attempt.report(state, result="other").status == 200
    assert attempt.report("up_for_reschedule").refusal == (409, "invalid_state")
    assert run.show() == before


def test_a_retry_is_a_new_attempt_after_the_delay(server, admin, worker):
    run = admin.launch(only={"retries": 1, "retry_delay": 30})
    first = worker.finish(state="failed", reason="exit_code_3")
    assert (run.task()["state"], run.task()["try_number"], worker.offers()) == ("scheduled", 2, [])
    assert first.heartbeat().status == 410
    server.skip(30)
    second = worker.finish(state="failed", reason="exit_code_4")
    assert (first.context["should_retry"], second.context["should_retry"]) == (True, False)
    assert second.id != first.id
    assert (run.state, run.task()["reason"]) == ("failed", "exit_code_4")


def test_a_retry_gets_the_checkpoint_but_not_the_xcoms(admin, worker):
    admin.launch(only={"retries": 1})
    first = worker.start()
    first.put(f"{first.path}/checkpoint", {"value": {"row": 7}}).ok()
    first.post(first.xcom("note"), "stale").ok()
    first.report("failed").ok()
    second = worker.start()
    assert second.context["taskpass"]["checkpoint"] == {"row": 7}
    assert second.get(second.xcom("note")).status == 404


def test_a_reschedule_is_a_new_attempt_of_the_same_try(server, admin, worker):
    admin.launch()
    first = worker.finish(state="up_for_reschedule", reschedule_date="2000-01-01T00:00:00Z")
    second = worker.start()
    assert (second.workload["ti"]["try_number"], second.context["task_reschedule_count"]) == (1, 1)
    assert first.run().status == 409


def test_the_server_ends_a_task_whose_worker_ignores_its_timeout(server, admin, worker):
    run = admin.launch(only={"timeout": 10})
    attempt = worker.start()
    server.skip(39)
    attempt.heartbeat().ok()
    server.skip(2)
    assert attempt.heartbeat().refusal == (409, "not_running")
    assert (run.state, run.task()["reason"]) == ("failed", "timeout")


@pytest.mark.parametrize(
    ("feature", "use"),
    [
        ("deferral", lambda attempt: attempt.report("deferred", classpath="x")),
        ("assets", lambda attempt: attempt.report(task_outlets=[{"name": "a"}])),
        ("assets", lambda attempt: attempt.get("/execution/assets/by-name?name=a")),
        ("mapping", lambda attempt: attempt.post(attempt.xcom("return_value") + "?mapped_length=2", [1, 2])),
    ],
)
def test_what_is_unsupported_fails_the_task_and_says_so(admin, worker, feature, use):
    run = admin.launch(only={"retries": 2})
    use(worker.start())
    assert (run.state, run.task()["reason"]) == ("failed", f"unsupported: {feature}")


def test_a_lost_claim_reply_is_recovered_by_its_idempotency_key(admin, worker):
    admin.launch(a={}, b={})
    claims = [worker.post(f"{worker.path}/claim/next", headers={"Idempotency-Key": key}).ok() for key in "xxy"]
    assert claims[0]["ti"]["id"] == claims[1]["ti"]["id"] != claims[2]["ti"]["id"]


def test_a_released_claim_is_offered_again_and_its_token_is_dead(admin, worker):
    run = admin.launch()
    released = worker.claim()
    worker.post(f"{worker.path}/release/{released.id}").ok()
    assert released.run().status == 409
    started = worker.start()
    assert worker.post(f"{worker.path}/release/{started.id}").status == 409
    assert (run.task()["state"], run.task()["try_number"]) == ("running", 1)


@pytest.mark.parametrize(
    "body", [{}, [], {"hostname": "h", "unixname": "u", "pid": "x"}, {"hostname": "h\0", "unixname": "u", "pid": 1}]
)
def test_a_malformed_start_changes_nothing(admin, worker, body):
    run = admin.launch()
    attempt = worker.claim()
    assert attempt.patch(f"{attempt.path}/run", body).refusal == (422, "validation_error")
    assert run.task()["state"] == "queued"
