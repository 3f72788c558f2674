"""A script for the Python that has Airflow: loads a DAG file or a folder, and writes what it finds there as JSON.

That Python may be older than ours and has no taskpass, so this file stands alone.
"""

import contextlib
import dis
import functools
import importlib
import inspect
import json
import os
import sys
import sysconfig
import tempfile
import traceback
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime, timedelta, timezone
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

_DAG_ATTRIBUTES = (
    *("description", "start_date", "end_date", "catchup", "dagrun_timeout", "deadline", "fail_fast"),
    *("max_consecutive_failed_dag_runs", "on_failure_callback", "on_success_callback"),
)
_TASK_ATTRIBUTES = (
    *("trigger_rule", "retries", "retry_delay", "retry_exponential_backoff", "execution_timeout", "queue", "pool"),
    *("depends_on_past", "wait_for_downstream", "is_setup", "is_teardown", "inlets", "outlets", "deferrable"),
    *("start_from_trigger", "run_as_user", "max_active_tis_per_dag", "max_active_tis_per_dagrun", "executor"),
    *("executor_config", "on_execute_callback", "on_success_callback"),
)
_CONNECTION_FIELDS = ("conn_id", "conn_ids", "connection_ids")
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
# Made Airflow's default for `max_active_runs`, so that any other number is one that the DAG set.
_NO_LIMIT = 2**31 - 1
# The SDK's functions through which every lookup passes, whichever class or accessor began it.
_LOOKUPS = {
    **dict.fromkeys(("_get_variable", "_get_connection", "_async_get_connection"), "reads"),
    **dict.fromkeys(("_set_variable", "_delete_variable"), "writes"),
}
# The method that Airflow itself calls on an instance of each of these classes.
_CALLED_BY_AIRFLOW = {"BaseTrigger": "run", "BaseNotifier": "notify"}
_MAX_DEPTH = 20


def describe_file(file: str, folder: str) -> dict[str, Any]:
    """Load a DAG file, and return its import errors, what it looked up as it loaded, and each DAG's description."""
    recorder, bags = _import_airflow(folder)
    recorder.file = file
    before = set(sys.modules)
    bag = bags.DagBag(dag_folder=file, safe_mode=False)
    loaded = (inspect.getattr_static(sys.modules[name], "__file__", None) for name in set(sys.modules) - before)
    modules = {file, *(path for path in loaded if str(path).endswith(".py") and _is_users(path, file))}
    return {
        "errors": list(bag.import_errors.values()),
        "loading": {**recorder.describe(), "modules": sorted(modules), "folder": folder},
        "dags": {dag_id: _describe_dag(dag, file) for dag_id, dag in bag.dags.items()},
        "hooks": {hook.__name__: _describe_hook(hook) for hook in _subclasses(_sdk().BaseHook)},
    }


def describe_folder(path: str, folder: str) -> dict[str, Any]:
    """Describe each file under `path` that Airflow would load.

    Each gets a process of its own, so that it imports shared modules afresh, and so that its crash harms no other.
    """
    _import_airflow(folder)
    described = {}
    for file in sorted(importlib.import_module("airflow.utils.file").list_py_file_paths(path)):
        with tempfile.TemporaryFile("w+", encoding="utf-8") as answer:
            if (child := os.fork()) == 0:
                try:
                    answer.write(_described_or_failed(file, folder))
                    answer.flush()
                finally:
                    os._exit(0)
            code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
            answer.seek(0)
            text = answer.read()
        described[file] = json.loads(text) if text and not code else _failed(f"It ended Python, with code {code}.")
    return described


def _described_or_failed(file: str, folder: str) -> str:
    try:
        return json.dumps(describe_file(file, folder))
    except Exception:
        return json.dumps(_failed(traceback.format_exc()))


def _failed(error: str) -> dict[str, Any]:
    return {"errors": [error], "loading": {"unset": []}, "dags": {}}


