"""Airflow's unmodified Task SDK client against a real server."""

import json
import subprocess

import pytest

from tests.support import peers
from tests.support.harness import claims_of
from tests.support.live import outside_environment

pytestmark = pytest.mark.service

TASK = """
import json, sys
from datetime import UTC, datetime
from airflow.sdk.api.client import Client

url, workload = sys.argv[1], json.load(sys.stdin)
ti, seen = workload["ti"], {}
client = Client(base_url=f"{url}/execution/", token=workload["token"])
seen["run_id"] = client.task_instances.start(ti["id"], 4242, datetime.now(UTC)).dag_run.run_id
seen["tokens"] = [client.auth.token]
client.task_instances.heartbeat(ti["id"], 4242)
seen["tokens"].append(client.auth.token)
seen["variable"] = client.variables.get("greeting").value
seen["missing"] = client.variables.get("absent").error.value
seen["undeclared"] = client.variables.get("other").error.value
seen["connection"] = client.connections.get("db").model_dump(by_alias=True, exclude={"type"})
address = (ti["dag_id"], ti["run_id"], ti["task_id"], "return_value")
client.xcoms.set(*address, {"rows": 3})
seen["xcom"] = client.xcoms.get(*address).value
client.task_instances.succeed(ti["id"], datetime.now(UTC), [], [], None)
print(json.dumps(seen))
"""


def test_the_task_sdk_client_runs_an_attempt(start_server, tmp_path):
    # So short that the heartbeat earns a reissue.
    live = start_server(TASKPASS_EXECUTION_API__JWT_EXPIRATION_TIME=29)
    live.admin.secret("greeting", "hello")
    live.admin.secret("other", "hidden")
    live.admin.secret("db", "postgres://app:secret@db:5432/ledger", kind="connection")
    run = live.admin.launch(only={"secrets": ["greeting", "absent", "db"]})
    workload = live.worker.claim().workload
    done = subprocess.run(
        [peers.programs("airflow") / "python", "-c", TASK, live.url],
        input=json.dumps(workload),
        env=outside_environment() | {"AIRFLOW_HOME": str(tmp_path / "airflow")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout.splitlines()[-1])
    swapped, reissued = seen.pop("tokens")
    assert [claims_of(token)["scope"] for token in (workload["token"], swapped, reissued)] == [
        "workload",
        "execution",
        "execution",
    ]
    assert swapped != reissued
    connection = {"conn_id": "db", "conn_type": "postgres", "host": "db", "port": 5432, "schema": "ledger"}
    assert seen == {
        "run_id": run.id,
        "variable": "hello",
        "missing": "VARIABLE_NOT_FOUND",
        "undeclared": "PERMISSION_DENIED",
        "connection": connection | {"login": "app", "password": "secret", "extra": None},
        "xcom": {"rows": 3},
    }
    assert (run.state, run.show()["output"]) == ("success", {"only": {"rows": 3}})
