import pytest
from sqlalchemy import event

from app import db
from app.runtime import housekeeping


def test_one_process_holds_the_lease_until_it_falls_silent(server):
    other = server.twin()
    assert (server.housekeeper.tick(), other.housekeeper.tick()) == (True, False)
    server.skip(1)
    assert (other.housekeeper.tick(), server.housekeeper.tick()) == (False, True)
    server.skip(2)
    assert (other.housekeeper.tick(), server.housekeeper.tick()) == (True, False)


def test_a_lease_left_by_a_clock_that_ran_ahead_is_taken_over(server):
    server.sql(
        "UPDATE installation SET lease_holder = 'gone', lease_renewed_at = :later", later=server.clock.now + 3600
    )
    assert not server.housekeeper.tick()
    server.skip(2)
    assert server.housekeeper.tick()


def test_a_failing_job_does_not_stop_the_others(server, admin, capsys):
    server.sql("DROP TABLE revoked_token")
    server.live_through(2 * 86400)
    assert server.sql("SELECT * FROM sign_in_session") == []
    assert "revocation.sweep failed" in capsys.readouterr().err


def test_health_says_when_housekeeping_last_ran(server):
    server.housekeeper.tick()
    server.skip(40)
    stopped = server.anonymous.get("/health").ok()
    assert (stopped["status"], stopped["housekeeping_age_seconds"]) == ("degraded", 40)
    server.housekeeper.tick()
    assert server.anonymous.get("/health").ok()["status"] == "healthy"


@pytest.mark.parametrize("statement", ["UPDATE installation", "INSERT INTO counter"])
def test_a_stalled_write_fails_no_healthy_task(make_server, statement):
    server = make_server(scheduler__heartbeat_timeout=20)
    run = server.admin.launch(healthy={}, dead={})
    healthy, _ = server.worker.start(), server.worker.start()
    stalls = [30]

    def stall(_connection, _cursor, sql, *_):
        if stalls and sql.startswith(statement):
            server.skip(stalls.pop())

    with server.inside():
        event.listen(db.engine(), "after_cursor_execute", stall)
    began = server.clock.now
    server.housekeeper.tick()
    server.housekeeper.tick()
    # As heartbeats do that arrived early in the stall, and were stored at its end.
    server.sql("UPDATE attempt SET heard_at = :arrived", arrived=began + 5)
    server.housekeeper.tick()
    assert (stalls, list(run.states.values())) == ([], ["running", "running"])
    for _ in range(3):
        healthy.heartbeat().ok()
        server.live_through(15)
    assert sorted(run.states.values()) == ["failed", "running"]


def test_a_dead_holders_lease_is_taken_although_the_clock_is_set_back(server):
    other = server.twin()
    assert (server.housekeeper.tick(), other.housekeeper.tick()) == (True, False)
    server.skip(-86400)
    assert not other.housekeeper.tick()
    server.skip(2)
    assert other.housekeeper.tick()


def test_nothing_ends_the_loop(server, monkeypatch):
    failures = [SystemExit(), OSError()]

    def fail():
        raise failures.pop()

    def sleep(_seconds):
        if not failures:
            raise InterruptedError

    monkeypatch.setattr(server.housekeeper, "tick", fail)
    monkeypatch.setattr(housekeeping.time, "sleep", sleep)
    monkeypatch.setattr("sys.stderr", None)
    with pytest.raises(InterruptedError):
        server.housekeeper._keep_ticking()