@functools.cache
def _import_airflow(folder: str) -> tuple["_Recorder", Any]:
    """Import Airflow with its lookups recorded, and return the recorder and the module that has DagBag."""
    os.environ["AIRFLOW__CORE__MAX_ACTIVE_RUNS_PER_DAG"] = str(_NO_LIMIT)
    sys.path.append(folder)
    recorder = _Recorder()
    try:
        return recorder, importlib.import_module("airflow.dag_processing.dagbag")
    except ModuleNotFoundError:
        # Before Airflow 3.2.
        return recorder, importlib.import_module("airflow.models.dagbag")


class _Recorder:
    """Records the variables and connections that are asked for, and stands in for a supervisor that has none."""

    def __init__(self) -> None:
        self.file = ""
        self._names: dict[str, set[str]] = {"reads": set(), "writes": set(), "unset": set()}
        self._callers: set[tuple[CodeType, int]] = set()
        context = importlib.import_module("airflow.sdk.execution_time.context")
        for name, access in _LOOKUPS.items():
            if hasattr(context, name):
                setattr(context, name, self._recording(getattr(context, name), access))
        # With a supervisor, `airflow.models` too goes through the SDK, as it will in a task, and not to a database.
        vars(importlib.import_module("airflow.sdk.execution_time.task_runner"))["SUPERVISOR_COMMS"] = self

    def send(self, msg: Any) -> Any:
        if type(msg).__name__ in ("GetVariable", "GetConnection"):
            self._names["unset"].add(getattr(msg, "key", None) or msg.conn_id)
        return importlib.import_module("airflow.sdk.execution_time.comms").ErrorResponse()

    async def asend(self, msg: Any) -> Any:
        return self.send(msg)

    def describe(self) -> dict[str, Any]:
        return {
            **{access: sorted(names) for access, names in self._names.items()},
            "functions": [_describe_code(code, {}) for code in {code for code, _ in self._callers}],
            "lines": [(code.co_filename, line) for code, line in self._callers],
        }

    def _recording(self, lookup: Callable[..., Any], access: str) -> Callable[..., Any]:
        def record(*arguments: Any, **keywords: Any) -> Any:
            name = arguments[0] if arguments else keywords.get("key", keywords.get("conn_id"))
            if name and isinstance(name, str):
                self._names[access].add(name)
            frame: FrameType | None = inspect.currentframe()
            while frame := frame and frame.f_back:
                if _is_users(frame.f_code.co_filename, self.file):
                    self._callers.add((frame.f_code, frame.f_lineno))
            return lookup(*arguments, **keywords)

        return record


def _describe_dag(dag: Any, file: str) -> dict[str, Any]:
    return {
        **_attributes(dag, _DAG_ATTRIBUTES),
        "dag_id": dag.dag_id,
        "timetable": _describe_timetable(dag.timetable),
        "max_active_runs": None if dag.max_active_runs == _NO_LIMIT else dag.max_active_runs,
        "tasks": {task.task_id: _describe_task(task, file) for task in dag.tasks},
        "callbacks": _describe_callbacks(dag, file),
    }


def _describe_timetable(timetable: Any) -> dict[str, Any]:
    kind = type(timetable)
    if not kind.__module__.startswith(("airflow.timetables.", "airflow.sdk.")):
        return {"kind": f"custom timetable, {kind.__name__}", "crons": [], "seconds": None}
    parts = _setting(timetable, "timetables") or [timetable]
    return {
        "kind": kind.__name__,
        "crons": [_describe_cron(part) for part in parts if _setting(part, "expression")],
        "seconds": _seconds(_setting(timetable, "delta")),
    }


def _setting(timetable: Any, name: str) -> Any:
    """Return a timetable's setting, which the SDK's classes keep in `name` and the scheduler's in `_name`."""
    return getattr(timetable, f"_{name}", None) or getattr(timetable, name, None)


def _describe_cron(timetable: Any) -> dict[str, Any]:
    """Describe a cron expression by the values that Airflow's parser finds."""
    croniter = importlib.import_module("croniter")
    expression = _setting(timetable, "expression")
    cron = croniter.croniter(expression)
    nth_weekdays = [
        (day, nth)
        for days, nths in cron.nth_weekday_of_month.items()
        for day in (range(7) if days == "*" else [days])
        for nth in nths
    ]
    due = True
    try:
        cron.get_next()
    except croniter.CroniterBadDateError:
        due = False
    return {
        "expression": expression,
        "timezone": _zone_name(_setting(timetable, "timezone")),
        "fields": cron.expanded,
        "due": due,
        "nth_weekdays": sorted(nth_weekdays, key=str),
        "nearest_weekdays": sorted(getattr(cron, "nearest_weekday", ())),
    }


