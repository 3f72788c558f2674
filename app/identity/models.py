"""The tables of principals, their credentials and sessions, and the sign-in throttle."""

from enum import StrEnum
from typing import Any

from sqlalchemy import BigInteger, ForeignKey, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app import db
from app.access.models import RoleGrant
from app.encryption import AssociatedData

USER, SERVICE_ACCOUNT = "user", "service_account"


class Principal(db.TenantOwned, db.Base):
    """A user or a service account."""

    __tablename__ = "principal"
    __table_args__ = (UniqueConstraint("tenant_id", "subject", "external_issuer"),)

    id: Mapped[str] = mapped_column(primary_key=True, default=db.new_id)
    type: Mapped[str]
    subject: Mapped[str]
    external_issuer: Mapped[str]
    display_name: Mapped[str | None]
    enabled: Mapped[bool] = mapped_column(default=True)
    details: Mapped[dict[str, Any]] = mapped_column("metadata", db.Json, default=dict)
    password_hash: Mapped[str | None]
    password_changed_at: Mapped[float | None]
    # Wrong codes since a second factor was last passed, and the end of the wait that they have caused.
    wrong_codes: Mapped[int] = mapped_column(default=0, server_default="0")
    codes_refused_until: Mapped[float | None]
    # By the provider's clock: when it issued the newest token whose groups were followed.
    groups_as_of: Mapped[float | None]
    # When a role was last revoked by hand. A provider's token from before then grants nothing.
    roles_revoked_at: Mapped[float | None]
    # The provider's claim that the subject was read from, if that is not `sub`.
    subject_claim: Mapped[str | None]
    created_at: Mapped[float]
    updated_at: Mapped[float]
    last_seen_at: Mapped[float | None]

    grants: Mapped[list[RoleGrant]] = relationship(lazy="selectin", cascade="all, delete-orphan", passive_deletes=True)
    factors: Mapped[list["SecondFactor"]] = relationship(
        cascade="all, delete-orphan", passive_deletes=True, order_by="SecondFactor.created_at"
    )

    @property
    def second_factors(self) -> list[str]:
        """The kinds of second factor that the principal has."""
        return sorted({factor.kind for factor in self.factors})

    @property
    def roles(self) -> list[str]:
        return sorted(grant.role.name for grant in self.grants)

    @property
    def permissions(self) -> list[str]:
        return sorted({permission for grant in self.grants for permission in grant.role.permissions})


class FactorKind(StrEnum):
    PASSKEY = "passkey"
    APP = "authenticator_app"


class SecondFactor(db.Base):
    """A user's passkey or authenticator app."""

    __tablename__ = "second_factor"

    id: Mapped[str] = mapped_column(primary_key=True)
    principal_id: Mapped[str] = mapped_column(ForeignKey("principal.id", ondelete="CASCADE"), index=True)
    kind: Mapped[str]
    name: Mapped[str | None]
    # An app's seed.
    sealed: Mapped[bytes | None]
    credential_id: Mapped[bytes | None]
    public_key: Mapped[bytes | None]
    # The time step of an app's last accepted code, or a passkey's signature count.
    counter: Mapped[int] = mapped_column(BigInteger)
    created_at: Mapped[float]
    last_used_at: Mapped[float | None]

    @property
    def associated_data(self) -> AssociatedData:
        return ("second_factor", self.id)


class RecoveryCode(db.Base):
    __tablename__ = "recovery_code"

    principal_id: Mapped[str] = mapped_column(ForeignKey("principal.id", ondelete="CASCADE"), primary_key=True)
    hash: Mapped[str] = mapped_column(primary_key=True)


