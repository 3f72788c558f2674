"""The workload: Airflow's `ExecuteTask` message with our task definition added. It holds no secret value."""

import dataclasses
import uuid
from typing import Any

from app.attempts import task_tokens
from app.executions.models import AttemptRow
from app.workflows import catalog


def for_attempt(attempt: AttemptRow) -> dict[str, Any]:
    """Build a dispatched attempt's workload, with a newly signed workload token."""
    manifest = catalog.version(attempt.version_id).manifest
    spec = manifest.tasks[attempt.task]
    return {
        "type": "ExecuteTask",
        "token": task_tokens.workload_token(attempt),
        "dag_rel_path": spec.airflow["dag_file"] if spec.airflow else manifest.name,
        "bundle_info": {"name": "dags-folder"},
        "log_path": f"{attempt.id}.log",
        "ti": {
            "id": attempt.id,
            "dag_version_id": str(uuid.UUID(attempt.version_id)),
            "dag_id": manifest.name,
            "task_id": attempt.task,
            "run_id": attempt.execution_id,
            "try_number": attempt.try_number,
            "map_index": -1,
            "queue": attempt.queue,
            "pool_slots": 1,
            "priority_weight": 1,
        },
        "taskpass": {
            "namespace": manifest.namespace,
            "workflow": manifest.name,
            "execution_id": attempt.execution_id,
            "task": attempt.task,
            "definition": spec.definition,
            **({"code": dataclasses.asdict(manifest.code)} if manifest.code else {}),
            **({"isolation": manifest.isolation} if manifest.isolation else {}),
        },
    }
