from app.clock import DAY
from app.runtime import retention

TABLES = ("execution", "task", "attempt", "task_value", "task_log", "log_chunk")


def lasting(make_server, **settings):
    """With credentials that outlive the days that a test skips."""
    return make_server(api_auth__jwt_expiration_time=90 * DAY, workers__eviction_timeout=90 * DAY, **settings)


def finish(server, task=None, state="success"):
    attempt = server.worker.start(task)
    attempt.write_log("some words\n").ok()
    attempt.post(attempt.xcom("key"), 1).ok()
    attempt.report(state).ok()


def rows(server):
    return {table: len(server.sql(f"SELECT * FROM {table}")) for table in TABLES}


def test_nothing_goes_by_default(make_server):
    server = lasting(make_server)
    run = server.admin.launch()
    finish(server)
    server.live_through(80 * DAY)
    assert run.log() == "some words\n"


def test_old_executions_go_whole_however_many_there_are(make_server, monkeypatch):
    monkeypatch.setattr(retention, "_BATCH", 2)
    server = lasting(make_server, retention__execution_days=2)
    server.admin.register()
    for _ in range(5):
        old = server.admin.run()
        finish(server)
    server.live_through(DAY)
    assert rows(server) == dict.fromkeys(TABLES, 5)
    recent = server.admin.run()
    finish(server)
    server.live_through(DAY + 60)
    assert rows(server) == dict.fromkeys(TABLES, 1)
    assert (server.admin.get(old.path).status, recent.log()) == (404, "some words\n")


def test_a_nested_execution_stays_until_its_root_is_old(make_server):
    server = lasting(make_server, retention__execution_days=1)
    server.admin.register("inner")
    server.admin.launch(nested={"workflow": "default/inner"}, last={"needs": ["nested"]})
    finish(server, "only")
    server.live_through(2 * DAY)
    assert rows(server)["execution"] == 2
    finish(server, "last")
    server.live_through(2 * DAY)
    assert rows(server) == dict.fromkeys(TABLES, 0)


def test_a_restarted_execution_is_not_old(make_server):
    server = lasting(make_server, retention__execution_days=1)
    run = server.admin.launch()
    finish(server, state="failed")
    server.admin.post(f"{run.path}/tasks/only/restart").ok()
    server.live_through(2 * DAY)
    assert run.state == "running"


def test_logs_go_alone_and_only_once_their_attempt_has_long_ended(make_server, monkeypatch):
    monkeypatch.setattr(retention, "_BATCH", 1)
    server = lasting(make_server, retention__log_days=1, scheduler__heartbeat_timeout=90 * DAY)
    run = server.admin.launch(a={}, b={}, slow={})
    finish(server, "a")
    finish(server, "b")
    server.worker.start("slow").write_log("still going\n").ok()
    server.live_through(DAY - 60)
    assert run.log("a") == "some words\n"
    server.live_through(120)
    assert [run.log(task) for task in ("a", "b", "slow")] == ["", "", "still going\n"]
    assert (run.states["a"], rows(server)["task_log"], rows(server)["task_value"]) == ("success", 1, 2)


def test_schedule_history_goes_with_the_executions(make_server):
    server = lasting(make_server, retention__execution_days=2)
    server.admin.register()
    server.admin.account("robot", "operator")
    daily = {"type": "interval", "interval_seconds": DAY, "overlap": "allow"}
    schedule = {"name": "s", "workflow_name": "flow", "schedule_config": daily, "run_as_service_account": "robot"}
    server.admin.post("/schedules", schedule).ok()
    for _ in range(4):
        server.live_through(DAY + 1)
    assert (len(server.sql("SELECT * FROM schedule_tick")), rows(server)["execution"]) == (2, 4)
