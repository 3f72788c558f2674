"""Creates, extends and drops one login, and stores the outcome. No transaction is open while a database is called."""

import contextlib
import dataclasses
from collections.abc import Callable
from typing import Any

from sqlalchemy import ColumnElement, delete, select, update

from app import audit, clock, db
from app.errors import Refusal
from app.logins import drivers
from app.logins.drivers import DatabaseFault, Driver
from app.logins.models import Login
from app.secrets import login_accounts, store
from app.secrets.login_accounts import Account
from app.telemetry.logs import log

EXTEND_EVERY_SECONDS = drivers.VALID_SECONDS / 3
_MAX_RETRY_SECONDS = 30
_IS_OPEN = Login.ended_at.is_(None)


def create(name: str) -> None:
    login = find(name)
    if login is None or login.state != "creating":
        return

    def may_proceed() -> bool:
        return _update(name, _IS_OPEN, sent_at=clock.now())

    try:
        account, password = _unseal(login)
        is_made = drivers.load(login.kind, account).create(account, name, password, login.comment, may_proceed)
    except DatabaseFault as fault:
        _note_fault(login, "create", fault, Login.made_at.is_(None), _IS_OPEN, refused=fault.refused)
        return
    if is_made:
        now = clock.now()
        _update(name, _IS_OPEN, made_at=now, due_at=now + EXTEND_EVERY_SECONDS, error=None, refused=False)


def extend(name: str) -> None:
    login = find(name)
    if login is None or login.state != "active":
        return
    try:
        _as_either_account(login, lambda driver, account: driver.extend(account, name))
    except DatabaseFault as fault:
        _note_fault(login, "extend", fault, _IS_OPEN, due_at=clock.now() + _MAX_RETRY_SECONDS)
    else:
        _update(name, _IS_OPEN, due_at=clock.now() + EXTEND_EVERY_SECONDS, error=None)


def drop(name: str) -> None:
    login = find(name)
    if login is None or login.ended_at is None:
        return
    try:
        if login.sent_at is not None:
            _as_either_account(login, lambda driver, account: driver.drop(account, name))
    except DatabaseFault as fault:
        pause = min((clock.now() - login.ended_at) / 10, _MAX_RETRY_SECONDS)
        _note_fault(login, "drop", fault, due_at=clock.now() + pause)
        return
    with db.own_transaction():
        if db.execute(delete(Login).filter_by(name=name)).rowcount and login.sent_at is not None:
            audit.record("login.drop", f"{login.namespace}/{login.secret}", tenant_id=login.tenant_id, login=name)


def find(name: str) -> Login | None:
    """Read a login's row as it is now, and leave no transaction open."""
    with db.own_transaction():
        return db.first(select(Login).filter_by(name=name).execution_options(populate_existing=True))


def _unseal(login: Login) -> tuple[Account, str]:
    try:
        return login.unseal()
    except Refusal as refusal:
        raise DatabaseFault(refusal.message, refused=True) from None


def _as_either_account(login: Login, act: Callable[[Driver, Account], None]) -> None:
    """Act as the account that the secret now has for the same server. If refused, act as the one that made the login.

    So the secret can be rotated, moved or deleted while logins are open.
    """
    original, _ = _unseal(login)
    driver = drivers.load(login.kind, original)
    if (rotated := _rotated(login, original)) != original:
        try:
            act(driver, rotated)
            return
        except DatabaseFault as fault:
            if not fault.refused:
                raise
    act(driver, original)


def _rotated(login: Login, original: Account) -> Account:
    with db.own_transaction():
        secret = store.find_row(login.tenant_id, login.namespace, login.secret)
    if secret and secret.kind == login.kind:
        with contextlib.suppress(Refusal):
            now = login_accounts.parse(store.value_of(secret))
            if now.address == original.address:
                return dataclasses.replace(now, database=original.database, role=original.role)
    return original


def _note_fault(login: Login, verb: str, fault: DatabaseFault, *when: ColumnElement[bool], **columns: Any) -> None:
    if str(fault) != login.error:
        log.warning("Could not %s database login %s at %s: %s", verb, login.name, login.address, fault)
    _update(login.name, *when, error=str(fault), **columns)


def _update(name: str, *when: ColumnElement[bool], **columns: Any) -> bool:
    with db.own_transaction():
        return db.execute(update(Login).where(Login.name == name, *when).values(**columns)).rowcount == 1
