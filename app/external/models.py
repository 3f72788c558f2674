"""The table of what gates have observed."""

from sqlalchemy import Index, PrimaryKeyConstraint
from sqlalchemy.orm import Mapped

from app import db


class Observation(db.TenantOwned, db.Base):
    """That a part of a workflow asked its own orchestrator for a name. It holds no value."""

    __tablename__ = "observation"
    __table_args__ = (PrimaryKeyConstraint("tenant_id", "id"), Index(None, "tenant_id", "seen_at"))

    # A digest of who asked for what, since those columns together are too long for an index.
    id: Mapped[str]
    namespace: Mapped[str]
    workflow: Mapped[str]
    task: Mapped[str | None]
    # The file that asked as it loaded, if one did.
    file: Mapped[str | None]
    name: Mapped[str]
    form: Mapped[str]
    writing: Mapped[bool]
    # Whether the orchestrator had a value, the last time.
    found: Mapped[bool]
    seen_at: Mapped[float]
