"""`taskpass execute-workload`, as an outside scheduler uses it."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from taskpass.worker import delivery
from taskpass.worker.runner import RunOptions
from taskpass.worker.workload import Workload
from tests.support.live import REPOSITORY, TASKPASS, eventually, outside_environment
from tests.support.workers import outage, unique

pytestmark = pytest.mark.slow


@pytest.fixture
def claim(remote_server):
    def claim(script):
        name = unique("batch")
        remote_server.admin.register(name, only={"script": script, "queue": name})
        run = remote_server.admin.run(f"default/{name}")
        return run, remote_server.using(remote_server.bootstrap_token).enrol(name, queues=[name]).claim().workload

    return claim


@pytest.fixture
def environment(remote_server):
    return outside_environment() | {"TASKPASS_URL": remote_server.url}


@pytest.fixture
def deliver(environment, tmp_path):
    jobs = []

    def deliver(workload):
        file = tmp_path / unique("workload")
        file.write_text(json.dumps(workload))
        command = [TASKPASS, "execute-workload", "--workdir", tmp_path]
        with file.open() as stdin:
            jobs.append(subprocess.Popen(command, stdin=stdin, stderr=subprocess.PIPE, text=True, env=environment))
        return jobs[-1]

    yield deliver
    for job in jobs:
        with job:
            job.terminate()


def test_a_second_delivery_runs_nothing_and_says_so(claim, deliver, tmp_path):
    run, workload = claim("echo ran >> runs")
    jobs = [deliver(workload), deliver(workload)]
    said = {job.wait(): job.stderr.read() for job in jobs}
    assert said.keys() == {0, 3}
    assert "nothing was run, because it was delivered before" in said[3]
    assert workload["token"] not in said[0] + said[3]
    assert (run.state, (tmp_path / "runs").read_text()) == ("success", "ran\n")


def test_one_process_that_gets_a_workload_twice_runs_it_once(claim, remote_server, gate, tmp_path):
    run, workload = claim(f"echo ran >> runs; if mkdir first; then {gate.wait}; fi")
    arguments = (Workload.parse(workload), remote_server.url, RunOptions(tmp_path))
    with ThreadPoolExecutor() as pool:
        first = pool.submit(delivery.execute, *arguments)
        gate.await_arrival()
        second = delivery.execute(*arguments)
        gate.open()
    assert (first.result().state, second.state) == ("success", "unstarted")
    assert (run.state, (tmp_path / "runs").read_text()) == ("success", "ran\n")


def test_sigterm_fails_the_task(claim, deliver, gate):
    run, workload = claim(gate.wait)
    job = deliver(workload)
    gate.await_arrival()
    job.terminate()
    assert (job.wait(), run.task()["reason"]) == (1, "worker_stopped")


def test_a_task_that_the_server_ended_is_not_called_a_second_delivery(claim, deliver, gate):
    run, workload = claim(gate.wait)
    job = deliver(workload)
    gate.await_arrival()
    run.api.post(f"{run.path}/cancel").ok()
    gate.open()
    assert job.wait() == 4


@pytest.mark.parametrize("given", ["", "{", "[]", b"\xff", '{"token": "s3cret"}'])
def test_malformed_input_is_a_usage_error(cli, given, monkeypatch):
    monkeypatch.setattr("taskpass.worker.isolation.shield_this_process", lambda: None)
    assert "s3cret" not in cli("execute-workload", input=given, status=2).output


def test_the_example_scheduler_runs_a_workflow(remote_server, client, environment, tmp_path):
    name = unique("batch")
    (tmp_path / "token").write_text(client.workers.create_join_token(subject=name, queues=[name])["token"])
    remote_server.admin.register(name, only={"script": 'echo 42 > "$TASKPASS_OUTPUT"', "queue": name})
    run = remote_server.admin.run(f"default/{name}")
    script = REPOSITORY / "examples/outside_scheduler.py"
    command = [sys.executable, script, name, "token", TASKPASS, "execute-workload"]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as scheduler:
        try:
            eventually(lambda: run.state != "running" or scheduler.poll() is not None)
            client.workers.drain(name)
            assert scheduler.wait(60) == 0
        finally:
            scheduler.kill()
    assert (run.state, run.task()["result"]) == ("success", 42)


@pytest.mark.service
def test_a_task_outlasts_an_outage_longer_than_its_tokens_life(claim, deliver, gate, remote_server):
    run, workload = claim(f'{gate.wait}; echo 7 > "$TASKPASS_OUTPUT"')
    job = deliver(workload)
    gate.await_arrival()
    with outage(remote_server):
        gate.open()
    assert (job.wait(), run.task()["result"], run.task()["try_number"]) == (0, 7, 1)
