"""The tables of workflows and their versions."""

from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app import db


class Workflow(db.TenantOwned, db.Base):
    """A registered workflow's name, and which version is its latest."""

    __tablename__ = "workflow"
    __table_args__ = (UniqueConstraint("tenant_id", "namespace", "name"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    namespace: Mapped[str]
    name: Mapped[str]
    version: Mapped[int]
    version_id: Mapped[str]
    description: Mapped[str | None]
    updated_at: Mapped[float]


class WorkflowVersion(db.Base):
    """One registered manifest. It never changes once written."""

    __tablename__ = "workflow_version"
    __table_args__ = (UniqueConstraint("workflow_id", "version"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    workflow_id: Mapped[str] = mapped_column(ForeignKey("workflow.id"))
    version: Mapped[int]
    manifest: Mapped[dict[str, Any]] = mapped_column(db.Json)
    created_at: Mapped[float]
    created_by: Mapped[str]
