"""Limits wrong guesses at a credential, across processes. Right ones cost nothing."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator

from sqlalchemy import delete, insert, select, update

from app import audit, clock, db, encryption, settings
from app.context import per_app
from app.errors import Throttled, Unauthenticated
from app.identity.models import Guess, KnownAddress

WINDOW = 60
ACCOUNT_LIMIT_FACTOR = 4
MAX_GUESSES_IN_FLIGHT = 16
_KNOWN_ADDRESS_DAYS = 90
_MAX_WAIT_SECONDS = 10


@contextlib.contextmanager
def limit_failures(kind: str, account: str | None = None) -> Iterator[None]:
    """Count the block as one guess at a credential, or raise Throttled if too many have been wrong.

    The guess is wrong if the block raises Unauthenticated. Guesses are counted by address, and by `account` too unless
    this address has signed in to it before. The count is committed whatever becomes of the request.
    """
    address = audit.origin().network
    limit = settings.current().auth.login_failures_per_minute
    limits = {f"{kind}:{address}": limit}
    if account is not None:
        # People type passwords into the username field, so the name is not stored.
        account = encryption.pseudonym(account)
        if not db.read(select(KnownAddress.account).filter_by(account=account, address=address)):
            limits[f"{kind}:account:{account}"] = limit * ACCOUNT_LIMIT_FACTOR
    with _concurrency_limit():
        guess_id = _reserve(limits)
        try:
            yield
        except Exception as error:
            db.rollback()
            wrong = isinstance(error, Unauthenticated)
            with db.own_transaction():
                db.execute((update(Guess).values(wrong=True) if wrong else delete(Guess)).where(Guess.id == guess_id))
            raise
    with db.own_transaction():
        db.execute(delete(Guess).where(Guess.id == guess_id))
        if account is not None:
            seen = {"last_seen_at": clock.now()}
            known = db.upsert(KnownAddress).values(account=account, address=address, **seen)
            db.execute(known.on_conflict_do_update(index_elements=["account", "address"], set_=seen))


def sweep() -> None:
    """Delete guesses and known addresses that are too old to count."""
    now = clock.now()
    db.execute(delete(Guess).where(Guess.time < now - WINDOW))
    db.execute(delete(KnownAddress).where(KnownAddress.last_seen_at < now - _KNOWN_ADDRESS_DAYS * clock.DAY))


def _reserve(limits: dict[str, int]) -> str:
    """Record a guess in each bucket, and return its id.

    While a limit is taken up by guesses that are still being checked, this waits, since they may turn out right.
    """
    deadline = time.monotonic() + _MAX_WAIT_SECONDS
    while time.monotonic() < deadline:
        # Looking before taking the locks spares a flood of refused guesses from queueing for them.
        if _is_under_limits(limits):
            with db.own_transaction():
                for bucket in limits:
                    db.lock(f"guess:{bucket}")
                if _is_under_limits(limits):
                    guess_id, now = db.new_id(), clock.now()
                    rows = [{"id": guess_id, "bucket": bucket, "time": now, "wrong": False} for bucket in limits]
                    db.execute(insert(Guess), rows)
                    return guess_id
        db.commit_before_waiting()
        time.sleep(0.05)
    raise _too_many_at_once()


def _is_under_limits(limits: dict[str, int]) -> bool:
    """Return whether every bucket can take another guess. Raises Throttled if wrong ones have filled any."""
    now, under_limits = clock.now(), True
    for bucket, limit in limits.items():
        recent = db.read(select(Guess.time, Guess.wrong).where(Guess.bucket == bucket, Guess.time > now - WINDOW))
        failures = sorted(guessed_at for guessed_at, wrong in recent if wrong)
        if len(failures) >= limit:
            wait = max(1, math.ceil(failures[-limit] + WINDOW - now))
            raise Throttled("too_many_failures", f"Too many failed attempts. Try again in {wait} s", retry_after=wait)
        under_limits = under_limits and len(recent) < limit
    return under_limits


@contextlib.contextmanager
def _concurrency_limit() -> Iterator[None]:
    """Hold one of this process's slots for checking guesses, or raise Throttled if none is free."""
    slots = _slots()
    if not slots.acquire(blocking=False):
        raise _too_many_at_once()
    try:
        yield
    finally:
        slots.release()


def _too_many_at_once() -> Throttled:
    return Throttled("too_many_sign_ins", "Too many sign-ins at once. Try again shortly", retry_after=1)


@per_app
def _slots() -> threading.BoundedSemaphore:
    return threading.BoundedSemaphore(MAX_GUESSES_IN_FLIGHT)
