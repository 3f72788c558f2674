"""Extends a session, by refresh token or by cookie, for as long as its provider vouches for the user."""

import time

from sqlalchemy import or_, select, update

from app import audit, clock, db
from app.access.caller import Caller
from app.errors import Unauthenticated, Unavailable
from app.identity import opaque, provisioning, sessions
from app.identity.models import RefreshToken, SessionKind, SignInSession
from app.identity.sessions import IssuedTokens

REFRESH_GRACE_SECONDS = 10
COOKIE_RENEWAL_SHARE = 0.25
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
    """Return a new token if the cookie's is near expiry and the session can last longer."""
    expires_at = caller.credential.expires_at or 0
    if expires_at - clock.now() > COOKIE_RENEWAL_SHARE * sessions.token_lifetime(SessionKind.BROWSER):
        return None
    session = sessions.find(caller.credential.session_id)
    if session is None or session.kind != SessionKind.BROWSER or session.expires_at - expires_at <= 1:
        return None
    try:
        return _renew(session) if _acquire_lease(session) else None
    except Unauthenticated:
        db.rollback()
        return None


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


def _renew(session: SignInSession) -> IssuedTokens:
    """Ask the provider about the user, release the lease, and issue new tokens. The caller must hold the lease."""
    session_id = session.id
    try:
        with db.own_transaction():
            _confirm_with_provider(session)
    finally:
        with db.own_transaction():
            db.execute(update(SignInSession).filter_by(id=session_id).values(renewing_until=None))
    sessions.lock(session_id)
    _require_session(session_id)
    session.last_used_at = clock.now()
    return sessions.issue(session, sessions.token_lifetime(SessionKind(session.kind)))


def _confirm_with_provider(session: SignInSession) -> None:
    """Raise Unauthenticated unless the session is usable and its provider still vouches for the user."""
    if session.expires_at <= clock.now():
        raise Unauthenticated("session_expired", "The session has reached its greatest age. Sign in again")
    if problem := sessions.why_unusable(session.kind, session.provider, session.last_used_at):
        raise Unauthenticated(*problem)
    provider, before = sessions.provider_of(session), sessions.identity_of(session)
    db.commit_before_waiting()
    identity = provider.refresh_user(before) if provider else before
    if identity is None or (identity.issuer, identity.subject, identity.tenant) != (
        before.issuer,
        before.subject,
        before.tenant,
    ):
        sessions.end(session.id)
        audit.record("auth.end_session", before.subject, reason="provider_refused")
        db.commit_and_raise(
            Unauthenticated("provider_refused", "The provider no longer vouches for this user. Sign in again")
        )
    sessions.store_provider_state(session, identity)
    provisioning.sync_principal(identity)


def _require_session(session_id: str) -> None:
    """Raise Unauthenticated if the session has ended."""
    if not db.read(select(SignInSession.id).filter_by(id=session_id)):
        raise Unauthenticated("token_revoked", "The session has ended")
