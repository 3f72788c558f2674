"""A worker or a tenant that loses its standing loses its work."""

import pytest

KEY = "/admin/principals/w1/keys/worker-w1"


@pytest.fixture
def join(admin):
    return admin.post("/admin/workers/join-tokens", {}).ok()


@pytest.fixture
def worker(server, admin, join):
    """Its right to work comes from a role that can be edited."""
    enrolled = server.using(join["token"]).enrol()
    admin.post("/admin/roles", {"name": "custom", "permissions": ["worker:*:*"]}).ok()
    admin.post("/admin/principals/w1/roles", {"role": "custom"}).ok()
    admin.delete("/admin/principals/w1/roles/worker").ok()
    return enrolled


LOSSES = {
    "role revoked": lambda admin, **_: admin.delete("/admin/principals/w1/roles/custom"),
    "role edited": lambda admin, **_: admin.patch("/admin/roles/custom", {"remove_permissions": ["worker:*:*"]}),
    "role deleted": lambda admin, **_: admin.delete("/admin/roles/custom"),
    "key revoked": lambda admin, **_: admin.delete(KEY),
    "key revoked by value": lambda admin, worker, **_: admin.post("/auth/revoke", {"token": worker.token}),
    "key rotated": lambda admin, **_: admin.post(f"{KEY}/rotate", {}),
    "disabled": lambda admin, **_: admin.post("/admin/principals/w1/disable"),
    "deleted": lambda admin, **_: admin.delete("/admin/principals/w1?force=true"),
    "join token revoked": lambda admin, join, **_: admin.delete(f"/admin/workers/join-tokens/{join['id']}"),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_unstarted_claims_return_to_the_queue_at_once(admin, worker, join, loss):
    run = admin.launch(claimed={}, running={})
    claim, running = worker.claim("claimed"), worker.start("running")
    LOSSES[loss](admin=admin, worker=worker, join=join).ok()
    assert run.states == {"claimed": "scheduled", "running": "running"}
    assert (claim.run().status, running.heartbeat().status) == (409, 204)


def test_so_do_those_of_a_worker_whose_key_expires(server, admin, worker):
    run = admin.launch()
    worker.claim()
    server.sql("UPDATE api_key SET expires_at = :soon", soon=server.clock.now + 5)
    server.live_through(4)
    assert run.states == {"only": "queued"}
    server.live_through(2)
    assert run.states == {"only": "scheduled"}


def test_a_worker_that_keeps_its_standing_keeps_its_claims(server, admin, worker):
    admin.launch()
    claim = worker.claim()
    worker.post(f"{worker.path}/renew").ok()
    admin.post("/admin/principals/w1/roles", {"role": "worker"}).ok()
    admin.delete("/admin/roles/custom").ok()
    server.live_through(1)
    claim.run().ok()


def test_disabling_a_tenant_stops_its_tasks_and_keeps_what_has_not_started(server, admin):
    acme = admin.tenant("acme")
    worker = server.using(acme.post("/admin/workers/join-tokens", {}).ok()["token"]).enrol()
    acme.register("inner")
    started, running = acme.launch(nested={"workflow": "inner"}), worker.start()
    waiting, claim = acme.launch(only={"auth_exempt": True}), worker.claim()
    admin.launch()
    ours = server.worker.start()
    admin.post("/admin/tenants/acme/disable").ok()
    assert running.heartbeat().refusal == (409, "not_running")
    assert running.post(running.xcom("key"), 1).refusal == (403, "attempt_not_running")
    assert (claim.run().status, ours.heartbeat().status) == (409, 204)
    admin.post("/admin/tenants/acme/enable").ok()
    assert (started.state, started.task("nested")["reason"]) == ("cancelled", "tenant_disabled")
    worker.finish()
    assert waiting.state == "success"


def test_a_task_cannot_start_in_the_moment_before_its_disabled_tenants_claims_are_taken_back(server, admin, worker):
    admin.launch(only={"auth_exempt": True})
    claim = worker.claim()
    server.sql("UPDATE tenant SET enabled = false")
    assert claim.run().refusal == (403, "tenant_disabled")
