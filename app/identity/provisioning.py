"""Finds or creates the principal behind an identity that a provider vouches for."""

from app import audit, clock, db, settings
from app.access import roles
from app.access.caller import LOCAL_ISSUER, superuser
from app.access.models import Role, Tenant
from app.errors import Invalid, Unauthenticated
from app.identity import principals, subjects
from app.identity.models import USER, Principal, SignInSession
from app.identity.providers import Identity

_GROUP_MAP = "(group map)"


def sync_principal(identity: Identity, from_token: bool = False) -> Principal:
    """Find or create the identity's principal, and update its display claims and the roles from its groups.

    Raises Unauthenticated if it or its tenant is disabled. With `from_token` such a principal is returned instead, and
    a token from before a deletion or a revocation does not undo it.
    """
    tenant = db.session.get(Tenant, identity.tenant)
    if tenant is None:
        raise Unauthenticated("unknown_tenant", "The provider's tenant does not exist")
    principal = subjects.find_and_carry_over(identity)
    if principal is None and tenant.enabled:
        principal = _create(identity, from_token)
    if principal is not None:
        audit.set_actor(identity.tenant, principal.subject, principal.id)
        if identity.subject_claim and principal.subject == identity.subject:
            principal.subject_claim = principal.subject_claim or identity.subject_claim
        if from_token and not (tenant.enabled and principal.enabled):
            return principal
    if principal is None or not tenant.enabled:
        raise Unauthenticated("tenant_disabled", "This tenant is disabled")
    if not principal.enabled:
        # If two principals have just become one, that must stand, or the enabled one's sessions would go on.
        db.commit_and_raise(Unauthenticated("principal_disabled", "This account is disabled"))
    _sync_display_claims(principal, identity)
    # Not a service account, or whoever made its keys would gain rights that they never held.
    if identity.group_roles is not None and principal.type == USER:
        _sync_group_roles(principal, identity, from_token)
    return principal


def _create(identity: Identity, from_token: bool) -> Principal:
    """Create the user for a provider's identity, with the default roles."""
    if identity.issuer == LOCAL_ISSUER:
        raise Unauthenticated("unknown_principal", "This account does not exist")
    roles.lock(identity.tenant)
    if created_meanwhile := principals.find(identity.tenant, identity.subject, identity.issuer):
        return created_meanwhile
    names = filter(None, (identity.subject, identity.former_subject))
    deleted_at = max(principals.deleted_at(identity.tenant, identity.issuer, name) or 0 for name in names) or None
    if from_token and _is_from_before(identity, deleted_at):
        audit.set_actor(identity.tenant, identity.subject, None)
        raise Unauthenticated("token_revoked", "The token's user was deleted after it was issued. Sign in again")
    defaults = _existing_roles(identity.tenant, *settings.current().auth.default_user_roles)
    creator = superuser(audit.SYSTEM, identity.tenant)
    try:
        user = principals.create(creator, identity.subject, USER, issuer=identity.issuer, role_names=list(defaults))
    except Invalid as error:
        raise Unauthenticated("malformed_claim", error.message) from None
    user.roles_revoked_at = deleted_at
    return user


def _sync_display_claims(principal: Principal, identity: Identity) -> None:
    display_name = _printable(identity.display_name or "") or principal.display_name
    details = principal.details | {name: _printable(value) for name, value in identity.metadata.items()}
    if (display_name, details) != (principal.display_name, principal.details):
        principal.display_name, principal.details, principal.updated_at = display_name, details, clock.now()


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text[:255]))


def _sync_group_roles(principal: Principal, identity: Identity, from_token: bool) -> None:
    """Make the principal's group roles those of the identity, unless a newer statement has set them."""
    as_of, mapped = identity.issued_at, _existing_roles(identity.tenant, *identity.group_roles or ())

    def allowed() -> dict[str, Role]:
        # A token from before a revocation may still take a role away.
        grants_nothing = from_token and _is_from_before(identity, principal.roles_revoked_at)
        return {name: role for name, role in mapped.items() if not grants_nothing or name in principal.roles}

    nothing_new = as_of in (None, principal.groups_as_of) and not _changed_roles(principal, allowed())
    if nothing_new or _is_outdated(principal, as_of) or (identity.groups_assumed and _has_session(principal)):
        return
    roles.lock(principal.tenant_id)
    if _is_outdated(principal, as_of):
        return
    principal.groups_as_of, wanted = as_of or principal.groups_as_of, allowed()
    if changed := _changed_roles(principal, wanted):
        roles.lock_and_invalidate_rights(principal.tenant_id)
    for name in changed:
        if name in wanted:
            principal.grants.append(principals.new_grant(wanted[name], _GROUP_MAP, from_group=True))
        else:
            principal.grants = [held for held in principal.grants if held.role.name != name]
        audit.record("role.grant" if name in wanted else "role.revoke", principal.subject, role=name, by=_GROUP_MAP)


def _has_session(principal: Principal) -> bool:
    own = SignInSession.of(principal.tenant_id, principal_id=principal.id)
    return db.exists(own.where(SignInSession.expires_at > clock.now()))


def _is_from_before(token: Identity, moment: float | None) -> bool:
    """Return whether the token was issued by `moment`. One that does not say when is taken to last a day."""
    issued_at = token.issued_at or (token.expires_at - clock.DAY if token.expires_at else clock.now())
    return moment is not None and issued_at <= moment


def _is_outdated(principal: Principal, as_of: float | None) -> bool:
    return as_of is not None and as_of < (principal.groups_as_of or 0)


def _changed_roles(principal: Principal, wanted: dict[str, Role]) -> list[str]:
    """Return the names of the roles that following the groups would grant or revoke."""
    lost = {held.role.name for held in principal.grants if held.from_group} - wanted.keys()
    return sorted(lost | (wanted.keys() - set(principal.roles)))


def _existing_roles(tenant_id: str, *names: str) -> dict[str, Role]:
    return {role.name: role for role in db.rows(Role.of(tenant_id).where(Role.name.in_(names)))}
