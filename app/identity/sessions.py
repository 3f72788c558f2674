"""Sign-in sessions, and the user tokens and refresh tokens that descend from them."""

import json
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlalchemy import and_, bindparam, delete, select

from app import audit, clock, db, encryption, settings, tokens
from app.access.caller import Caller, Credential, CredentialKind
from app.access.models import DEFAULT_TENANT
from app.errors import Forbidden, Unauthenticated
from app.identity import callers, opaque
from app.identity.models import Principal, RefreshToken, SessionKind, SignInSession
from app.identity.providers import Authenticator, Identity, registry
from app.tokens import managed, revocation

# Stored as the provider of a session that was begun by a command on the server's host.
HOST = "(host)"
# The share of the life of a provider's refresh token after which an active browser session uses it.
_EARLY_RENEWAL_SHARE = 0.25
TOO_OLD = ("session_expired", "The session has reached its greatest age. Sign in again")


class SessionRow(NamedTuple):
    """The session that a token names. If it names none, or the session has ended, every column is NULL."""

    session_id: str | None
    kind: str
    provider: str
    created_at: float
    last_used_at: float


SESSION_COLUMNS = (
    SignInSession.id.label("session_id"),
    SignInSession.kind,
    SignInSession.provider,
    SignInSession.created_at,
    SignInSession.last_used_at,
)


class _UserTokenRow(NamedTuple):
    """All that the check of a user token needs, from one query."""

    owner: callers.PrincipalRow
    password_changed_at: float | None
    session: SessionRow
    revoked: bool
    trusted: bool


_BY_TOKEN = db.Prepared(
    callers.principal_query(
        Principal.password_changed_at,
        *SESSION_COLUMNS,
        revocation.revoked_column(),
        managed.trusted_column(),
    )
    .outerjoin(SignInSession, and_(SignInSession.id == bindparam("sid"), SignInSession.principal_id == Principal.id))
    .where(Principal.id == bindparam("sub")),
    _UserTokenRow,
)


@dataclass(frozen=True)
class IssuedTokens:
    access_token: str = field(repr=False)
    expires_in: int
    refresh_token: str | None = field(default=None, repr=False)
    token_type: str = "bearer"
    session_id: str | None = None


def authenticate(token: str) -> Caller:
    """Return the caller behind a user token that this deployment, or a signer that it trusts, has issued."""
    verified = tokens.verify(token, tokens.Purpose.USER)
    claims, session_id = verified.claims, verified.claims.get("sid")
    if claims.get("scope") in ("workload", "execution") or not isinstance(session_id, str | None):
        raise Unauthenticated("wrong_token_kind", "This is not a user token")
    row = _BY_TOKEN.first(sub=claims["sub"], jti=claims["jti"], sid=session_id, kid=verified.managed_kid)
    if row is None:
        raise Unauthenticated("unknown_principal", "The token's subject does not exist")
    managed.require_trusted(verified.managed_kid, row.trusted)
    session = row.session
    # A trusted signer's token names no session, so a password change ends it by its age.
    ended = session.session_id is None if session_id else claims["iat"] < (row.password_changed_at or 0)
    if row.revoked or ended:
        raise callers.refusal_for(row.owner, "token_revoked", "The token was revoked, or its session has ended")
    if session_id and (problem := why_unusable(session)):
        raise callers.refusal_for(row.owner, *problem)
    last_used_at = session.last_used_at if session_id else row.owner.last_seen_at
    return callers.from_row(
        row.owner, Credential(CredentialKind.USER_TOKEN, claims["jti"], claims["exp"], session_id, last_used_at)
    )


def begin(
    principal: Principal,
    kind: SessionKind,
    provider: str,
    identity: Identity | None = None,
    lifetime: int | None = None,
    not_after: float = math.inf,
    second_factor: str | None = None,
) -> IssuedTokens:
    """Create a session for a principal who has signed in, and issue its first tokens. It ends by `not_after`."""
    if not registry.issues_user_tokens():
        raise Forbidden("sign_in_disabled", "This server issues no user tokens: no provider signs people in")
    now = clock.now()
    # Only the host's operator names a lifetime, and may name one beyond the cap.
    longest = lifetime or min(token_lifetime(kind) if kind is SessionKind.API else math.inf, _greatest_age(kind))
    session = SignInSession(
        id=db.new_id(),
        tenant_id=principal.tenant_id,
        principal=principal,
        kind=kind,
        provider=provider,
        ip=audit.origin().ip,
        created_at=now,
        last_used_at=now,
        expires_at=min(now + longest, not_after),
    )
    store_provider_state(session, identity)
    principal.last_seen_at = now
    db.session.add(session)
    how: dict[str, Any] = {"provider": provider, "kind": kind}
    if second_factor:
        how["second_factor"] = second_factor
    audit.record("auth.sign_in", principal.subject, tenant_id=principal.tenant_id, **how)
    return issue(session, lifetime or token_lifetime(kind))


def end(session_id: str) -> None:
    """Delete a session, which ends every token that descends from it."""
    lock(session_id)
    db.execute(delete(SignInSession).where(SignInSession.id == session_id))


def listing(caller: Caller) -> list[SignInSession]:
    """Return the caller's live sessions, most recently used first."""
    live = SignInSession.of(caller.tenant_id, principal_id=caller.id).where(SignInSession.expires_at > clock.now())
    recent = db.rows(live.order_by(SignInSession.last_used_at.desc()).limit(100))
    return [session for session in recent if not why_unusable(session)]


