"""Real Celery workers, a real Redis, and servers on PostgreSQL."""

import base64
import contextlib
import json
import os
import secrets
import signal
import subprocess
import sys
import time
import tomllib

import psycopg
import pytest

from tests.support.databases import ADMIN_PASSWORD, empty_deployment
from tests.support.harness import variables
from tests.support.live import REPOSITORY, LiveServer, eventually, outside_environment
from tests.support.redis import Redis
from tests.support.workers import Gate

pytestmark = pytest.mark.service

QUEUE = "taskpass/default/default"
CELERY = (sys.executable, "-m", "celery", "-A", "taskpass.celery", "worker")
DIES_BEFORE_PUBLISHING = """
import os, signal
from app.workers.publisher import Broker
from taskpass.cli import main
Broker.send = lambda *_: os.killpg(0, signal.SIGKILL)
main(["server", "start"])
"""


@pytest.fixture
def cleanup():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def broker(tmp_path, cleanup):
    broker = Redis(tmp_path)
    broker.start()
    cleanup.callback(broker.stop)
    return broker


@pytest.fixture
def deployment(tmp_path, broker, cleanup):
    return cleanup.enter_context(empty_deployment(tmp_path / "home", "postgres")) | variables(
        auth__admin_password=ADMIN_PASSWORD, celery__broker_url=broker.url, celery__queues="default,acme/default"
    )


@pytest.fixture
def serve(tmp_path, deployment, cleanup):
    def serve(name="server", settings=None, **options):
        server = LiveServer(deployment | (settings or {}), tmp_path / name, **options)
        cleanup.callback(server.stop)
        server.start()
        return server

    return serve


