"""The table of database logins."""

import json

from sqlalchemy import ColumnElement, Index
from sqlalchemy.orm import Mapped, mapped_column

from app import clock, db, encryption
from app.encryption import AssociatedData
from app.secrets import login_accounts
from app.secrets.login_accounts import Account

OVERDUE_SECONDS = 5


class Login(db.TenantOwned, db.Base):
    """A login that may exist in someone's database. The row is stored before it is made, and outlasts it.

    Neither its secret nor its attempt is a foreign key, since deleting those must not leave the login behind.
    """

    __tablename__ = "database_login"
    __table_args__ = (Index(None, "attempt_id"),)

    name: Mapped[str] = mapped_column(primary_key=True)
    namespace: Mapped[str]
    secret: Mapped[str]
    kind: Mapped[str]
    address: Mapped[str]
    # The id of an attempt, or whatever a gate calls one.
    attempt_id: Mapped[str]
    # What a database's administrator is told of the login.
    comment: Mapped[str]
    # The secret's value when the login was asked for, and the login's password.
    sealed: Mapped[bytes]
    created_at: Mapped[float]
    # Set only for a gate's login, which ends then unless the gate renews it.
    leased_until: Mapped[float | None]
    # Set just before the database is told to make it. Until then there is nothing to drop.
    sent_at: Mapped[float | None]
    made_at: Mapped[float | None]
    ended_at: Mapped[float | None]
    # When to extend it or, once it has ended, to drop it.
    due_at: Mapped[float | None]
    # Why the latest step failed, and whether the database refused it as opposed to not answering.
    error: Mapped[str | None]
    refused: Mapped[bool]

    @property
    def associated_data(self) -> AssociatedData:
        return ("database_login", self.tenant_id, self.name)

    @property
    def state(self) -> str:
        if self.ended_at is None:
            return "creating" if self.made_at is None else "active"
        return "overdue" if self.ended_at < clock.now() - OVERDUE_SECONDS else "dropping"

    @classmethod
    def is_overdue(cls) -> ColumnElement[bool]:
        return cls.ended_at < clock.now() - OVERDUE_SECONDS

    def seal(self, value: str, password: str) -> None:
        self.sealed = encryption.encrypt(json.dumps([value, password]), self.associated_data)

    def unseal(self) -> tuple[Account, str]:
        """Return the account that makes the login, and the login's own password."""
        value, password = json.loads(encryption.decrypt(self.sealed, self.associated_data))
        return login_accounts.parse(value), password
