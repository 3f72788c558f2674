"""Queues alerts in the transaction of their event, and keeps the record of them bounded."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import and_, delete, exists, func, or_, select

from app import clock, db
from app.alerts.models import WHOLE_TENANT, Delivery, DeliveryState, Event, Webhook

KEPT_DAYS = 30
KEPT_PER_WEBHOOK = 1000


def subscribers(tenant_id: str, event: Event, namespaces: Collection[str]) -> list[str]:
    """Return the ids of the webhooks that hear of this event when it concerns these namespaces."""
    found = select(Webhook.id, Webhook.events).where(
        Webhook.tenant_id == tenant_id, Webhook.namespace.in_([WHOLE_TENANT, *namespaces])
    )
    return [webhook_id for webhook_id, events in db.read(found) if event in events]


def not_told(webhook_ids: list[str], topic: str, seconds: float) -> list[str]:
    """Return those of the webhooks that have had no alert on `topic` for `seconds`, and lock the topic if any."""
    if not webhook_ids:
        return []
    told = select(Delivery.webhook_id).where(
        Delivery.webhook_id.in_(webhook_ids), Delivery.topic == topic, Delivery.created_at > clock.now() - seconds
    )
    # Most calls are repeats, which need no lock.
    if set(db.rows(told)).issuperset(webhook_ids):
        return []
    db.lock(f"alert:{topic}")
    return sorted(set(webhook_ids).difference(db.rows(told)))


def add(tenant_id: str, webhook_ids: list[str], event: str, topic: str | None = None, **data: Any) -> list[Delivery]:
    """Add a delivery for each webhook to the current transaction."""
    now = clock.now()
    deliveries = [
        Delivery(
            id=f"msg_{db.new_id()}",
            tenant_id=tenant_id,
            webhook_id=webhook_id,
            event=event,
            topic=topic,
            data={"tenant": tenant_id, **data},
            state=DeliveryState.PENDING,
            tries=0,
            created_at=now,
            next_try_at=now,
        )
        for webhook_id in webhook_ids
    ]
    db.session.add_all(deliveries)
    return deliveries


def sweep() -> None:
    """Delete the deliveries that are old, that have lost their webhook, or that are more than a webhook keeps."""
    orphaned = ~exists().where(Webhook.id == Delivery.webhook_id)
    unwanted = [or_(Delivery.created_at < clock.now() - KEPT_DAYS * clock.DAY, orphaned)]
    # A key's alert is all that records that it was sent, so others must not push it out.
    counted = Delivery.event != Event.KEY_EXPIRING
    by_webhook = select(Delivery.webhook_id).where(counted).group_by(Delivery.webhook_id)
    for webhook_id in db.rows(by_webhook.having(func.count() > KEPT_PER_WEBHOOK)):
        own = and_(Delivery.webhook_id == webhook_id, counted)
        newest = select(Delivery.id).where(own).order_by(Delivery.created_at.desc()).limit(KEPT_PER_WEBHOOK)
        unwanted.append(and_(own, Delivery.id.not_in(newest.correlate(None))))
    for condition in unwanted:
        db.execute(delete(Delivery).where(condition))
