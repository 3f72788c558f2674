"""A browser's sign-in between its password and its second factor. It is no session, and opens nothing."""

import json
import secrets

from sqlalchemy import delete, select

from app import audit, clock, db, encryption
from app.access import roles
from app.errors import Unauthenticated
from app.identity import opaque, provisioning, sessions
from app.identity.factors import codes, enrolment, passkeys
from app.identity.models import FactorKind, PendingSignIn, Principal, SecondFactor, SessionKind
from app.identity.providers import Identity, registry

LIFETIME = 600


class Ended(Unauthenticated):
    """The refusal after which the person must begin again with their password."""

    def __init__(self) -> None:
        super().__init__("sign_in_ended", "That sign-in has ended. Start again")


def begin(principal: Principal, provider: str, identity: Identity) -> str:
    """Remember that the password was right, and return the key by which its browser alone can go on."""
    key = secrets.token_urlsafe()
    pending = PendingSignIn(
        hash=opaque.digest(key),
        principal_id=principal.id,
        provider=provider,
        challenge=secrets.token_bytes(),
        created_at=clock.now(),
    )
    pending.sealed = encryption.encrypt(json.dumps([dict(identity.state), identity.renew_by]), pending.associated_data)
    db.session.add(pending)
    audit.record("auth.ask_second_factor", principal.subject, provider=provider)
    return key


def get(key: str) -> PendingSignIn:
    """Return the pending sign-in that has this key, or raise Ended."""
    audit.set_action("auth.sign_in")
    pending = db.first(select(PendingSignIn).filter_by(hash=opaque.digest(key)))
    if pending is None:
        raise Ended
    user = pending.principal
    audit.set_actor(user.tenant_id, user.subject, user.id)
    if clock.now() - pending.created_at > LIFETIME or pending.provider not in registry.enabled():
        raise Ended
    return pending


def finish_with_code(key: str, otp: str) -> sessions.IssuedTokens:
    pending, identity = _take(key)
    return _begin_session(pending, identity, codes.spend(pending.principal, otp))


def finish_with_passkey(key: str, response: str) -> sessions.IssuedTokens:
    # Before the lock, since loading the library is slow.
    pending = get(key)
    factor_id, count = passkeys.verify_use(pending.principal, response, pending.challenge)
    pending, identity = _take(key)
    passkey = db.session.get_one(SecondFactor, factor_id)
    passkey.counter, passkey.last_used_at = max(count, passkey.counter), clock.now()
    codes.record_pass(pending.principal)
    return _begin_session(pending, identity, FactorKind.PASSKEY)


def finish_by_enrolling(key: str, factor: SecondFactor) -> tuple[sessions.IssuedTokens, list[str]]:
    """Store the first factor of someone whose tenant requires one. Returns their tokens and recovery codes."""
    pending, identity = _take(key)
    user, provider = pending.principal, pending.provider
    if user.factors:
        raise Ended
    recovery_codes = enrolment.add(user, factor)
    return sessions.begin(user, SessionKind.BROWSER, provider, identity, second_factor=factor.kind), recovery_codes


def sweep() -> None:
    """Delete the pending sign-ins that have expired."""
    db.execute(delete(PendingSignIn).where(PendingSignIn.created_at < clock.now() - LIFETIME))


def _take(key: str) -> tuple[PendingSignIn, Identity]:
    """Take the tenant's access lock, and return the pending sign-in if its user may still sign in."""
    roles.lock(get(key).principal.tenant_id)
    pending = get(key)
    user = pending.principal
    state, renew_by = json.loads(encryption.decrypt(pending.sealed, pending.associated_data))
    identity = Identity(
        issuer=user.external_issuer, subject=user.subject, tenant=user.tenant_id, state=state, renew_by=renew_by
    )
    provisioning.sync_principal(identity)
    return pending, identity


def _begin_session(pending: PendingSignIn, identity: Identity, second_factor: str) -> sessions.IssuedTokens:
    db.session.delete(pending)
    return sessions.begin(
        pending.principal, SessionKind.BROWSER, pending.provider, identity, second_factor=second_factor
    )
