"""What a task is given, and how its end is reported. One real worker serves them all."""

from pathlib import Path

import pytest

from app.attempts import task_logs
from tests.support.live import eventually
from tests.support.workers import WHERE, is_running, python, unique


@pytest.fixture(scope="module", autouse=True)
def long_execution_id(client, register, shared_worker):
    """Started first and judged last, so that the other tests run while it takes its time."""
    client.secrets.set("long-lived", "still readable", namespace="tests")
    code = """
        import base64, json, os, time

        def claims():
            with open(os.environ["TASKPASS_TOKEN_FILE"]) as file:
                return json.loads(base64.urlsafe_b64decode(file.read().split(".")[1] + "=="))

        first = claims()
        while claims()["iat"] <= first["iat"] + 10 * (first["exp"] - first["iat"]):
            time.sleep(0.1)
        task.set_result(task.secret("long-lived") == "still readable")
    """
    return client.workflows.run(register({"only": {**python(code), "secrets": ["long-lived"]}}))["execution_id"]


def test_input_and_results_flow_between_tasks(run):
    execution = run(
        {
            "first": {"script": 'cp "$TASKPASS_INPUT" "$TASKPASS_OUTPUT"'},
            "second": {"needs": ["first"], **python("task.set_result([task.input, task.needs])")},
        },
        "$(exit 1); é",
    )
    assert execution["output"] == {"second": ["$(exit 1); é", {"first": {"input": "$(exit 1); é", "needs": {}}}]}


def test_a_resume_value_reaches_the_task(client, run):
    paused = run({"only": {"pause_before": True, "script": 'cp "$TASKPASS_INPUT" "$TASKPASS_OUTPUT"'}})
    client.executions.resume(paused["execution_id"], {"approved": True})
    assert client.executions.wait(paused["execution_id"])["output"]["only"]["resume"] == {"approved": True}


@pytest.mark.parametrize(
    ("definition", "state", "reason"),
    [
        ({"command": ["true"]}, "success", None),
        ({"script": "exit 99"}, "skipped", None),
        ({"script": "exit 3"}, "failed", "exit_code_3"),
        ({"script": "false\ntrue"}, "failed", "exit_code_1"),
        ({"script": "kill -9 $$"}, "failed", "signal_9"),
        ({"command": ["no-such-program"]}, "failed", "cannot_start"),
        ({"script": 'echo "{oops" > "$TASKPASS_OUTPUT"'}, "failed", "invalid_result"),
        ({"script": 'echo NaN > "$TASKPASS_OUTPUT"'}, "failed", "invalid_result"),
        ({"script": 'seq -s "" 300000 > "$TASKPASS_OUTPUT"'}, "failed", "invalid_result"),
        ({"script": f'echo "{"[" * 80}{"]" * 80}" > "$TASKPASS_OUTPUT"'}, "failed", "invalid_result"),
        ({"command": ["true"], "secret_env": {"KEY": "never-set"}}, "failed", "secret_unavailable"),
    ],
)
def test_the_end_of_the_process_decides_the_state(run, definition, state, reason):
    (task,) = run({"only": definition})["tasks"]
    assert (task["state"], task["reason"]) == (state, reason)


def test_the_environment_holds_only_what_was_asked_for(client, run, remote_server):
    client.secrets.set("for-env", "value-for-the-environment", namespace="tests")
    script = 'test "$KEY" = value-for-the-environment; env'
    execution = run({"only": {"script": script, "env": {"MODE": "fast"}, "secret_env": {"KEY": "for-env"}}})
    log = client.executions.logs(execution["execution_id"], "only")
    variables = dict(line.split("=", 1) for line in log.splitlines())
    assert (variables["MODE"], variables["PASSED_ON"]) == ("fast", "yes")
    assert not {"KEPT_BACK", "TASKPASS_WORKERS__BOOTSTRAP_TOKEN", "TASKPASS_HOME"} & set(variables)
    assert remote_server.bootstrap_token not in log


def test_the_folder_is_private_and_is_removed_afterwards(client, run):
    execution = run({"only": {"script": 'ls -ld "$(dirname "$TASKPASS_TOKEN_FILE")"'}})
    listing = client.executions.logs(execution["execution_id"], "only").split()
    assert listing[0].startswith("drwx------")
    eventually(lambda: not Path(listing[-1]).exists())


def test_a_task_works_beside_a_users_own_app_module(run, shared_worker):
    code = "import app, taskpass; taskpass.current_task().set_result(app.OWNER)"
    assert run({"only": {"command": ["python3", "-c", code]}})["output"] == {"only": "the user"}


def test_the_worker_imports_no_part_of_the_server(run, shared_worker):
    assert run({"only": {"command": ["true"]}})["state"] == "success"
    lines = [line for line in shared_worker.output().splitlines() if line.startswith("import time:")]
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert "requests" in imported
    assert not imported & {"app", "blueprints", "flask", "sqlalchemy"}


def test_secrets_are_masked_in_the_log_even_when_printed_in_pieces(client, run):
    client.secrets.set("in-env", "first-secret-value", namespace="tests")
    client.secrets.set("fetched", "second-secret-value", namespace="tests")
    code = """
        import os, sys, time
        for value in os.environ["KEY"], task.secret("fetched"):
            sys.stdout.write("<" + value[:9])
            time.sleep(0.4)
            print(value[9:] + ">")
    """
    execution = run({"only": {**python(code), "secret_env": {"KEY": "in-env"}, "secrets": ["fetched"]}})
    assert client.executions.logs(execution["execution_id"], "only") == "<***>\n<***>\n"


