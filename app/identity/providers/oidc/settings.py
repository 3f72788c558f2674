"""The settings under `auth.oidc`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from app.settings.rules import is_web_address
from app.settings.schema import choice, number, secret

Table = Mapping[str, tuple[str, ...]]
_SET_BY_US = {
    "client_id",
    "code_challenge",
    "code_challenge_method",
    "nonce",
    "redirect_uri",
    "response_type",
    "scope",
    "state",
}


@dataclass(frozen=True)
class OidcSettings:
    issuer: str | None = None
    issuer_aliases: tuple[str, ...] = ()
    audience: tuple[str, ...] = ()
    allowed_clients: tuple[str, ...] = ()
    client_id: str | None = None
    client_secret: str | None = secret()
    scopes: tuple[str, ...] = ("openid", "profile")
    authorize_parameters: Table = field(default_factory=dict)
    label: str = "Sign in with SSO"
    tenant: str = "default"
    required_claims: Table = field(default_factory=dict)
    groups_claim: str = "groups"
    group_roles: Table = field(default_factory=dict)
    missing_groups: str = choice("keep", "none")
    reauthenticate_after: int = number(86400)
    jwks_cache_ttl: int = number(3600)
    clock_skew: int = number(30, 0, 3600)


def is_safe_address(url: object) -> bool:
    """Return whether the address is HTTPS, or plain HTTP to this host."""
    if not isinstance(url, str) or not is_web_address(url):
        return False
    return url.startswith("https:") or urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")


def faults(oidc: OidcSettings) -> Iterator[str]:
    """Yield each fault in the settings, with its remedy."""
    issuer = oidc.issuer or ""
    if not is_safe_address(issuer):
        yield "auth.oidc.issuer must be the provider's https address, exactly as its tokens spell it."
    if not oidc.audience and not oidc.client_id:
        yield "Set auth.oidc.client_id for browser sign-in, auth.oidc.audience for the provider's tokens, or both."
    if "login.microsoftonline." in issuer and {"common", "organizations", "consumers"} & set(issuer.split("/")):
        yield "auth.oidc.issuer must name your own Entra ID tenant, not one that admits every tenant."
    if issuer.rstrip("/") == "https://accounts.google.com" and not oidc.required_claims:
        yield 'Any Google account could sign in. Set auth.oidc.required_claims, such as {"hd": "example.com"}.'
    if reserved := sorted(_SET_BY_US & oidc.authorize_parameters.keys()):
        yield f"auth.oidc.authorize_parameters must not set {', '.join(reserved)}."