class PendingSignIn(db.Base):
    """A browser's sign-in whose password was right, until it passes a second factor or expires."""

    __tablename__ = "pending_sign_in"

    hash: Mapped[str] = mapped_column(primary_key=True)
    principal_id: Mapped[str] = mapped_column(ForeignKey("principal.id", ondelete="CASCADE"), index=True)
    provider: Mapped[str]
    # What the provider asked us to keep with the session.
    sealed: Mapped[bytes]
    # For a passkey to sign.
    challenge: Mapped[bytes]
    created_at: Mapped[float]

    principal: Mapped[Principal] = relationship()

    @property
    def associated_data(self) -> AssociatedData:
        return ("pending_sign_in", self.hash)


class DeletedPrincipal(db.Base):
    """When a provider's user was deleted, so that a token from before then cannot create them again."""

    __tablename__ = "deleted_principal"

    # Of the tenant, issuer and subject, so that the name itself is not kept.
    hash: Mapped[str] = mapped_column(primary_key=True)
    deleted_at: Mapped[float]


class ApiKey(db.TenantOwned, db.Base):
    """A service account's key. Only a hash of its value, and its first few characters, are stored."""

    __tablename__ = "api_key"
    __table_args__ = (UniqueConstraint("principal_id", "name"), Index(None, "expires_at"))

    id: Mapped[str] = mapped_column(primary_key=True, default=db.new_id)
    principal_id: Mapped[str] = mapped_column(ForeignKey("principal.id", ondelete="CASCADE"))
    name: Mapped[str]
    format: Mapped[str]
    scope: Mapped[str]
    prefix: Mapped[str]
    hash: Mapped[str] = mapped_column(unique=True)
    # The value before the last rotation, while its grace lasts.
    previous_hash: Mapped[str | None] = mapped_column(index=True)
    previous_issued_at: Mapped[float | None]
    previous_issued_by: Mapped[str | None]
    previous_expires_at: Mapped[float | None]
    for_worker: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[float]
    issued_at: Mapped[float]
    # Who was shown the value. None for an old key whose making the audit log no longer held.
    issued_by: Mapped[str | None]
    expires_at: Mapped[float | None]
    last_used_at: Mapped[float | None]

    principal: Mapped[Principal] = relationship()


class TrustRule(db.TenantOwned, db.Base):
    """Lets whoever holds an outside issuer's ID token with certain claims act as a service account."""

    __tablename__ = "trust_rule"
    __table_args__ = (UniqueConstraint("principal_id", "name"),)

    id: Mapped[str] = mapped_column(primary_key=True, default=db.new_id)
    principal_id: Mapped[str] = mapped_column(ForeignKey("principal.id", ondelete="CASCADE"))
    name: Mapped[str]
    issuer: Mapped[str] = mapped_column(index=True)
    audience: Mapped[str]
    claims: Mapped[dict[str, Any]] = mapped_column(db.Json)
    scope: Mapped[str]
    # Whether each ID token may be exchanged only once.
    single_use: Mapped[bool]
    created_by: Mapped[str]
    created_at: Mapped[float]
    last_used_at: Mapped[float | None]


class ExchangedToken(db.Base):
    """A token that a trust rule gave. It is stored by its hash, and goes when its rule does."""

    __tablename__ = "exchanged_token"

    hash: Mapped[str] = mapped_column(primary_key=True)
    rule_id: Mapped[str] = mapped_column(ForeignKey("trust_rule.id", ondelete="CASCADE"), index=True)
    # The rule's name and what the ID token said of its job, for the audit log.
    job: Mapped[dict[str, str]] = mapped_column(db.Json)
    expires_at: Mapped[float] = mapped_column(index=True)


class SessionKind(StrEnum):
    API = "api"
    CLI = "cli"
    BROWSER = "browser"
    DEVICE = "device"


