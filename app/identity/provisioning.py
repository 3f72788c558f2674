"""Finds or creates the principal behind an identity that a provider vouches for."""

from app import audit, clock, db, settings
from app.access import roles
from app.access.caller import LOCAL_ISSUER, superuser
from app.access.models import Role, Tenant
from app.errors import Invalid, Unauthenticated
from app.identity import principals
from app.identity.models import USER, Principal
from app.identity.providers import Identity

_GROUP_MAP = "(group map)"


def sync_principal(identity: Identity, even_disabled: bool = False) -> Principal:
    """Find or create the identity's principal, and update its display name and the roles from its groups.

    Raises Unauthenticated if it or its tenant is disabled. With `even_disabled` it is returned unchanged instead.
    """
    tenant = db.session.get(Tenant, identity.tenant)
    if tenant is None:
        raise Unauthenticated("unknown_tenant", "The provider's tenant does not exist")
    principal = principals.find(identity.tenant, identity.subject, identity.issuer)
    if principal is None and tenant.enabled:
        principal = _create(identity)
    if principal is not None:
        audit.set_actor(identity.tenant, principal.subject, principal.id)
        if even_disabled and not (tenant.enabled and principal.enabled):
            return principal
    if principal is None or not tenant.enabled:
        raise Unauthenticated("tenant_disabled", "This tenant is disabled")
    if not principal.enabled:
        raise Unauthenticated("principal_disabled", "This account is disabled")
    display_name = identity.display_name and "".join(filter(str.isprintable, identity.display_name[:255]))
    if display_name and display_name != principal.display_name:
        principal.display_name, principal.updated_at = display_name, clock.now()
    # Not a service account, or whoever made its keys would gain rights that they never held.
    if identity.group_roles is not None and principal.type == USER:
        _sync_group_roles(principal, _existing_roles(identity.tenant, *identity.group_roles), identity.issued_at)
    return principal


def _create(identity: Identity) -> Principal:
    """Create the user for a provider's identity, with the default roles."""
    if identity.issuer == LOCAL_ISSUER:
        raise Unauthenticated("unknown_principal", "This account does not exist")
    roles.lock(identity.tenant)
    if created_meanwhile := principals.find(identity.tenant, identity.subject, identity.issuer):
        return created_meanwhile
    defaults = _existing_roles(identity.tenant, *settings.current().auth.default_user_roles)
    creator = superuser(audit.SYSTEM, identity.tenant)
    try:
        return principals.create(creator, identity.subject, USER, issuer=identity.issuer, role_names=list(defaults))
    except Invalid as error:
        raise Unauthenticated("malformed_claim", error.message) from None


def _sync_group_roles(principal: Principal, wanted: dict[str, Role], as_of: float | None) -> None:
    """Make the principal's group roles equal `wanted`, unless a statement newer than `as_of` has set them."""
    nothing_new = as_of in (None, principal.groups_as_of) and not _changed_roles(principal, wanted)
    if nothing_new or _is_outdated(principal, as_of):
        return
    roles.lock(principal.tenant_id)
    if _is_outdated(principal, as_of):
        return
    principal.groups_as_of = as_of or principal.groups_as_of
    if changed := _changed_roles(principal, wanted):
        roles.lock_and_invalidate_rights(principal.tenant_id)
    for name in changed:
        if name in wanted:
            principal.grants.append(principals.new_grant(wanted[name], _GROUP_MAP, from_group=True))
        else:
            principal.grants = [held for held in principal.grants if held.role.name != name]
        audit.record("role.grant" if name in wanted else "role.revoke", principal.subject, role=name, by=_GROUP_MAP)


def _is_outdated(principal: Principal, as_of: float | None) -> bool:
    return as_of is not None and as_of < (principal.groups_as_of or 0)


def _changed_roles(principal: Principal, wanted: dict[str, Role]) -> list[str]:
    """Return the names of the roles that following the groups would grant or revoke."""
    lost = {held.role.name for held in principal.grants if held.from_group} - wanted.keys()
    return sorted(lost | (wanted.keys() - set(principal.roles)))


def _existing_roles(tenant_id: str, *names: str) -> dict[str, Role]:
    return {role.name: role for role in db.rows(Role.of(tenant_id).where(Role.name.in_(names)))}
