"""A request that waits is judged again afterwards, since its caller may have lost a right meanwhile."""

import pytest

from app.workers.long_polls import LongPollLimiter
from tests.support.harness import race


@pytest.fixture
def during_the_wait(monkeypatch):
    """Makes a request's wait last exactly as long as an action, which runs in another thread."""

    def arrange(action):
        def wait_for(limiter, condition, deadline):
            race(1, lambda _: action())
            return True

        monkeypatch.setattr(LongPollLimiter, "wait_for", wait_for)

    return arrange


@pytest.mark.parametrize(("lost", "status"), [("keys/key", 401), ("roles/runner", 403)])
def test_a_synchronous_run_shows_nothing_to_a_caller_who_lost_its_right(admin, during_the_wait, lost, status):
    admin.register()
    runner = admin.account("runner", permissions=["workflow:default:flow:run"])
    during_the_wait(lambda: admin.delete(f"/admin/principals/runner/{lost}").ok())
    assert runner.post("/workflows/default/flow/run/sync").status == status


def test_a_waiting_worker_that_lost_its_role_is_given_no_task(admin, worker, during_the_wait):
    during_the_wait(lambda: (admin.delete("/admin/principals/w1/roles/worker").ok(), admin.launch()))
    reply = worker.post(f"{worker.path}/claim/next?wait=20", environ_overrides={"wsgi.multithread": True})
    assert reply.status in (401, 403)
