"""Logins from a real server: killed at each step, and running the example."""

import contextlib
import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from tests.support.harness import variables
from tests.support.live import REPOSITORY, TASKPASS, eventually, outside_environment
from tests.support.warehouse import ACCOUNT_PASSWORD, Warehouse, is_alive
from tests.support.workers import WorkerProcess

pytestmark = pytest.mark.service


@pytest.fixture(scope="module")
def warehouse():
    with contextlib.ExitStack() as cleanup:
        yield Warehouse(cleanup)


@pytest.fixture
def live(start_server):
    return start_server(**variables(outbound__allow="127.0.0.1"))


@pytest.mark.timeout(300)
def test_a_server_killed_at_any_step_leaves_no_login(live, warehouse):
    admin = live.admin
    admin.secret("db", warehouse.account(), kind="postgres_login")
    admin.register(only={"secrets": ["db"]})

    def start():
        admin.run()
        return live.worker.start()

    def read(task):
        return eventually(lambda: (reply := task.read("db")).status != 503 and reply).ok()["value"]

    @contextlib.contextmanager
    def locked(catalogue):
        with psycopg.connect(warehouse.url("warehouse")) as blocker:
            blocker.execute(f"LOCK {catalogue} IN SHARE MODE")
            yield

    def kill_while_waiting_in(statement, meanwhile):
        waits = (
            "SELECT 1 FROM pg_stat_activity WHERE usename = 'taskpass_logins' AND wait_event_type IN ('Lock', 'IPC') "
            f"AND query LIKE '%{statement}%'"
        )
        with ThreadPoolExecutor(1) as pool:
            pool.submit(meanwhile)
            eventually(lambda: warehouse.sql(waits))
            live.stop()
        live.start()

    def see_none_left():
        eventually(lambda: not admin.get("/admin/database-logins").ok())
        assert warehouse.logins() == []

    # Before the login is committed. The attempt goes on, and gets it from the next server.
    task = start()
    with locked("pg_shdescription"):
        kill_while_waiting_in("CREATE ROLE", lambda: read(task))
    with contextlib.closing(psycopg.connect(read(task), autocommit=True)) as session:
        # While its sessions are being ended, and then just before it is dropped.
        with locked("pg_authid"):
            kill_while_waiting_in("NOLOGIN", task.report)
        assert not is_alive(session)
    see_none_left()
    task = start()
    read(task)
    with locked("pg_shdescription"):
        kill_while_waiting_in("DROP ROLE", task.report)
    see_none_left()

    # During a commit that completes only after the attempt has ended and the next server has looked for the login.
    task = start()
    with warehouse.stalled():
        kill_while_waiting_in("COMMIT", lambda: read(task))
        task.report().ok()
        eventually(lambda: admin.get("/admin/database-logins").ok()[0]["error"])
        assert warehouse.logins() == []
    see_none_left()

    # After the login is dropped, and before that is recorded.
    task = start()
    read(task)
    live.stop()
    warehouse.sql(f"DROP ROLE {warehouse.logins()[0]}")
    live.start()
    task.report().ok()
    see_none_left()
    assert ACCOUNT_PASSWORD not in live.log.read_text()


def test_the_examples_leaked_password_no_longer_works(live, warehouse, tmp_path):
    def taskpass(*arguments):
        done = subprocess.run(
            [TASKPASS, *arguments], env=live.env, input=warehouse.account(), capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    own = variables(url=live.url, home=tmp_path / "worker", workers__bootstrap_token=live.bootstrap_token)
    worker = WorkerProcess("worker", "default", tmp_path, outside_environment() | own)
    try:
        taskpass("secrets", "set", "warehouse", "--namespace", "examples", "--kind", "postgres_login")
        taskpass("workflow", "register", REPOSITORY / "examples/leaked-password.toml")
        run = live.admin.run("examples/leaked-password")
        eventually(lambda: run.state != "running")
    finally:
        worker.process.terminate()
        worker.wait()
    assert "with the rights of etl" in run.log("leak")
    assert "The leaked password no longer works" in run.log("steal")
    assert json.loads(taskpass("secrets", "logins", "--overdue", "--format", "json")) == []
