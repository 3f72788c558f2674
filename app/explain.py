"""Says whether a principal holds a permission, and why. The answer must be the one that the routes give."""

import contextlib
from collections.abc import Iterator
from typing import Any

from app import db, settings
from app.access import permissions, spelling
from app.access.caller import Caller
from app.access.catalogue import NamedPermission, Needed, Permission
from app.access.models import DEFAULT_TENANT
from app.access.rights import stored_rights
from app.errors import Invalid
from app.identity import principals
from app.identity.models import SERVICE_ACCOUNT
from app.workers.models import ONLINE, Worker
from app.workflows import catalog
from app.workflows.preflight import Tree


def explain_permission(caller: Caller, permission: str, subject: str | None, issuer: str | None) -> dict[str, Any]:
    """Say whether the caller, or `subject`, has a permission, and through which role and grant.

    `warnings` says where a permission that is held allows less than its name suggests.
    """
    needed = NamedPermission(permissions.require_valid(permission))
    holder, enabled = caller, True
    if subject is not None and not (subject in (caller.id, caller.subject) and issuer in (None, caller.issuer)):
        caller.rights.require(Permission.PRINCIPALS_READ)
        found = principals.get(caller, subject, issuer)
        rights, enabled = stored_rights(found.id), found.enabled
        holder = Caller(found.id, found.tenant_id, found.type, found.subject, found.external_issuer, rights)
    obstacle = _obstacle(holder, needed) if enabled else f"{holder.subject} is disabled"
    source = None if obstacle else _source(holder, needed)
    role, grant = source or (None, None)
    warnings = list(_limits(caller, holder, needed)) if source else []
    if not obstacle and not spelling.is_checked(needed):
        warnings.append(spelling.describe_unchecked(needed))
    return {
        "allowed": bool(source),
        "permission": permission,
        "subject": holder.subject,
        "role": role,
        "grant": grant,
        "reason": obstacle or (f"Role {role} grants {grant}" if source else _explain_denial(holder, needed)),
        "warnings": warnings,
    }


def _obstacle(holder: Caller, needed: Needed) -> str | None:
    """Return why no role could give `holder` what the permission seems to allow, or None."""
    # A permission that is like none of ours may be another program's, which asks here whether a role grants it.
    if not spelling.is_checked(needed) and spelling.nearest(needed):
        return spelling.describe_unchecked(needed)
    if needed.startswith("admin:tenants:") and holder.tenant_id != DEFAULT_TENANT:
        return f"{needed} counts only in tenant {DEFAULT_TENANT}"
    if needed == Permission.WORKER and holder.type != SERVICE_ACCOUNT and not settings.current().auth.off:
        return f"{holder.subject} is a user, and only a worker's own service account may use the worker routes"
    return None


def _source(holder: Caller, needed: Needed) -> tuple[str, str] | None:
    """Return the role and the grant that allow the permission, by the same exceptions that its routes make."""
    rights = holder.rights
    if needed == Permission.ADMIN_SECRETS_READ and not rights.allows_exactly(needed):
        return None
    if needed == Permission.EXECUTIONS_READ and (source := rights.without_worker_roles.source(needed)):
        return source
    source = rights.source(needed)
    if source is None and needed.startswith("secret:") and needed.endswith(":manage"):
        return rights.source(Permission.ADMIN_SECRETS_MANAGE)
    return source


def _explain_denial(holder: Caller, needed: Needed) -> str:
    rights = holder.rights
    if not rights.scope.permits(needed):
        return f"This key's scope, {rights.scope}, excludes {needed}"
    reason = f"None of the roles of {holder.subject} ({', '.join(rights.roles) or 'it has none'}) grants {needed}"
    if needed == Permission.ADMIN_SECRETS_READ and rights.allows(needed):
        reason += f". {Permission.ADMIN_SECRETS_MANAGE} lists the names of secrets, but shows no value"
    return reason


def _limits(caller: Caller, holder: Caller, needed: Needed) -> Iterator[str]:
    """Yield each way in which a route may still refuse `holder`, who has the permission."""
    rights = holder.rights
    if rights.scope.namespace and needed.startswith(("execution:", "schedule:", "config:")):
        yield f"This holds only within the key's scope, {rights.scope}"
    if needed == Permission.EXECUTIONS_READ and not rights.without_worker_roles.allows(needed):
        yield f"A worker's role shows {holder.subject} only the executions in which it holds a task"
    if needed == Permission.WORKER and not db.exists(Worker.of(holder.tenant_id, id=holder.id, status=ONLINE)):
        yield f"{holder.subject} must register as a worker before it can use the worker routes"
    match needed.split(":"):
        case ["workflow", namespace, name, "run" | "trigger"]:
            if missing := _missing_to_start(caller, holder, f"{namespace}/{name}"):
                yield f"To start this workflow, {holder.subject} also needs {', '.join(missing)}"


def _missing_to_start(caller: Caller, holder: Caller, key: str) -> list[Needed]:
    """Return what `holder` lacks for pre-flight, or nothing if the workflow is unknown or hidden from the caller."""
    workflow = catalog.find(caller.tenant_id, key) if catalog.may_read_or_run(caller, key) else None
    if workflow:
        with contextlib.suppress(Invalid):
            return Tree.latest(caller.tenant_id, catalog.version(workflow.version_id)).missing(holder.rights)
    return []
