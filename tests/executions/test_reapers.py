"""Queue timeouts, lost heartbeats and eviction."""

import pytest


@pytest.fixture
def server(make_server):
    return make_server(
        scheduler__task_queued_timeout=20, scheduler__heartbeat_timeout=30, workers__eviction_timeout=100
    )


def test_a_claim_that_never_starts_is_dispatched_twice_more_and_then_fails(server, admin, worker):
    run = admin.launch(only={"retries": 5})
    for _ in range(3):
        claim = worker.claim()
        server.live_through(19)
        assert run.task()["attempt_id"] == claim.id
        server.live_through(1.1)
        assert claim.run().refusal == (409, "invalid_state")
    assert (run.state, run.task()["reason"], run.task()["try_number"]) == ("failed", "queue_timeout", 1)


def test_a_silent_attempt_is_retried_from_its_checkpoint_and_can_write_nothing_more(server, admin, worker):
    run = admin.launch(only={"retries": 1})
    lost = worker.start()
    worker.post(f"{worker.path}/checkpoint/{lost.id}", {"value": 7}).ok()
    server.live_through(29)
    lost.heartbeat().ok()
    server.live_through(29)
    assert run.task()["state"] == "running"
    server.live_through(2.6)
    assert [reply.status for reply in (lost.heartbeat(), lost.report(), lost.write_log("x"))] == [410, 409, 403]
    assert worker.post(f"{worker.path}/checkpoint/{lost.id}", {"value": 8}).status == 409
    assert worker.start().context["taskpass"]["checkpoint"] == 7
    server.live_through(31.6)
    assert (run.state, run.task()["reason"]) == ("failed", "heartbeat_lost")


@pytest.mark.parametrize(("last_heard", "outage"), [(0, 0), (14.9, 0), (15, 0), (29, 0), (0, 5000), (15, 5000)])
def test_heartbeats_that_are_not_written_never_end_an_attempt_early(make_server, last_heard, outage):
    server = make_server(workers__eviction_timeout=1000)
    run, attempt = server.admin.launch(), server.worker.start()
    for step in (min(last_heard, 15), max(0, last_heard - 15)):
        server.live_through(step)
        attempt.heartbeat().ok()
    server.skip(outage)
    server.housekeeper.tick()
    server.live_through(298)
    assert run.state == "running"
    server.live_through(19)
    assert run.task()["reason"] == "heartbeat_lost"


def test_one_heartbeat_in_three_is_written_and_a_cancel_reaches_the_next(make_server):
    server = make_server()
    run, attempt, stored = server.admin.launch(), server.worker.start(), set()
    for _ in range(30):
        stored.update(server.sql("SELECT heard_at FROM attempt"))
        server.skip(attempt.context["taskpass"]["heartbeat_interval"] + 0.01)
        attempt.heartbeat().ok()
    assert len(stored) == 10
    server.admin.post(f"{run.path}/cancel").ok()
    assert attempt.heartbeat().refusal == (409, "not_running")


def test_a_silent_worker_loses_its_key_and_its_unstarted_claims_and_may_return(make_server):
    server = make_server(workers__eviction_timeout=90)
    run, worker = server.admin.launch(a={}, b={}), server.enroller.enrol(instance_key="one")
    started, claimed = worker.start("a"), worker.claim("b")
    server.live_through(91)
    assert (server.admin.get("/workers/w1").ok()["status"], worker.post("/workers/w1/pong").status) == ("evicted", 401)
    assert (run.states, claimed.run().status, started.heartbeat().status) == (
        {"a": "running", "b": "scheduled"},
        409,
        204,
    )
    server.enroller.enrol(instance_key="one").post(f"/workers/w1/token/{started.id}").ok()


def test_time_with_no_server_counts_against_nobody_but_time_before_it_does(server, admin, worker):
    run = admin.launch(a={}, b={})
    worker.start("a")
    worker.claim("b")
    server.live_through(10)
    server.skip(5000)
    server.twin().housekeeper.tick()
    server.live_through(9)
    assert (run.states, admin.get("/workers/w1").ok()["status"]) == ({"a": "running", "b": "queued"}, "online")
    server.live_through(13)
    assert run.states == {"a": "failed", "b": "scheduled"}


def test_a_name_is_not_free_just_because_the_server_was_down(server, worker):
    server.skip(5000)
    assert server.enroller.post("/workers/register", {"name": "w1"}).refusal == (409, "worker_online")


def test_only_the_holder_reports_progress(server, admin, worker):
    run = admin.launch()
    attempt = worker.start()
    assert server.enroller.enrol("w2").post(f"/workers/w2/progress/{attempt.id}", {"value": 1}).refusal == (
        403,
        "not_the_holder",
    )
    worker.post(f"/workers/w1/progress/{attempt.id}", {"value": 2}).ok()
    assert run.task()["progress"] == 2


def test_a_draining_worker_is_told_so_and_is_offered_nothing(admin, worker):
    admin.launch()
    admin.post("/admin/workers/w1/drain").ok()
    assert (worker.post("/workers/w1/pong").ok()["drain"], worker.offers()) == (True, [])
    assert worker.post("/workers/w1/claim/next").status == 204


def test_a_shortened_heartbeat_timeout_reaches_attempts_that_already_run(server, admin, worker):
    run = admin.launch()
    worker.start()
    reloaded = server.twin(scheduler__heartbeat_timeout=5)
    for _ in range(3):
        reloaded.live_through(3)
    assert run.task()["reason"] == "heartbeat_lost"