def test_a_config_value_in_the_environment_is_not_masked(client, run):
    client.secrets.set("stage", "prod", namespace="tests", kind="config")
    client.secrets.set("stage-key", "Tr0ub4dor", namespace="tests")
    execution = run({"only": {"script": "echo $A products $B", "secret_env": {"A": "stage", "B": "stage-key"}}})
    assert client.executions.logs(execution["execution_id"], "only") == "prod products ***\n"


def test_a_large_log_arrives_whole_and_in_order(client, run):
    execution = run({"only": {"script": "seq 200000; printf 'caf\\303\\251 \\377\\000' >&2"}})
    expected = "".join(f"{number}\n" for number in range(1, 200001)) + "café \ufffd\ufffd"
    assert client.executions.logs(execution["execution_id"], "only") == expected


def test_a_flood_of_output_keeps_its_start_and_end_and_the_task_still_succeeds(client, run):
    execution = run({"only": {"script": f"echo start; yes {'y' * 99} | head -c 30000000; echo the reason"}})
    head, end = client.executions.logs(execution["execution_id"], "only").split(task_logs.CUT_NOTICE)
    assert (execution["state"], head[:7], end[-13:]) == ("success", "start\ny", "y\nthe reason\n")
    assert (len(head), 1_000_000 < len(end) <= 2**20) == (9 * 2**20, True)


def test_the_log_can_be_followed_while_the_task_runs(client, register, gate):
    started = client.workflows.run(register({"only": {"script": f"echo before; {gate.wait}; echo after"}}))
    pieces = client.executions.follow_logs(started["execution_id"], "only")
    assert next(pieces) == "before\n"
    gate.open()
    assert "".join(pieces) == "after\n"


def test_a_timeout_ends_a_task(run):
    (task,) = run({"only": {"command": ["sleep", "600"], "timeout": 0.2}})["tasks"]
    assert (task["state"], task["reason"]) == ("failed", "timeout")


def test_cancelling_asks_first_and_then_kills_the_whole_group(client, register, gate, tmp_path):
    script = f"""
        (trap '' TERM; echo > {tmp_path}/deaf; exec sleep 600) &
        echo $! {WHERE} > {tmp_path}/child
        trap 'touch {tmp_path}/asked; exit 0' TERM
        {gate.wait}
    """
    execution_id = client.workflows.run(register({"only": {"script": script}}))["execution_id"]
    gate.await_arrival()
    eventually((tmp_path / "deaf").exists)
    assert is_running(tmp_path / "child")
    client.executions.cancel(execution_id)
    eventually(lambda: not is_running(tmp_path / "child"))
    assert (tmp_path / "asked").exists()
    assert client.executions.get(execution_id)["tasks"][0]["state"] == "cancelled"


def test_processes_left_behind_are_ended(run, tmp_path):
    assert run({"only": {"script": f"sleep 600 & echo $! {WHERE} > {tmp_path}/child"}})["state"] == "success"
    assert not is_running(tmp_path / "child")


def test_a_retry_starts_from_the_checkpoint_file(run):
    script = """
        if [ "$TASKPASS_TRY_NUMBER" = 1 ]; then echo '{"row": 7}' > "$TASKPASS_CHECKPOINT"; exit 1; fi
        cp "$TASKPASS_CHECKPOINT" "$TASKPASS_OUTPUT"
    """
    (task,) = run({"only": {"script": script, "retries": 1}})["tasks"]
    assert (task["state"], task["try_number"], task["result"]) == ("success", 2, {"row": 7})


def test_the_library_saves_checkpoints_and_progress(run):
    code = """
        if task.checkpoint is None:
            task.save_checkpoint([task.name, task.try_number])
            raise SystemExit(1)
        task.authorize()
        task.progress({"from": task.checkpoint})
    """
    (task,) = run({"only": {**python(code), "retries": 1}})["tasks"]
    assert (task["state"], task["progress"]) == ("success", {"from": ["only", 1]})


def test_the_library_reads_connections_and_writes_secrets(client, run):
    client.secrets.set("warehouse", "postgres://etl:long-password@db:5432/sales", namespace="tests", kind="connection")
    client.secrets.set("stale", "some old value", namespace="tests")
    code = """
        task.set_secret("copied/login", task.connection("warehouse")["login"])
        task.delete_secret("stale")
    """
    run({"only": {**python(code), "secrets": ["warehouse"], "writes": ["copied/login", "stale"]}})
    assert client.secrets.get("copied/login", namespace="tests") == "etl"
    assert "stale" not in [secret["name"] for secret in client.secrets.list(namespace="tests")]


def test_a_task_whose_starter_lost_the_right_never_starts(client, connect, register, gate, tmp_path):
    account = client.principals.create(unique("runner"), type="service_account", roles=["operator"])["id"]
    tasks = {"first": {"script": gate.wait}, "second": {"needs": ["first"], "command": ["touch", f"{tmp_path}/ran"]}}
    started = connect(client.principals.create_key(account, "key")["key"]).workflows.run(register(tasks))
    gate.await_arrival()
    client.principals.revoke(account, "operator")
    gate.open()
    assert client.executions.wait(started["execution_id"])["tasks"][1]["reason"] == "not_authorized"
    assert not (tmp_path / "ran").exists()


def test_a_task_outlives_ten_token_lifetimes(client, long_execution_id):
    assert client.executions.wait(long_execution_id)["output"] == {"only": True}
    # Heartbeats carried it. A busy machine may miss a reissue, but with none caught there would be a rescue each time.
    assert len(list(client.audit.list(action="attempt.token", target=f"{long_execution_id}/only"))) < 5
