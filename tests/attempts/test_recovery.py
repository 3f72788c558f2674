"""The recovery key, and starts that are repeated because their reply was lost."""

import pytest

from tests.support.api import PROCESS, RECOVERY_KEY
from tests.support.harness import claims_of

OTHER_KEY = "another-key-of-at-least-32-characters"


def recover(attempt, key=RECOVERY_KEY):
    return attempt.using(key).post(f"{attempt.path}/token")


def outage(server, seconds):
    server.housekeeper.tick()
    server.skip(seconds)
    server.housekeeper.tick()


def test_the_key_gets_a_new_token_and_the_expired_one_stays_dead(server, admin, worker):
    run = admin.launch()
    attempt = worker.claim()
    assert recover(attempt).refusal == (403, "invalid_recovery_key")
    reply = attempt.run(recovery_key=RECOVERY_KEY)
    expired = attempt.token
    outage(server, 3000)
    assert recover(attempt, expired).refusal == (403, "invalid_recovery_key")
    attempt.token = recover(attempt).ok()["token"]
    assert claims_of(attempt.token)["jti"] != claims_of(expired)["jti"]
    assert attempt.using(expired).put(f"{attempt.path}/heartbeat", PROCESS).refusal == (403, "token_expired")
    attempt.report().ok()
    assert (run.state, recover(attempt).refusal) == ("success", (403, "attempt_not_running"))
    assert len(admin.events(action="attempt.token")) == 1
    assert RECOVERY_KEY not in str((reply, admin.events(), run.show(), server.sql("SELECT * FROM attempt")))


def test_a_key_opens_only_the_attempt_that_it_started_and_cannot_be_added_later(server, admin, worker):
    admin.launch(a={"retries": 1}, b={}, c={})
    ours, keyed, keyless = worker.claim("a"), worker.claim("b"), worker.start("c")
    ours.run(recovery_key=RECOVERY_KEY).ok()
    keyed.run(recovery_key=OTHER_KEY).ok()
    for other in (keyed, keyless):
        assert other.run(recovery_key=RECOVERY_KEY).refusal == (409, "invalid_state")
        assert recover(other).refusal == (403, "invalid_recovery_key")
    assert keyed.run().refusal == (409, "invalid_state")
    server.live_through(316)
    assert recover(ours).refusal == (403, "attempt_not_running")
    assert recover(server.enroller.enrol().start("a")).refusal == (403, "invalid_recovery_key")


def test_a_short_key_is_refused(admin, worker):
    run = admin.launch()
    assert (worker.claim().run(recovery_key="short").status, run.states) == (422, {"only": "queued"})


@pytest.mark.parametrize("key", [{}, {"recovery_key": RECOVERY_KEY}])
def test_a_start_can_be_repeated_after_an_outage_and_its_timeout_counts_from_then(server, admin, worker, key):
    run = admin.launch(only={"timeout": 10})
    attempt = worker.claim()
    attempt.run(**key).ok()
    outage(server, 200)
    attempt.run(**key).ok()
    attempt.heartbeat().ok()
    server.live_through(61)
    assert attempt.run(**key).status == (200 if key else 409)
    attempt.report().ok()
    assert (run.state, run.task()["try_number"]) == ("success", 1)
