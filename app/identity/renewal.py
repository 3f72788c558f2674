"""Extends a session, by refresh token or by cookie, for as long as its provider vouches for the user."""

import time

from sqlalchemy import or_, select, update

from app import audit, clock, db
from app.access import roles
from app.access.caller import LOCAL_ISSUER, Caller
from app.errors import Unauthenticated, Unavailable
from app.identity import opaque, provisioning, sessions
from app.identity.models import RefreshToken, SessionKind, SignInSession
from app.identity.providers import Identity, RenewalInterrupted
from app.identity.sessions import IssuedTokens

REFRESH_GRACE_SECONDS = 10
COOKIE_RENEWAL_SHARE = 0.25
BACK_OFF_SECONDS = 60
_LEASE_SECONDS = 20
_MAX_WAIT_SECONDS = 5


def refresh(refresh_token: str) -> IssuedTokens:
    """Exchange a refresh token for new tokens. Using one again after a short grace ends its whole session."""
    audit.set_action("auth.refresh")
    digest, arrived = opaque.digest(refresh_token), clock.now()
    stored = db.session.get(RefreshToken, digest)
    session = sessions.find(stored.session_id) if stored else None
    if stored is None or session is None:
        raise Unauthenticated("unknown_refresh_token", "The refresh token is unknown, or its session has ended")
    audit.set_actor(session.tenant_id, session.principal.subject, session.principal_id)
    if stored.spent_at is not None and arrived - stored.spent_at > REFRESH_GRACE_SECONDS:
        sessions.end(session.id)
        db.commit_and_raise(
            Unauthenticated("refresh_token_reused", "The refresh token was used before, so its session has been ended")
        )
    deadline = time.monotonic() + _MAX_WAIT_SECONDS
    while not _acquire_lease(session):
        if time.monotonic() > deadline:
            raise Unavailable("provider_unavailable", "Another request is renewing this session", retry_after=1)
        time.sleep(0.02)
    issued = _renew(session)
    db.execute(update(RefreshToken).filter_by(hash=digest, spent_at=None).values(spent_at=clock.now()))
    audit.record("auth.refresh", session.principal.subject)
    return issued


def renew_cookie(caller: Caller) -> IssuedTokens | None:
    """Return a new token if the session can last longer, and the cookie is near expiry or its provider is due."""
    now, expires_at = clock.now(), caller.credential.expires_at or 0
    near_expiry = expires_at - now <= COOKIE_RENEWAL_SHARE * sessions.token_lifetime(SessionKind.BROWSER)
    if not near_expiry and not _provider_is_due(caller):
        return None
    session = sessions.find(caller.credential.session_id)
    if session is None or session.kind != SessionKind.BROWSER or sessions.ends_at(session) - expires_at <= 1:
        return None
    if (session.renewing_until or 0) > now:
        return None
    # Otherwise every page would wait for a silent provider. The pause leaves time for another try.
    back_off = min(BACK_OFF_SECONDS, (expires_at - now) / 2)
    try:
        return _renew(session, back_off) if _acquire_lease(session) else None
    except Unauthenticated:
        db.rollback()
        return None


def _provider_is_due(caller: Caller) -> bool:
    """Return whether the provider's refresh token is ageing but has not lapsed, so that using it keeps it alive."""
    if caller.issuer == LOCAL_ISSUER:
        return False
    now, own = clock.now(), select(SignInSession.id).filter_by(id=caller.credential.session_id)
    return bool(db.read(own.where(SignInSession.renew_at <= now, SignInSession.renew_by > now)))


def _acquire_lease(session: SignInSession) -> bool:
    """Try to become the one request that is renewing the session. Returns False if another is."""
    now, session_id = clock.now(), session.id
    free = or_(SignInSession.renewing_until.is_(None), SignInSession.renewing_until < now)
    lease = update(SignInSession).filter_by(id=session_id).where(free).values(renewing_until=now + _LEASE_SECONDS)
    with db.own_transaction():
        taken = db.execute(lease).rowcount == 1
    db.session.expire_all()
    _require_session(session_id)
    return taken


def _renew(session: SignInSession, back_off: float = 0) -> IssuedTokens:
    """Ask the provider about the user, release the lease, and issue new tokens. The caller must hold the lease.

    After an outage the lease is kept for `back_off` seconds more.
    """
    session_id, held_until = session.id, None
    try:
        with db.own_transaction():
            _confirm_with_provider(session)
    except Unavailable:
        held_until = clock.now() + back_off if back_off else None
        raise
    finally:
        with db.own_transaction():
            db.execute(update(SignInSession).filter_by(id=session_id).values(renewing_until=held_until))
    sessions.lock(session_id)
    _require_session(session_id)
    # A page's own polling renews a cookie too, and is not a person's action.
    if session.kind != SessionKind.BROWSER:
        session.last_used_at = clock.now()
    return sessions.issue(session, sessions.token_lifetime(SessionKind(session.kind)))


def _confirm_with_provider(session: SignInSession) -> None:
    """Raise Unauthenticated unless the session is usable and its provider still vouches for the user."""
    if session.expires_at <= clock.now():
        raise Unauthenticated(*sessions.TOO_OLD)
    if problem := sessions.why_unusable(session):
        raise Unauthenticated(*problem)
    session_id, provider, before = session.id, sessions.provider_of(session), sessions.identity_of(session)
    db.commit_before_waiting()
    try:
        identity = provider.refresh_user(before) if provider else before
    except RenewalInterrupted as outage:
        sessions.store_provider_state(session, outage.identity)
        db.commit_and_raise(outage)
    if identity is None or not _is_same_person(identity, before):
        sessions.end(session_id)
        audit.record("auth.end_session", before.subject, reason="provider_refused")
        db.commit_and_raise(
            Unauthenticated("provider_refused", "The provider no longer vouches for this user. Sign in again")
        )
    # The provider may have replaced its refresh token, so the new one is kept even if the user is refused below.
    with db.own_transaction():
        sessions.store_provider_state(session, identity)
    # A user who was deleted while the provider was being asked must not be created again.
    roles.lock(before.tenant)
    _require_session(session_id)
    provisioning.sync_principal(identity)


def _is_same_person(identity: Identity, before: Identity) -> bool:
    same_place = (identity.issuer, identity.tenant) == (before.issuer, before.tenant)
    return same_place and before.subject in (identity.subject, identity.former_subject)


def _require_session(session_id: str) -> None:
    """Raise Unauthenticated if the session has ended."""
    if not db.read(select(SignInSession.id).filter_by(id=session_id)):
        raise Unauthenticated("token_revoked", "The session has ended")
