"""Who needs a second factor, and the tenant's policy that requires one of everyone who has a password."""

from sqlalchemy import delete, select

from app import audit, clock, db
from app.access import roles
from app.access.caller import Caller
from app.access.models import Tenant
from app.identity import callers, sessions
from app.identity.models import USER, Principal, SignInSession
from app.identity.providers import registry


def needs_factor(principal: Principal) -> bool:
    """Return whether a password alone is too little to sign this principal in. Hold the tenant's access lock."""
    return bool(principal.factors) or (principal.type == USER and is_required(principal.tenant_id))


def is_required(tenant_id: str) -> bool:
    return db.session.get_one(Tenant, tenant_id).require_second_factor


def set_required(caller: Caller, required: bool, dry_run: bool = False) -> list[str]:
    """Set the policy, and return the subjects of those whom it signs out.

    Turning it on ends each session that rests on a password alone, except the caller's own.
    """
    roles.lock(caller.tenant_id)
    tenant = db.session.get_one(Tenant, caller.tenant_id)
    if required == tenant.require_second_factor:
        return []
    if not required:
        callers.require_may_make_credentials(caller)
    without_password = [name for name, provider in registry.enabled().items() if not provider.takes_passwords]
    unprotected = Principal.of(caller.tenant_id, type=USER).where(~Principal.factors.any())
    ending = (
        SignInSession.principal_id.in_(unprotected.with_only_columns(Principal.id)),
        SignInSession.provider.not_in([sessions.HOST, *without_password]),
        SignInSession.id != (caller.credential.session_id or ""),
    )
    live = select(Principal.subject).join(SignInSession).where(*ending, SignInSession.expires_at > clock.now())
    signed_out = sorted({subject for (subject,) in db.read(live)}) if required else []
    if not dry_run:
        tenant.require_second_factor = required
        if required:
            db.execute(delete(SignInSession).where(*ending))
        audit.record("policy.update", "require_second_factor", required=required, signed_out=len(signed_out))
    return signed_out


def warnings_for(caller: Caller) -> list[str]:
    """Return what to tell someone who requires a second factor."""
    session = sessions.find(caller.credential.session_id)
    if session is None or not sessions.began_with_password(session) or session.principal.factors:
        return []
    return ["You have no second factor yourself. This session goes on, and your next sign-in must be in a browser"]
