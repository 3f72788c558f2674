"""Adds and removes a person's second factors."""

import contextlib
import json
import secrets
from dataclasses import astuple, dataclass, field

from sqlalchemy import delete

from app import audit, clock, db, encryption
from app.access import roles
from app.access.caller import LOCAL_ISSUER, Caller
from app.access.models import DEFAULT_TENANT
from app.errors import Conflict, Forbidden, Invalid, Unavailable
from app.identity import principals, sessions
from app.identity.factors import codes, passkeys, policy
from app.identity.models import USER, FactorKind, PendingSignIn, Principal, SecondFactor, SessionKind, SignInSession

FRESH_SECONDS = 600
MAX_FACTORS = 10
_MAX_NAME_LENGTH = 60


@dataclass(frozen=True)
class Setup:
    """A factor that is on offer, and not yet stored. The browser keeps it, encrypted and bound to one sign-in."""

    factor_id: str = field(default_factory=db.new_id)
    seed: str = field(default_factory=codes.new_seed, repr=False)
    challenge: str = field(default_factory=secrets.token_hex)

    def encrypt(self, sign_in_id: str) -> bytes:
        return encryption.encrypt(json.dumps(astuple(self)), ("factor_setup", sign_in_id))

    @classmethod
    def resume(cls, encrypted: bytes, sign_in_id: str) -> "Setup":
        """Return the set-up that this sign-in began, or else a new one."""
        with contextlib.suppress(Unavailable):
            return cls(*json.loads(encryption.decrypt(encrypted, ("factor_setup", sign_in_id))))
        return cls()


def account_label(principal: Principal) -> str:
    """Return the name under which an app or a passkey lists the account. A directory's subject may be only an id."""
    name = principal.subject if principal.external_issuer == LOCAL_ISSUER else principal.display_name
    name = (name or principal.subject)[:_MAX_NAME_LENGTH]
    return name if principal.tenant_id == DEFAULT_TENANT else f"{name} ({principal.tenant_id})"


def prove(setup: Setup, name: str, otp: str, passkey: str) -> SecondFactor:
    """Return the factor that the browser's new passkey, or else the app's first code, shows to work."""
    if len(name) > _MAX_NAME_LENGTH or not name.isprintable():
        raise Invalid("invalid_name", f"A factor's name is up to {_MAX_NAME_LENGTH} printable characters")
    factor = SecondFactor(id=setup.factor_id, name=name or None, created_at=clock.now())
    if passkey:
        made = passkeys.verify_creation(passkey, setup.challenge.encode())
        factor.kind, (factor.credential_id, factor.public_key, factor.counter) = FactorKind.PASSKEY, made
    elif (step := codes.step_of(setup.seed, otp)) is not None:
        factor.kind, factor.counter = FactorKind.APP, step
        factor.sealed = encryption.encrypt(setup.seed, factor.associated_data)
    else:
        raise Invalid("wrong_code", "That code is wrong. Scan the picture again, and check your device's clock")
    return factor


def add(principal: Principal, factor: SecondFactor, keep_session: str | None = None) -> list[str]:
    """Store a proven factor. Hold the tenant's access lock.

    The first one ends the sessions that a password alone began, and comes with the recovery codes that are returned.
    """
    for held in principal.factors:
        if held.id == factor.id or (held.credential_id and held.credential_id == factor.credential_id):
            raise Conflict("already_exists", "You have added that one already")
    if len(principal.factors) >= MAX_FACTORS:
        raise Conflict("too_many_factors", f"An account may have {MAX_FACTORS} factors. Remove one first")
    is_first = not principal.factors
    principal.factors.append(factor)
    audit.record("factor.add", principal.subject, kind=factor.kind, name=factor.name)
    if not is_first:
        return []
    _end_sessions(principal, keep_session)
    return codes.replace_recovery_codes(principal)


def add_own(caller: Caller, factor: SecondFactor) -> list[str]:
    return add(_lock_own_account(caller), factor, caller.credential.session_id)


def remove_own(caller: Caller, factor_id: str) -> None:
    """Remove the caller's factor with this id, if any, and end their other sessions, which it may have begun."""
    principal = _lock_own_account(caller)
    factor = next((held for held in principal.factors if held.id == factor_id), None)
    if factor is None:
        return
    if len(principal.factors) > 1:
        principal.factors.remove(factor)
    elif policy.is_required(caller.tenant_id):
        raise Conflict("last_factor", "Your tenant requires a second factor. Add another before you remove this one")
    else:
        _remove_all(principal)
    _end_sessions(principal, caller.credential.session_id)
    audit.record("factor.remove", principal.subject, kind=factor.kind, name=factor.name)


def replace_own_recovery_codes(caller: Caller) -> list[str]:
    principal = _lock_own_account(caller)
    if not principal.factors:
        raise Conflict("second_factor_not_set_up", "Add a passkey or an authenticator app first")
    audit.record("factor.replace_recovery_codes", principal.subject)
    return codes.replace_recovery_codes(principal)


def reset(caller: Caller, principal: Principal) -> int:
    """Remove someone else's factors, end their sessions if they had any, and return how many there were.

    The caller must hold all of their permissions.
    """
    audit.set_action("factor.reset", principal.subject)
    roles.lock(caller.tenant_id)
    principals.require_may_remove_factors(caller, principal)
    if removed := len(principal.factors):
        _remove_all(principal)
        _end_sessions(principal, None)
    audit.record("factor.reset", principal.subject, removed=removed)
    return removed


def password_session(caller: Caller) -> SignInSession | None:
    """Return the caller's session if they are a user who signed in with a password, and so can have factors."""
    session = sessions.find(caller.credential.session_id)
    return session if session and caller.type == USER and sessions.began_with_password(session) else None


def is_fresh(session: SignInSession) -> bool:
    """Return whether the session is a browser's, and began recently. Renewing its cookie does not count."""
    return session.kind == SessionKind.BROWSER and clock.now() - session.created_at <= FRESH_SECONDS


def require_fresh_sign_in(caller: Caller) -> SignInSession:
    """Return the caller's session, or raise Forbidden unless it may change their factors."""
    audit.set_action("factor.change", caller.subject)
    session = password_session(caller)
    if session is None or not is_fresh(session):
        raise Forbidden(
            "fresh_sign_in_required",
            f"Factors can be changed for {FRESH_SECONDS // 60} minutes after signing in with a password in a browser. "
            "Sign in again from your account page",
        )
    return session


def _lock_own_account(caller: Caller) -> Principal:
    # The lock comes first, since another browser's first factor ends this session.
    roles.lock(caller.tenant_id)
    return require_fresh_sign_in(caller).principal


def _remove_all(principal: Principal) -> None:
    principal.factors.clear()
    codes.delete_recovery_codes(principal)
    codes.record_pass(principal)


def _end_sessions(principal: Principal, keep: str | None) -> None:
    db.execute(delete(SignInSession).filter_by(principal_id=principal.id).where(SignInSession.id != (keep or "")))
    db.execute(delete(PendingSignIn).filter_by(principal_id=principal.id))
