"""The table of secrets, connections and config values."""

from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import PrimaryKeyConstraint
from sqlalchemy.orm import Mapped

from app import db
from app.encryption import AssociatedData


class Kind(StrEnum):
    SECRET = "secret"
    CONNECTION = "connection"
    CONFIG = "config"


def associated_data(tenant_id: str, namespace: str, name: str, kind: str) -> AssociatedData:
    """Return what ties a secret's encrypted value to its row.

    The kind is included, so that editing a row cannot turn a secret into a config value that viewers may read.
    """
    return ("secret", tenant_id, namespace, name, kind)


class Secret(db.TenantOwned, db.Base):
    """A secret, a connection or a config value. `sealed` is its encrypted value."""

    __tablename__ = "secret"
    __table_args__ = (PrimaryKeyConstraint("tenant_id", "namespace", "name"),)

    namespace: Mapped[str]
    name: Mapped[str]
    kind: Mapped[str]
    sealed: Mapped[bytes]
    updated_at: Mapped[float]
    updated_by: Mapped[str]

    @property
    def associated_data(self) -> AssociatedData:
        return associated_data(self.tenant_id, self.namespace, self.name, self.kind)


class DeletedSecret(db.TenantOwned, db.Base):
    """A name that has held a secret or a connection, kept so that making it a config value exposes no later value."""

    __tablename__ = "deleted_secret"
    __table_args__ = (PrimaryKeyConstraint("tenant_id", "namespace", "name"),)

    namespace: Mapped[str]
    name: Mapped[str]
    kind: Mapped[str]
    # The id of the principal that last asked for the name to be a config value.
    made_config_by: Mapped[str | None]


class SecretRow(NamedTuple):
    """A secret as a prepared statement reads it. Each field names a column of `Secret`."""

    tenant_id: str
    namespace: str
    name: str
    kind: str
    sealed: bytes
    updated_at: float
    updated_by: str
