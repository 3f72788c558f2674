"""Fires the schedules that are due. A tick, its execution and the next due time commit together."""

import contextlib
import functools
from collections.abc import Sequence

from sqlalchemy import Select, func, or_, select

from app import audit, clock, db, settings
from app.access.caller import ANYONE, Caller
from app.access.models import DEFAULT_TENANT
from app.alerts import events
from app.errors import Forbidden, Invalid, Refusal
from app.executions import control
from app.executions.models import OPEN, Execution, State
from app.identity.models import Principal
from app.schedules import timing
from app.schedules.models import Schedule, Tick
from app.telemetry import counters
from app.telemetry.logs import log
from app.workflows import catalog, preflight
from app.workflows.preflight import Tree

# A tick later than this was missed in an outage. The first of those fires, and stands for the rest.
CATCH_UP_SECONDS = 60
_BATCH = 50


def fire_due() -> bool:
    """Fire one batch of due schedules, each in its own transaction. Returns True if any fired, as more may be due."""
    due = select(Schedule.tenant_id, Schedule.id).where(Schedule.next_run_at <= clock.now())
    fired = False
    for tenant_id, schedule_id in db.execute(due.order_by(Schedule.next_run_at).limit(_BATCH)).all():
        try:
            with db.own_transaction():
                fired |= _fire(tenant_id, schedule_id)
        except db.OUTAGES:
            raise
        except Exception:
            # Such as a time zone that this host lacks. It must not hold up the other schedules.
            log.exception("Schedule %s cannot fire", schedule_id)
        finally:
            audit.set_actor(DEFAULT_TENANT, audit.SYSTEM, None)
    return fired


def correct_future_times() -> None:
    """Work out again the next runs that were set by a clock which has since been set back."""
    set_at = (Schedule.updated_at, Schedule.last_run_at, Schedule.last_skipped_at)
    suspect = select(Schedule.tenant_id, Schedule.id).where(
        Schedule.next_run_at.is_not(None), or_(*(moment > clock.surely_future() for moment in set_at))
    )
    for tenant_id, schedule_id in db.execute(suspect).all():
        # A timing that this host cannot read is logged when it is due, and must not hold up the others.
        with contextlib.suppress(Invalid), db.own_transaction():
            catalog.lock(tenant_id)
            schedule = db.first(Schedule.of(tenant_id, id=schedule_id))
            if schedule and schedule.next_run_at is not None:
                schedule.next_run_at = min(schedule.next_run_at, timing.next_after(schedule.timing, clock.now()))


def history(schedule: Schedule) -> Select[Tick]:
    return select(Tick).filter_by(schedule_id=schedule.id).order_by(Tick.due_at.desc())


def executions_of(ticks: Sequence[Tick]) -> dict[str, Execution]:
    """Return the executions that these ticks started, by id."""
    started = select(Execution).where(Execution.id.in_([tick.execution_id for tick in ticks if tick.execution_id]))
    return {execution.id: execution for execution in db.rows(started)}


def failure_counts(schedules: Sequence[Schedule]) -> dict[str, int]:
    """Return how many failed executions each schedule has, by schedule id."""
    failed = select(Execution.schedule_id, func.count()).where(
        Execution.schedule_id.in_([schedule.id for schedule in schedules]), Execution.state == State.FAILED
    )
    return {row[0]: row[1] for row in db.execute(failed.group_by(Execution.schedule_id))}


def _fire(tenant_id: str, schedule_id: str) -> bool:
    """Record a tick, start its execution unless that is refused, and set the next time. Returns False if not due."""
    catalog.lock(tenant_id)
    schedule, now = db.first(Schedule.of(tenant_id, id=schedule_id)), clock.now()
    if schedule is None or schedule.next_run_at is None or schedule.next_run_at > now:
        return False
    tick = Tick(schedule_id=schedule.id, due_at=schedule.next_run_at)
    schedule.next_run_at = timing.next_after(
        schedule.timing, tick.due_at if now - tick.due_at <= CATCH_UP_SECONDS else now
    )
    # An edit on a server whose clock is behind can make a tick due again.
    if db.exists(select(Tick).filter_by(schedule_id=tick.schedule_id, due_at=tick.due_at)):
        return True
    audit.set_actor(tenant_id, schedule.run_as or ANYONE.subject, schedule.run_as_id)
    try:
        caller, tree = _check_may_run(schedule)
    except Refusal as refusal:
        tick.skipped_because = refusal.message
        schedule.skip_count, schedule.last_skipped_at = schedule.skip_count + 1, now
        audit.record("schedule.tick", f"{schedule.key}/{schedule.name}", outcome="refused", reason=refusal.reason)
        db.after_commit(functools.partial(counters.add, counters.SKIPPED_TICKS, schedule.workflow_id))
        events.schedule_skipped(
            tenant_id, schedule.namespace, schedule.workflow, schedule.name, schedule.id, refusal.code
        )
    else:
        tick.execution_id = control.launch(caller, tree, input=schedule.input, schedule_id=schedule.id).id
        schedule.run_count, schedule.last_run_at = schedule.run_count + 1, now
    db.session.add(tick)
    return True


def _check_may_run(schedule: Schedule) -> tuple[Caller, Tree]:
    """Return the caller and the workflows to run, or raise a Refusal that says why this tick is skipped."""
    caller, tree = _caller_for(schedule), Tree.pinned(schedule.key, schedule.pins)
    tree.check(caller.rights)
    still_open = select(Execution.id).where(Execution.schedule_id == schedule.id, Execution.state.in_(OPEN))
    if schedule.timing["overlap"] == "skip" and db.exists(still_open):
        raise Refusal("overlap", "The previous execution had not ended")
    return caller, tree


def _caller_for(schedule: Schedule) -> Caller:
    """Return the schedule's service account as a caller, with its current rights."""
    if schedule.run_as_id is None:
        if not settings.current().auth.off or schedule.tenant_id != ANYONE.tenant_id:
            raise Forbidden("run_as_required", "The schedule was made with authentication off, and has no account")
        return ANYONE
    account = db.session.get(Principal, schedule.run_as_id)
    if account is None:
        raise Forbidden("unknown_principal", f"Account {schedule.run_as} was deleted")
    if not account.enabled:
        raise Forbidden("principal_disabled", f"Account {schedule.run_as} is disabled")
    rights = preflight.current_rights(account.id, "tenant")
    return Caller(account.id, account.tenant_id, account.type, account.subject, account.external_issuer, rights)
