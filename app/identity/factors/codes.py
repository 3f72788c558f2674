"""The codes that a person types: an authenticator app's (RFC 6238), and recovery codes. Each works once."""

import math
import re
import secrets

from sqlalchemy import delete, select

from app import clock, db, encryption
from app.errors import Throttled, Unauthenticated
from app.identity import opaque
from app.identity.models import FactorKind, Principal, RecoveryCode, SecondFactor

RECOVERY_CODE = "recovery_code"
FREE_GUESSES = 5
_FIRST_WAIT = 60
_STEP_SECONDS = 30
_RECOVERY_CODES = 10
# Without the letters and digits that are taken for each other.
_ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789"


def spend(principal: Principal, typed: str) -> str:
    """Use up a code and return its kind, or raise and commit the wrong guess. Hold the tenant's access lock.

    Call this only after the right password, or a stranger could use up the account's guesses.
    """
    # A recovery code is too long to guess. It works during a wait, so a thief of the password locks nobody out.
    recovery = delete(RecoveryCode).filter_by(principal_id=principal.id, hash=_digest(typed))
    if db.execute(recovery).rowcount:
        record_pass(principal)
        return RECOVERY_CODE
    now = clock.now()
    if (wait := math.ceil((principal.codes_refused_until or 0) - now)) > 0:
        advice = f"Try again in {math.ceil(wait / 60)} min, or use a passkey or a recovery code"
        raise Throttled("too_many_codes", f"Too many wrong codes. {advice}", retry_after=wait)
    if not any(_spend_app_code(factor, typed) for factor in principal.factors):
        principal.wrong_codes += 1
        if (beyond := principal.wrong_codes - FREE_GUESSES) >= 0:
            principal.codes_refused_until = now + min(_FIRST_WAIT * 2**beyond, clock.DAY)
        db.commit_and_raise(Unauthenticated("wrong_code", "That code is wrong, or was used before. Try the next one"))
    record_pass(principal)
    return FactorKind.APP


def record_pass(principal: Principal) -> None:
    """Forget the wrong guesses. Only passing a factor, or losing them all, does this: a password never does."""
    principal.wrong_codes, principal.codes_refused_until = 0, None


def new_seed() -> str:
    import pyotp

    return pyotp.random_base32()


def step_of(seed: str, typed: str) -> int | None:
    """Return the time step whose code was typed, or None. An app's clock may be one step out, either way."""
    import pyotp

    code, present = _plain(typed), int(clock.now() // _STEP_SECONDS)
    # Counting steps here avoids pyotp.TOTP's detour through local time, which repeats an hour every autumn.
    return next(
        (step for step in (present + 1, present, present - 1) if pyotp.HOTP(seed).verify(code, counter=step)), None
    )


def qr_code(seed: str, account: str) -> str:
    """Return the picture that an authenticator app scans, as a `data:` address."""
    import pyotp
    import segno

    address = pyotp.TOTP(seed).provisioning_uri(account, issuer_name="Taskpass")
    return segno.make_qr(address).svg_data_uri(scale=4, light="#fff")


def replace_recovery_codes(principal: Principal) -> list[str]:
    """Give the principal new recovery codes in place of any others, and return them. Only their hashes are stored."""
    delete_recovery_codes(principal)
    codes = ["-".join(_random_text(5) for _ in range(4)) for _ in range(_RECOVERY_CODES)]
    db.session.add_all(RecoveryCode(principal_id=principal.id, hash=_digest(code)) for code in codes)
    return codes


def delete_recovery_codes(principal: Principal) -> None:
    db.execute(delete(RecoveryCode).filter_by(principal_id=principal.id))


def recovery_codes_left(principal: Principal) -> int:
    return db.count(select(RecoveryCode).filter_by(principal_id=principal.id))


def _spend_app_code(factor: SecondFactor, typed: str) -> bool:
    """Return whether the factor is an app that has shown this code since its last one, and if so use the code up."""
    step = step_of(encryption.decrypt(factor.sealed, factor.associated_data), typed) if factor.sealed else None
    if step is None or step <= factor.counter:
        return False
    factor.counter, factor.last_used_at = step, clock.now()
    return True


def _random_text(length: int) -> str:
    return "".join(secrets.choice(_ALPHABET) for _ in range(length))


def _digest(code: str) -> str:
    return opaque.digest(_plain(code))


def _plain(typed: str) -> str:
    """Return a code without the spaces, hyphens and capitals that it may have been typed with."""
    return re.sub("[^a-z0-9]", "", typed[:100].lower())
