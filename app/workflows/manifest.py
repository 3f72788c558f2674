"""A workflow as data: its tasks, their order, and what each may touch."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, get_args

from marshmallow import ValidationError, fields, validate

from app import settings
from app.access.catalogue import NamedPermission, Permission
from app.secrets import store
from app.validation import NAME_PATTERN, List, Name, StrictSchema, Table, Text

TRIGGER_RULES = (
    *("all_success", "all_failed", "all_skipped", "all_done", "all_done_min_one_success", "all_done_setup_success"),
    *("one_success", "one_failed", "one_done", "none_failed", "none_failed_min_one_success", "none_skipped", "always"),
)
STRICT = "strict"
# What a worker may say of how it confines tasks. A manifest can ask only for the last.
ISOLATION_LEVELS = ("none", "partial", "standard", STRICT)
_LONGEST_WAIT = 365 * 86400
# Marks a key that says what the task runs. A task has exactly one such key.
_KIND = "kind"


def _check_secret_name(name: str) -> None:
    if not store.is_valid_name(name):
        raise ValidationError(store.NAME_RULE)


def _check_variable_name(name: str) -> None:
    if not name.isascii() or not name.isidentifier():
        raise ValidationError("Not a name for an environment variable.")
    if name.startswith("TASKPASS_"):
        raise ValidationError("Names that start with TASKPASS_ are set by the worker.")


def _check_audience(audience: str) -> None:
    """Refuse an empty audience, and those of Taskpass's own tokens."""
    current = settings.current()
    if audience in ("", current.api_auth.jwt_audience, current.execution_api.jwt_audience):
        raise ValidationError("An identity token needs an audience, and it cannot be Taskpass itself.")


def flag() -> fields.Boolean:
    return fields.Boolean(truthy={True}, falsy={False})


def _secret_name() -> fields.String:
    return fields.String(validate=_check_secret_name)


def secret_names() -> List:
    return List(_secret_name(), validate=validate.Length(max=200))


def _environment(values: fields.Field[Any]) -> Table:
    return Table(fields.String(validate=_check_variable_name), values)


class _Airflow(StrictSchema):
    dag_file = Text(1000, required=True, validate=validate.Length(min=1))


POSITIVE_WAIT = validate.Range(0, _LONGEST_WAIT, min_inclusive=False)
_NOT_BLANK = validate.Regexp(r"\s*\S", error="Must not be empty.")
_WORKFLOW_KEY = validate.Regexp(rf"^(?:{NAME_PATTERN}/)?{NAME_PATTERN}\Z", error="Write NAMESPACE/NAME, or NAME.")


@dataclass(frozen=True)
class TaskSpec:
    """One task of a manifest.

    Each key is declared here alone: its type, the marshmallow field that checks it, and its default.
    """

    command: Annotated[Sequence[str] | None, List(Text(128 * 1024), validate=validate.Length(min=1)), _KIND] = None
    script: Annotated[str | None, Text(512 * 1024, validate=_NOT_BLANK), _KIND] = None
    workflow: Annotated[str | None, fields.String(validate=_WORKFLOW_KEY), _KIND] = None
    airflow: Annotated[Mapping[str, Any] | None, fields.Nested(_Airflow), _KIND] = None
    description: Annotated[str | None, Text(2000)] = None
    needs: Annotated[Sequence[str], List(Name())] = ()
    trigger_rule: Annotated[str, fields.String(validate=validate.OneOf(TRIGGER_RULES))] = "all_success"
    env: Annotated[Mapping[str, str], _environment(Text(128 * 1024))] = field(default_factory=dict)
    secret_env: Annotated[Mapping[str, str], _environment(_secret_name())] = field(default_factory=dict)
    secrets: Annotated[Sequence[str], secret_names()] = ()
    writes: Annotated[Sequence[str], secret_names()] = ()
    audiences: Annotated[Sequence[str], List(Text(validate=_check_audience))] = ()
    retries: Annotated[int, fields.Integer(strict=True, validate=validate.Range(0, 1000))] = 0
    retry_delay: Annotated[float, fields.Float(validate=validate.Range(0, _LONGEST_WAIT))] = 0
    timeout: Annotated[float | None, fields.Float(validate=POSITIVE_WAIT)] = None
    queue: Annotated[str, Name()] = "default"
    restricted: Annotated[bool, flag()] = False
    auth_exempt: Annotated[bool, flag()] = False
    pause_before: Annotated[bool, flag()] = False

    @cached_property
    def readable(self) -> frozenset[str]:
        """The names of the secrets that the task may read."""
        return frozenset((*self.secrets, *self.secret_env.values()))

    @cached_property
    def definition(self) -> dict[str, Any]:
        """The task as plain data with every default filled in, as workers and the API are given it."""
        return dataclasses.asdict(self)


