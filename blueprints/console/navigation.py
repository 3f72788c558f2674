"""Decides which links and buttons the console shows a caller. Each route still enforces its own policy."""

from collections.abc import Iterator

from app.access.catalogue import Needed, Permission
from app.access.models import DEFAULT_TENANT
from blueprints.gate.current import current_caller

# Under each heading: a page's endpoint, its label, and the permission that makes it appear.
_MENU: dict[str, list[tuple[str, str, Permission | None]]] = {
    "": [("ui_overview.show", "Overview", None)],
    "Run": [
        ("ui_workflows.index", "Workflows", Permission.WORKFLOW_READ),
        ("ui_executions.index", "Executions", Permission.EXECUTIONS_READ),
        ("ui_schedules.index", "Schedules", Permission.SCHEDULES_READ),
        ("ui_workers.index", "Workers", Permission.WORKERS_READ),
    ],
    "Access": [
        ("ui_principals.index", "Principals", Permission.PRINCIPALS_READ),
        ("ui_roles.index", "Roles", Permission.ROLES_READ),
        ("ui_secrets.index", "Secrets", Permission.ADMIN_SECRETS_READ),
        ("ui_applications.index", "Applications", Permission.APPLICATIONS_READ),
        ("ui_explain.show", "Check access", None),
        ("ui_audit.index", "Audit log", Permission.AUDIT_READ),
        ("ui_tenants.index", "Tenants", Permission.TENANTS_READ),
    ],
}
_SHOWN_TO_WORKFLOW_READERS = (Permission.WORKFLOW_READ, Permission.EXECUTIONS_READ, Permission.SCHEDULES_READ)


def can(permission: Needed) -> bool:
    """Return whether the caller holds `permission`. Those over tenants count only in the default tenant."""
    caller = current_caller()
    return caller.rights.allows(permission) and (
        not permission.startswith("admin:tenants:") or caller.tenant_id == DEFAULT_TENANT
    )


def menu() -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Yield each heading of the sidebar, with the endpoints and labels of the pages that the caller may open."""
    reads_workflows = current_caller().rights.reads_some_workflow
    for heading, entries in _MENU.items():
        shown = [
            (endpoint, label)
            for endpoint, label, needed in entries
            if needed is None or can(needed) or (reads_workflows and needed in _SHOWN_TO_WORKFLOW_READERS)
        ]
        if shown:
            yield heading, shown
