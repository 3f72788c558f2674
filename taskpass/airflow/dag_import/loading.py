"""Loads a DAG file in a subprocess, using a Python that has Airflow installed."""

import json
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from taskpass.errors import TaskpassError

_PROBE = Path(__file__).with_name("probe.py")
_STDERR_TAIL_LINES = 15


def load(python: str, file: Path, dags_folder: Path, dag_id: str | None) -> dict[str, Any]:
    """Describe the DAG named `dag_id`, or the file's only DAG. See `load_all`."""
    dags = load_all(python, file, dags_folder)
    if dag_id is None and len(dags) == 1:
        [dag_id] = dags
    if dag_id not in dags:
        raise TaskpassError(f"Choose one of the DAGs in {file} with --dag-id: {', '.join(sorted(dags))}.")
    return dags[dag_id]


def load_all(python: str, file: Path, dags_folder: Path) -> dict[str, dict[str, Any]]:
    """Describe each of the file's DAGs in the form that probe.py writes, with the file's `loading` and `hooks`."""
    found = _probe(python, file, dags_folder)
    if found["errors"]:
        raise TaskpassError(failure(file, found))
    if not found["dags"]:
        raise TaskpassError(f"{file} defines no DAG.\n{unset_advice(found['loading'])}".rstrip())
    return dags_of(found)


def load_each(python: str, path: Path, dags_folder: Path) -> dict[str, dict[str, Any]]:
    """Return what probe.py finds in a file, or in each DAG file of a folder, whether or not it loads."""
    found = _probe(python, path, dags_folder)
    return found if path.is_dir() else {str(path): found}


def dags_of(found: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {name: dag | {"loading": found["loading"], "hooks": found["hooks"]} for name, dag in found["dags"].items()}


def failure(file: Path | str, found: dict[str, Any]) -> str:
    """Say why a file did not load."""
    error = "\n".join(found["errors"]).rstrip()
    return f"Airflow cannot load {file}:\n{error}\n{unset_advice(found['loading'])}".rstrip()


def unset_advice(loading: dict[str, Any]) -> str:
    """Name what the file asked for in vain as it loaded, or return nothing if it got all."""
    if not loading["unset"]:
        return ""
    return (
        f"As it loaded, the file asked for these, which have no value here: {', '.join(loading['unset'])}.\n"
        "If it needs one to load, or to choose its tasks, its schedule or other names, "
        "give it in AIRFLOW_VAR_<NAME> or AIRFLOW_CONN_<NAME> and import again."
    )


def _probe(python: str, file: Path, dags_folder: Path) -> dict[str, Any]:
    """Run probe.py on a file or a folder, and return its description of every DAG and import error."""
    with tempfile.TemporaryDirectory(prefix="taskpass-import-") as folder:
        answer = Path(folder, "answer.json")
        # The file is someone's code, and has no need of the user's token.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("TASKPASS_")}
        try:
            done = subprocess.run(
                [python, _PROBE, file, dags_folder, answer],
                env={"AIRFLOW_HOME": folder, **inherited, "AIRFLOW__CORE__LOAD_EXAMPLES": "False"},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
            )
        except OSError as error:
            raise TaskpassError(f"Cannot run {python}: {error.strerror}.") from None
        if answer.exists():
            found: dict[str, Any] = json.loads(answer.read_text(encoding="utf-8"))
            return found
    if re.search(r"No module named 'airflow(\.sdk)?'", done.stderr):
        raise TaskpassError(f"{python} does not have Airflow 3. Name a Python that does with --airflow-python.")
    stderr_tail = "\n".join(done.stderr.splitlines()[-_STDERR_TAIL_LINES:])
    raise TaskpassError(f"{python} ended with code {done.returncode} while loading {file}:\n{stderr_tail}")
