"""Users and service accounts, and the roles that they hold."""

import json
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Select, delete, select
from sqlalchemy.orm import selectinload

from app import audit, clock, db, settings
from app.access import roles
from app.access.caller import LOCAL_ISSUER, Caller
from app.access.models import Role, RoleGrant
from app.errors import Conflict, Forbidden, Invalid, NotFound
from app.identity import callers, opaque, passwords, setup_warnings
from app.identity.models import (
    SERVICE_ACCOUNT,
    USER,
    ApiKey,
    DeletedPrincipal,
    PendingSignIn,
    Principal,
    SignInSession,
    TrustRule,
)
from app.validation import require_name

_USERNAME = re.compile(r"\w[\w.@+' -]{0,254}")


def normalise_username(username: str) -> str:
    """Return the username in lower case and with its accents composed, so that all its spellings compare equal."""
    return username_spellings(username)[1]


def username_spellings(username: str) -> tuple[str, str, str]:
    """Return the username in lower case: as typed, composed and decomposed. Release 0.1.0 stored it as typed."""
    typed = username.strip().casefold()
    # No username is this long in any form, and normalising long text can be slow.
    if len(typed) > 1024:
        return typed, typed, typed
    return typed, unicodedata.normalize("NFC", typed), unicodedata.normalize("NFD", typed)


def is_external_subject(subject: str) -> bool:
    """Return whether a provider's user may have this subject."""
    return bool(subject.strip()) and len(subject) <= 255 and subject.isprintable() and not subject.startswith("(")


def listing(caller: Caller, type: str | None = None) -> Select[Principal]:
    """Return a query for the principals of the caller's tenant, by subject. It checks no permission."""
    query = Principal.of(caller.tenant_id).order_by(Principal.subject, Principal.external_issuer)
    query = query.options(selectinload(Principal.factors))
    return query.filter_by(type=type) if type else query


def find(tenant_id: str, subject: str, issuer: str = LOCAL_ISSUER) -> Principal | None:
    """Return the principal with this subject at this issuer. A local username may differ in case and accents' form."""
    found = db.first(Principal.of(tenant_id, subject=subject, external_issuer=issuer))
    if found is None and issuer == LOCAL_ISSUER:
        names = dict.fromkeys(username_spellings(subject))
        users = (Principal.of(tenant_id, subject=name, external_issuer=issuer, type=USER) for name in names)
        return next(filter(None, map(db.first, users)), None)
    return found


def get(caller: Caller, reference: str, issuer: str | None = None) -> Principal:
    """Return the principal whose id, or else whose subject, is `reference`.

    Without `issuer`, the subject is looked for at each provider's issuer and then among local principals.
    """
    found = db.first(Principal.of(caller.tenant_id, id=reference))
    sections = settings.current().providers.values()
    for candidate in [issuer] if issuer else [*(getattr(s, "issuer", None) for s in sections), LOCAL_ISSUER]:
        if found is None and candidate:
            found = find(caller.tenant_id, reference, candidate)
    if found is None:
        raise NotFound(f"Principal {reference}")
    if found.type == SERVICE_ACCOUNT and reference != found.id:
        _require_unambiguous_name(found)
    return found


def create(
    caller: Caller,
    subject: str,
    type: str,
    *,
    role_names: Sequence[str] = (),
    issuer: str | None = None,
    display_name: str | None = None,
    details: dict[str, Any] | None = None,
    password_hash: str | None = None,
) -> Principal:
    """Create a principal with the named roles, all of whose permissions the caller must hold."""
    issuer = issuer or LOCAL_ISSUER
    subject = _valid_subject(subject, type, issuer)
    roles.lock(caller.tenant_id)
    spellings = username_spellings(subject) if (type, issuer) == (USER, LOCAL_ISSUER) else [subject]
    if db.exists(Principal.of(caller.tenant_id, external_issuer=issuer).where(Principal.subject.in_(spellings))):
        raise Conflict("already_exists", f"Principal {subject} already exists")
    granted = [roles.resolve(caller.tenant_id, name) for name in dict.fromkeys(role_names)]
    caller.rights.require_holding(permission for role in granted for permission in role.permissions)
    now = clock.now()
    principal = Principal(
        id=db.new_id(),
        tenant_id=caller.tenant_id,
        type=type,
        subject=subject,
        external_issuer=issuer,
        display_name=display_name,
        details=details or {},
        password_hash=password_hash,
        roles_revoked_at=deleted_at(caller.tenant_id, issuer, subject),
        created_at=now,
        updated_at=now,
        grants=[new_grant(role, caller.subject) for role in granted],
    )
    if password_hash:
        callers.require_may_make_credentials(caller)
        _require_local_user(principal)
    db.session.add(principal)
    audit.record(
        "principal.create", subject, tenant_id=caller.tenant_id, type=type, issuer=issuer, roles=principal.roles
    )
    return principal


