"""The tables of schedules and their ticks."""

from typing import Any

from sqlalchemy import ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app import db


class Schedule(db.TenantOwned, db.Base):
    """When to start a workflow, at which versions, and as which service account."""

    __tablename__ = "schedule"
    __table_args__ = (UniqueConstraint("tenant_id", "name", "workflow_id"), Index(None, "next_run_at"))

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    description: Mapped[str | None]
    workflow_id: Mapped[str] = mapped_column(ForeignKey("workflow.id"))
    namespace: Mapped[str]
    workflow: Mapped[str]
    pins: Mapped[dict[str, str]] = mapped_column(db.Json)
    # Whether some workflow in `pins` has a later version.
    behind: Mapped[bool]
    timing: Mapped[dict[str, Any]] = mapped_column(db.Json)
    input: Mapped[Any | None] = mapped_column(db.Json)
    # By id, so that a new account with an old name inherits nothing. None only while authentication is off.
    run_as_id: Mapped[str | None]
    run_as: Mapped[str | None]
    # None while paused.
    next_run_at: Mapped[float | None]
    last_run_at: Mapped[float | None]
    last_skipped_at: Mapped[float | None]
    run_count: Mapped[int] = mapped_column(default=0)
    skip_count: Mapped[int] = mapped_column(default=0)
    created_by: Mapped[str]
    created_at: Mapped[float]
    updated_at: Mapped[float]

    @property
    def key(self) -> str:
        return f"{self.namespace}/{self.workflow}"

    @property
    def status(self) -> str:
        return "paused" if self.next_run_at is None else "active"


class Tick(db.Base):
    """A moment at which a schedule was due: the execution that it started, or why it started none."""

    __tablename__ = "schedule_tick"

    schedule_id: Mapped[str] = mapped_column(ForeignKey("schedule.id", ondelete="CASCADE"), primary_key=True)
    due_at: Mapped[float] = mapped_column(primary_key=True, index=True)
    execution_id: Mapped[str | None]
    skipped_because: Mapped[str | None]
