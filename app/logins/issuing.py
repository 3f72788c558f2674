"""Gives an attempt its login, which the first read makes."""

import re
import secrets
import threading
from dataclasses import dataclass
from typing import NamedTuple

from app import audit, clock, db
from app.context import per_app
from app.errors import Conflict, Forbidden, Unavailable
from app.logins import background, steps, upkeep
from app.logins.models import Login
from app.secrets import login_accounts

# A read that has waited this long is told to come back. It is less than a gate's usual patience.
WAIT_SECONDS = 2.0
GIVE_UP_SECONDS = 30
MAX_WAITERS = 4


@dataclass(frozen=True)
class Holder:
    """The attempt that a login is for."""

    tenant_id: str
    namespace: str
    attempt_id: str
    # Its first 32 letters and digits go into the login's name.
    label: str
    description: str
    # Whether it runs in another orchestrator, whose gate must say when it ends.
    is_external: bool = False


class Issued(NamedTuple):
    name: str
    uri: str


def obtain(holder: Holder, secret: str, kind: str, value: str) -> Issued:
    """Return the holder's login for a secret with this kind and value. This checks no permission, and commits.

    Raises Unavailable while the login is still being made, and Conflict if it cannot be.
    """
    login: Login | None = _find_or_record(holder, secret, kind, value)
    if login and login.state == "creating" and not login.refused:
        db.commit_before_waiting()
        _wait_if_room(background.submit(steps.create, login.address, login.name))
        login = steps.find(login.name)
    if login is None or login.ended_at is not None:
        raise Forbidden("attempt_not_running", "The attempt ended while its login was being made")
    if login.made_at is not None:
        account, password = login.unseal()
        return Issued(login.name, account.uri_for(login.name, password))
    cause = login.error or "The database has not answered"
    if login.refused or clock.now() > login.created_at + GIVE_UP_SECONDS:
        # A later read starts afresh, with whatever the secret then holds.
        upkeep.end(Login.name == login.name, Login.made_at.is_(None))
        db.commit_and_raise(Conflict("login_failed", f"Cannot make a login for {secret}. {cause}").as_audited())
    raise Unavailable("login_pending", f"The login for {secret} is not made yet. {cause}")


def _find_or_record(holder: Holder, secret: str, kind: str, value: str) -> Login:
    """Return the holder's open login. If it has none, record the intent to make one."""
    key = {"namespace": holder.namespace, "secret": secret, "attempt_id": holder.attempt_id}
    is_leased = Login.leased_until.is_not(None)
    held = Login.of(holder.tenant_id, **key, ended_at=None).where(is_leased if holder.is_external else ~is_leased)
    if login := db.first(held):
        return login
    db.lock(f"login:{holder.tenant_id}:{holder.attempt_id}")
    if login := db.first(held):
        return login
    login = Login(
        **key,
        tenant_id=holder.tenant_id,
        name=f"tp_{re.sub('[^a-z0-9]', '', holder.label.lower())[:32]}_{secrets.token_hex(6)}",
        kind=kind,
        address=login_accounts.parse(value).address,
        comment=f"Taskpass: {holder.description}",
        created_at=clock.now(),
        leased_until=clock.now() + upkeep.LEASE_SECONDS if holder.is_external else None,
        refused=False,
    )
    login.seal(value, secrets.token_hex(24))
    db.session.add(login)
    audit.record("login.request", f"{holder.namespace}/{secret}", login=login.name)
    return login


def _wait_if_room(done: threading.Event) -> None:
    """Wait for a step, unless too many request threads are waiting already. The step goes on either way."""
    if _waiters().acquire(blocking=False):
        try:
            done.wait(WAIT_SECONDS)
        finally:
            _waiters().release()


@per_app
def _waiters() -> threading.Semaphore:
    return threading.Semaphore(MAX_WAITERS)
