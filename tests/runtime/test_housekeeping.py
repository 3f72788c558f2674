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
