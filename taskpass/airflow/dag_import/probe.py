"""A script for the Python that has Airflow: loads a DAG file and writes what it finds there as JSON.

That Python may be older than ours and has no taskpass, so this file stands alone.
"""

import functools
import importlib
import inspect
import json
import sys
import sysconfig
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from types import CodeType
from typing import Any

_DAG_ATTRIBUTES = (
    "description",
    "catchup",
    "dagrun_timeout",
    "deadline",
    "fail_fast",
    "max_consecutive_failed_dag_runs",
    "on_failure_callback",
    "on_success_callback",
)
_TASK_ATTRIBUTES = (
    *("trigger_rule", "retries", "retry_delay", "retry_exponential_backoff", "execution_timeout", "queue", "pool"),
    *("depends_on_past", "wait_for_downstream", "is_setup", "is_teardown", "inlets", "outlets", "deferrable"),
    *("start_from_trigger", "run_as_user", "max_active_tis_per_dag", "max_active_tis_per_dagrun", "executor"),
    *("executor_config", "on_execute_callback", "on_success_callback"),
)
_CALLBACKS = tuple(f"on_{event}_callback" for event in ("execute", "success", "failure", "retry", "skipped"))
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def describe_file(file: str, folder: str) -> dict[str, Any]:
    """Load a DAG file, and return its import errors and a description of each DAG."""
    sys.path.append(folder)
    bag = importlib.import_module("airflow.dag_processing.dagbag").DagBag(dag_folder=file, safe_mode=False)
    return {
        "errors": list(bag.import_errors.values()),
        "dags": {dag_id: _describe_dag(dag, file) for dag_id, dag in bag.dags.items()},
    }


def _describe_dag(dag: Any, file: str) -> dict[str, Any]:
    timetable = dag.timetable
    return {
        **_attributes(dag, _DAG_ATTRIBUTES),
        "dag_id": dag.dag_id,
        "timetable": type(timetable).__name__,
        "cron": _jsonable(getattr(timetable, "expression", None)),
        "interval": _jsonable(getattr(timetable, "delta", None)),
        "timezone": dag.timezone.name,
        "max_active_runs": dag.max_active_runs,
        "tasks": {task.task_id: _describe_task(task, file) for task in dag.tasks},
    }


def _describe_task(task: Any, file: str) -> dict[str, Any]:
    fields = getattr(task, "__dict__", {})
    templated = _leaves([getattr(task, name, None) for name in task.template_fields])
    starts = [getattr(task, name, None) for name in ("python_callable", *_CALLBACKS)]
    methods = [member for kind in type(task).__mro__ for member in vars(kind).values()]
    return {
        **_attributes(task, _TASK_ATTRIBUTES),
        "classes": [kind.__name__ for kind in type(task).__mro__],
        "needs": sorted(task.upstream_task_ids),
        "mapped": bool(task.is_mapped or task.get_closest_mapped_task_group()),
        "empty": bool(getattr(task, "inherits_from_empty_operator", False)),
        "connections": [value for name, value in fields.items() if name.endswith("conn_id") and isinstance(value, str)],
        "templates": [leaf for leaf in templated if isinstance(leaf, str)],
        "functions": sorted(_user_functions([*_leaves(starts), *methods], file)),
    }


def _user_functions(pending: list[Any], file: str) -> set[tuple[str, int, str]]:
    """The file, line and name of each user-written function in `pending`, and of those that they refer to."""
    found = set()
    while pending:
        function = pending.pop()
        if isinstance(function, functools.partial):
            pending.append(function.func)
        if inspect.ismethod(function):
            function = function.__func__
        if not inspect.isfunction(function):
            continue
        function = inspect.unwrap(function)
        code = getattr(function, "__code__", None)
        if code is None or (code.co_filename != file and code.co_filename.startswith((*_INSTALLED, "<"))):
            continue
        if (location := (code.co_filename, code.co_firstlineno, code.co_name)) not in found:
            found.add(location)
            names = set(_names_in(code))
            named = [function.__globals__.get(name) for name in names]
            pending += [*named, *inspect.getclosurevars(function).nonlocals.values()]
            pending += [vars(module).get(name) for module in filter(inspect.ismodule, named) for name in names]
    return found


def _names_in(code: CodeType) -> Iterator[str]:
    """Yield the global and attribute names that the code uses, including in its nested functions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _leaves(value: Any) -> Iterator[Any]:
    """Yield the values inside nested dictionaries, lists, tuples and sets."""
    if isinstance(value, dict | list | tuple | set):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item)
    else:
        yield value


def _attributes(thing: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: _jsonable(getattr(thing, name, None)) for name in names}


def _jsonable(value: Any) -> Any:
    """Convert a value for JSON: a timedelta to seconds, and any other non-scalar to whether it is set."""
    if isinstance(value, timedelta):
        return value.total_seconds()
    return value if value is None or isinstance(value, str | int | float) else bool(value)


if __name__ == "__main__":
    # The script's own folder holds modules that a DAG's imports must not find.
    sys.path[:] = [entry for entry in sys.path if Path(entry) != Path(__file__).resolve().parent]
    Path(sys.argv[3]).write_text(json.dumps(describe_file(sys.argv[1], sys.argv[2])), encoding="utf-8")
