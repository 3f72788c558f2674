"""The tables of tenants, roles and grants of roles."""

from typing import NamedTuple

from sqlalchemy import ForeignKey, UniqueConstraint, false
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app import db

DEFAULT_TENANT = "default"


class Tenant(db.Base):
    __tablename__ = "tenant"

    name: Mapped[str] = mapped_column(primary_key=True)
    enabled: Mapped[bool] = mapped_column(default=True)
    # Replaced by every change to a role or a grant. Cached rights are filed under it.
    rights_version: Mapped[str] = mapped_column(default=db.new_id)
    max_key_days: Mapped[int | None]
    require_second_factor: Mapped[bool] = mapped_column(default=False, server_default=false())
    created_at: Mapped[float]


class Role(db.TenantOwned, db.Base):
    __tablename__ = "role"
    __table_args__ = (UniqueConstraint("tenant_id", "name"),)

    id: Mapped[str] = mapped_column(primary_key=True, default=db.new_id)
    name: Mapped[str]
    description: Mapped[str | None]
    permissions: Mapped[list[str]] = mapped_column(db.Json)
    built_in: Mapped[bool] = mapped_column(default=False)


class RoleRow(NamedTuple):
    """A role as a prepared statement reads it. Each field names a column of `Role`."""

    id: str
    name: str
    description: str | None
    permissions: list[str]
    built_in: bool


class RoleGrant(db.Base):
    """One principal's holding of one role."""

    __tablename__ = "role_grant"

    principal_id: Mapped[str] = mapped_column(ForeignKey("principal.id", ondelete="CASCADE"), primary_key=True)
    role_id: Mapped[str] = mapped_column(ForeignKey("role.id", ondelete="CASCADE"), primary_key=True, index=True)
    assigned_at: Mapped[float]
    assigned_by: Mapped[str]
    # Follows the provider's groups, so a later sign-in may take it away.
    from_group: Mapped[bool] = mapped_column(default=False)

    role: Mapped[Role] = relationship(lazy="joined", innerjoin=True)