def update_details(principal: Principal, **changes: Any) -> None:
    for name, value in changes.items():
        setattr(principal, name, value)
    principal.updated_at = clock.now()
    audit.record("principal.update", principal.subject, changed=sorted(changes))


def set_enabled(caller: Caller, principal: Principal, enabled: bool) -> None:
    """Enable or disable a principal. To enable one, the caller must hold all of its permissions."""
    roles.lock(caller.tenant_id)
    if enabled:
        caller.rights.require_holding(principal.permissions)
    else:
        _require_not_last_admin(principal)
    principal.enabled, principal.updated_at = enabled, clock.now()
    audit.record("principal.enable" if enabled else "principal.disable", principal.subject)


def set_password(caller: Caller, principal: Principal, password: str, unchanged_since: float = math.inf) -> None:
    """Set a local user's password, and end every other session and token of theirs.

    This is refused if the password has been changed after `unchanged_since`.
    """
    callers.require_may_make_credentials(caller)
    _require_local_user(principal)
    db.commit_before_waiting()
    hashed = passwords.hash_password(password)
    roles.lock(caller.tenant_id)
    caller.rights.require_holding(principal.permissions)
    if (principal.password_changed_at or 0) > unchanged_since:
        # Or whoever knows the old password could undo an administrator's reset.
        raise Forbidden("wrong_password", "The password has just been changed by someone else")
    principal.password_hash = hashed
    principal.password_changed_at = principal.updated_at = clock.now()
    others = SignInSession.id != (caller.credential.session_id or "")
    db.execute(delete(SignInSession).where(SignInSession.principal_id == principal.id, others))
    db.execute(delete(PendingSignIn).filter_by(principal_id=principal.id))
    audit.record("principal.set_password", principal.subject)


def remove(caller: Caller, principal: Principal, force: bool) -> None:
    """Delete a principal. One that has API keys or trust rules is deleted only with `force`."""
    roles.lock_and_invalidate_rights(caller.tenant_id)
    _require_not_last_admin(principal)
    if not force and db.exists(select(ApiKey).filter_by(principal_id=principal.id)):
        raise Conflict("has_keys", f"{principal.subject} still has API keys. Revoke them, or delete with force")
    if not force and db.exists(select(TrustRule).filter_by(principal_id=principal.id)):
        raise Conflict("has_keys", f"{principal.subject} still has trust rules. Delete them, or delete with force")
    if principal.external_issuer != LOCAL_ISSUER:
        if principal.factors:
            # Their next sign-in creates them again with no factor, so this is as good as a reset.
            require_may_remove_factors(caller, principal)
        digest = _name_digest(principal.tenant_id, principal.external_issuer, principal.subject)
        db.session.merge(DeletedPrincipal(hash=digest, deleted_at=_after_every_token(principal)))
    db.session.delete(principal)
    audit.record("principal.delete", principal.subject, issuer=principal.external_issuer)


def require_may_remove_factors(caller: Caller, principal: Principal) -> None:
    """Raise Forbidden unless the caller is someone else, and holds all that the principal's password would then open.

    Hold the tenant's access lock.
    """
    if caller.id == principal.id:
        # Or any of an admin's tokens would do in place of a fresh sign-in.
        raise Forbidden("fresh_sign_in_required", "Change your own factors on your account page")
    callers.require_may_make_credentials(caller)
    # Revoking a role needs none of its permissions, and the next sign-in restores one that follows a group.
    names = setup_warnings.mapped_roles(_provider_settings(principal)) if principal.roles_revoked_at else ()
    returning = db.rows(Role.of(principal.tenant_id).where(Role.name.in_(names)))
    caller.rights.require_holding([*principal.permissions, *(each for role in returning for each in role.permissions)])


def deleted_at(tenant_id: str, issuer: str, subject: str) -> float | None:
    """Return when a provider's user with this subject was last deleted, or None if none ever was."""
    if issuer == LOCAL_ISSUER:
        return None
    return db.first(select(DeletedPrincipal.deleted_at).filter_by(hash=_name_digest(tenant_id, issuer, subject)))


def deletion_warnings(principal: Principal) -> list[str]:
    """Return what to tell someone who deletes this principal."""
    if _provider_settings(principal) is None:
        return []
    return [
        f"The next sign-in of {principal.subject} at {principal.external_issuer} will create them again, enabled. "
        "To keep them out, remove them there, or keep a disabled user here"
    ]


