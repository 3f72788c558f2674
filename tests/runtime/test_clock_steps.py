"""A clock that ran a day ahead, and is corrected."""

from tests.schedules.test_schedules import create, history

DAY = 86400


def test_schedules_tasks_and_deadlines_do_not_wait_for_the_clock_to_catch_up(server):
    early = server.admin
    early.register()
    early.register("other", waiting={"queue": "later"}, silent={"queue": "now"})
    early.account("robot", permissions=["workflow:default:*"])
    create(early, {"type": "interval", "interval_seconds": 2, "overlap": "allow"}).ok()
    server.live_through(DAY)
    run = server.anonymous.sign_in().run("default/other")
    server.enroller.enrol("gone", queues=["now"]).start()
    server.live_through(-DAY)
    run.api = early
    assert server.enroller.enrol(queues=["later"]).finish("waiting")
    fired = len(history(early))
    server.live_through(2)
    assert len(history(early)) == fired + 1
    server.live_through(301)
    assert run.task("silent")["reason"] == "heartbeat_lost"
    assert server.sql("SELECT status FROM worker WHERE name = 'gone'") == [("evicted",)]
