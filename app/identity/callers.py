"""Turns a credential's principal into a caller with current rights, in the credential's one query."""

from typing import Any, NamedTuple

from sqlalchemy import Select, bindparam, select, update

from app import audit, clock, db, settings
from app.access.caller import Caller, Credential, CredentialKind
from app.access.models import Tenant
from app.access.rights import NO_RIGHTS, rights_of
from app.errors import Forbidden, Unauthenticated
from app.identity.models import ApiKey, Principal, SignInSession

LAST_USED_RESOLUTION = 60
_SEEN = {
    model: db.Prepared(update(model).filter_by(id=bindparam("row"))) for model in (Principal, ApiKey, SignInSession)
}


class PrincipalRow(NamedTuple):
    """A credential's owner, as the first columns of `principal_query`."""

    id: str
    tenant_id: str
    type: str
    subject: str
    external_issuer: str
    enabled: bool
    last_seen_at: float | None
    tenant_enabled: bool
    rights_version: str


def principal_query(*columns: Any) -> Select[*tuple[Any, ...]]:
    """Select the columns of `PrincipalRow`, followed by `columns`."""
    return select(
        Principal.id,
        Principal.tenant_id,
        Principal.type,
        Principal.subject,
        Principal.external_issuer,
        Principal.enabled,
        Principal.last_seen_at,
        Tenant.enabled.label("tenant_enabled"),
        Tenant.rights_version,
        *columns,
    ).join_from(Principal, Tenant)


class OwnerDisabled(Unauthenticated):
    """The refusal of a valid credential whose owner or tenant is disabled.

    It carries the owner, because the credential would work again later and so must still be revocable.
    """

    def __init__(self, owner: Caller, code: str, message: str) -> None:
        super().__init__(code, message)
        self.owner = owner


def from_row(row: PrincipalRow, credential: Credential, scope: str = "tenant") -> Caller:
    """Return the caller for a credential's owner, or raise OwnerDisabled."""
    rights = rights_of(row.id, row.rights_version, scope) if row.enabled and row.tenant_enabled else NO_RIGHTS
    caller = Caller(row.id, row.tenant_id, row.type, row.subject, row.external_issuer, rights, credential)
    if rights is not NO_RIGHTS:
        return caller
    audit.set_actor(row.tenant_id, row.subject, row.id)
    if not row.tenant_enabled:
        raise OwnerDisabled(caller, "tenant_disabled", "This tenant is disabled")
    raise OwnerDisabled(caller, "principal_disabled", "This account is disabled")


def refusal_for(row: PrincipalRow, code: str, message: str) -> Unauthenticated:
    """Return the refusal of a dead credential, and attribute its audit event to the credential's owner."""
    audit.set_actor(row.tenant_id, row.subject, row.id)
    return Unauthenticated(code, message)


def require_may_make_credentials(caller: Caller) -> None:
    """Raise Forbidden if the caller came by token exchange, since whatever credential it made would outlive its own.

    Letting a password do without a second factor counts as making one.
    """
    if caller.credential.kind is CredentialKind.EXCHANGED_TOKEN:
        raise Forbidden(
            "short_lived_credential",
            "A token from a trust rule cannot make a key, a join token, a password or a rule, "
            "or do away with a second factor. Sign in another way",
        )


def record_use(caller: Caller) -> None:
    """Update when the credential and its owner were last used, at most once a minute so that reads stay reads."""
    credential, now = caller.credential, clock.now()
    idle_time = settings.current().auth.session_idle_time if credential.session_id else None
    resolution = min(LAST_USED_RESOLUTION, idle_time / 10) if idle_time else LAST_USED_RESOLUTION
    if now - (credential.last_used_at or 0) < resolution:
        return
    _SEEN[Principal].run(row=caller.id, last_seen_at=now)
    if credential.kind is CredentialKind.API_KEY:
        _SEEN[ApiKey].run(row=credential.id, last_used_at=now)
    elif credential.session_id:
        _SEEN[SignInSession].run(row=credential.session_id, last_used_at=now)
