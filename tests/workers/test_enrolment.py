"""Registration by bootstrap token, and name binding."""

import pytest

from app.workers import bootstrap


def register(api, name="w1", **more):
    return api.post("/workers/register", {"name": name, **more})


def test_registration_makes_a_worker_account_with_a_week_long_key(server, admin, worker):
    me = worker.get("/auth/me").ok()
    assert (me["subject"], me["type"], me["roles"]) == ("w1", "service_account", ["worker"])
    assert [(w["name"], w["status"], w["queues"]) for w in admin.get("/workers").ok()] == [
        ("w1", "online", ["default"])
    ]
    assert worker.get("/admin/secrets/x").status == 403
    server.skip(7 * 86400 + 1)
    assert worker.post("/workers/w1/pong").refusal == (401, "token_expired")


def test_a_wrong_token_is_refused_and_guesses_are_limited(server):
    assert register(server.anonymous).status == 401
    assert [register(server.using("wrong")).status for _ in range(6)] == [403] * 5 + [429]
    assert register(server.enroller).status == 429


def test_rotating_the_token_needs_no_restart_and_leaves_keys_valid(server, worker):
    old = server.enroller
    with server.inside():
        bootstrap.rotate()
    assert register(old, "w2").refusal == (403, "invalid_enrolment_token")
    register(server.enroller, "w2").ok()
    worker.post("/workers/w1/pong").ok()


def test_a_configured_token_wins_over_the_file(server):
    configured = server.twin(workers__bootstrap_token="from-the-settings")
    assert register(configured.using(server.enroller.token)).status == 403
    register(configured.using("from-the-settings")).ok()


@pytest.mark.parametrize("route", ["POST pong", "GET connect", "POST claim/next", "POST leave", "POST renew"])
def test_nobody_acts_under_another_workers_name(server, admin, worker, route):
    method, action = route.split()
    for caller in (server.enroller.enrol("w2"), admin):
        assert caller.request(method, f"/workers/w1/{action}").refusal == (403, "wrong_worker")


def test_registration_adopts_only_enabled_workers(server, admin):
    admin.account("deployer", "operator")
    admin.account("powerful", "worker", "admin")
    admin.account("banned", "worker")
    admin.post("/admin/principals/banned/disable").ok()
    assert (
        register(server.enroller, "admin").refusal
        == register(server.enroller, "deployer").refusal
        == (409, "not_a_worker")
    )
    assert register(server.enroller, "powerful").refusal == (409, "join_token_required")
    assert register(server.enroller, "banned").refusal == (403, "principal_disabled")
    assert admin.get("/workers").ok() == []


def test_only_the_same_instance_may_register_while_the_name_is_online(server):
    first = server.enroller.enrol(instance_key="one")
    assert (
        register(server.enroller, instance_key="two").refusal
        == register(server.enroller).refusal
        == (409, "worker_online")
    )
    second = server.enroller.enrol(instance_key="one")
    assert (first.post("/workers/w1/pong").status, second.post("/workers/w1/pong").status) == (401, 200)
    second.post("/workers/w1/leave").ok()
    server.enroller.enrol(instance_key="two")


def test_a_key_is_renewed_with_a_short_overlap(server, worker):
    server.skip(6 * 86400)
    renewed = server.using(worker.post("/workers/w1/renew").ok()["session_token"])
    worker.post("/workers/w1/pong").ok()
    assert worker.post("/workers/w1/renew").status == 401
    server.skip(6 * 86400)
    assert (worker.post("/workers/w1/pong").status, renewed.post("/workers/w1/pong").status) == (401, 200)


def test_worker_keys_work_whatever_the_providers(server, admin, worker):
    account = admin.account("deployer", "operator")
    passwords_only = server.twin(auth__providers="password")
    passwords_only.using(worker.token).post("/workers/w1/pong").ok()
    assert passwords_only.using(account.token).get("/auth/me").refusal == (401, "provider_disabled")


def test_a_worker_gets_only_its_own_queues(server, admin, worker):
    admin.launch(plain={}, heavy={"queue": "gpu"})
    (offer,) = server.enroller.enrol("gpu-1", queues=["gpu"]).offers()
    assert (offer["task"], [each["task"] for each in worker.offers()]) == ("heavy", ["plain"])
    assert worker.post(f"/workers/w1/claim/{offer['id']}").status == 404


def test_a_worker_sees_an_execution_only_while_it_holds_one_of_its_tasks(admin, worker):
    run = admin.launch()
    assert (worker.get(run.path).status, worker.get("/executions").ok()["total"]) == (404, 0)
    attempt = worker.start()
    assert (worker.get(run.path).status, worker.get("/executions").ok()["total"]) == (200, 1)
    attempt.report().ok()
    assert worker.get(run.path).status == 404


def test_a_single_threaded_server_answers_a_long_poll_at_once(worker):
    reply = worker.post("/workers/w1/claim/next?wait=20")
    assert (reply.status, reply.headers["Retry-After"]) == (204, "1")


def test_whoever_takes_over_a_name_gets_nothing_that_it_was_running(server, admin, worker):
    run = admin.launch()
    attempt = worker.start()
    server.live_through(91)
    heir = server.enroller.enrol(instance_key="another")
    assert (heir.post(f"/workers/w1/token/{attempt.id}").refusal, heir.get(run.path).status) == (
        (403, "not_the_holder"),
        404,
    )
    attempt.report().ok()


@pytest.mark.parametrize(
    "request_line", ["POST /admin/principals/w1/disable", "DELETE /admin/principals/w1?force=true"]
)
def test_a_worker_that_is_shut_out_cannot_start_what_it_claimed(admin, worker, request_line):
    run = admin.launch()
    claim = worker.claim()
    admin.request(*request_line.split()).ok()
    assert (claim.run().status, run.task()["state"]) == (409, "scheduled")


def test_a_worker_named_like_a_user_catches_no_grant(server, admin):
    admin.user("alice")
    impostor = server.enroller.enrol("Alice")
    assert admin.post("/admin/principals/Alice/roles", {"role": "admin"}).refusal == (409, "ambiguous_name")
    by_id = admin.get(f"/admin/principals/{impostor.get('/auth/me').ok()['id']}").ok()
    assert (by_id["roles"], admin.get("/admin/principals/alice").ok()["type"]) == (["worker"], "user")