TASK_FIELDS = {name: get_args(annotation)[1] for name, annotation in TaskSpec.__annotations__.items()}
TASK_KINDS = tuple(name for name, annotation in TaskSpec.__annotations__.items() if _KIND in get_args(annotation))


@dataclass(frozen=True)
class Code:
    """The archive in which a workflow's tasks run: its SHA-256, its size in bytes, and its requirements file."""

    digest: str
    size: int
    requirements: str | None


@dataclass(frozen=True)
class Manifest:
    """A checked workflow definition."""

    namespace: str
    name: str
    description: str | None
    tasks: Mapping[str, TaskSpec]
    code: Code | None = None
    isolation: str | None = None
    max_active_runs: int | None = None
    timeout: float | None = None
    # Another orchestrator runs an external workflow, whose tasks hold only `secrets` and `writes`.
    external: bool = False
    # What all of an external workflow may read: every task, listed or not, and its code outside any task.
    secrets: Sequence[str] = ()

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Manifest":
        """Build a manifest from a version's stored document."""
        tasks = {name: TaskSpec(**spec) for name, spec in document["tasks"].items()}
        code = Code(**document["code"]) if "code" in document else None
        keys = ("isolation", "max_active_runs", "timeout", "external", "secrets")
        optional = {key: document[key] for key in keys if key in document}
        return cls(document["namespace"], document["name"], document.get("description"), tasks, code, **optional)

    @property
    def key(self) -> str:
        return f"{self.namespace}/{self.name}"

    @property
    def needs_strict(self) -> bool:
        return self.isolation == STRICT

    @property
    def readable(self) -> set[str]:
        """The names of the secrets that any part of the workflow may read."""
        return {*self.secrets, *(name for spec in self.tasks.values() for name in spec.readable)}

    @property
    def writable(self) -> set[str]:
        return {name for spec in self.tasks.values() for name in spec.writes}

    @cached_property
    def successors(self) -> dict[str, list[str]]:
        """For each task, the tasks that directly need it."""
        successors: dict[str, list[str]] = {name: [] for name in self.tasks}
        for name, spec in self.tasks.items():
            for needed in spec.needs:
                successors[needed].append(name)
        return successors

    @cached_property
    def final_tasks(self) -> list[str]:
        """The tasks that no other needs. Their results are the execution's output."""
        return [name for name, successors in self.successors.items() if not successors]

    def downstream(self, name: str) -> set[str]:
        """Return every task that depends on this one, directly or not."""
        found: set[str] = set()
        frontier = [name]
        while frontier:
            fresh = set(self.successors[frontier.pop()]) - found
            found |= fresh
            frontier += fresh
        return found

    @cached_property
    def run_permission(self) -> NamedPermission:
        return Permission.WORKFLOW_RUN.on(self.namespace, self.name)

    def permissions_of(self, task: str) -> list[NamedPermission]:
        """Return what whoever starts the execution needs for this task, even if it is `auth_exempt`."""
        own = [Permission.TASK_EXECUTE.on(self.namespace, self.name, task)] if self.tasks[task].restricted else []
        return [self.run_permission, *own]

    def permissions_to_register(self) -> Iterable[NamedPermission]:
        yield Permission.WORKFLOW_REGISTER.on(self.namespace, self.name)
        yield from (Permission.SECRET_USE.on(self.namespace, name) for name in self.secrets)
        for spec in self.tasks.values():
            yield from (Permission.SECRET_USE.on(self.namespace, name) for name in sorted(spec.readable))
            yield from (Permission.SECRET_MANAGE.on(self.namespace, name) for name in spec.writes)