def _zone_name(zone: Any) -> str:
    """Return a time zone's name, or its offset in the form +08:00."""
    if name := zone if isinstance(zone, str) else getattr(zone, "key", None) or getattr(zone, "zone", None):
        return "UTC" if name.upper() == "UTC" else str(name)
    offset = timedelta(seconds=zone or 0) if zone is None or isinstance(zone, int) else zone.utcoffset(None)
    return timezone(offset).tzname(None).removeprefix("UTC") or "UTC"


def _seconds(delta: Any) -> float | None:
    """Return the length of a timedelta or relativedelta, or None if that depends on the date."""
    if delta is None or isinstance(delta, timedelta):
        return None if delta is None else delta.total_seconds()
    fixed = {unit: getattr(delta, unit) for unit in ("days", "hours", "minutes", "seconds", "microseconds")}
    return timedelta(**fixed).total_seconds() if delta == type(delta)(**fixed) else None


def _describe_task(task: Any, file: str) -> dict[str, Any]:
    kind = task.operator_class if task.is_mapped else type(task)
    fields = [getattr(task, "__dict__", {}), *(_mapped_arguments(task) if task.is_mapped else ())]
    fields.append(getattr(getattr(task, "start_trigger_args", None), "trigger_kwargs", None) or {})
    templated = [getattr(task, name, None) for name in task.template_fields]
    templated += [each.get(name) for each in fields[1:] for name in task.template_fields]
    methods = [member for base in kind.__mro__ for member in vars(base).values()]
    lookups = _describe_lookups(task.dag, fields, templated, methods, file)
    return {
        **_attributes(task, _TASK_ATTRIBUTES),
        **lookups,
        "classes": [base.__name__ for base in type(task).__mro__],
        "needs": sorted(task.upstream_task_ids),
        "mapped": bool(task.is_mapped or task.get_closest_mapped_task_group()),
        "empty": bool(getattr(task, "inherits_from_empty_operator", False)),
        "reads": [*lookups["reads"], *_read_by_airflow(task)],
    }


def _mapped_arguments(task: Any) -> list[dict[str, Any]]:
    """Return the arguments with which a mapped task's operators will be made, as far as they are known already."""
    expanded = [
        getattr(getattr(task, name, None), "value", None) for name in ("expand_input", "op_kwargs_expand_input")
    ]
    given = [task.partial_kwargs, {"python_callable": getattr(task, "python_callable", None)}]
    for value in expanded:
        given += [each for each in (value if isinstance(value, list) else [value]) if isinstance(each, dict)]
    defaults = {
        name: parameter.default
        for base in reversed(task.operator_class.__mro__)
        for name, parameter in inspect.signature(base.__init__).parameters.items()
        if name.endswith(_CONNECTION_FIELDS) and not any(name in each for each in given)
    }
    return [*given, defaults]


def _describe_callbacks(dag: Any, file: str) -> dict[str, Any]:
    """Describe the lookups of the DAG's own callbacks, and those of its deadlines."""
    fields = [{name: getattr(dag, name, None) for name in ("on_success_callback", "on_failure_callback")}]
    for alert in filter(None, _leaves(getattr(dag, "deadline", None))):
        module, _, name = str(getattr(alert.callback, "path", "")).rpartition(".")
        fields += [{"callback": getattr(sys.modules.get(module), name, None)}, getattr(alert.callback, "kwargs", {})]
    return _describe_lookups(dag, fields, fields[1:], [], file)


