"""The tables of workflows, their versions and their code."""

from typing import Any

from sqlalchemy import ForeignKey, Index, UniqueConstraint, select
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
    # While this is set, none of its versions is started, resumed or restarted, and no gate serves it.
    archived_at: Mapped[float | None]

    @property
    def key(self) -> str:
        return f"{self.namespace}/{self.name}"


class WorkflowVersion(db.Base):
    """One registered manifest. Nothing but `withdrawn_at` changes once it is written."""

    __tablename__ = "workflow_version"
    __table_args__ = (
        UniqueConstraint("workflow_id", "version"),
        Index(None, "id", "withdrawn_at", **db.only_where("withdrawn_at IS NOT NULL")),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    workflow_id: Mapped[str] = mapped_column(ForeignKey("workflow.id"))
    version: Mapped[int]
    manifest: Mapped[dict[str, Any]] = mapped_column(db.Json)
    created_at: Mapped[float]
    created_by: Mapped[str]
    # Once this is set, nothing runs the version again.
    withdrawn_at: Mapped[float | None]


# The ids of the withdrawn versions. They come from a small index, while SQLite could reach a row's `withdrawn_at` only
# by reading through its manifest.
WITHDRAWN = select(WorkflowVersion.id).where(WorkflowVersion.withdrawn_at.is_not(None)).correlate(None)


class CodeArchive(db.TenantOwned, db.Base):
    """An upload of one workflow's code. Once it has a `size`, it has been verified and never changes."""

    __tablename__ = "code_archive"
    __table_args__ = (
        UniqueConstraint("tenant_id", "workflow", "digest"),
        Index(None, "uploaded_at", **db.only_where("size IS NULL")),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    # "namespace/name", since the code arrives before a new workflow exists.
    workflow: Mapped[str]
    digest: Mapped[str]
    size: Mapped[int | None]
    uploaded_at: Mapped[float]


class CodePart(db.Base):
    """One piece of an archive. They are numbered from 0."""

    __tablename__ = "code_part"

    archive_id: Mapped[str] = mapped_column(ForeignKey("code_archive.id", ondelete="CASCADE"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    data: Mapped[bytes]
