"""Decides which links and buttons the console shows a caller. Each route still enforces its own policy."""

from collections.abc import Iterator

from app.access.catalogue import Needed, Permission
from app.access.models import DEFAULT_TENANT
from app.alerts import webhooks
from app.secrets import visibility
from blueprints.gate.current import current_caller

# Under each heading: a page's endpoint, its label, and the permission that makes it appear.
_MENU: dict[str, list[tuple[str, str, Permission | None]]] = {
    "": [("ui_overview.show", "Overview", None)],
    "Run": [
        ("ui_workflows.index", "Workflows", Permission.WORKFLOW_READ),
        ("ui_executions.index", "Executions", Permission.EXECUTIONS_READ),
        ("ui_schedules.index", "Schedules", Permission.SCHEDULES_READ),
        ("ui_webhooks.index", "Webhooks", Permission.WEBHOOK_MANAGE),
        ("ui_workers.index", "Workers", Permission.WORKERS_READ),
    ],
    "Access": [
        ("ui_principals.index", "Principals", Permission.PRINCIPALS_READ),
        ("ui_roles.index", "Roles", Permission.ROLES_READ),
        ("ui_secrets.index", "Secrets", Permission.ADMIN_SECRETS_READ),
        ("ui_applications.index", "Applications", Permission.APPLICATIONS_READ),
        ("ui_explain.show", "Check access", None),
        ("ui_reports.who", "Who can know", Permission.AUDIT_READ),
        ("ui_audit.index", "Audit log", Permission.AUDIT_READ),
        ("ui_tenants.index", "Tenants", Permission.TENANTS_READ),
    ],
}
# A page also appears to whoever holds one of these on any workflow.
_ON_SOME_WORKFLOW = {
    Permission.WORKFLOW_READ: (Permission.WORKFLOW_READ,),
    Permission.EXECUTIONS_READ: (Permission.WORKFLOW_READ, Permission.WORKFLOW_TRIGGER),
    Permission.SCHEDULES_READ: (Permission.WORKFLOW_READ, Permission.WORKFLOW_SCHEDULE),
}


def can(permission: Needed) -> bool:
    """Return whether the caller holds `permission`. Those over tenants count only in the default tenant."""
    caller = current_caller()
    return caller.rights.allows(permission) and (
        not permission.startswith("admin:tenants:") or caller.tenant_id == DEFAULT_TENANT
    )


def menu() -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Yield each heading of the sidebar, with the endpoints and labels of the pages that the caller may open."""
    rights = current_caller().rights
    # A narrower right opens these pages too, which then show only a part.
    in_part = {page for page, narrower in _ON_SOME_WORKFLOW.items() if any(map(rights.on_some_workflow, narrower))}
    if visibility.may_list_some(rights):
        in_part.add(Permission.ADMIN_SECRETS_READ)
    if webhooks.may_manage_some(rights):
        in_part.add(Permission.WEBHOOK_MANAGE)
    for heading, entries in _MENU.items():
        shown = [
            (endpoint, label)
            for endpoint, label, needed in entries
            if needed is None or can(needed) or needed in in_part
        ]
        if shown:
            yield heading, shown
