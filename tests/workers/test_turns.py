"""Namespaces take turns in a queue, and a claim costs the same however long the queue is."""

import pytest

from tests.support import bulk, queries
from tests.support.harness import race


def queue_up(admin, namespace, count, **spec):
    admin.register(namespace=namespace, **{f"{namespace}{n}": spec for n in range(count)})
    return admin.run(f"{namespace}/flow")


def claimed(worker, count):
    return [worker.claim().workload["ti"]["task_id"] for _ in range(count)]


def test_namespaces_take_turns_and_each_goes_oldest_first(admin, worker):
    for namespace, count in (("b", 4), ("c", 1), ("a", 2)):
        queue_up(admin, namespace, count)
    in_turn = ["a0", "b0", "c0", "a1", "b1", "b2", "b3"]
    assert [offer["task"] for offer in worker.offers()] == in_turn
    assert claimed(worker, 7) == in_turn
    assert worker.offers() == []


def test_claiming_an_offer_by_its_id_passes_the_turn_too(admin, worker):
    queue_up(admin, "a", 2)
    queue_up(admin, "b", 1)
    worker.claim("a0")
    assert [offer["task"] for offer in worker.offers()] == ["b0", "a1"]


def test_a_namespace_with_nothing_for_this_worker_is_passed_over(server, admin, worker):
    queue_up(admin, "a", 1, retries=1, retry_delay=600)
    worker.finish(state="failed")
    queue_up(admin, "b", 1, queue="other")
    queue_up(admin, "c", 2)
    assert claimed(worker, 2) == ["c0", "c1"]
    server.skip(601)
    assert claimed(worker, 1) == ["a0"]


def test_a_worker_of_another_queue_does_not_move_the_turn(server, admin, worker):
    other = server.enroller.enrol("other", queues=["other"])
    for namespace, queue in (("a", "default"), ("b", "default"), ("c", "other")):
        queue_up(admin, namespace, 2, queue=queue)
    assert [claimed(each, 1)[0] for each in (worker, other, worker, other)] == ["a0", "c0", "b0", "c1"]


def test_within_a_namespace_the_oldest_of_any_queue_goes_first(server, admin):
    for namespace, queue in (("a", "y"), ("a", "x"), ("b", "y")):
        admin.register(namespace=namespace, **{namespace + queue: {"queue": queue}})
        admin.run(f"{namespace}/flow")
    assert claimed(server.enroller.enrol("both", queues=["x", "y"]), 3) == ["ay", "by", "ax"]


def test_claims_at_once_each_get_a_task(admin, worker):
    for namespace in "abcdef":
        queue_up(admin, namespace, 1)
    assert sorted(race(6, lambda _: claimed(worker, 1)[0])) == [f"{namespace}0" for namespace in "abcdef"]


def test_a_claim_does_not_read_through_the_backlog(server, admin, worker, database_kind):
    if database_kind != "sqlite":
        pytest.skip("Only SQLite counts its steps")
    queue_up(admin, "a", 4)
    queue_up(admin, "b", 4)
    claimed(worker, 2)
    costs = []
    for _ in range(2):
        with queries.steps(server) as steps:
            assert [task[0] for task in claimed(worker, 2)] == ["a", "b"]
        costs.append(len(steps))
        with server.inside():
            bulk.copy("attempt", 2000, "task = 'a3'", id="'00000000-0000-4000-8000-' || lower(hex(randomblob(6)))")
    assert costs[1] < 1.5 * costs[0]