class SignInSession(db.TenantOwned, db.Base):
    """One sign-in. Every token and cookie that descends from it names it, and dies when its row goes."""

    __tablename__ = "sign_in_session"

    id: Mapped[str] = mapped_column(primary_key=True)
    principal_id: Mapped[str] = mapped_column(ForeignKey("principal.id", ondelete="CASCADE"), index=True)
    kind: Mapped[str]
    provider: Mapped[str]
    # What the provider asked us to keep, such as its own refresh token.
    sealed: Mapped[bytes | None]
    ip: Mapped[str | None]
    created_at: Mapped[float]
    last_used_at: Mapped[float]
    # While one request is asking the provider, so that two never spend its refresh token together. Also for a while
    # after a cookie's renewal met an outage.
    renewing_until: Mapped[float | None]
    # If what is sealed lapses unless it is used: when to renew a cookie early, and when it is too late for that.
    renew_at: Mapped[float | None]
    renew_by: Mapped[float | None]
    expires_at: Mapped[float] = mapped_column(index=True)

    principal: Mapped[Principal] = relationship()

    @property
    def associated_data(self) -> AssociatedData:
        return ("sign_in_session", self.id)


class RefreshToken(db.Base):
    __tablename__ = "refresh_token"

    hash: Mapped[str] = mapped_column(primary_key=True)
    session_id: Mapped[str] = mapped_column(ForeignKey("sign_in_session.id", ondelete="CASCADE"), index=True)
    spent_at: Mapped[float | None]


class DeviceGrant(db.Base):
    """A device's request to be signed in (RFC 8628), until it is collected or expires."""

    __tablename__ = "device_grant"

    hash: Mapped[str] = mapped_column(primary_key=True)
    user_code: Mapped[str] = mapped_column(unique=True)
    client_id: Mapped[str]
    ip: Mapped[str | None] = mapped_column(index=True)
    created_at: Mapped[float]
    polled_at: Mapped[float | None]
    denied: Mapped[bool] = mapped_column(default=False)
    # The browser session that approved. If it ends first, the approval goes with it.
    approved_by: Mapped[str | None] = mapped_column(ForeignKey("sign_in_session.id", ondelete="CASCADE"), index=True)


class Application(db.TenantOwned, db.Base):
    """Another program that people sign in to through Taskpass. Its id is its OAuth `client_id`."""

    __tablename__ = "application"
    __table_args__ = (UniqueConstraint("tenant_id", "name"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    redirect_uris: Mapped[list[str]] = mapped_column(db.Json)
    created_at: Mapped[float]


class _ApplicationCredential:
    """A mixin for a credential that is stored by its hash, and goes when its application or its session does."""

    hash: Mapped[str] = mapped_column(primary_key=True)
    application_id: Mapped[str] = mapped_column(ForeignKey("application.id", ondelete="CASCADE"), index=True)
    session_id: Mapped[str] = mapped_column(ForeignKey("sign_in_session.id", ondelete="CASCADE"), index=True)


class AuthorizationCode(_ApplicationCredential, db.Base):
    __tablename__ = "authorization_code"

    redirect_uri: Mapped[str]
    code_challenge: Mapped[str]
    created_at: Mapped[float]
    token_expires_at: Mapped[float]
    # Of the token that the code was exchanged for.
    token_hash: Mapped[str | None]

    application: Mapped[Application] = relationship()


class ApplicationToken(_ApplicationCredential, db.Base):
    __tablename__ = "application_token"

    expires_at: Mapped[float] = mapped_column(index=True)

    application: Mapped[Application] = relationship()


class Guess(db.Base):
    """A guess at a credential, counted from before it is checked so that concurrent ones cannot slip past a limit."""

    __tablename__ = "guess"
    __table_args__ = (Index(None, "bucket", "time"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    bucket: Mapped[str] = mapped_column(primary_key=True)
    time: Mapped[float]
    wrong: Mapped[bool]


class KnownAddress(db.Base):
    """An address that has signed in to an account, and so is spared that account's failure limit."""

    __tablename__ = "known_address"

    account: Mapped[str] = mapped_column(primary_key=True)
    address: Mapped[str] = mapped_column(primary_key=True)
    last_seen_at: Mapped[float] = mapped_column(index=True)
