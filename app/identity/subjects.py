"""Carries users over when a provider's subject is read from another claim than before."""

from sqlalchemy import delete, select, update

from app import audit, clock, db
from app.access import roles
from app.identity import principals
from app.identity.models import USER, Principal, RecoveryCode, SecondFactor, SignInSession
from app.identity.providers import Identity


def find_and_carry_over(identity: Identity) -> Principal | None:
    """Return the identity's principal, after moving to its subject a user who is still under its former one.

    A person who has a principal under both subjects is left with one, which is disabled if either was.
    """
    current, former = _find_both(identity)
    if former is None:
        return current
    if _are_users(current, former):
        roles.lock_and_invalidate_rights(identity.tenant)
        current, former = _find_both(identity)
    if former is None:
        return current
    # Schedules name a service account, and whoever holds its keys must not gain a user's roles.
    if not _are_users(current, former):
        return former
    audit.set_actor(identity.tenant, identity.subject, (current or former).id)
    audit.record("principal.merge" if current else "principal.rename", identity.subject, former=former.subject)
    if current:
        _merge(former, current)
    kept = current or former
    kept.subject, kept.subject_claim, kept.updated_at = identity.subject, identity.subject_claim, clock.now()
    return kept


def _find_both(identity: Identity) -> tuple[Principal | None, Principal | None]:
    """Return the principal under the identity's subject, and the one that still waits under its former subject."""
    current = principals.find(identity.tenant, identity.subject, identity.issuer)
    if identity.former_subject in (None, identity.subject):
        return current, None
    former = principals.find(identity.tenant, str(identity.former_subject), identity.issuer)
    # One that is known by another claim is someone else, whose id happens to be this person's `sub`.
    return current, former if former and former.subject_claim is None else None


def _are_users(*found: Principal | None) -> bool:
    return all(principal.type == USER for principal in found if principal)


def _merge(former: Principal, kept: Principal) -> None:
    """Delete `former`, and give `kept` its factors, its roles granted by hand, and all that was taken from it."""
    kept.enabled = kept.enabled and former.enabled
    kept.details = former.details | kept.details
    kept.groups_as_of = max(kept.groups_as_of or 0, former.groups_as_of or 0) or None
    kept.roles_revoked_at = max(kept.roles_revoked_at or 0, former.roles_revoked_at or 0) or None
    held = {grant.role.name: grant for grant in kept.grants}
    for grant in former.grants:
        # A default role stays behind, since it may have been revoked from the principal that is kept.
        if grant.from_group or grant.assigned_by == audit.SYSTEM:
            continue
        if same := held.get(grant.role.name):
            if same.from_group:
                same.from_group, same.assigned_by = False, grant.assigned_by
        else:
            kept.grants.append(principals.new_grant(grant.role, grant.assigned_by))
            audit.record("role.grant", kept.subject, role=grant.role.name, by=grant.assigned_by)
    # By query, since factors that were loaded through `former` would be deleted with it.
    former_has, kept_has = (db.exists(select(SecondFactor).filter_by(principal_id=each.id)) for each in (former, kept))
    if former_has and not kept_has:
        # As when someone adds their first factor, since a password alone began these.
        db.execute(delete(SignInSession).filter_by(principal_id=kept.id))
    for model in (SecondFactor, RecoveryCode):
        db.execute(update(model).filter_by(principal_id=former.id).values(principal_id=kept.id))
    db.session.delete(former)
