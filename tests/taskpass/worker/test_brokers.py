"""Celery on a real RabbitMQ, and TLS to both kinds of broker."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import pytest

from app.workers.publisher import Publisher
from taskpass.common import broker
from tests.support.api import manifest
from tests.support.certificates import make_certificate
from tests.support.full_disk import FullTmpdir
from tests.support.harness import variables
from tests.support.live import eventually, outside_environment
from tests.support.ports import free_port
from tests.support.rabbitmq import CONSUMER_TIMEOUT, RabbitMQ
from tests.support.redis import Redis
from tests.support.workers import Gate, outage, python, unique

pytestmark = pytest.mark.service

CELERY = (sys.executable, "-m", "celery", "-A", "taskpass.celery", "worker")
NAMES_ITS_WORKER = 'echo "\\"$WORKER\\"" > "$TASKPASS_OUTPUT"'


@pytest.fixture(scope="module")
def rabbitmq(tmp_path_factory):
    with RabbitMQ(tmp_path_factory.mktemp("rabbitmq")).running() as node:
        yield node


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    folder = tmp_path_factory.mktemp("redis")
    server = Redis(folder, make_certificate(folder / "broker.pem"))
    server.start()
    yield server
    server.stop()


@pytest.fixture
def queue():
    return unique("queue")


@pytest.fixture
def settings(rabbitmq, queue):
    return variables(celery__broker_url=rabbitmq.url, celery__ca_file=rabbitmq.certificate, celery__queues=queue)


@pytest.fixture
def start_celery(settings, tmp_path):
    with contextlib.ExitStack() as cleanup:

        def start(url, name, *arguments, prefix=(), until=" ready.", **changes):
            log = tmp_path / f"{name}.log"
            environment = outside_environment() | settings | variables(url=url, home=tmp_path / name, **changes)
            command = [*prefix, *CELERY, "-n", name, "-l", "debug", "-c", "1", "--pass-env", "WORKER", *arguments]
            with log.open("w") as output:
                process = subprocess.Popen(
                    command,
                    env=environment | {"WORKER": name},
                    cwd=tmp_path,
                    stdout=output,
                    stderr=output,
                    start_new_session=True,
                )
            cleanup.callback(process.wait)
            cleanup.callback(lambda: process.poll() is None and os.killpg(process.pid, signal.SIGKILL))
            eventually(lambda: until in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()[-3000:]
            process.output = log.read_text
            return process

        yield start


def result(run):
    eventually(lambda: run.state != "running")
    assert (run.state, run.task()["try_number"]) == ("success", 1)
    return run.task()["result"]


def test_a_busy_worker_holds_no_message_and_a_strict_task_waits_for_a_strict_worker(
    start_server, start_celery, settings, rabbitmq, queue, tmp_path
):
    server, gate = start_server(**settings), Gate(tmp_path / "gate")
    admin, quick = server.admin, {"script": NAMES_ITS_WORKER, "queue": queue}
    admin.post("/workflows", manifest("strict", only=quick) | {"isolation": "strict"}).ok()
    strict = admin.run("default/strict")
    eventually(lambda: strict.states == {"only": "queued"})
    busy = start_celery(server.url, "busy")
    slow = admin.launch(only={"script": gate.wait, "queue": queue})
    gate.await_arrival()
    behind = admin.launch(only=quick)
    eventually(lambda: rabbitmq.waiting(f"taskpass/default/{queue}") == 1)
    # The broker would by now have closed the channel of a worker that held a message.
    time.sleep(CONSUMER_TIMEOUT + 1)
    assert rabbitmq.waiting(f"taskpass/default/{queue}/strict") == 1
    idle = start_celery(server.url, "idle", "--isolation", "strict", "--pool", "threads")
    assert (result(behind), result(strict)) == ("idle", "idle")
    idle.terminate()
    assert idle.wait(60) == 0
    gate.open()
    result(slow)
    assert result(admin.launch(only=quick)) == "busy"
    for text in (busy.output(), idle.output(), server.log.read_text()):
        assert not [word for word in ("eyJ", rabbitmq.password, "PRECONDITION", "Traceback") if word in text]


def test_a_full_worker_hands_its_message_back_and_the_task_then_outlasts_an_outage(
    start_server, start_celery, settings, queue, tmp_path
):
    server = start_server(**settings, **variables(execution_api__jwt_expiration_time=2, api_auth__jwt_leeway=0))
    gate, disk = Gate(tmp_path / "gate"), FullTmpdir(tmp_path / "full")
    worker = start_celery(server.url, "w", prefix=disk.prefix)
    server.admin.secret("key", "read afterwards")
    task = python(f"import os; os.system({gate.wait!r}); task.set_result(len(task.secret('key')))")
    run = server.admin.launch(only=task | {"queue": queue, "secrets": ["key"]})
    eventually(lambda: "goes back to its queue" in worker.output())
    assert run.states == {"only": "queued"}
    disk.make_room(worker)
    gate.await_arrival()
    with outage(server):
        gate.open()
    assert result(run) == len("read afterwards")
    assert server.admin.events(action="attempt.token")
    assert "eyJ" not in worker.output()


def connects(url, *options):
    """True, or the text of the error."""
    with broker.celery_app(url, *options) as app, app.connection_for_read() as connection:
        try:
            return bool(connection.ensure_connection(max_retries=url.count(";"), interval_start=0).default_channel)
        except Exception as error:
            return str(error)


@pytest.mark.parametrize(
    ("kind", "query"), [("rabbitmq", ""), ("rabbitmq", "?ssl=1"), ("redis", ""), ("redis", "?ssl_cert_reqs=required")]
)
def test_the_brokers_chain_and_name_are_verified(request, kind, query):
    server = request.getfixturevalue(kind)
    url = (server.url if kind == "rabbitmq" else server.tls_url) + query
    other_name = url.replace("127.0.0.1", "127.0.0.2")
    assert connects(url, server.certificate) is True
    assert "self-signed" in connects(url)
    assert "mismatch" in connects(other_name, server.certificate)
    assert connects(other_name, None, False) is True
    assert connects(f"{other_name};{url}", server.certificate) is True


def test_the_server_and_the_worker_say_why_they_refuse_a_certificate(
    make_server, start_celery, rabbitmq, queue, capsys
):
    other_name = rabbitmq.url.replace("127.0.0.1", "127.0.0.2")
    server = make_server(celery__broker_url=other_name, celery__ca_file=rabbitmq.certificate, celery__queues=queue)
    run = server.admin.launch(only={"queue": queue})
    assert (Publisher(server.app).tick(), run.states) == (0, {"only": "scheduled"})
    assert "Use a host name that the certificate lists" in capsys.readouterr().err
    trusting = Publisher(server.twin(celery__verify_certificate=False).app)
    with contextlib.closing(trusting.broker):
        assert trusting.tick() == 1
    start_celery(f"http://127.0.0.1:{free_port()}", "w", until="mismatch", celery__broker_url=other_name)
    assert rabbitmq.waiting(f"taskpass/default/{queue}") == 1
