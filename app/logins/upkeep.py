"""Decides when each login ends, and has it extended until then and dropped afterwards."""

from collections.abc import Collection

from sqlalchemy import ColumnElement, Select, select, update

from app import clock, db
from app.access.caller import Caller
from app.access.models import Tenant
from app.executions.models import Attempt, State
from app.logins import background, steps
from app.logins.models import Login
from app.secrets import visibility

# How long a gate's login outlasts the gate's last word that its task runs.
LEASE_SECONDS = 300
_RENEW_EVERY_SECONDS = 10
_IS_OPEN = Login.ended_at.is_(None)
_ANY = select(Login.name).limit(1)


def start_due() -> None:
    """End the logins whose attempts have ended, and start each step that is due.

    This reads the attempts' rows, so no way of ending one has to remember its logins.
    """
    if not db.read(_ANY):
        return
    runs = select(Attempt.id).where(Attempt.id == Login.attempt_id, Attempt.state == State.RUNNING).exists()
    # A disabled tenant's gate can no longer say that a task has ended.
    is_disabled = Login.tenant_id.in_(select(Tenant.name).where(~Tenant.enabled))
    is_over = (Login.leased_until.is_(None) & ~runs) | (Login.leased_until < clock.now()) | is_disabled
    if db.read(_ANY.where(_IS_OPEN, is_over)):
        with db.own_transaction():
            end(is_over)
    # A time that is much further off was given by a clock that has since been set back.
    future = clock.surely_future()
    is_due = ~Login.due_at.between(clock.now(), future + steps.EXTEND_EVERY_SECONDS) | (Login.ended_at > future)
    for name, address, ended_at in db.read(select(Login.name, Login.address, Login.ended_at).where(is_due)):
        background.submit(steps.extend if ended_at is None else steps.drop, address, name)


def end(*which: ColumnElement[bool]) -> None:
    """Mark the open logins that meet the conditions as ended, which has them dropped."""
    now = clock.now()
    db.execute(update(Login).where(_IS_OPEN, *which).values(ended_at=now, due_at=now, error=None))


def renew_leases(caller: Caller, namespace: str, running: Collection[str], ended: Collection[str]) -> list[str]:
    """Take a gate's word for which attempts run and which have ended. Returns those that still have a login."""
    leased = (Login.tenant_id == caller.tenant_id, Login.namespace == namespace, Login.leased_until.is_not(None))
    if ended:
        end(*leased, Login.attempt_id.in_(ended))
    until = clock.now() + LEASE_SECONDS
    is_stale = (*leased, Login.attempt_id.in_(running), Login.leased_until < until - _RENEW_EVERY_SECONDS)
    if running and db.read(_ANY.where(*is_stale)):
        db.execute(update(Login).where(*is_stale).values(leased_until=until))
    return sorted(db.rows(select(Login.attempt_id).where(*leased, _IS_OPEN).distinct()))


def extend_deadlines(outage_seconds: float) -> None:
    """Give gates back the time during which no server could take their renewals, up to one whole lease."""
    was_in_force = Login.leased_until >= clock.now() - outage_seconds
    renewed = clock.now() + min(outage_seconds, LEASE_SECONDS)
    db.execute(update(Login).where(_IS_OPEN, was_in_force, Login.leased_until < renewed).values(leased_until=renewed))


def listing(caller: Caller, namespace: str | None = None, overdue: bool = False) -> Select[Login]:
    """Return a query for the logins of the secrets that the caller may list, deleted ones included, oldest first."""
    listable = visibility.listable(caller, namespace, Login.namespace, Login.secret)
    query = Login.of(caller.tenant_id).where(listable).order_by(Login.created_at, Login.name)
    query = query.filter_by(namespace=namespace) if namespace else query
    return query.where(Login.is_overdue()) if overdue else query
