"""Timed work: small jobs that are safe to repeat, run by whichever process holds a lease in the database."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence

from flask import Flask
from sqlalchemy import select, update

from app import clock, db, settings
from app.alerts import events, outbox, sending
from app.attempts import task_secrets
from app.audit import history
from app.context import extensions
from app.db import faults
from app.db.installation import Installation
from app.executions import backlog, reapers
from app.identity import application_tokens, devices, sessions, throttle
from app.identity.factors import pending
from app.identity.trust import token_exchange
from app.logins import upkeep
from app.runtime import retention
from app.schedules import retirement, ticks
from app.telemetry import counters
from app.telemetry.logs import log
from app.tokens import keyring, managed, revocation
from app.workers import fleet, join_tokens, standing
from app.workflows import archives

TICK_SECONDS = 0.5
LEASE_SECONDS = 1.5
_SWEEP_SECONDS = 60
OVERDUE_SECONDS = 30
_STARTED_AT = "taskpass.housekeeping_started_at"

# A job that returns True has more to do. The housekeeper commits after each call.
Job = Callable[[], bool | None]
EVERY_TICK: Sequence[Job] = (
    reapers.reap,
    fleet.evict_silent,
    standing.enforce,
    *backlog.JOBS,
    ticks.fire_due,
    sending.start_due,
    upkeep.start_due,
)
# These take silence for death, so they wait after a stall.
_JUDGE_SILENCE: Sequence[Job] = (reapers.reap, fleet.evict_silent)
SWEEPS: Sequence[Job] = (
    reapers.apply_shortened_timeout,
    reapers.correct_future_times,
    fleet.correct_future_times,
    ticks.correct_future_times,
    retirement.cancel_withdrawn,
    revocation.sweep,
    sessions.sweep,
    devices.sweep,
    pending.sweep,
    application_tokens.sweep,
    token_exchange.sweep,
    throttle.sweep,
    join_tokens.sweep,
    task_secrets.sweep,
    archives.sweep,
    events.announce_expiring_keys,
    outbox.sweep,
    managed.sweep,
    keyring.rotate_when_due,
    history.prune,
    retention.prune_executions,
    retention.prune_logs,
)


def seconds_since_last_run() -> float:
    """Ask the database how long ago any process last renewed the lease."""
    ((renewed_at,),) = db.read(select(Installation.lease_renewed_at))
    return max(0.0, clock.now() - renewed_at)


def is_overdue(age: float) -> bool:
    """Return whether housekeeping that last ran `age` seconds ago has stopped. A new process gets time to begin."""
    running_for: float = clock.now() - extensions().get(_STARTED_AT, 0.0)
    return min(age, running_for) > OVERDUE_SECONDS


class Housekeeper:
    """One process's housekeeping thread. It runs each job in a transaction, which it commits."""

    def __init__(self, app: Flask) -> None:
        self._app = app
        self._name = db.new_id()
        self._next_sweep = self._next_save = self._judge_from = self._renewed_at = 0.0
        # The latest renewal that this process has seen, and when it first saw it.
        self._last_seen = (0.0, 0.0)
        with app.app_context():
            self._last_tick = app.extensions[_STARTED_AT] = clock.now()

    def start(self) -> None:
        threading.Thread(target=self._keep_ticking, name="housekeeping", daemon=True).start()

    def tick(self) -> bool:
        """Save this process's counters, and run the jobs that are due. Returns False if another holds the lease."""
        with self._app.app_context():
            if clock.now() < self._last_tick:
                # The clock was set back, so every time that this process is waiting for is too far off.
                self._next_sweep = self._next_save = self._judge_from = 0.0
                self._last_seen = (0.0, 0.0)
            self._last_tick = clock.now()
            holds_lease = self._take_lease()
            # Every process has counts of its own to save.
            if clock.now() >= self._next_save:
                self._next_save = clock.now() + 1
                self._run(counters.save)
            if not holds_lease:
                return False
            jobs = list(EVERY_TICK)
            if clock.now() >= self._next_sweep:
                self._next_sweep = clock.now() + min(_SWEEP_SECONDS, settings.current().api_auth.jwt_expiration_time)
                jobs += SWEEPS
            # Jobs take turns, so a long sweep holds up neither the others nor the lease.
            while (jobs := [job for job in jobs if self._may_run(job) and self._run(job)]) and self._take_lease():
                jobs += [job for job in EVERY_TICK if job not in jobs]
            return True

    def _keep_ticking(self) -> None:
        while True:
            try:
                self.tick()
            except BaseException:
                # Not even a library's SystemExit may end this thread, since nothing would start another.
                log.exception("Housekeeping could not use the database")
                time.sleep(LEASE_SECONDS)
            time.sleep(TICK_SECONDS)

    def _may_run(self, job: Job) -> bool:
        """Return False for a job that takes silence for death, while the silence may be the database's fault."""
        if job not in _JUDGE_SILENCE:
            return True
        # If the lease has lapsed since this tick renewed it, deadlines have yet to be extended.
        return self._judge_from <= clock.now() < self._renewed_at + LEASE_SECONDS

    @contextlib.contextmanager
    def _noticing_stalls(self) -> Iterator[None]:
        """If the block is held up, judge nobody's silence for as long again, or for one timeout at most.

        Heartbeats that were held up with it store the time at which they arrived, which is long past by then. A full
        disk may have refused them for any length of time, even while it took the lease's renewals.
        """
        began, current = clock.now(), settings.current()
        longest = max(current.scheduler.heartbeat_timeout, current.workers.eviction_timeout)
        try:
            yield
        except db.OUTAGES as error:
            if faults.is_out_of_space(error):
                self._judge_from = clock.now() + longest
            raise
        finally:
            if (took := clock.now() - began) >= LEASE_SECONDS:
                self._judge_from = max(self._judge_from, clock.now() + min(took, longest))

    def _take_lease(self) -> bool:
        with self._noticing_stalls():
            return self._renew()

    def _renew(self) -> bool:
        """Take or renew the lease. If it had lapsed, extend every deadline by the length of the outage."""
        ((holder, renewed_at),) = db.read(select(Installation.lease_holder, Installation.lease_renewed_at))
        now = clock.now()
        since_renewal = now - renewed_at
        if self._last_seen[0] != renewed_at:
            self._last_seen = (renewed_at, now)
        # The second measure frees a lease left behind by a host whose clock ran ahead.
        if holder not in (None, self._name) and max(since_renewal, now - self._last_seen[1]) < LEASE_SECONDS:
            return False
        unless_renewed = update(Installation).filter_by(lease_renewed_at=renewed_at)
        taken = db.execute(unless_renewed.values(lease_holder=self._name, lease_renewed_at=now)).rowcount == 1
        if taken and since_renewal >= LEASE_SECONDS:
            # Whoever was heard well after the last renewal was heard after the outage, and needs no extra time.
            since = renewed_at + LEASE_SECONDS
            # Workers before attempts, as everywhere, so that PostgreSQL meets no deadlock.
            fleet.extend_deadlines(since, since_renewal)
            reapers.extend_deadlines(since, since_renewal)
            upkeep.extend_deadlines(since_renewal)
        db.commit()
        if taken:
            self._renewed_at = now
        return taken

    def _run(self, job: Job) -> bool:
        """Run and commit one job, logging any failure. Returns whether it has more to do."""
        try:
            with self._noticing_stalls(), db.own_transaction():
                more = job()
        except Exception:
            log.exception("Housekeeping job %s.%s failed", job.__module__, job.__name__)
            return False
        return bool(more)
