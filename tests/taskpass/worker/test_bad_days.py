"""A worker's runner and service against a server that fails, or whose clock jumps, and on a full disk."""

import gc
import io
import json
import subprocess
import sys
import threading
import weakref

import pytest
import requests

from taskpass.common import outages
from taskpass.common.transport import ABSENT, Transport
from taskpass.errors import Unreachable
from taskpass.task import Task
from taskpass.worker import launch
from taskpass.worker.enrolment import Enrolment
from taskpass.worker.runner import RunOptions
from taskpass.worker.service import Worker
from taskpass.worker.workload import Workload
from tests.attempts.test_recovery import outage
from tests.support.full_disk import FullTmpdir
from tests.support.live import eventually, outside_environment
from tests.support.workers import WHERE, is_running, unique

pytestmark = pytest.mark.service

TASK = {"script": 'echo said; echo 7 > "$TASKPASS_OUTPUT"', "timeout": 60}


class Wire(Transport):
    """Leads to the in-process server. `meddle` is given each route's last word, and a function that sends it."""

    def __init__(self, server, meddle=lambda route, send: send()):
        super().__init__("http://taskpass.test")
        self._server, self._meddle = server, meddle

    def send(self, method, path, body=ABSENT, *, token=None, headers=None, **_):
        api, body = self._server.using(token), () if body is ABSENT else (body,)
        reply = self._meddle(path.rpartition("/")[2], lambda: api.request(method, path, *body, headers=headers))
        response = requests.Response()
        response.url = self.url + path
        response.status_code, response.raw = (reply.status, io.BytesIO(reply.text.encode())) if reply else (500, None)
        response.headers.update(reply.headers if reply else {})
        return response


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    monkeypatch.setattr(outages, "_FIRST_PAUSE", 0.001)
    monkeypatch.setattr(outages, "_MAX_PAUSE", 0.002)


@pytest.fixture
def run_through(server, admin, worker, tmp_path):
    """Runs TASK with no worker's key, as Celery does, checks that its one try succeeded, and gives its log."""

    def run_through(meddle):
        run = admin.launch(only=TASK)
        workload = Workload.parse(worker.claim().workload)
        assert launch.prepare(workload, Wire(server, meddle), RunOptions(tmp_path)).run().state == "success"
        run.api = server.anonymous.sign_in()
        assert (run.task()["try_number"], run.task()["result"]) == (1, 7)
        return run.log()

    return run_through


@pytest.mark.parametrize("first", ["run", "logs", "state"])
def test_nothing_is_dropped_while_the_server_answers_500(run_through, first):
    failed = []

    def meddle(route, send):
        return failed.append(route) if (failed or route == first) and len(failed) < 30 else send()

    assert (run_through(meddle), len(failed)) == ("said\n", 30)


def test_a_log_that_always_gets_a_500_does_not_cost_the_result(run_through):
    assert run_through(lambda route, send: None if route == "logs" else send()) == ""


@pytest.mark.parametrize("seconds", [100, 3000])
def test_a_task_runs_though_the_reply_to_its_start_was_lost_before_an_outage(server, run_through, seconds):
    lost = []

    def meddle(route, send):
        if lost:
            return send()
        lost.append(send().status)
        outage(server, seconds)
        raise Unreachable("The reply was lost")

    assert (run_through(meddle), lost) == ("said\n", [200])


def test_a_right_that_is_lost_while_the_start_is_repeated_stops_the_task(server, admin, worker, tmp_path):
    admin.register(only={"command": ["touch", f"{tmp_path}/ran"]})
    run, lost = admin.account("starter", "operator").run(), []
    run.api = admin

    def meddle(route, send):
        if lost:
            return send()
        lost.append(send().status)
        admin.delete("/admin/principals/starter/roles/operator").ok()
        raise Unreachable("The reply was lost")

    launch.prepare(Workload.parse(worker.claim().workload), Wire(server, meddle), RunOptions(tmp_path)).run()
    assert (lost, run.task()["reason"], (tmp_path / "ran").exists()) == ([200], "not_authorized", False)


def test_a_short_silent_task_takes_one_call_to_start_and_one_to_end(server, admin, worker, tmp_path):
    run, routes = admin.launch(only={"command": ["true"]}), []
    wire = Wire(server, lambda route, send: routes.append(route) or send())
    launch.prepare(Workload.parse(worker.claim().workload), wire, RunOptions(tmp_path)).run()
    # Only a machine so slow that the task lasts seconds sends a heartbeat.
    assert (run.state, [route for route in routes if route != "heartbeat"]) == ("success", ["run", "state"])