def revocation_warnings(principal: Principal, role_name: str) -> list[str]:
    """Return what to tell someone who revokes this role. Call this before `revoke`."""
    held = _grant_of(principal, role_name)
    if held is None:
        return [f"{principal.subject} did not hold {role_name}"]
    if role_name not in setup_warnings.mapped_roles(_provider_settings(principal)):
        return []
    return [
        f"{role_name} follows a group at {principal.external_issuer}. While {principal.subject} is in that group, "
        "their next sign-in, renewal or new token will restore it"
    ]


def grant(caller: Caller, principal: Principal, role_name: str) -> None:
    """Give a principal a role. If it had the role from a group, the role no longer follows that group."""
    roles.lock_and_invalidate_rights(caller.tenant_id)
    role = roles.resolve(caller.tenant_id, role_name)
    caller.rights.require_holding(role.permissions)
    held = _grant_of(principal, role_name)
    if held is None:
        principal.grants.append(new_grant(role, caller.subject))
    elif held.from_group:
        held.from_group, held.assigned_by, held.assigned_at = False, caller.subject, clock.now()
    else:
        return
    audit.record("role.grant", principal.subject, role=role_name)


def revoke(caller: Caller, principal: Principal, role_name: str) -> bool:
    """Take a role from a principal. Returns False if the role was not held."""
    roles.lock_and_invalidate_rights(caller.tenant_id)
    if held := _grant_of(principal, role_name):
        if role_name == roles.ADMIN:
            _require_not_last_admin(principal)
        principal.grants.remove(held)
        principal.roles_revoked_at = _after_every_token(principal)
        audit.record("role.revoke", principal.subject, role=role_name)
    return held is not None


def new_grant(role: Role, assigned_by: str, from_group: bool = False) -> RoleGrant:
    return RoleGrant(role=role, assigned_at=clock.now(), assigned_by=assigned_by, from_group=from_group)


def is_last_admin(principal: Principal) -> bool:
    if not principal.enabled or roles.ADMIN not in principal.roles:
        return False
    admins = Role.of(principal.tenant_id, name=roles.ADMIN).join(RoleGrant)
    others = admins.join(Principal, Principal.id == RoleGrant.principal_id).where(Principal.id != principal.id)
    return not db.exists(others.where(Principal.enabled))


def _provider_settings(principal: Principal) -> object | None:
    """Return the settings of the enabled provider that signs this user in, if there is one."""
    if principal.type != USER:
        return None
    sections = settings.current().providers.values()
    own = (principal.external_issuer, principal.tenant_id)
    return next((s for s in sections if (getattr(s, "issuer", None), getattr(s, "tenant", own[1])) == own), None)


def _after_every_token(principal: Principal) -> float:
    """Return the present, or the time of the principal's newest token if its provider's clock is ahead."""
    return max(clock.now(), principal.groups_as_of or 0)


def _name_digest(tenant_id: str, issuer: str, subject: str) -> str:
    return opaque.digest(json.dumps([tenant_id, issuer, subject]))


def _require_unambiguous_name(account: Principal) -> None:
    """Raise Conflict if a user has the service account's name, apart from its case.

    A worker chooses its own name, and must not catch a grant that was meant for a user.
    """
    username = normalise_username(account.subject)
    if db.exists(Principal.of(account.tenant_id, subject=username, external_issuer=account.external_issuer, type=USER)):
        raise Conflict("ambiguous_name", f"{account.subject} is a service account, and {username} a user. Give an id")


def _require_not_last_admin(principal: Principal) -> None:
    if is_last_admin(principal):
        raise Conflict(
            "last_admin", f"{principal.subject} is the last enabled admin. Make another one first"
        ).as_audited()


def _grant_of(principal: Principal, role_name: str) -> RoleGrant | None:
    return next((held for held in principal.grants if held.role.name == role_name), None)


def _require_local_user(principal: Principal) -> None:
    if (principal.type, principal.external_issuer) != (USER, LOCAL_ISSUER):
        raise Invalid("not_a_local_user", "Only a local user can have a password")


def _valid_subject(subject: str, type: str, issuer: str) -> str:
    """Return the subject in the form that is stored, or raise Invalid."""
    if type == SERVICE_ACCOUNT:
        return require_name(subject, "service account name")
    if issuer == LOCAL_ISSUER:
        typed, composed, _ = username_spellings(subject)
        # Composing turns a few letters into a letter and a mark, which a username cannot hold.
        subject = composed if _USERNAME.fullmatch(composed) else typed
        if not _USERNAME.fullmatch(subject):
            raise Invalid("invalid_name", "A username is up to 255 letters, digits, spaces and _ . @ + ' -")
    elif not is_external_subject(subject):
        raise Invalid("invalid_name", "A subject is up to 255 printable characters, and does not start with a bracket")
    return subject
