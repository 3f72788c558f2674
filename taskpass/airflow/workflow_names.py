"""The name under which Taskpass knows a DAG."""

import hashlib
import re

_IS_A_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,127}")


def workflow_name(dag_id: str) -> str:
    """Return the DAG's id if a workflow may have that name, or else a likeness of it with `@` and a digest.

    Airflow allows longer ids, and the letters of any script. It allows no `@`, so two DAGs never share a name.
    """
    if _IS_A_NAME.fullmatch(dag_id):
        return dag_id
    likeness = re.sub(r"^[.-]|[^A-Za-z0-9_.-]", "_", dag_id)[:95]
    return f"{likeness}@{hashlib.sha256(dag_id.encode(errors='backslashreplace')).hexdigest()[:32]}"
