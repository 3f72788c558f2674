"""The tables of webhooks and their deliveries."""

from enum import StrEnum
from typing import Any

from sqlalchemy import Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app import db
from app.encryption import AssociatedData

# The namespace of a webhook that hears of everything in its tenant.
WHOLE_TENANT = "*"
# The event of a delivery that someone asked for. No webhook subscribes to it.
TEST_EVENT = "webhook.test"


class Event(StrEnum):
    EXECUTION_FAILED = "execution.failed"
    SCHEDULE_SKIPPED = "schedule.skipped"
    SCHEDULE_BEHIND = "schedule.behind"
    SECRET_REFUSED = "secret.refused"
    KEY_EXPIRING = "key.expiring"
    WORKER_EVICTED = "worker.evicted"


class Format(StrEnum):
    JSON = "json"
    SLACK = "slack"


class DeliveryState(StrEnum):
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"


class Webhook(db.TenantOwned, db.Base):
    """An address to which a namespace's alerts are sent."""

    __tablename__ = "webhook"
    __table_args__ = (UniqueConstraint("tenant_id", "namespace", "name"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    namespace: Mapped[str]
    name: Mapped[str]
    # HOST:PORT, which is all that is ever shown of the URL.
    host: Mapped[str]
    # The URL and the signing secret, as a JSON array.
    sealed: Mapped[bytes]
    format: Mapped[str]
    events: Mapped[list[str]] = mapped_column(db.Json)
    # No process may begin sending to it before then, because one is at work or the last try has just failed.
    busy_until: Mapped[float]
    created_by: Mapped[str]
    created_at: Mapped[float]

    @property
    def key(self) -> str:
        return f"{self.namespace}/{self.name}"

    @property
    def associated_data(self) -> AssociatedData:
        return ("webhook", self.id)


class Delivery(db.TenantOwned, db.Base):
    """One alert for one webhook, and what has become of it."""

    __tablename__ = "webhook_delivery"
    __table_args__ = (
        Index(None, "webhook_id", "created_at"),
        Index(None, "webhook_id", "topic", "created_at", **db.only_where("topic IS NOT NULL")),
        Index(None, "next_try_at", **db.only_where("next_try_at IS NOT NULL")),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    # Not a foreign key, or deleting a webhook could fail the transaction of an event that is being queued for it.
    webhook_id: Mapped[str]
    event: Mapped[str]
    # What it is about, for an event that is not repeated within a period.
    topic: Mapped[str | None]
    data: Mapped[dict[str, Any]] = mapped_column(db.Json)
    state: Mapped[str]
    tries: Mapped[int]
    # How the last try went, in our own words and never the receiver's.
    result: Mapped[str | None]
    created_at: Mapped[float]
    # Set only while it is pending.
    next_try_at: Mapped[float | None]
