"""The tables of what an attempt has read and logged."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from app import db
from app.encryption import AssociatedData
from app.secrets.models import associated_data as secret_associated_data


class SecretRead(db.TenantOwned, db.Base):
    """A copy of a secret's value that a live attempt has read.

    It lets the read be audited only once, and keeps the value masked if the secret changes. A value that the attempt
    writes under a name that it may not read is here too, to be masked.
    """

    __tablename__ = "secret_read"

    attempt_id: Mapped[str] = mapped_column(ForeignKey("attempt.id", ondelete="CASCADE"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    # The secret's `updated_at`, which tells its values apart.
    set_at: Mapped[float] = mapped_column(primary_key=True)
    namespace: Mapped[str]
    kind: Mapped[str]
    sealed: Mapped[bytes]

    @property
    def associated_data(self) -> AssociatedData:
        return secret_associated_data(self.tenant_id, self.namespace, self.name, self.kind)


class TaskLog(db.Base):
    """The progress of one attempt's log. The text itself is in `LogChunk` rows."""

    __tablename__ = "task_log"

    attempt_id: Mapped[str] = mapped_column(ForeignKey("attempt.id", ondelete="CASCADE"), primary_key=True)
    created_at: Mapped[float] = mapped_column(index=True)
    characters_received: Mapped[int]
    bytes_stored: Mapped[int]
    chunks: Mapped[int]
    # The end of the text so far, held back because it may be the start of a secret.
    sealed: Mapped[bytes | None]

    @property
    def associated_data(self) -> AssociatedData:
        return ("task_log", self.attempt_id)


class LogChunk(db.Base):
    __tablename__ = "log_chunk"

    attempt_id: Mapped[str] = mapped_column(ForeignKey("attempt.id", ondelete="CASCADE"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    text: Mapped[str]
