from collections import Counter

import pytest

from tests.support.harness import race


@pytest.fixture
def join(server, admin):
    return lambda **bounds: server.using(admin.post("/admin/workers/join-tokens", bounds).ok()["token"])


def register(api, name="w1", **more):
    return api.post("/workers/register", {"name": name, **more})


def test_a_token_enrols_one_worker_and_is_stored_as_a_hash(server, admin, join):
    token = join()
    assert Counter(reply.status for reply in race(8, lambda number: register(token, f"w{number}"))) == {200: 1, 403: 7}
    (listed,) = admin.get("/admin/workers/join-tokens").ok()
    assert listed["used_by"] == admin.get("/workers").ok()[0]["name"]
    assert token.token not in str(server.sql("SELECT * FROM join_token")) + str(listed)


def test_a_token_is_bound_to_its_name_and_its_time(server, join):
    token = join(subject="w1", ttl_seconds=60)
    assert register(token, "w2").refusal == (403, "wrong_worker")
    server.skip(61)
    assert register(token).refusal == (403, "join_token_expired")


def test_a_token_bounds_what_its_worker_may_claim(server, admin, join):
    for namespace in ("mine", "other"):
        admin.register(namespace=namespace, plain={}, heavy={"queue": "gpu"})
    mine, _ = admin.run("mine/flow"), admin.run("other/flow")
    token = join(queues=["gpu"], namespaces=["mine"])
    assert register(token, queues=["default"]).refusal == (403, "queue_not_allowed")
    token.enrol(instance_key="one")
    bounded = server.enroller.enrol(instance_key="one")
    assert [(offer["execution_id"], offer["task"]) for offer in bounded.offers()] == [(mine.id, "heavy")]
    everything = server.enroller.enrol("free", queues=["default", "gpu"]).offers()
    assert sorted(bounded.post(f"/workers/w1/claim/{offer['id']}").status for offer in everything) == [
        200,
        404,
        404,
        404,
    ]


def test_the_same_instance_returns_with_its_spent_token_until_that_is_revoked(server, admin, join):
    token = join(ttl_seconds=60)
    token.enrol(instance_key="one")
    server.live_through(1000)
    assert register(token, instance_key="two").refusal == (403, "join_token_spent")
    worker = token.enrol(instance_key="one")
    admin.delete(f"/admin/workers/join-tokens/{admin.get('/admin/workers/join-tokens').ok()[0]['id']}").ok()
    assert worker.post("/workers/w1/pong").status == 401
    assert (
        register(token, instance_key="one").refusal
        == register(server.enroller, instance_key="one").refusal
        == (403, "join_token_revoked")
    )


def test_a_name_that_came_by_join_token_is_taken_over_only_by_one_made_for_it(server, join):
    join().enrol(instance_key="one")
    assert register(join(subject="w1")).refusal == (409, "worker_online")
    server.live_through(1000)
    assert register(server.enroller).refusal == register(join()).refusal == (409, "join_token_required")
    register(join(subject="w1")).ok()


def test_a_token_made_before_its_name_gained_roles_does_not_take_them(admin, join):
    early = join(subject="w1")
    admin.account("w1", "worker", "admin")
    assert register(early).refusal == (409, "join_token_required")
    assert join(subject="w1").enrol().get("/auth/me").ok()["roles"] == ["admin", "worker"]


def test_tokens_that_were_never_used_are_purged_a_month_after_they_expire(server, join):
    join().enrol()
    join()
    server.live_through(31 * 86400)
    assert [token["used_by"] for token in server.anonymous.sign_in().get("/admin/workers/join-tokens").ok()] == ["w1"]
