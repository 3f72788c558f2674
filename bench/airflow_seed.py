"""Runs in Airflow's environment: queues as many tasks as asked, and prints each one's id and workload token."""

import json
import os
import sys
from datetime import UTC, datetime, timedelta

import jwt
from airflow.models import DagRun, TaskInstance, Variable
from airflow.models.dag_version import DagVersion
from airflow.models.serialized_dag import SerializedDagModel
from airflow.utils.session import create_session

now = datetime.now(UTC)
claims = {
    "scope": "workload",
    "aud": "urn:airflow.apache.org:task",
    "iat": now,
    "nbf": now,
    "exp": now + timedelta(hours=1),
}
workloads = []
Variable.set("key", "value")
with create_session() as session:
    version_id = DagVersion.get_latest_version("bench", session=session).id
    operator = SerializedDagModel.get_dag("bench", session=session).get_task("only")
    for run_id in map(str, range(int(sys.argv[1]))):
        session.add(DagRun("bench", run_id, run_type="manual", state="running", run_after=now, start_date=now))
        session.flush()
        attempt = TaskInstance(operator, run_id=run_id, state="queued", dag_version_id=version_id)
        attempt.try_number, attempt.queued_dttm = 1, now
        session.add(attempt)
        session.flush()
        key = os.environ["AIRFLOW__API_AUTH__JWT_SECRET"]
        workloads.append(
            [str(attempt.id), jwt.encode(claims | {"sub": str(attempt.id)}, key, "HS512", {"kid": "not-used"})]
        )
print(json.dumps(workloads))
