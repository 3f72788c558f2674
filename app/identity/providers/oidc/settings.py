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
    client_auth_method: str = choice("auto", "client_secret_basic", "client_secret_post")
    scopes: tuple[str, ...] = ("openid", "profile")
    authorize_parameters: Table = field(default_factory=dict)
    label: str = "Sign in with SSO"
    tenant: str = "default"
    subject_claim: str = "sub"
    # The first of these that a token has. By default `subject_claim`.
    access_token_subject_claims: tuple[str, ...] = ()
    nonce_in_access_tokens: bool = False
    required_claims: Table = field(default_factory=dict)
    space_separated_claims: tuple[str, ...] = ()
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
    if "email" in (oidc.subject_claim, *oidc.access_token_subject_claims):
        yield "An email address can pass to someone else, so it cannot be the subject. Name an id claim instead."
    if reserved := sorted(_SET_BY_US & oidc.authorize_parameters.keys()):
        yield f"auth.oidc.authorize_parameters must not set {', '.join(reserved)}."


def warnings(oidc: OidcSettings) -> Iterator[str]:
    """Yield a warning for each setting that is known to go wrong with this provider, with its remedy."""
    host = urlsplit(oidc.issuer or "").hostname or ""
    is_entra = host.startswith("login.microsoftonline.")
    is_okta = host.endswith((".okta.com", ".oktapreview.com", ".okta-emea.com"))
    if oidc.audience and oidc.client_id and oidc.subject_claim == "sub" and not oidc.access_token_subject_claims:
        twice = "One person may be two principals, of which disabling one leaves the other."
        if is_entra:
            yield f'{twice} Set auth.oidc.subject_claim = "oid".'
        if is_okta:
            yield f'{twice} Set auth.oidc.access_token_subject_claims = ["uid", "sub"].'
    if (is_entra or is_okta) and oidc.group_roles and oidc.missing_groups == "keep":
        yield 'Someone who leaves their last group keeps its roles. Set auth.oidc.missing_groups = "none".'