def _describe_lookups(dag: Any, fields: list[Any], templated: list[Any], code: list[Any], file: str) -> dict[str, Any]:
    """Return the connections, templates and user's functions that these dictionaries of fields and this code reach."""
    text = "\n".join(leaf for leaf in _leaves(templated) if isinstance(leaf, str))
    extensions = {**(dag.user_defined_macros or {}), **(dag.user_defined_filters or {})}
    macros = [macro for name, macro in extensions.items() if name in text]
    functions, helpers = _reach([*_leaves(fields), *code, *macros], file)
    templated += [getattr(helper, name, None) for helper in helpers for name in getattr(helper, "template_fields", ())]
    holders = [*fields, *map(vars, helpers), *templated]
    return {
        "reads": [name for holder in holders if isinstance(holder, dict) for name in _connections_in(holder)],
        "templates": [leaf for leaf in _leaves(templated) if isinstance(leaf, str)],
        "functions": functions,
    }


def _connections_in(fields: Mapping[Any, Any]) -> Iterator[str]:
    named = [value for name, value in fields.items() if str(name).endswith(_CONNECTION_FIELDS)]
    return (leaf for leaf in _leaves(named) if isinstance(leaf, str))


def _read_by_airflow(task: Any) -> Iterator[str]:
    """Yield the names that Airflow itself looks up for the task, which appear nowhere in the DAG."""
    if getattr(task, "venv_cache_path", None):
        yield "python_virtualenv_operator_cache_key"
    if getattr(task, "email", None) and (task.email_on_failure or task.email_on_retry):
        conf = importlib.import_module("airflow.configuration").conf
        yield conf.get("email", "email_conn_id", fallback="smtp_default")


def _reach(pending: list[Any], file: str) -> tuple[list[dict[str, Any]], list[Any]]:
    """Follow references from `pending`, and return the user's functions and the hooks and notifiers that they reach.

    Of a class, only the special methods and the members that some reached function names are followed.
    """
    functions, helpers = [], []
    seen: dict[int, Any] = {}
    names: set[str] = set()
    classes: set[type] = set()
    while pending:
        thing = pending.pop()
        if id(thing) not in seen:
            seen[id(thing)] = thing
            # Not isinstance, which would make a lazy proxy fetch its value.
            kind = type(thing)
            if issubclass(kind, (_sdk().BaseHook, _sdk().BaseNotifier)):
                helpers.append(thing)
            pending += _wrapped_by(thing)
            if inspect.isfunction(thing) and _is_users(thing.__code__.co_filename, file):
                used = set(_names_in(thing.__code__))
                scope = _scope(thing, used)
                functions.append(_describe_code(thing.__code__, scope))
                _import_hooks(thing.__code__)
                names |= used
                pending += _leaves(list(scope.values()))
            classes.update(
                base for base in (thing if issubclass(kind, type) else kind).__mro__ if _is_users_class(base)
            )
        if not pending:
            names.update(_CALLED_BY_AIRFLOW.get(base.__name__, "") for kind in classes for base in kind.__mro__)
            members = (item for kind in classes for item in vars(kind).items())
            wanted = (member for name, member in members if name in names or name.startswith("__"))
            pending = [member for member in wanted if id(member) not in seen]
    return functions, helpers


def _wrapped_by(thing: Any) -> list[Any]:
    """Return what a decorator, partial, method or property calls."""
    if issubclass(type(thing), functools.partial):
        return [thing.func, *_leaves([thing.args, thing.keywords])]
    if inspect.ismethod(thing):
        return [thing.__func__, thing.__self__]
    if type(thing) in (staticmethod, classmethod, property, functools.cached_property):
        return [getattr(thing, name, None) for name in ("__func__", "fget", "func")]
    return [inspect.getattr_static(thing, "__wrapped__", None)] if callable(thing) else []


def _scope(function: Any, names: set[str]) -> dict[str, Any]:
    """Return the values of the outer names that the function uses, and of the `module.name`s among them."""
    scope = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with contextlib.suppress(ValueError):
            scope[name] = cell.cell_contents
    modules = [(name, value, 1) for name, value in scope.items() if inspect.ismodule(value)]
    for path, module, depth in modules:
        for name in names & vars(module).keys():
            scope[f"{path}.{name}"] = value = vars(module)[name]
            if inspect.ismodule(value) and depth < 4:
                modules.append((f"{path}.{name}", value, depth + 1))
    return scope


