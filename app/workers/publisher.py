"""Publishes the ready attempts of Celery's queues to the broker.

An attempt is dispatched with a `recall_at`, which is cleared once the broker has its message. One that reaches that
time unstarted returns to the queue under a new id, so a message that did get out after all starts nothing.
"""

import contextlib
import threading
import time
from collections.abc import Iterator, Sequence
from typing import Any

from flask import Flask
from sqlalchemy import and_, case, func, or_, select, update

from app import clock, db, settings
from app.executions import notifier
from app.executions.finishing import AttemptFinisher
from app.executions.models import DISPATCHED, Attempt
from app.settings.schema import Celery
from app.telemetry.logs import log
from app.workers import claims, turns, workloads
from app.workflows import catalog
from taskpass.common import broker, certificates

WORKER_NAME = "celery"
UNDELIVERED = "undelivered"
RECALL_SECONDS = 10
BATCH = 20
# A broker's queue is first in, first out. So that namespaces can take turns, each has about this many in it at most.
MAX_UNSTARTED = 100
# The reaper keeps off for this much longer. It is needed only if Celery is switched off before the recall.
_REAPER_DELAY_SECONDS = 300
_BROKER_TIMEOUT_SECONDS = 4
# How soon work that another process readied is noticed.
_POLL_SECONDS = 0.1
_CHECK_EVERY_SECONDS = 1.0
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 5.0

Message = tuple[str, dict[str, Any]]


class Broker:
    """A connection to the broker, made again after any fault. It retries nothing: the database knows what is unsent."""

    def __init__(self, celery: Celery, queues: Sequence[str]) -> None:
        assert celery.broker_url
        self._celery = broker.celery_app(celery.broker_url, celery.ca_file, celery.verify_certificate)
        # By key, since the attribute gives way to another application's CELERY_BROKER_WRITE_URL.
        self._url, self._queues = self._celery.conf["broker_write_url"], queues
        self._connection: Any = None

    def check(self) -> None:
        """Connect if need be and declare the queues. Raises if the broker does not take writes."""
        if self._connection is None:
            limits = dict.fromkeys(
                ("socket_timeout", "socket_connect_timeout", "read_timeout", "write_timeout"), _BROKER_TIMEOUT_SECONDS
            )
            self._connection = self._celery.connection_for_write(
                self._url,
                connect_timeout=_BROKER_TIMEOUT_SECONDS,
                transport_options={"confirm_publish": True, "max_retries": 0, **limits},
            )
        for name in self._queues:
            self._celery.amqp.queues[name](self._connection.default_channel).declare()

    def send(self, queue: str, workload: dict[str, Any]) -> None:
        attempt = workload["ti"]
        self._celery.send_task(
            broker.TASK_NAME,
            [workload],
            task_id=attempt["id"],
            queue=queue,
            # What Celery's logs and events show in place of the workload, which holds a token.
            argsrepr=f"({attempt['run_id']}/{attempt['task_id']})",
            connection=self._connection,
            ignore_result=True,
            retry=False,
            confirm_timeout=_BROKER_TIMEOUT_SECONDS,
        )

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            with contextlib.suppress(Exception):
                connection.collect(socket_timeout=_BROKER_TIMEOUT_SECONDS)


