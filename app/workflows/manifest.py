"""A workflow as data: its tasks, their order, and what each may touch."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from app.access.catalogue import NamedPermission, Permission

TRIGGER_RULES = ("all_success", "all_done", "none_failed", "one_failed")


@dataclass(frozen=True)
class TaskSpec:
    command: Sequence[str] | None = None
    script: str | None = None
    workflow: str | None = None
    airflow: Mapping[str, Any] | None = None
    description: str | None = None
    needs: Sequence[str] = ()
    trigger_rule: str = "all_success"
    env: Mapping[str, str] = field(default_factory=dict)
    secret_env: Mapping[str, str] = field(default_factory=dict)
    secrets: Sequence[str] = ()
    writes: Sequence[str] = ()
    audiences: Sequence[str] = ()
    retries: int = 0
    retry_delay: float = 0
    timeout: float | None = None
    queue: str = "default"
    restricted: bool = False
    auth_exempt: bool = False
    pause_before: bool = False

    @cached_property
    def readable(self) -> frozenset[str]:
        return frozenset((*self.secrets, *self.secret_env.values()))

    @cached_property
    def definition(self) -> dict[str, Any]:
        return dataclasses.asdict(self)


@dataclass(frozen=True)
class Manifest:
    namespace: str
    name: str
    description: str | None
    tasks: Mapping[str, TaskSpec]

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Manifest":
        """`document` must have passed `parsing.parse`."""
        tasks = {name: TaskSpec(**spec) for name, spec in document["tasks"].items()}
        return cls(document["namespace"], document["name"], document.get("description"), tasks)

    @property
    def key(self) -> str:
        return f"{self.namespace}/{self.name}"

    @cached_property
    def successors(self) -> dict[str, list[str]]:
        successors: dict[str, list[str]] = {name: [] for name in self.tasks}
        for name, spec in self.tasks.items():
            for needed in spec.needs:
                successors[needed].append(name)
        return successors

    @cached_property
    def final_tasks(self) -> list[str]:
        return [name for name, successors in self.successors.items() if not successors]

    def downstream(self, name: str) -> set[str]:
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
        """The permissions that whoever starts the execution needs for this task, even if it is `auth_exempt`."""
        own = [Permission.TASK_EXECUTE.on(self.namespace, self.name, task)] if self.tasks[task].restricted else []
        return [self.run_permission, *own]

    def permissions_to_register(self) -> Iterable[NamedPermission]:
        yield Permission.WORKFLOW_REGISTER.on(self.namespace, self.name)
        for spec in self.tasks.values():
            yield from (Permission.SECRET_USE.on(self.namespace, name) for name in sorted(spec.readable))
            yield from (Permission.SECRET_MANAGE.on(self.namespace, name) for name in spec.writes)
