"""The publisher's bookkeeping, with a stand-in for the broker and a clock that the test moves."""

import subprocess
import sys

import pytest

from app import db, factory
from app.errors import StartupError
from app.workers.publisher import RECALL_SECONDS, Publisher
from tests.support.api import Attempt, manifest
from tests.support.harness import race, variables
from tests.support.live import outside_environment

# Never dialled.
URL = "redis://:hunter2@127.0.0.1/0"
TIMEOUT = 5


class Crash(BaseException):
    pass


class StandIn:
    def __init__(self):
        self.messages, self.is_up, self.send_fault = [], True, None

    def check(self):
        assert db.transaction.current() is None
        if not self.is_up:
            raise ConnectionError(URL)

    def send(self, queue, workload):
        assert db.transaction.current() is None
        if self.send_fault:
            raise self.send_fault
        self.messages.append((queue, workload))

    def close(self):
        pass


@pytest.fixture
def server(make_server):
    return make_server(celery__broker_url=URL, celery__queues="etl,acme/etl", scheduler__task_queued_timeout=TIMEOUT)


@pytest.fixture
def broker():
    return StandIn()


@pytest.fixture
def make_publisher(server, broker):
    def make():
        publisher = Publisher(server.app)
        publisher.broker = broker
        return publisher

    return make


@pytest.fixture
def publisher(make_publisher):
    return make_publisher()


@pytest.fixture
def run(admin):
    return admin.launch(only={"queue": "etl"})


def timeouts_used(server):
    return server.sql("SELECT max(queue_timeouts) FROM attempt")[0][0]


def finish(server, message):
    attempt = Attempt(server.send, message[1])
    attempt.run().ok()
    attempt.report().ok()


def test_nothing_of_a_disabled_tenant_is_published_or_left_startable(server, admin, publisher, broker):
    admin.tenant("acme").launch(only={"queue": "etl", "auth_exempt": True})
    assert publisher.tick() == 1
    admin.post("/admin/tenants/acme/disable").ok()
    assert (Attempt(server.send, broker.messages[0][1]).run().status, publisher.tick()) == (409, 0)
    admin.post("/admin/tenants/acme/enable").ok()
    assert publisher.tick() == 1


def test_each_tenant_has_its_own_broker_queue_and_unlisted_ones_use_http(server, admin, publisher, broker, run):
    theirs = admin.tenant("acme").launch(only={"queue": "etl"})
    unlisted = admin.tenant("other")
    unlisted.launch(only={"queue": "etl"})
    assert server.enroller.enrol(queues=["etl"]).offers() == []
    publisher.tick()
    assert {queue: workload["ti"]["run_id"] for queue, workload in broker.messages} == {
        "taskpass/default/etl": run.id,
        "taskpass/acme/etl": theirs.id,
    }
    join = unlisted.post("/admin/workers/join-tokens", {"queues": ["etl"]}).ok()["token"]
    assert len(server.using(join).enrol().offers()) == 1


def test_racing_publishers_send_each_attempt_once(admin, make_publisher, broker):
    admin.launch(**{f"t{number}": {"queue": "etl"} for number in range(30)})
    publishers = [make_publisher() for _ in range(4)]
    race(4, lambda number: [publishers[number].tick() for _ in range(2)])
    assert sorted(workload["ti"]["task_id"] for _, workload in broker.messages) == sorted(f"t{n}" for n in range(30))


@pytest.mark.parametrize("trouble", ["down", "down_with_the_message", "refusing", "crashing"])
def test_trouble_of_any_length_costs_no_queue_timeout(server, publisher, broker, run, trouble, capsys):
    if trouble == "down_with_the_message":
        assert publisher.tick() == 1
        server.skip(1)
    broker.is_up = not trouble.startswith("down")
    broker.send_fault = Crash() if trouble == "crashing" else OSError(URL)
    for _ in range(5):
        if trouble == "crashing":
            with pytest.raises(Crash):
                publisher.tick()
        else:
            assert publisher.tick() == 0
        server.live_through(RECALL_SECONDS + TIMEOUT)
    broker.is_up, broker.send_fault = True, None
    assert publisher.tick() == 1
    finish(server, broker.messages[-1])
    assert (run.state, timeouts_used(server)) == ("success", 0)
    assert "hunter2" not in capsys.readouterr().err