class Publisher:
    """One process's publishing thread. Every process runs one, and the database decides which takes an attempt."""

    def __init__(self, app: Flask) -> None:
        self._app = app
        with app.app_context():
            celery = settings.current().celery
            self._notifier = notifier.current()
        self._queues = celery.by_tenant
        names = [broker.queue_name(tenant, queue) for tenant, queues in self._queues.items() for queue in queues]
        self.broker = Broker(celery, [*names, *(name + broker.STRICT_SUFFIX for name in names)])
        self._failing = False
        self._next_check = 0.0

    def start(self) -> None:
        threading.Thread(target=self._keep_publishing, name="celery-publisher", daemon=True).start()

    def tick(self) -> int:
        """Recall overdue attempts and publish one batch of ready ones. Returns how many messages went out."""
        with self._app.app_context():
            # A check is also due if the clock has been set back.
            check_due = not 0 < self._next_check - clock.now() <= _CHECK_EVERY_SECONDS
            if check_due or self._failing:
                self._next_check = clock.now() + _CHECK_EVERY_SECONDS
                _recall_overdue()
            has_work = any(self._publishable(1))
            return self._publish(has_work) if has_work or check_due or self._failing else 0

    def _keep_publishing(self) -> None:
        """Tick for ever, backing off while the broker is down and sleeping while there is no work."""
        pause = _FIRST_PAUSE
        while True:
            seen = self._notifier.notifications
            try:
                sent = self.tick()
            except Exception:
                log.exception("The Celery publisher could not use the database")
                time.sleep(_LONGEST_PAUSE)
                continue
            if self._failing:
                time.sleep(pause)
                pause = min(pause * 2, _LONGEST_PAUSE)
            else:
                pause = _FIRST_PAUSE
                if not sent:
                    self._notifier.wait(seen, _POLL_SECONDS)

    def _publish(self, has_work: bool) -> int:
        """Check the broker, then dispatch and send a batch if there is work. Returns how many were sent."""
        try:
            # First, so that during an outage attempts stay `scheduled`, with no token and no timeout.
            self.broker.check()
        except Exception as fault:
            self._handle_outage(fault)
            return 0
        with db.own_transaction():
            messages = self._dispatch_batch() if has_work else []
        sent = []
        try:
            for queue, workload in messages:
                self.broker.send(queue, workload)
                sent.append(workload["ti"]["id"])
        except Exception as fault:
            _confirm_delivery(sent)
            self._handle_outage(fault)
        else:
            _confirm_delivery(sent)
            if self._failing:
                log.info("The Celery broker is back")
            self._failing = False
        return len(sent)

    def _dispatch_batch(self) -> list[Message]:
        """Dispatch ready attempts with a `recall_at`, and return their messages."""
        # A broker that passes the check and refuses messages costs a recall for each, so try few at first.
        limit = 1 if self._failing else BATCH
        messages = []
        for tenant, offer in self._publishable(limit, locking=True):
            if attempt := claims.dispatch(offer.id, None, WORKER_NAME):
                turns.note_served(tenant, turns.Demand((offer.queue,)), offer.namespace)
                suffix = broker.STRICT_SUFFIX if catalog.version(attempt.version_id).manifest.needs_strict else ""
                messages.append((broker.queue_name(tenant, attempt.queue) + suffix, workloads.for_attempt(attempt)))
        if messages:
            taken = update(Attempt).where(Attempt.id.in_([workload["ti"]["id"] for _, workload in messages]))
            db.execute(
                taken.values(recall_at=clock.now() + RECALL_SECONDS, check_at=Attempt.check_at + _REAPER_DELAY_SECONDS)
            )
        return messages

    def _publishable(self, limit: int, locking: bool = False) -> Iterator[tuple[str, turns.Offer]]:
        """Yield up to `limit` attempts of each queue that may be published now, each with its tenant."""
        for tenant, queues in self._queues.items():
            if turns.find_ready(tenant, turns.Demand(tuple(queues)), 1):
                for queue in queues:
                    offers = turns.find_ready(tenant, turns.Demand((queue,)), limit, locking, _held_back(tenant, queue))
                    yield from ((tenant, offer) for offer in offers)

    def _handle_outage(self, fault: Exception) -> None:
        """Drop the connection, and arrange to recall the attempts whose messages wait in the broker."""
        self.broker.close()
        if not self._failing:
            # Only the type: the text may quote the broker's URL.
            cause = certificates.explain(fault, "celery.ca_file") or type(fault).__name__
            log.warning("Cannot publish to the Celery broker (%s). Its tasks wait for it", cause)
        self._failing = True
        # What is already in the broker cannot be fetched either, so its timeout must not count against it.
        deadline = Attempt.heard_at + settings.current().scheduler.task_queued_timeout
        ours = or_(*(and_(Attempt.tenant_id == t, Attempt.queue.in_(queues)) for t, queues in self._queues.items()))
        waiting = select(Attempt.id).where(
            Attempt.is_in_flight,
            Attempt.worker_id.is_(None),
            Attempt.state.in_(DISPATCHED),
            Attempt.recall_at.is_(None),
            ours,
        )
        stranded = update(Attempt).where(Attempt.id.in_(waiting.with_for_update(skip_locked=True)))
        with db.own_transaction():
            db.execute(stranded.values(recall_at=deadline, check_at=deadline + _REAPER_DELAY_SECONDS))


def _held_back(tenant: str, queue: str) -> turns.HeldBack:
    """Return the namespaces that have their fill of messages in the broker. Strict tasks have a queue of their own."""
    unstarted = select(Attempt.namespace, Attempt.needs_strict).filter_by(tenant_id=tenant, queue=queue, worker_id=None)
    unstarted = unstarted.where(Attempt.is_in_flight, Attempt.state.in_(DISPATCHED))
    full = db.read(unstarted.group_by(Attempt.namespace, Attempt.needs_strict).having(func.count() >= MAX_UNSTARTED))
    return turns.HeldBack(
        wholly=frozenset(namespace for namespace, is_strict in full if not is_strict),
        if_strict=frozenset(namespace for namespace, is_strict in full if is_strict),
    )


def _confirm_delivery(attempt_ids: Sequence[str]) -> None:
    """Clear the `recall_at` of attempts whose messages the broker has. The usual queue timeout now applies."""
    if not attempt_ids:
        return
    deadline = Attempt.heard_at + settings.current().scheduler.task_queued_timeout
    check_at = case((Attempt.state.in_(DISPATCHED), deadline), else_=Attempt.check_at)
    # Waiting for one row while holding others could deadlock with a cancellation, so the busy ones go singly.
    free = select(Attempt.id).where(Attempt.id.in_(attempt_ids)).with_for_update(skip_locked=True)
    confirming = update(Attempt).values(recall_at=None, check_at=check_at)
    with db.own_transaction():
        done = db.execute(confirming.where(Attempt.id.in_(free)).returning(Attempt.id)).scalars().all()
    for attempt_id in set(attempt_ids).difference(done):
        with db.own_transaction():
            db.execute(confirming.where(Attempt.id == attempt_id))


def _recall_overdue() -> None:
    """Return to the queue each attempt that has reached its `recall_at` without starting."""
    overdue = select(Attempt.id, Attempt.root_id).where(Attempt.recall_at <= clock.now())
    while rows := db.read(overdue.limit(200)):
        for attempt_id, root_id in rows:
            with db.own_transaction():
                _recall(attempt_id, root_id)


def _recall(attempt_id: str, root_id: str) -> None:
    finisher = AttemptFinisher(root_id, attempt_id, DISPATCHED)
    # Otherwise it was confirmed, or recalled by another server, while we took the lock.
    if finisher.attempt.recall_at is not None:
        if finisher.attempt.state in DISPATCHED:
            finisher.requeue(UNDELIVERED)
        db.execute(update(Attempt).where(Attempt.id == attempt_id).values(recall_at=None))
