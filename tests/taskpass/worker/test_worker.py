"""The life of a worker process. Each test starts its own, on a queue of its own."""

import contextlib
import signal
import subprocess
import time

import pytest

from taskpass.common.transport import Transport
from taskpass.worker.enrolment import Enrolment
from tests.support.live import TASKPASS, eventually
from tests.support.workers import WHERE, Gate, is_running, outage, python, unique

pytestmark = pytest.mark.slow


def test_sigterm_lets_the_running_task_finish_and_takes_no_other(client, register, start_worker, gate):
    worker = start_worker()
    workflow = register({"only": {"script": gate.wait, "queue": worker.queue}})
    running = client.workflows.run(workflow)["execution_id"]
    gate.await_arrival()
    worker.process.send_signal(signal.SIGTERM)
    worker.await_output("Draining")
    later = client.workflows.run(workflow)["execution_id"]
    gate.open()
    assert worker.wait() == 0
    assert client.executions.get(running)["state"] == "success"
    assert client.executions.get(later)["tasks"][0]["state"] == "scheduled"
    assert [each["status"] for each in client.workers.list() if each["name"] == worker.name] == ["offline"]


def test_a_second_signal_ends_the_running_task(client, register, start_worker, gate, tmp_path):
    worker = start_worker()
    script = f"echo $$ {WHERE} > {tmp_path}/pid; {gate.wait}"
    started = client.workflows.run(register({"only": {"script": script, "queue": worker.queue}}))
    gate.await_arrival()
    worker.process.send_signal(signal.SIGTERM)
    worker.await_output("Draining")
    worker.process.send_signal(signal.SIGTERM)
    assert worker.wait() == 0
    assert client.executions.get(started["execution_id"])["tasks"][0]["reason"] == "worker_stopped"
    assert not is_running(tmp_path / "pid")


def test_the_drain_command_makes_a_worker_exit(cli, start_worker):
    worker = start_worker()
    worker.await_output("Registered")
    cli("worker", "drain", worker.name)
    assert worker.wait() == 0


def test_no_more_tasks_run_at_once_than_the_concurrency(client, register, start_worker, tmp_path):
    worker = start_worker("--concurrency", "2")
    gate = Gate(tmp_path)
    tasks = {name: {"script": gate.wait, "queue": worker.queue} for name in "abc"}
    execution_id = client.workflows.run(register(tasks))["execution_id"]

    def states():
        return sorted(task["state"] for task in client.executions.get(execution_id)["tasks"])

    eventually(lambda: states().count("running") >= 2)
    assert states() == ["running", "running", "scheduled"]
    gate.open()
    assert client.executions.wait(execution_id)["state"] == "success"


def test_a_worker_whose_key_is_revoked_registers_again(client, run, start_worker):
    worker = start_worker()
    worker.await_output("Registered")
    (key,) = client.principals.keys(worker.name)
    client.principals.revoke_key(worker.name, key["name"])
    eventually(lambda: worker.output().count("Registered") == 2)
    assert run({"only": {"command": ["true"], "queue": worker.queue}})["state"] == "success"


def test_the_key_is_renewed_once_half_its_life_has_passed(client, remote_server, monkeypatch):
    with contextlib.closing(Transport(remote_server.url)) as transport:
        enrolment = Enrolment(transport, unique("ageing"), "instance", [], lambda: remote_server.bootstrap_token)
        enrolment.register()
        registered_at, prefixes = time.time(), []
        for days in (3, 4):
            monkeypatch.setattr(time, "time", lambda days=days: registered_at + days * 86400)
            enrolment.renew_if_due()
            prefixes += [key["prefix"] for key in client.principals.keys(enrolment.name)]
        enrolment.post("pong")
    assert len(set(prefixes)) == 2
    assert len(list(client.audit.list(action="worker.register", target=enrolment.name))) == 1


def test_a_disabled_worker_exits_and_says_why(client, start_worker):
    worker = start_worker()
    worker.await_output("Registered")
    client.principals.disable(worker.name)
    assert worker.wait() == 1
    assert "principal_disabled" in worker.output()


def test_a_wrong_token_is_refused_and_not_printed(start_worker, tmp_path):
    (tmp_path / "token").write_text("not-the-bootstrap-token")
    worker = start_worker("--token-file", tmp_path / "token")
    assert worker.wait() == 1
    assert "invalid_enrolment_token" in worker.output()
    assert "not-the-bootstrap-token" not in worker.output()


def test_a_killed_worker_returns_with_its_spent_join_token(cli, start_worker, tmp_path):
    name = unique("joined")
    # As a Windows shell saves it.
    (tmp_path / "token").write_text(cli("worker", "join-token", "--name", name).stdout, "utf-16", newline="\r\n")
    first = start_worker("--token-file", tmp_path / "token", name=name)
    first.await_output("Registered")
    first.process.kill()
    first.wait()
    start_worker("--token-file", tmp_path / "token", name=name).await_output("Registered")


def test_one_name_runs_once_on_a_host(cli, start_worker, remote_server, monkeypatch):
    worker = start_worker()
    worker.await_output("Registered")
    monkeypatch.setenv("TASKPASS_WORKERS__BOOTSTRAP_TOKEN", remote_server.bootstrap_token)
    assert "already running" in cli("worker", "start", "--name", worker.name, status=1).stderr


def test_a_worker_without_a_token_says_where_to_get_one(cli):
    assert "join-token" in cli("worker", "start", "--name", "lonely", status=2).stderr


def test_taskpass_settings_cannot_be_passed_to_tasks(cli):
    refusal = cli("worker", "start", "--name", "leaky", "--pass-env", "TASKPASS_WORKERS__BOOTSTRAP_TOKEN", status=2)
    assert "--pass-env" in refusal.stderr


def test_an_outage_longer_than_a_tokens_life_loses_nothing(client, remote_server, register, start_worker, tmp_path):
    client.secrets.set("after-outage", "read afterwards", namespace="tests")
    worker = start_worker()
    ends, asks = Gate(tmp_path / "ends"), Gate(tmp_path / "asks")
    code = f"""
        import os
        os.system({asks.wait!r})
        task.set_result(len(task.secret("after-outage")))
    """
    tasks = {
        "ends": {"script": f'{ends.wait}; echo unheard; echo 7 > "$TASKPASS_OUTPUT"', "queue": worker.queue},
        "asks": {**python(code), "secrets": ["after-outage"], "queue": worker.queue},
        "later": {"command": ["true"], "needs": ["ends", "asks"], "queue": worker.queue},
    }
    execution_id = client.workflows.run(register(tasks))["execution_id"]
    ends.await_arrival()
    asks.await_arrival()
    with outage(remote_server):
        ends.open()
        asks.open()
    execution = client.executions.wait(execution_id)
    assert [(task["state"], task["try_number"], task["result"]) for task in execution["tasks"]] == [
        ("success", 1, 7),
        ("success", 1, len("read afterwards")),
        ("success", 1, None),
    ]
    assert client.executions.logs(execution_id, "ends") == "unheard\n"


def test_more_tasks_than_open_files_allow_are_refused_at_the_start():
    command = [
        "sh",
        "-c",
        'ulimit -n 128; exec "$0" worker start --name w --concurrency 40 --token-file absent',
        TASKPASS,
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "Lower --concurrency" in done.stderr) == (1, True)