@pytest.mark.parametrize("seconds", [-120, 3000])
def test_a_token_that_the_clock_has_left_is_replaced(server, run_through, seconds):
    routes = []

    def meddle(route, send):
        if route == "logs" and route not in routes:
            outage(server, seconds)
        routes.append(route)
        return send()

    run_through(meddle)
    assert routes.count("token") == 1


def test_a_run_is_freed_without_the_cycle_collector(server, admin, worker, tmp_path):
    admin.launch(only=TASK)
    run = launch.prepare(Workload.parse(worker.claim().workload), Wire(server), RunOptions(tmp_path))
    log = weakref.ref(run._log)
    gc.disable()
    try:
        assert run.run().state == "success"
        del run
        eventually(lambda: log() is None, 10)
    finally:
        gc.enable()


def test_a_claim_whose_reply_was_lost_among_500s_is_still_run(server, admin, tmp_path):
    run, failed = admin.launch(only=TASK), []

    def meddle(route, send):
        reply = send()
        return failed.append(route) if route == "next" and len(failed) < 30 else reply

    wire, token = Wire(server, meddle), server.enroller.token
    service = Worker(wire, Enrolment(wire, "w", "instance", [], lambda: token), RunOptions(tmp_path), 1)
    thread = threading.Thread(target=service.run)
    thread.start()
    try:
        eventually(lambda: run.state == "success")
    finally:
        service.request_stop()
        thread.join()


def test_a_worker_with_a_full_tmpdir_releases_its_claim_and_waits_for_room(remote_server, tmp_path):
    name, disk, log = unique("full"), FullTmpdir(tmp_path / "full"), tmp_path / "log"
    remote_server.admin.register(name, only={"script": 'echo text > "$(mktemp)"', "queue": name})
    run = remote_server.admin.run(f"default/{name}")
    environment = outside_environment() | {
        "TASKPASS_URL": remote_server.url,
        "TASKPASS_HOME": str(tmp_path / "home"),
        "TASKPASS_WORKERS__BOOTSTRAP_TOKEN": remote_server.bootstrap_token,
    }
    command = [*disk.prefix, sys.executable, "-m", "taskpass", "worker", "start", "--name", name, "--queue", name]
    with log.open("w") as output, subprocess.Popen(command, env=environment, cwd=tmp_path, stderr=output) as worker:
        try:
            eventually(lambda: "No space left on device" in log.read_text() and run.states == {"only": "scheduled"})
            disk.make_room(worker)
            eventually(lambda: run.state != "running")
        finally:
            worker.terminate()
    assert (run.state, run.task()["try_number"], log.read_text().count("Taking no tasks")) == ("success", 1, 1)


def test_a_killed_workers_task_is_retried_soon_after_it_returns(client, register, start_worker, gate, tmp_path):
    first, pid = start_worker(), tmp_path / "pid"
    script = f'[ "$TASKPASS_TRY_NUMBER" = 2 ] && exit; trap "" TERM; echo $$ {WHERE} > {pid}; {gate.wait}'
    started = client.workflows.run(register({"only": {"script": script, "queue": first.queue, "retries": 1}}))
    gate.await_arrival()
    first.process.kill()
    first.wait()
    start_worker(name=first.name)
    eventually(lambda: client.executions.get(started["execution_id"])["state"] == "success")
    assert not is_running(pid)


def test_the_task_library_takes_a_filed_token_that_looks_older(server, admin, worker, tmp_path, monkeypatch):
    admin.secret("key", "value")
    admin.launch(only={"secrets": ["key"]})
    attempt, files = worker.start(), {name: tmp_path / name for name in ("TOKEN_FILE", "INPUT", "OUTPUT", "CHECKPOINT")}
    files["TOKEN_FILE"].write_text(attempt.token)
    files["INPUT"].write_text(json.dumps({"input": None, "needs": {}}))
    facts = {"URL": "", "TASK": "only", "EXECUTION_ID": "", "ATTEMPT_ID": attempt.id, "TRY_NUMBER": 1}
    monkeypatch.setattr("taskpass.task.Transport", lambda *_, **__: Wire(server, meddle))
    statuses = []

    def meddle(route, send):
        reply = send()
        statuses.append(reply.status)
        if reply.status == 403:
            files["TOKEN_FILE"].write_text(worker.post(f"{worker.path}/token/{attempt.id}").ok()["token"])
        return reply

    task = Task({f"TASKPASS_{name}": str(value) for name, value in (files | facts).items()})
    server.skip(-120)
    assert (task.secret("key"), task.secret("key"), statuses) == ("value", "value", [403, 200, 200])
