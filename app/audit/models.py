"""The table of audit events."""

from typing import Any

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from app import db


class AuditEvent(db.TenantOwned, db.Base):
    """One change, sensitive read or refusal."""

    __tablename__ = "audit_event"
    __table_args__ = (
        Index(None, "tenant_id", "id"),
        Index(None, "tenant_id", "actor", "id"),
        Index(None, "tenant_id", "action", "id"),
        Index(None, "tenant_id", "target", "id"),
        Index(None, "tenant_id", "outcome", "id"),
        Index(None, "time"),
        Index(None, "tenant_id", "time", "id"),
        Index(None, "tenant_id", "request_id", "id", **db.only_where("request_id IS NOT NULL")),
        Index(None, "tenant_id", "attempt_id", "id", **db.only_where("attempt_id IS NOT NULL")),
        Index(None, "flood_key", unique=True, **db.only_where("flood_key IS NOT NULL")),
    )

    id: Mapped[int] = mapped_column(db.Serial, primary_key=True)
    time: Mapped[float]
    actor: Mapped[str]
    actor_id: Mapped[str | None]
    attempt_id: Mapped[str | None]
    action: Mapped[str]
    target: Mapped[str | None]
    outcome: Mapped[str]
    reason: Mapped[str | None]
    details: Mapped[dict[str, Any] | None] = mapped_column(db.Json)
    ip: Mapped[str | None]
    request_id: Mapped[str | None]
    # How many like refusals this row stands for.
    count: Mapped[int]
    flood_key: Mapped[str | None]
