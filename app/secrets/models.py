"""The tables of secrets, connections and config values, and of their earlier values."""

from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import ForeignKeyConstraint, PrimaryKeyConstraint
from sqlalchemy.orm import Mapped, mapped_column

from app import db
from app.encryption import AssociatedData


class Kind(StrEnum):
    SECRET = "secret"
    CONNECTION = "connection"
    CONFIG = "config"
    POSTGRES_LOGIN = "postgres_login"


# The kinds whose value is an account that makes a login for each attempt. No task is ever given that value.
LOGIN_KINDS = (Kind.POSTGRES_LOGIN,)
# The kinds that Airflow knows as connections, and not as variables.
CONNECTION_KINDS = (Kind.CONNECTION, *LOGIN_KINDS)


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
    version: Mapped[int] = mapped_column(server_default="1")
    # The version whose value a rollback brought back as this one.
    restored_from: Mapped[int | None]

    @property
    def associated_data(self) -> AssociatedData:
        return associated_data(self.tenant_id, self.namespace, self.name, self.kind)


class EarlierSecret(db.TenantOwned, db.Base):
    """A value that a secret had before its current one. Deleting the secret deletes these with it."""

    __tablename__ = "earlier_secret"
    __table_args__ = (
        PrimaryKeyConstraint("tenant_id", "namespace", "name", "version"),
        ForeignKeyConstraint(
            ["tenant_id", "namespace", "name"],
            ["secret.tenant_id", "secret.namespace", "secret.name"],
            name="fk_earlier_secret_secret",
            ondelete="CASCADE",
        ),
    )

    namespace: Mapped[str]
    name: Mapped[str]
    version: Mapped[int]
    kind: Mapped[str]
    sealed: Mapped[bytes]
    updated_at: Mapped[float]
    updated_by: Mapped[str]
    restored_from: Mapped[int | None]

    @property
    def associated_data(self) -> AssociatedData:
        return ("earlier_secret", self.tenant_id, self.namespace, self.name, self.kind, str(self.version))


class DeletedSecret(db.TenantOwned, db.Base):
    """A name that was deleted, kept so that its versions are never numbered twice.

    If it has held a secret or a connection, `kind` says so, and making it a config value then exposes no later value.
    """

    __tablename__ = "deleted_secret"
    __table_args__ = (PrimaryKeyConstraint("tenant_id", "namespace", "name"),)

    namespace: Mapped[str]
    name: Mapped[str]
    kind: Mapped[str]
    # The id of the principal that last asked for the name to be a config value.
    made_config_by: Mapped[str | None]
    last_version: Mapped[int] = mapped_column(server_default="0")


class SecretRow(NamedTuple):
    """A secret as a prepared statement reads it. Each field names a column of `Secret`."""

    tenant_id: str
    namespace: str
    name: str
    kind: str
    sealed: bytes
    updated_at: float
    updated_by: str
    version: int