def _describe_code(code: CodeType, scope: dict[str, Any]) -> dict[str, Any]:
    """Say where a function is, which of its outer names hold text, and what the classes it uses are really called."""
    return {
        "file": code.co_filename,
        "line": code.co_firstlineno,
        "name": code.co_name,
        "texts": {name: value for name, value in scope.items() if type(value) is str},
        "classes": {name: value.__name__ for name, value in scope.items() if issubclass(type(value), type)},
    }


def _import_hooks(code: CodeType) -> None:
    """Import the providers' hooks that the code imports as it runs, so that they can be described."""
    for instruction in (each for part in _nested(code) for each in dis.get_instructions(part)):
        module = str(instruction.argval) if instruction.opname == "IMPORT_NAME" else ""
        if module.startswith("airflow.") and ".hooks" in module:
            with contextlib.suppress(Exception):
                importlib.import_module(module)


def _describe_hook(hook: Any) -> dict[str, Any]:
    """Say which positional argument of a hook is its connection's id, and which id it uses if given none."""
    parameters = list(inspect.signature(hook.__init__).parameters.values())[1:]
    default = inspect.getattr_static(hook, "default_conn_name", None)
    for position, parameter in enumerate(parameters):
        if parameter.name.endswith("conn_id"):
            default = default if parameter.default is None else parameter.default
            by_position = parameter.kind is not parameter.KEYWORD_ONLY
            return {"position": position if by_position else None, "default": _text(default)}
    kinds = [parameter.kind for parameter in parameters]
    if inspect.Parameter.VAR_POSITIONAL in kinds:
        return {"position": kinds.index(inspect.Parameter.VAR_POSITIONAL), "default": _text(default)}
    return {"position": None, "default": _text(default) if inspect.Parameter.VAR_KEYWORD in kinds else None}


def _text(value: Any) -> str | None:
    return value if isinstance(value, str) else None


def _subclasses(kind: type) -> list[type]:
    children: list[type] = type.__subclasses__(kind)
    return [each for child in children for each in (child, *_subclasses(child))]


@functools.cache
def _sdk() -> Any:
    return importlib.import_module("airflow.sdk")


def _is_users(path: Any, file: str) -> bool:
    """Whether the source file is the DAG's or another of the user's own, as opposed to an installed one."""
    return bool(path == file or not path.startswith((*_INSTALLED, "<", __file__)))


def _is_users_class(kind: type) -> bool:
    path = getattr(sys.modules.get(kind.__module__), "__file__", None)
    # Airflow gives a DAG file's module this prefix.
    return str(kind.__module__).startswith("unusual_prefix_") or bool(path and _is_users(path, ""))


def _nested(code: CodeType) -> Iterator[CodeType]:
    """Yield the code, and that of the functions and classes inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _names_in(code: CodeType) -> Iterator[str]:
    """Yield the global and attribute names that the code uses, including in its nested functions."""
    return (name for part in _nested(code) for name in part.co_names)


def _leaves(value: Any, depth: int = 0) -> Iterator[Any]:
    """Yield the values inside nested dictionaries, lists, tuples and sets."""
    if not issubclass(type(value), dict | list | tuple | set):
        yield value
    elif depth < _MAX_DEPTH:
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item, depth + 1)


def _attributes(thing: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: _jsonable(getattr(thing, name, None)) for name in names}


def _jsonable(value: Any) -> Any:
    """Convert a value for JSON: a timedelta to seconds, a time to text, and any other object to whether it is set."""
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, datetime):
        return value.isoformat()
    return value if value is None or isinstance(value, str | int | float) else bool(value)


if __name__ == "__main__":
    # The script's own folder holds modules that a DAG's imports must not find.
    sys.path[:] = [entry for entry in sys.path if Path(entry) != Path(__file__).resolve().parent]
    describe = describe_folder if Path(sys.argv[1]).is_dir() else describe_file
    Path(sys.argv[3]).write_text(json.dumps(describe(sys.argv[1], sys.argv[2])), encoding="utf-8")
