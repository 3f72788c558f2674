"""Sends the deliveries that are due. Each webhook gets a thread of its own, so a slow one delays nothing else."""

import json
import threading
import time
from typing import Any

from flask import current_app
from flask.ctx import AppContext
from sqlalchemy import select, update

from app import clock, db, encryption, outbound
from app.access.models import Tenant
from app.alerts import messages
from app.alerts.models import TEST_EVENT, Delivery, DeliveryState, Webhook
from app.errors import Refusal
from app.telemetry.logs import log

THREAD_NAME = "webhook"
# The waits between tries, which add up to about 21 hours.
RETRY_SECONDS = (10, 60, 300, 1800, 2 * 3600, 6 * 3600, 12 * 3600)
# How long a webhook is left to the process that took it. If that process dies, another goes on after this.
LEASE_SECONDS = 60
# Five times as many as one namespace may have webhooks.
_MAX_THREADS = 50
# After this long a thread makes way, well within its lease.
_TURN_SECONDS = 10
# A receiver that has just failed is not sent its whole backlog at once.
_PAUSE_SECONDS = 5


def start_due() -> None:
    """Take the webhooks that have a delivery due and that nobody is sending to, and start a thread for each."""
    now = clock.now()
    # A lease that ends much later was given by a clock that has since been set back.
    is_free = ~Webhook.busy_until.between(now, now + 2 * LEASE_SECONDS)
    has_due = Webhook.id.in_(select(Delivery.webhook_id).where(Delivery.next_try_at <= now))
    waiting = select(Webhook.id).join(Tenant).where(has_due, is_free, Tenant.enabled).order_by(Webhook.busy_until)
    room = _MAX_THREADS - sum(thread.name == THREAD_NAME for thread in threading.enumerate())
    for (webhook_id,) in db.read(waiting.limit(max(0, room))):
        lease = now + LEASE_SECONDS
        with db.own_transaction():
            take = update(Webhook).where(Webhook.id == webhook_id, is_free).values(busy_until=lease)
            taken = db.execute(take).rowcount
        if taken:
            arguments = (current_app.app_context(), webhook_id, lease)
            threading.Thread(target=_take_turn, args=arguments, name=THREAD_NAME, daemon=True).start()


def _take_turn(context: AppContext, webhook_id: str, lease: float) -> None:
    """Send one webhook its due deliveries until one fails or the turn is over. Then free it."""
    with context:
        try:
            ends, delivered = time.monotonic() + _TURN_SECONDS, True
            while delivered and time.monotonic() < ends and (taken := _take_next(webhook_id)):
                delivered = _send(*taken)
            with db.own_transaction():
                still_ours = update(Webhook).filter_by(id=webhook_id, busy_until=lease)
                db.execute(still_ours.values(busy_until=clock.now() + (0 if delivered else _PAUSE_SECONDS)))
        except Exception:
            log.exception("Could not send to webhook %s", webhook_id)


def _take_next(webhook_id: str) -> tuple[Webhook, Delivery] | None:
    """Return the webhook and its next due delivery, which falls due again later unless a result is stored."""
    due = select(Delivery).where(Delivery.webhook_id == webhook_id, Delivery.next_try_at <= clock.now())
    with db.own_transaction():
        webhook = db.first(select(Webhook).filter_by(id=webhook_id))
        # A test goes ahead of any backlog, since someone is waiting for its result.
        delivery = db.first(due.order_by(Delivery.event != TEST_EVENT, Delivery.created_at))
        db.session.expunge_all()
        if (
            webhook
            and delivery
            and _update(delivery, tries=Delivery.tries + 1, next_try_at=clock.now() + LEASE_SECONDS)
        ):
            delivery.tries += 1
            return webhook, delivery
    return None


def _send(webhook: Webhook, delivery: Delivery) -> bool:
    """Make one try, with no transaction open, and store its result. Returns whether the receiver accepted it."""
    try:
        url, secret = json.loads(encryption.decrypt(webhook.sealed, webhook.associated_data))
        status = outbound.post(url, *messages.build(delivery, webhook.format, secret))
        delivered, result = 200 <= status < 300, f"HTTP {status}"
    except Refusal as refusal:
        delivered, result = False, refusal.message
    state, next_try_at = DeliveryState.DELIVERED, None
    if not delivered:
        log.warning("Webhook %s of tenant %s did not take %s: %s", webhook.key, webhook.tenant_id, delivery.id, result)
        if delivery.event == TEST_EVENT or delivery.tries > len(RETRY_SECONDS):
            state = DeliveryState.FAILED
        else:
            state, next_try_at = DeliveryState.PENDING, clock.now() + RETRY_SECONDS[delivery.tries - 1]
    with db.own_transaction():
        _update(delivery, state=state, result=result, next_try_at=next_try_at)
    return delivered


def _update(delivery: Delivery, **columns: Any) -> bool:
    """Set a delivery's columns, unless it was deleted or another process has tried it since it was read."""
    unchanged = update(Delivery).filter_by(id=delivery.id, tries=delivery.tries, state=DeliveryState.PENDING)
    return db.execute(unchanged.values(**columns)).rowcount == 1
