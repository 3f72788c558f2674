"""Finds the Airflow features in a DAG that prevent its import, and those that are ignored with a warning."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

Attributes = Mapping[str, Any]

_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.@-]{0,127}")
_NAME_RULE = "a name that is not up to 128 ASCII letters, digits and _ . @ -"

# Refused, because dropping one of these would change which tasks run or what they do.
_UNSUPPORTED = {
    "mapped": "dynamic task mapping",
    "inlets": "assets",
    "outlets": "assets",
    "deferrable": "deferral",
    "start_from_trigger": "deferral",
    "is_setup": "setup and teardown",
    "is_teardown": "setup and teardown",
    "depends_on_past": "depends_on_past",
    "wait_for_downstream": "wait_for_downstream",
    "run_as_user": "run_as_user (see the worker's --run-as)",
}
_UNSUPPORTED_OPERATORS = {
    "DateTimeSensorAsync": "deferral",
    "TimeDeltaSensorAsync": "deferral",
    "HITLOperator": "human input",
    "TriggerDagRunOperator": "triggering another DAG (see nested workflows)",
    "ExternalTaskSensor": "waiting for another DAG",
    "ExternalTaskMarker": "clearing another DAG",
    "LatestOnlyOperator": "LatestOnlyOperator",
}
# Only warned of, because without these the same tasks do the same, though perhaps at another time or with no alert.
_IGNORED_OF_TASKS = (
    "retry_exponential_backoff",
    "max_active_tis_per_dag",
    "max_active_tis_per_dagrun",
    "executor",
    "executor_config",
)
_IGNORED_OF_DAGS = (
    "catchup",
    "deadline",
    "max_consecutive_failed_dag_runs",
    "on_failure_callback",
    "on_success_callback",
)
_THE_DAG = "the DAG"


def unsupported(dag: Attributes) -> list[str]:
    """One line for each feature that prevents the import, with the tasks that use it."""
    return _group_by_feature(_unsupported(dag))


def ignored(dag: Attributes) -> list[str]:
    """One line for each setting that will have no effect, with the tasks that use it."""
    return _group_by_feature(_ignored(dag))


def _unsupported(dag: Attributes) -> Iterator[tuple[str, str]]:
    """Yield each unsupported feature with the task, or the part of the DAG, that uses it."""
    if not _NAME.fullmatch(dag["dag_id"]):
        yield _NAME_RULE, _THE_DAG
    if not dag["tasks"]:
        yield "having no tasks", _THE_DAG
    if "Asset" in dag["timetable"]["kind"]:
        yield "assets", "the DAG's schedule"
    if dag["fail_fast"]:
        yield "fail_fast", _THE_DAG
    for name, task in dag["tasks"].items():
        if not (_NAME.fullmatch(name) and _NAME.fullmatch(task["queue"])):
            yield _NAME_RULE, name
        yield from ((feature, name) for attribute, feature in _UNSUPPORTED.items() if task[attribute])
        yield from ((feature, name) for kind, feature in _UNSUPPORTED_OPERATORS.items() if kind in task["classes"])


def _ignored(dag: Attributes) -> Iterator[tuple[str, str]]:
    """Yield each ignored setting with the task, or the DAG, that has it."""
    yield from ((attribute, _THE_DAG) for attribute in _IGNORED_OF_DAGS if dag[attribute])
    if dag["max_active_runs"] is not None and dag["max_active_runs"] < 1:
        yield "max_active_runs below 1", _THE_DAG
    for name, task in dag["tasks"].items():
        yield from ((attribute, name) for attribute in _IGNORED_OF_TASKS if task[attribute])
        if task["pool"] != "default_pool":
            yield "pool", name


def _group_by_feature(uses: Iterator[tuple[str, str]]) -> list[str]:
    users: dict[str, list[str]] = {}
    for feature, user in dict.fromkeys(uses):
        users.setdefault(feature, []).append(user)
    return [f"{feature}: {', '.join(names)}" for feature, names in users.items()]
