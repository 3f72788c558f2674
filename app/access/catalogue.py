"""Every permission that Taskpass checks, here or in Airflow."""

import re
from enum import StrEnum
from typing import NewType

from taskpass.common.airflow_permissions import AirflowPermission

# A permission with its names filled in, such as "workflow:billing:invoice:run".
NamedPermission = NewType("NamedPermission", str)


class Permission(StrEnum):
    """A permission that a route or a rule can require. Those with `{placeholders}` are filled in by `on`."""

    WORKFLOW_READ = "workflow:{namespace}:{name}:read"
    WORKFLOW_TRIGGER = "workflow:{namespace}:{name}:trigger"
    WORKFLOW_RUN = "workflow:{namespace}:{name}:run"
    WORKFLOW_SCHEDULE = "workflow:{namespace}:{name}:schedule"
    WORKFLOW_REGISTER = "workflow:{namespace}:{name}:register"
    TASK_EXECUTE = "workflow:{namespace}:{name}:task:{task}:execute"
    EXECUTIONS_READ = "execution:*:read"
    SCHEDULES_READ = "schedule:*:read"
    SCHEDULES_MANAGE = "schedule:*:manage"
    SECRET_USE = "secret:{namespace}:{name}:use"
    SECRET_MANAGE = "secret:{namespace}:{name}:manage"
    GATE_SERVE = "gate:{namespace}:serve"
    GATE_LOAD = "gate:{namespace}:load"
    WEBHOOK_MANAGE = "webhook:{namespace}:manage"
    CONFIG_READ = "config:{name}:read"
    IMPERSONATE = "principal:{subject}:impersonate"
    WORKER = "worker:*:*"
    PRINCIPALS_READ = "admin:principals:read"
    PRINCIPALS_MANAGE = "admin:principals:manage"
    ROLES_READ = "admin:roles:read"
    ROLES_MANAGE = "admin:roles:manage"
    ADMIN_SECRETS_READ = "admin:secrets:read"
    ADMIN_SECRETS_MANAGE = "admin:secrets:manage"
    WORKERS_READ = "admin:workers:read"
    WORKERS_MANAGE = "admin:workers:manage"
    APPLICATIONS_READ = "admin:applications:read"
    APPLICATIONS_MANAGE = "admin:applications:manage"
    POLICY_READ = "admin:policy:read"
    POLICY_MANAGE = "admin:policy:manage"
    TENANTS_READ = "admin:tenants:read"
    TENANTS_MANAGE = "admin:tenants:manage"
    AUDIT_READ = "admin:audit:read"
    METRICS_READ = "admin:metrics:read"

    def __init__(self, pattern: str) -> None:
        self._template = re.sub(r"{\w+}", "%s", pattern)

    def on(self, *names: str) -> NamedPermission:
        """Fill in the placeholders, in order. Raises TypeError if there are too few names or too many."""
        return NamedPermission(self._template % names)


ALL_CHECKED: tuple[str, ...] = (*Permission, *AirflowPermission)

# What a check asks for. Plain text is not accepted, so that mypy catches a misspelt permission.
Needed = Permission | NamedPermission