def end_own(caller: Caller, session_id: str | None) -> None:
    """End the caller's session with this id, if there is one. Given no id, end all but the current one."""
    own = delete(SignInSession).filter_by(tenant_id=caller.tenant_id, principal_id=caller.id)
    chosen = SignInSession.id == session_id if session_id else SignInSession.id != caller.credential.session_id
    audit.record("auth.end_session", caller.subject, sessions=db.execute(own.where(chosen)).rowcount)


def find(session_id: str | None) -> SignInSession | None:
    return db.session.get(SignInSession, session_id) if session_id else None


def find_by_refresh_token(refresh_token: str) -> SignInSession | None:
    return db.first(select(SignInSession).join(RefreshToken).where(RefreshToken.hash == opaque.digest(refresh_token)))


def provider_of(session: SignInSession) -> Authenticator | None:
    return registry.enabled().get(session.provider)


def began_with_password(session: SignInSession) -> bool:
    provider = provider_of(session)
    return provider is not None and provider.takes_passwords


def identity_of(session: SignInSession) -> Identity:
    """Rebuild the identity that began the session, with the state that its provider asked us to keep."""
    state = json.loads(encryption.decrypt(session.sealed, session.associated_data)) if session.sealed else {}
    user = session.principal
    return Identity(issuer=user.external_issuer, subject=user.subject, tenant=user.tenant_id, state=state)


def sweep() -> None:
    """Delete expired sessions."""
    past_leeway = clock.now() - settings.current().api_auth.jwt_leeway
    db.execute(delete(SignInSession).where(SignInSession.expires_at < past_leeway))


def issue(session: SignInSession, lifetime: int) -> IssuedTokens:
    """Sign a user token for the session. A command line's or a device's session also gets a refresh token."""
    lifetime = min(lifetime, math.ceil(ends_at(session) - clock.now()))
    provider = provider_of(session)
    claims = {
        **(provider.extra_claims(identity_of(session)) if provider else {}),
        "iss": tokens.issuer(),
        "aud": settings.current().api_auth.jwt_audience,
        "sub": session.principal.id,
        "tenant_id": session.tenant_id,
        "sid": session.id,
    }
    if session.kind != SessionKind.BROWSER:
        # For display only. Left out of cookies, and cut short, to stay within header limits.
        claims["roles"] = session.principal.roles[:20]
        for role, values in settings.current().api_auth.role_claim.items():
            # Whoever reads this claim knows nothing of tenants.
            if session.tenant_id == DEFAULT_TENANT and role in session.principal.roles and values:
                claims.setdefault("role", values[0])
    refresh_token = None
    if session.kind in (SessionKind.CLI, SessionKind.DEVICE):
        refresh_token = opaque.generate(opaque.REFRESH_TOKEN)
        db.session.flush()
        db.session.add(RefreshToken(hash=opaque.digest(refresh_token), session_id=session.id))
    return IssuedTokens(
        tokens.issue(tokens.Purpose.USER, claims, lifetime), lifetime, refresh_token, session_id=session.id
    )


def why_unusable(session: SignInSession | SessionRow) -> tuple[str, str] | None:
    """Return an error code and message if a session is too old, is idle or has its provider off, or else None."""
    provider, now = session.provider, clock.now()
    if provider not in registry.enabled() and not (provider == HOST and registry.issues_user_tokens()):
        return "provider_disabled", "The provider that began this session is turned off"
    if now >= _capped_at(session):
        return TOO_OLD
    idle_time = settings.current().auth.session_idle_time
    if session.kind == SessionKind.BROWSER and idle_time and now - session.last_used_at > idle_time:
        count, unit = (idle_time // 60, "minutes") if idle_time >= 120 else (idle_time, "seconds")
        return "session_idle", f"You were signed out after {count} {unit} without activity. Sign in again to continue"
    return None


def ends_at(session: SignInSession) -> float:
    """Return when the session ends, which is sooner than was stored if `auth.session_max_time` has been lowered."""
    return min(session.expires_at, _capped_at(session))


def token_lifetime(kind: SessionKind) -> int:
    current = settings.current()
    if kind is SessionKind.BROWSER:
        return current.auth.session_time
    return current.api_auth.jwt_expiration_time if kind is SessionKind.API else current.api_auth.jwt_cli_expiration_time


def store_provider_state(session: SignInSession, identity: Identity | None) -> None:
    if identity and identity.state:
        session.sealed = encryption.encrypt(json.dumps(dict(identity.state)), session.associated_data)
        session.renew_by, now = identity.renew_by, clock.now()
        session.renew_at = identity.renew_by and now + _EARLY_RENEWAL_SHARE * (identity.renew_by - now)


def lock(session_id: str) -> None:
    """Take the lock that keeps a session from being renewed and ended at once."""
    db.lock(f"session:{session_id}")


def _capped_at(session: SignInSession | SessionRow) -> float:
    """Return when `auth.session_max_time`, as it is set now, ends the session. A token made on the host is exempt."""
    made_on_host = (session.provider, session.kind) == (HOST, SessionKind.API)
    return math.inf if made_on_host else session.created_at + _greatest_age(session.kind)


def _greatest_age(kind: str) -> float:
    current = settings.current()
    # The default must not cut short an api_auth.jwt_expiration_time that was made longer on purpose.
    if kind == SessionKind.API and "auth.session_max_time" not in current.origins:
        return math.inf
    return current.auth.session_max_time
