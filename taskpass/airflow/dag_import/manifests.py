"""Writes the manifest of a loaded DAG."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taskpass.airflow.dag_import import features, loading, references, schedules
from taskpass.airflow.dag_import.references import References
from taskpass.errors import TaskpassError

# Airflow enforces `execution_timeout` itself. Our timeout backs it up, and also counts Airflow's start.
START_UP_SECONDS = 60
_MAX_DESCRIPTION_LENGTH = 2000


@dataclass(frozen=True)
class ImportedDag:
    """A DAG's manifest, and the warnings and advice to show with it."""

    toml: str
    notes: list[str]


def import_dag(
    python: str, file: Path, dags_folder: Path, dag_id: str | None, namespace: str, code_path: str | None
) -> ImportedDag:
    """Load a DAG with `python`, and convert it to a manifest. Raises TaskpassError if it is not supported.

    With `code_path`, the way from the manifest to `dags_folder`, the manifest ships that folder as its code.
    """
    inside = file.is_relative_to(dags_folder)
    if code_path and not inside:
        raise TaskpassError(
            f"{file} is outside {dags_folder}, which would be shipped. Set --dags-folder to its folder."
        )
    dag = loading.load(python, file, dags_folder if inside else file.parent, dag_id)
    return convert(dag, str(file.relative_to(dags_folder) if inside else file), namespace, code_path)


def convert(dag: Mapping[str, Any], dag_file: str, namespace: str, code_path: str | None = None) -> ImportedDag:
    """Write the manifest of a loaded DAG. Raises TaskpassError if the DAG is not supported."""
    if unsupported := features.unsupported(dag):
        raise TaskpassError(listing(f"{dag['dag_id']} uses what Taskpass does not support:", unsupported))
    description = (dag["description"] or "")[:_MAX_DESCRIPTION_LENGTH]
    lines = [*toml_pairs({"namespace": namespace, "name": dag["dag_id"], "description": description})]
    lines += toml_pairs({"max_active_runs": max(dag["max_active_runs"] or 0, 0), "timeout": dag["dagrun_timeout"]})
    if code_path:
        lines += ["", "[code]", *toml_pairs({"path": code_path})]
    at_loading = references.of_loading(dag)
    computed = [f"every task: {lookup}" for lookup in sorted(at_loading.computed)]
    for name, task in dag["tasks"].items():
        found = References() if _does_nothing(task) else references.of_task(dag, task) | at_loading
        computed += (f"{name}: {lookup}" for lookup in sorted(found.computed - at_loading.computed))
        lines += ["", f"[tasks.{toml_value(name)}]", *toml_pairs(_task_table(task, dag_file, found))]
    notes = [
        listing("These settings are not supported, and have no effect:", features.ignored(dag)),
        listing("These names are computed as the task runs. Add them to its `secrets` or `writes`:", computed),
        loading.unset_advice(dag["loading"]),
        schedules.advice(dag, f"{namespace}/{dag['dag_id']}"),
    ]
    return ImportedDag("\n".join(lines) + "\n", [note for note in notes if note])


def _task_table(task: Mapping[str, Any], dag_file: str, found: References) -> dict[str, Any]:
    return {
        **({"command": ["true"]} if _does_nothing(task) else {"airflow": {"dag_file": dag_file}}),
        "needs": task["needs"],
        "trigger_rule": task["trigger_rule"] != "all_success" and task["trigger_rule"],
        "retries": task["retries"],
        "retry_delay": task["retries"] and task["retry_delay"],
        "timeout": task["execution_timeout"] and task["execution_timeout"] + START_UP_SECONDS,
        "queue": task["queue"] != "default" and task["queue"],
        "secrets": sorted(found.reads),
        "writes": sorted(found.writes),
    }


def _does_nothing(task: Mapping[str, Any]) -> bool:
    """Whether the task is an EmptyOperator without callbacks, which Airflow also passes without starting it."""
    return bool(task["empty"]) and not (task["on_execute_callback"] or task["on_success_callback"])


def toml_pairs(table: Mapping[str, Any]) -> Iterator[str]:
    """Yield a `key = value` line for each entry, leaving out those that are empty, zero or false."""
    return (f"{key} = {toml_value(value)}" for key, value in table.items() if value)


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(toml_pairs(value))} }}"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    # JSON's strings, numbers and lists are TOML's too, but for this one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def listing(heading: str, items: list[str]) -> str:
    """A heading with the items indented below it, or nothing if there are no items."""
    return "\n  ".join([heading, *items]) if items else ""
