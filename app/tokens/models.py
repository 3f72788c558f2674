"""The tables of signing keys and revoked tokens."""

from enum import StrEnum
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from app import db
from app.encryption import AssociatedData


class Purpose(StrEnum):
    """The kinds of token. Each has signing keys of its own."""

    USER = "user"
    TASK = "task"
    IDENTITY = "identity"


class KeyState(StrEnum):
    NEXT = "next"
    ACTIVE = "active"
    RETIRED = "retired"
    REVOKED = "revoked"


class SigningKey(db.Base):
    """A signing key that Taskpass generated and rotates. `sealed` is its encrypted private part."""

    __tablename__ = "signing_key"

    kid: Mapped[str] = mapped_column(primary_key=True)
    purpose: Mapped[str]
    algorithm: Mapped[str]
    state: Mapped[str]
    sealed: Mapped[bytes]
    public_jwk: Mapped[dict[str, Any] | None] = mapped_column(db.Json)
    created_at: Mapped[float]
    activated_at: Mapped[float | None]
    # No token signed with this key expires later.
    needed_until: Mapped[float]

    @property
    def associated_data(self) -> AssociatedData:
        return ("signing_key", self.kid)


class RevokedToken(db.Base):
    __tablename__ = "revoked_token"

    jti: Mapped[str] = mapped_column(primary_key=True)
    exp: Mapped[float] = mapped_column(index=True)