def test_an_unconfirmed_message_that_did_start_is_left_running(server, publisher, broker, run):
    def send_and_crash(queue, workload):
        broker.messages.append((queue, workload))
        raise Crash

    broker.send = send_and_crash
    with pytest.raises(Crash):
        publisher.tick()
    attempt = Attempt(server.send, broker.messages[0][1])
    attempt.run().ok()
    server.live_through(RECALL_SECONDS)
    assert publisher.tick() == 0
    attempt.report().ok()
    assert run.state == "success"


def test_a_message_that_nobody_takes_times_out_as_usual(server, publisher, run):
    for _ in range(3):
        assert publisher.tick() == 1
        server.live_through(TIMEOUT)
    assert (run.state, run.task()["reason"]) == ("failed", "queue_timeout")


def test_an_unpublished_attempt_reaches_http_workers_once_celery_is_switched_off(server, publisher, broker, run):
    broker.send_fault = Crash()
    with pytest.raises(Crash):
        publisher.tick()
    plain = server.twin(celery__broker_url="", celery__queues="")
    plain.live_through(3600)
    plain.enroller.enrol(queues=["etl"]).finish()
    assert run.state == "success"


@pytest.mark.parametrize(
    ("url", "queues", "remedy"),
    [
        ("", "etl", "needs celery.broker_url"),
        (URL, "", "List the queues"),
        (URL, "a/b/c", "QUEUE or TENANT/QUEUE"),
        (URL, "/etl", "QUEUE or TENANT/QUEUE"),
        ("hunter2", "etl", "such as redis://"),
        ("redis://:hunter2/x@host", "etl", "Percent-encode"),
    ],
)
def test_a_faulty_setting_names_its_remedy(tmp_path, url, queues, remedy):
    with pytest.raises(StartupError) as error:
        factory.load_settings(variables(home=tmp_path, celery__broker_url=url, celery__queues=queues))
    [fault] = error.value.faults
    assert remedy in fault
    assert "hunter2" not in fault


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "celery", None)
    with pytest.raises(StartupError, match="Install the celery extra"):
        factory.load_settings(variables(home=tmp_path, celery__broker_url=URL, celery__queues="etl"))


def test_a_server_without_celery_does_not_import_it(make_server):
    code = "import sys, wsgi; print(sorted({'celery', 'flask', 'kombu', 'redis'} & sys.modules.keys()))"
    environment = outside_environment() | make_server().environ
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True) == "['flask']\n"


def test_a_strict_task_goes_to_the_strict_queue_and_again_after_a_recall(server, admin, publisher, broker):
    admin.post("/workflows", manifest(only={"queue": "etl"}) | {"isolation": "strict"}).ok()
    run = admin.run()
    broker.send_fault = ConnectionError()
    publisher.tick()
    broker.send_fault = None
    server.skip(RECALL_SECONDS + 1)
    publisher.tick()
    assert [queue for queue, _ in broker.messages] == ["taskpass/default/etl/strict"]
    assert (run.task()["state"], run.task()["reason"]) == ("queued", "waiting for a worker with strict isolation")


def test_a_namespaces_backlog_waits_in_the_database_and_not_ahead_of_others(
    server, admin, broker, publisher, monkeypatch
):
    monkeypatch.setattr("app.workers.publisher.MAX_UNSTARTED", 2)
    monkeypatch.setattr("app.workers.publisher.BATCH", 2)
    for namespace, count in (("a", 5), ("b", 1)):
        admin.register(namespace=namespace, **{f"{namespace}{n}": {"queue": "etl"} for n in range(count)})
    admin.run("a/flow")
    assert [publisher.tick(), publisher.tick()] == [2, 0]
    admin.run("b/flow")
    Attempt(server.send, broker.messages[0][1]).run().ok()
    assert [publisher.tick(), publisher.tick()] == [2, 0]
    assert [workload["ti"]["task_id"] for _, workload in broker.messages] == ["a0", "a1", "b0", "a2"]


def test_strict_tasks_that_nobody_takes_do_not_hold_back_the_rest(admin, broker, publisher, monkeypatch):
    monkeypatch.setattr("app.workers.publisher.MAX_UNSTARTED", 1)
    admin.post("/workflows", manifest("guarded", only={"queue": "etl"}) | {"isolation": "strict"}).ok()
    admin.run("default/guarded")
    assert publisher.tick() == 1
    admin.run("default/guarded")
    admin.launch(plain={"queue": "etl"})
    assert publisher.tick() == 1
    assert broker.messages[-1][1]["ti"]["task_id"] == "plain"
