"""What happens to a worker's attempts when it registers again."""


def register(server, **more):
    return server.enroller.enrol(instance_key="the-same-instance", **more)


def start(worker, task, kill_after=10):
    attempt = worker.claim(task)
    attempt.run(kill_after=kill_after).ok()
    return attempt


def test_what_a_restarted_worker_forgot_is_released_but_never_beside_a_live_task(server, admin):
    run = admin.launch(claimed={}, killed={"retries": 1}, dies_slowly={"retries": 1}, alive={"retries": 1})
    worker = register(server, holding=[])
    claim, alive = worker.claim("claimed"), start(worker, "alive")
    start(worker, "killed")
    start(worker, "dies_slowly", kill_after=60)
    register(server, holding=[])
    assert claim.run().refusal == (409, "invalid_state")
    alive.heartbeat().ok()
    for seconds, released in ((10, {"claimed"}), (3, {"claimed", "killed"}), (50, run.states.keys() - {"alive"})):
        server.live_through(seconds)
        assert {task for task, state in run.states.items() if state != "running"} == released
    assert (run.task("claimed")["try_number"], run.task("killed")["reason"]) == (1, "heartbeat_lost")


def test_a_worker_keeps_what_it_lists_and_one_that_gives_no_list_keeps_everything(server, admin):
    run = admin.launch(claimed={}, started={})
    worker = register(server)
    held = [worker.claim("claimed").id, start(worker, "started").id]
    for more in ({}, {"holding": held}):
        register(server, **more)
        server.live_through(30)
        assert run.states == {"claimed": "queued", "started": "running"}
