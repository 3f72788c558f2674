"""A claim that arrives twice must not take a second attempt, which would wait out the queue timeout."""

import threading

from app.workers import claims
from tests.support.api import Attempt
from tests.support.harness import race

CLAIM_NEXT = claims.claim_next


def claim(worker):
    return worker.post(f"{worker.path}/claim/next", headers={"Idempotency-Key": "same"})


def test_twins_that_both_find_their_key_unused_share_one_attempt(admin, worker, monkeypatch):
    run = admin.launch(a={}, b={})
    together = threading.Barrier(2)

    def in_step(*arguments):
        together.wait()
        return CLAIM_NEXT(*arguments)

    monkeypatch.setattr(claims, "claim_next", in_step)
    first, second = race(2, lambda _: claim(worker).ok())
    assert first["ti"]["id"] == second["ti"]["id"]
    assert sorted(run.states.values()) == ["queued", "scheduled"]


def test_a_repeat_is_given_the_last_offer_if_its_twin_took_that_meanwhile(admin, worker, monkeypatch):
    admin.launch()
    twins = []

    def overtaken(*arguments):
        monkeypatch.setattr(claims, "claim_next", CLAIM_NEXT)
        twins.extend(race(1, lambda _: claim(worker).ok()))
        return CLAIM_NEXT(*arguments)

    monkeypatch.setattr(claims, "claim_next", overtaken)
    assert claim(worker).ok()["ti"] == twins[0]["ti"]


def test_a_repeat_that_comes_after_the_start_takes_nothing(admin, worker):
    run = admin.launch(a={}, b={})
    Attempt(worker.send, claim(worker).ok()).run().ok()
    assert claim(worker).refusal == (409, "already_claimed")
    assert sorted(run.states.values()) == ["running", "scheduled"]
