"""The principal behind a request, with the credential that proved it."""

from dataclasses import dataclass
from enum import StrEnum

from app.access.models import DEFAULT_TENANT
from app.access.rights import ALL_RIGHTS, Rights

LOCAL_ISSUER = "taskpass"


class CredentialKind(StrEnum):
    USER_TOKEN = "user_token"
    API_KEY = "api_key"
    PROVIDER_TOKEN = "provider_token"
    APPLICATION_TOKEN = "application_token"
    EXCHANGED_TOKEN = "exchanged_token"
    NONE = "none"


@dataclass(frozen=True, slots=True)
class Credential:
    """The token or API key that a caller presented."""

    kind: CredentialKind
    # A token's `jti`, or a key's row id.
    id: str | None = None
    expires_at: float | None = None
    session_id: str | None = None
    last_used_at: float | None = None


@dataclass(frozen=True, slots=True)
class Caller:
    """An authenticated principal, with its rights as of this request."""

    id: str
    tenant_id: str
    type: str
    subject: str
    issuer: str
    rights: Rights
    credential: Credential = Credential(CredentialKind.NONE)


def superuser(subject: str, tenant_id: str = DEFAULT_TENANT) -> Caller:
    """Return a caller with every right and no principal, as for a host command or with authentication off."""
    return Caller(subject, tenant_id, "user", subject, LOCAL_ISSUER, ALL_RIGHTS)


ANYONE = superuser("(anyone)")