@pytest.fixture
def start_celery(tmp_path, broker, cleanup):
    """Gives the worker's log, at debug level and with its imports."""

    def start(server, name, *arguments):
        log = tmp_path / f"{name}.log"
        environment = outside_environment() | variables(url=server.url, celery__broker_url=broker.url)
        environment |= {"TMPDIR": str(tmp_path), "PYTHONPROFILEIMPORTTIME": "1", "WORKER": name}
        command = [*CELERY, "-n", name, "-l", "debug", "--pass-env", "WORKER", *arguments]
        with log.open("w") as output:
            process = subprocess.Popen(
                command, env=environment, cwd=tmp_path, stdout=output, stderr=output, start_new_session=True
            )
        cleanup.callback(process.wait)
        cleanup.callback(lambda: process.poll() is None and os.killpg(process.pid, signal.SIGKILL))
        eventually(lambda: " ready." in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()[-3000:]
        return log

    return start


def ended(run):
    eventually(lambda: run.state != "running")
    return run.state


def attempts(deployment):
    with psycopg.connect(deployment["TASKPASS_DATABASE__URL"]) as connection:
        return connection.execute("SELECT state, reason, queue_timeouts FROM attempt ORDER BY created_at").fetchall()


def test_the_inventory_runs_on_two_servers_and_two_workers(serve, start_celery, broker, tmp_path):
    servers = [serve("one"), serve("two")]
    logs = [start_celery(server, f"w{number}", "-c", "1") for number, server in enumerate(servers)]
    admin = servers[0].admin
    (tmp_path / "data").mkdir()
    (tmp_path / "data/file").write_text("content")
    admin.secret("signing-key", secrets.token_hex(32), namespace="examples")
    admin.post("/workflows", tomllib.loads((REPOSITORY / "examples/inventory.toml").read_text())).ok()
    foreign = admin.tenant("acme").launch()
    runs = [server.admin.run("examples/inventory", {"folder": str(tmp_path / "data")}) for server in servers * 2]
    for run in runs:
        assert ended(run) == "success"
        assert run.task("verify")["result"].items() >= {"verified": True, "files": 1}.items()

    # Each waits for the other, so both workers must take part.
    meet = {"script": 'touch "met-$WORKER"; until [ -e met-w0 ] && [ -e met-w1 ]; do sleep 0.05; done'}
    assert ended(admin.launch(a=meet, b=meet)) == "success"
    assert len(admin.events(action="attempt.dispatch")) == 4 * 3 + 2
    assert (foreign.states, broker.client.llen("taskpass/acme/default")) == ({"only": "queued"}, 1)
    for text in (log.read_text() for log in logs):
        imported = {line.rpartition("|")[2].strip() for line in text.splitlines() if line.startswith("import time")}
        assert "taskpass.worker.delivery" in imported
        assert not imported & {"app", "flask", "sqlalchemy"}
        assert "eyJ" not in text
        assert broker.password not in text


@pytest.mark.parametrize("pool", ["prefork", "threads"])
def test_a_message_delivered_twice_runs_once(serve, start_celery, broker, tmp_path, pool):
    server, gate = serve(), Gate(tmp_path / "gate")
    run = server.admin.launch(only={"script": f"echo ran >> runs; {gate.wait}"})
    message = eventually(lambda: broker.client.lindex(QUEUE, 0))
    envelope = json.loads(message)
    [workload], _, _ = json.loads(base64.b64decode(envelope["body"]))
    assert workload["token"] not in json.dumps(envelope["headers"])
    envelope["properties"]["delivery_tag"] = "again"
    broker.client.lpush(QUEUE, json.dumps(envelope))
    log = start_celery(server, "w", "--pool", pool, "-c", "2")
    try:
        eventually(lambda: "nothing was run" in log.read_text())
    finally:
        gate.open()
    assert (ended(run), (tmp_path / "runs").read_text()) == ("success", "ran\n")


def test_a_message_that_celery_prints_shows_no_token(serve, start_celery, broker):
    server = serve()
    server.admin.launch()
    envelope = json.loads(eventually(lambda: broker.client.rpop(QUEUE)))
    envelope["headers"]["task"] = "of.a.later.release"
    broker.client.lpush(QUEUE, json.dumps(envelope))
    log = start_celery(server, "w", "-c", "1")
    eventually(lambda: "ExecuteTask" in log.read_text())
    assert "eyJ" not in log.read_text()


def test_a_broker_outage_loses_nothing(serve, start_celery, broker, deployment):
    timeout = 3
    server = serve(settings=variables(scheduler__task_queued_timeout=timeout))
    server.admin.register()
    lost_with_the_broker = server.admin.run()
    eventually(lambda: broker.client.llen(QUEUE))
    broker.stop()
    begun_meanwhile = server.admin.run()
    # Long enough to use up every queue timeout, were they counted.
    time.sleep(3 * timeout + 2)
    assert [row for row in attempts(deployment) if row[0] != "superseded"] == [("scheduled", None, 0)] * 2
    # Stopped, so that the time which the worker takes to start is not part of the test.
    os.killpg(server.process.pid, signal.SIGSTOP)
    broker.start()
    start_celery(server, "w", "-c", "2")
    os.killpg(server.process.pid, signal.SIGCONT)
    assert (ended(lost_with_the_broker), ended(begun_meanwhile)) == ("success", "success")
    assert "Cannot publish" in server.log.read_text()
    assert broker.password not in server.log.read_text()


def test_a_worker_and_its_task_outlive_a_broker_restart(serve, start_celery, broker, tmp_path):
    server, gate = serve(), Gate(tmp_path / "gate")
    start_celery(server, "w", "-c", "2")
    run = server.admin.launch(first={"script": gate.wait}, second={"needs": ["first"]})
    gate.await_arrival()
    broker.stop()
    gate.open()
    eventually(lambda: run.states["first"] == "success")
    broker.start()
    assert ended(run) == "success"


def test_a_frozen_broker_holds_up_nothing_else(serve, broker):
    server = serve(settings=variables(scheduler__heartbeat_timeout=1))
    broker.process.send_signal(signal.SIGSTOP)
    published = server.admin.launch()
    server.admin.register("direct", only={"queue": "http"})
    direct = server.admin.run("default/direct")
    server.using(server.bootstrap_token).enrol(queues=["http"]).start()
    assert (ended(direct), direct.task()["reason"]) == ("failed", "heartbeat_lost")
    eventually(lambda: "Cannot publish" in server.log.read_text())
    broker.process.send_signal(signal.SIGCONT)
    eventually(lambda: broker.client.llen(QUEUE))
    assert published.states == {"only": "queued"}


def test_a_server_killed_between_commit_and_publish_loses_nothing(serve, start_celery, broker, deployment):
    doomed = serve("doomed", command=(sys.executable, "-c", DIES_BEFORE_PUBLISHING))
    doomed.admin.register()
    # The server may die before it replies.
    with contextlib.suppress(OSError):
        doomed.admin.run()
    assert doomed.process.wait(60) == -signal.SIGKILL
    assert (attempts(deployment), broker.client.llen(QUEUE)) == ([("queued", None, 0)], 0)
    start_celery(serve(), "w", "-c", "1")
    eventually(lambda: attempts(deployment)[-1][0] == "success")
    assert attempts(deployment) == [("superseded", "undelivered", 0), ("success", None, 0)]


def test_a_worker_without_a_broker_names_the_variable():
    refused = subprocess.run(CELERY, env=outside_environment(), capture_output=True, text=True, timeout=60)
    assert (refused.returncode, "Set TASKPASS_CELERY__BROKER_URL" in refused.stderr) == (1, True)


def test_a_worker_with_a_faulty_option_does_not_start(broker):
    environment = outside_environment() | variables(celery__broker_url=broker.url)
    command = [*CELERY, "--run-as", "no-such-user"]
    refused = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert (refused.returncode, "There is no Unix user" in refused.stderr) == (1, True)
