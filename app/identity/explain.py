"""Says whether a principal holds a permission, and why."""

from typing import Any

from app.access import permissions
from app.access.caller import Caller
from app.access.catalogue import NamedPermission, Permission
from app.access.rights import Rights, stored_rights
from app.identity import principals


def explain_permission(caller: Caller, permission: str, subject: str | None, issuer: str | None) -> dict[str, Any]:
    """Say whether the caller, or `subject`, has a permission, and through which role and grant."""
    permissions.require_valid(permission)
    rights, enabled = caller.rights, True
    if subject is None or (subject in (caller.id, caller.subject) and issuer in (None, caller.issuer)):
        subject = caller.subject
    else:
        caller.rights.require(Permission.PRINCIPALS_READ)
        principal = principals.get(caller, subject, issuer)
        subject, rights, enabled = principal.subject, stored_rights(principal.id), principal.enabled
    source = rights.source(NamedPermission(permission)) if enabled else None
    if permission == Permission.ADMIN_SECRETS_READ and not rights.allows_exactly(Permission.ADMIN_SECRETS_READ):
        source = None
    role, grant = source or (None, None)
    reason = f"Role {role} grants {grant}" if source else _explain_denial(subject, permission, rights, enabled)
    return {
        "allowed": bool(source),
        "permission": permission,
        "subject": subject,
        "role": role,
        "grant": grant,
        "reason": reason,
    }


def _explain_denial(subject: str, permission: str, rights: Rights, enabled: bool) -> str:
    if not enabled:
        return f"{subject} is disabled"
    if not rights.scope.permits(permission):
        return f"This key's scope, {rights.scope}, excludes {permission}"
    return f"None of the roles of {subject} ({', '.join(rights.roles) or 'it has none'}) grants {permission}"
