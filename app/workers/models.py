"""The tables of workers and join tokens."""

from typing import NamedTuple

from sqlalchemy import ForeignKey, Index, UniqueConstraint, false
from sqlalchemy.orm import Mapped, mapped_column

from app import db

ONLINE, OFFLINE, EVICTED = "online", "offline", "evicted"


class JoinToken(db.TenantOwned, db.Base):
    """A token that enrols one worker, and may limit its name, queues and namespaces."""

    __tablename__ = "join_token"
    __table_args__ = (Index(None, "tenant_id", "created_at"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    hash: Mapped[str] = mapped_column(unique=True)
    subject: Mapped[str | None]
    queues: Mapped[list[str] | None] = mapped_column(db.Json)
    namespaces: Mapped[list[str] | None] = mapped_column(db.Json)
    created_by: Mapped[str]
    created_at: Mapped[float]
    expires_at: Mapped[float]
    used_by: Mapped[str | None]
    used_at: Mapped[float | None]
    revoked_at: Mapped[float | None]


class Worker(db.TenantOwned, db.Base):
    """An enrolled worker. It shares its id with its service account. The gate reads it as a `WorkerRow`."""

    __tablename__ = "worker"
    __table_args__ = (UniqueConstraint("tenant_id", "name"), Index(None, "status", "last_seen_at"))

    id: Mapped[str] = mapped_column(ForeignKey("principal.id", ondelete="CASCADE"), primary_key=True)
    name: Mapped[str]
    instance_hash: Mapped[str | None]
    join_token_id: Mapped[str | None] = mapped_column(ForeignKey("join_token.id"))
    queues: Mapped[list[str]] = mapped_column(db.Json)
    # None means every namespace.
    namespaces: Mapped[list[str] | None] = mapped_column(db.Json)
    # How it said that it confines tasks. None if it did not say.
    isolation: Mapped[str | None]
    # False for a worker of release 0.1.0, which is not offered the tasks of a workflow that has code.
    runs_code: Mapped[bool] = mapped_column(server_default=false())
    status: Mapped[str]
    draining: Mapped[bool]
    registered_at: Mapped[float]
    last_seen_at: Mapped[float]


class WorkerRow(NamedTuple):
    """A worker as the gate reads it.

    Each field names a column of `Worker`, and only these are selected. To read another column, add its field here.
    """

    id: str
    tenant_id: str
    name: str
    queues: list[str]
    namespaces: list[str] | None
    isolation: str | None
    runs_code: bool
    status: str
    draining: bool
    last_seen_at: float
