"""The device grant (RFC 8628): a command line asks, and a person approves in the browser."""

import re
import secrets

from sqlalchemy import delete, select

from app import audit, clock, db
from app.access import roles
from app.access.caller import Caller
from app.errors import Forbidden, Invalid, Throttled, Unauthenticated
from app.identity import opaque, provisioning, sessions, throttle
from app.identity.models import DeviceGrant, Principal, SessionKind, SignInSession
from app.identity.providers import Identity, registry

GRANT_TYPE = "urn:ietf:params:oauth:grant-type:device_code"
LIFETIME = 600
POLL_INTERVAL = 2
MAX_OPEN_PER_ADDRESS = 30
# No vowels, so no words; no digits, so nothing to mistake for a letter.
_LETTERS = "BCDFGHJKLMNPQRSTVWXZ"


def create_grant(client_id: str) -> tuple[str, str]:
    """Begin a device's sign-in. Returns its device code, and the short user code that the person compares."""
    if not registry.issues_user_tokens():
        raise Invalid("unauthorized_client", "This server issues no user tokens. Sign in at its provider instead")
    now, ip = clock.now(), audit.origin().network
    if (
        db.count(select(DeviceGrant).filter_by(ip=ip).where(DeviceGrant.created_at > now - LIFETIME))
        >= MAX_OPEN_PER_ADDRESS
    ):
        raise Throttled("slow_down", "Too many sign-ins are waiting for approval from this address", retry_after=60)
    device_code, user_code = opaque.generate(opaque.DEVICE_CODE), "".join(secrets.choice(_LETTERS) for _ in range(8))
    db.session.add(
        DeviceGrant(hash=opaque.digest(device_code), user_code=user_code, client_id=client_id, ip=ip, created_at=now)
    )
    return device_code, format_user_code(user_code)


def format_user_code(user_code: str) -> str:
    return f"{user_code[:4]}-{user_code[4:]}"


def pending_grant(caller: Caller, typed: str) -> DeviceGrant:
    """Return the undecided grant for a user code as it was typed. Wrong codes are throttled.

    Only a browser session may ask, since an API key could otherwise turn itself into a session with no scope.
    """
    audit.set_action("auth.approve_device")
    session = sessions.find(caller.credential.session_id)
    if session is None or session.kind != SessionKind.BROWSER:
        raise Forbidden("browser_required", "Sign in on the sign-in page to approve a device")
    try:
        with throttle.limit_failures("user_code"):
            code = re.sub("[^A-Z]", "", typed.upper())
            grant = db.first(select(DeviceGrant).filter_by(user_code=code, denied=False, approved_by=None))
            if grant is None or _has_expired(grant):
                raise Unauthenticated("unknown_user_code", "That code is wrong, used or expired. Check your terminal")
    except Unauthenticated as refusal:
        raise Forbidden(refusal.code, refusal.message) from None
    return grant


def decide(caller: Caller, typed: str, approve: bool) -> None:
    """Approve or deny the grant that has this user code."""
    grant = pending_grant(caller, typed)
    db.lock(f"device:{grant.hash}")
    if grant.approved_by or grant.denied:
        raise Forbidden("unknown_user_code", "That code has just been used")
    grant.approved_by, grant.denied = caller.credential.session_id if approve else None, not approve
    outcome = "success" if approve else "refused"
    audit.record("auth.approve_device", grant.client_id, outcome=outcome, device_ip=grant.ip)


def exchange_code(client_id: str, device_code: str) -> sessions.IssuedTokens:
    """Exchange an approved device code for a session's tokens. Each refusal has the code that the RFC gives it."""
    # A password reset takes the roles lock and then deletes the grant. Holding the two the other way could deadlock.
    with db.own_transaction():
        approver = _spend_code(client_id, device_code)
        identity = sessions.identity_of(approver)
        principal = provisioning.sync_principal(identity)
    return _begin_session(approver, principal, identity)


def sweep() -> None:
    """Delete grants that expired a while ago."""
    db.execute(delete(DeviceGrant).where(DeviceGrant.created_at < clock.now() - 2 * LIFETIME))


def _spend_code(client_id: str, device_code: str) -> SignInSession:
    """Delete the device's grant and return the browser session that approved it, or refuse if none has."""
    digest = opaque.digest(device_code)
    db.lock(f"device:{digest}")
    grant, now = db.session.get(DeviceGrant, digest), clock.now()
    if grant is None or grant.client_id != client_id:
        raise Unauthenticated("invalid_grant", "The device code is unknown, or was used", reason="unknown_device_code")
    if _has_expired(grant):
        raise Invalid("expired_token", "Nobody approved in time. Start again")
    if grant.denied:
        raise Invalid("access_denied", "The sign-in was refused")
    approver = sessions.find(grant.approved_by)
    if approver is None:
        # Half of the interval, so that a punctual client on a jittery network is not told to slow down.
        too_soon = now - (grant.polled_at or 0) < POLL_INTERVAL / 2
        grant.polled_at = now
        db.commit_and_raise(Invalid("slow_down" if too_soon else "authorization_pending", "Waiting for approval"))
    db.session.delete(grant)
    return approver


def _begin_session(approver: SignInSession, principal: Principal, identity: Identity) -> sessions.IssuedTokens:
    """Begin the device's own session, unless the approving one has ended meanwhile, as by a password reset."""
    approver_id, provider, ends_at = approver.id, sessions.provider_of(approver), sessions.ends_at(approver)
    roles.lock(identity.tenant)
    if not db.exists(SignInSession.of(identity.tenant, id=approver_id)):
        raise Unauthenticated("invalid_grant", "The session that approved has ended", reason="token_revoked")
    if ends_at <= clock.now():
        raise Unauthenticated(*sessions.TOO_OLD)
    shared = provider.for_another_session(identity) if provider else None
    # Approving asks for no password, so it must not buy time beyond the sign-in that it rests on.
    return sessions.begin(principal, SessionKind.DEVICE, approver.provider, shared, not_after=ends_at)


def _has_expired(grant: DeviceGrant) -> bool:
    return clock.now() - grant.created_at > LIFETIME
