"""Rotating the bootstrap token, with and without its workers' keys."""

import time

from click.testing import CliRunner

from taskpass.cli import main


def rotate(server, *options):
    done = CliRunner(env=server.environ).invoke(main, ["server", "bootstrap-token", "--rotate", *options])
    assert done.exit_code == 0, done.output
    # The command goes by the real clock.
    server.clock.now = max(server.clock.now, time.time())
    return server.using(done.stdout.strip())


def test_revoking_keys_makes_its_workers_register_again_and_spares_the_others(server, admin, worker):
    joined = server.using(admin.post("/admin/workers/join-tokens", {}).ok()["token"]).enrol("joined")
    run = admin.launch()
    claimed = worker.claim()
    old = rotate(server)
    worker.offers()
    new = rotate(server, "--revoke-keys")
    assert worker.get(f"{worker.path}/connect").status == 401
    assert claimed.run().status >= 400
    assert old.post("/workers/register", {"name": "w1"}).refusal == (403, "invalid_enrolment_token")
    joined.offers()
    new.enrol("w1").finish()
    assert run.state == "success"


def test_a_draining_worker_is_still_draining_when_it_has_registered_again(server, admin):
    worker = server.enroller.enrol(instance_key="k" * 32)
    admin.post("/admin/workers/w1/drain").ok()
    new = rotate(server, "--revoke-keys")
    assert worker.get(f"{worker.path}/connect").status == 401
    new.enrol(instance_key="k" * 32)
    assert admin.get("/workers/w1").ok()["status"] == "draining"
