"""The provider that signs people in at an OpenID Connect issuer, and accepts that issuer's access tokens."""

import contextlib
import dataclasses
import hmac
import secrets
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from authlib.common.urls import add_params_to_uri
from authlib.integrations.requests_client import OAuth2Session, OAuthError

from app import clock, outbound, tokens
from app.errors import Unauthenticated, Unavailable
from app.identity.providers import Authenticator, Identity
from app.identity.providers.oidc import claims as reading
from app.identity.providers.oidc.settings import OidcSettings, faults, is_safe_address
from app.tokens import jose
from app.tokens.remote import RemoteKeys

_PROVIDER = "the sign-in provider"
_ENDPOINTS = ("jwks_uri", "authorization_endpoint", "token_endpoint", "userinfo_endpoint", "end_session_endpoint")
# Longer ones would overflow a redirect, and logout works without the hint.
_MAX_LOGOUT_HINT = 2500


class OidcAuthenticator(Authenticator):
    settings_class = OidcSettings

    def __init__(self, settings: OidcSettings) -> None:
        super().__init__(settings)
        assert settings.issuer is not None
        self.label = settings.label if settings.client_id else None
        self._issuers = (settings.issuer, *settings.issuer_aliases)
        self._discovered: dict[str, Any] = {}
        self._keys = RemoteKeys(_PROVIDER, self._fetch_keys, settings.jwks_cache_ttl)

    @classmethod
    def check_settings(cls, settings: OidcSettings) -> list[str]:
        return list(faults(settings))

    def check(self) -> list[str]:
        try:
            self._fetch_keys()
            if self.settings.client_id:
                self._endpoint("authorization_endpoint")
                self._endpoint("token_endpoint")
            if self._keys.keys_for(None):
                return []
        except Unavailable as error:
            cause = getattr(error, "__notes__", ["its keys are not a JWKS"])[0]
            return [f"The provider cannot be used: {cause}. Check auth.oidc.issuer, and that this host can reach it."]
        return ["The provider publishes no usable signing key. Give it an RSA key of 2048 bits or more."]

    def authenticate_token(self, token: str) -> Identity | None:
        parsed = tokens.peek(token)
        issuer = parsed.claims.get("iss") if parsed else None
        if parsed is None or not isinstance(issuer, str) or issuer == tokens.issuer():
            return None
        if issuer not in self._issuers:
            raise Unauthenticated("wrong_issuer", f"The token's issuer is {issuer[:200]!r}, not {self._issuers[0]!r}")
        if not self.settings.audience:
            raise Unauthenticated(
                "wrong_audience", "This server takes no tokens of the provider: auth.oidc.audience is not set"
            )
        if _is_not_an_access_token(parsed):
            raise Unauthenticated("wrong_token_kind", "This is an ID token or a logout token, not an access token")
        claims = self._verify(token, self.settings.audience)
        clients = self.settings.allowed_clients
        if clients and not any(claims.get(name) in clients for name in ("azp", "client_id", "appid", "cid")):
            raise Unauthenticated(
                "wrong_client", "The token was issued to a client that is not in auth.oidc.allowed_clients"
            )
        return reading.identity_from(claims, self.settings, token_id=claims.get("jti"), expires_at=claims["exp"])

    def begin_sign_in(self, callback_url: str) -> tuple[str, dict[str, str]]:
        remembered = {"callback": callback_url} | {
            name: secrets.token_urlsafe(32) for name in ("state", "nonce", "verifier")
        }
        extra = {name: " ".join(values) for name, values in self.settings.authorize_parameters.items()}
        with self._client(callback_url) as client:
            url, _ = client.create_authorization_url(
                self._endpoint("authorization_endpoint"),
                state=remembered["state"],
                nonce=remembered["nonce"],
                code_verifier=remembered["verifier"],
                **extra,
            )
        return url, remembered

    def finish_sign_in(self, remembered: Mapping[str, str], query: Mapping[str, str]) -> Identity:
        if "code" not in query:
            raise Unauthenticated("provider_refused", f"The provider refused: {query.get('error', 'no code')[:100]}")
        if query.get("iss", self._issuers[0]) not in self._issuers:
            raise Unauthenticated("wrong_issuer", "The answer came from another provider")
        with self._client(remembered["callback"]) as client:
            grant = {"grant_type": "authorization_code", "code": query["code"], "code_verifier": remembered["verifier"]}
            reply = client.fetch_token(self._endpoint("token_endpoint"), **grant)
        claims = self._verify_id_token(reply)
        if not hmac.compare_digest(str(claims.get("nonce")).encode(errors="replace"), remembered["nonce"].encode()):
            raise Unauthenticated("wrong_nonce", "The ID token belongs to another sign-in")
        return self._identity(claims, reply, {})

    def for_another_session(self, identity: Identity) -> Identity:
        return dataclasses.replace(identity, state={"vouched_at": identity.state.get("vouched_at", 0)})

    def refresh_user(self, identity: Identity) -> Identity | None:
        state = identity.state
        if not state.get("refresh_token"):
            # The provider cannot be asked, so its last word counts only for a while.
            return identity if clock.now() - state.get("vouched_at", 0) < self.settings.reauthenticate_after else None
        try:
            with self._client() as client:
                reply = client.refresh_token(self._endpoint("token_endpoint"), state["refresh_token"])
            if "id_token" in reply:
                return self._identity(self._verify_id_token(reply), reply, state)
        except Unauthenticated:
            return None
        return dataclasses.replace(identity, state=_state_from(reply, state))

    def logout_url(self, identity: Identity, return_to: str) -> str | None:
        try:
            endpoint = self._discovery().get("end_session_endpoint")
        except Unavailable:
            return None
        hint = identity.state.get("id_token")
        if not endpoint or not hint:
            return None
        parameters = {"client_id": self.settings.client_id, "post_logout_redirect_uri": return_to}
        return str(
            add_params_to_uri(endpoint, parameters | ({"id_token_hint": hint} if len(hint) < _MAX_LOGOUT_HINT else {}))
        )

    def _identity(self, claims: Mapping[str, Any], reply: Mapping[str, Any], earlier: Mapping[str, Any]) -> Identity:
        """Build the identity from an ID token's claims, asking userinfo for any that are missing."""
        userinfo = self._discovery().get("userinfo_endpoint")
        if userinfo and reply.get("access_token") and reading.needs_userinfo(claims, self.settings):
            # Some access tokens are not good for userinfo. A required claim that stays missing refuses below.
            with contextlib.suppress(*([Unavailable] if self.settings.missing_groups == "keep" else [])):
                more = outbound.get_json(userinfo, "the provider's userinfo", reply["access_token"])
                if more.get("sub") != claims["sub"]:
                    raise Unauthenticated("wrong_subject", "The provider's userinfo describes someone else")
                claims = {**more, **claims}
        return reading.identity_from(claims, self.settings, state=_state_from(reply, earlier))

    def _verify_id_token(self, reply: Mapping[str, Any]) -> Mapping[str, Any]:
        client_id = self.settings.client_id
        claims = self._verify(str(reply.get("id_token")), (client_id,), max_length=jose.MAX_ID_TOKEN_LENGTH)
        if claims.get("azp", client_id) not in (client_id, *self.settings.allowed_clients):
            raise Unauthenticated("wrong_client", "The ID token was issued to another client")
        return claims

    def _verify(
        self, token: str, audiences: Sequence[str], max_length: int = jose.MAX_TOKEN_LENGTH
    ) -> Mapping[str, Any]:
        """Check a token that the provider signed for one of these audiences, and return its claims."""
        try:
            return jose.verify(
                token,
                lambda kid, _algorithm: self._keys.keys_for(kid),
                issuers=self._issuers,
                audiences=audiences,
                leeway=self.settings.clock_skew,
                required=("iss", "aud", "sub", "exp"),
                max_length=max_length,
            ).claims
        except jose.BadToken as refusal:
            parsed = tokens.peek(token)
            if refusal.code == "wrong_audience" and parsed and parsed.claims["aud"] in ("account", ["account"]):
                refusal.message += ". In Keycloak, add an audience mapper to the client"
            raise

    @contextlib.contextmanager
    def _client(self, callback_url: str | None = None) -> Iterator[OAuth2Session]:
        """Open an OAuth client, and turn its errors into Unauthenticated or Unavailable."""
        oidc = self.settings
        offered = self._discovery().get("token_endpoint_auth_methods_supported") or ["client_secret_basic"]
        # Providers disagree on how a secret with odd characters is spelt in a Basic header.
        method = (
            "client_secret_post"
            if "client_secret_post" in offered and not (oidc.client_secret or "").isalnum()
            else None
        )
        try:
            with OAuth2Session(
                oidc.client_id,
                oidc.client_secret,
                token_endpoint_auth_method=method if oidc.client_secret else "none",
                scope=" ".join(dict.fromkeys(("openid", *oidc.scopes))) if callback_url else None,
                redirect_uri=callback_url,
                code_challenge_method="S256",
                default_timeout=outbound.TIMEOUT_SECONDS,
            ) as client:
                yield client
        except OAuthError as error:
            if error.error in ("invalid_grant", "access_denied"):
                raise Unauthenticated("provider_refused", f"The provider refused: {error.error}") from None
            raise outbound.outage(_PROVIDER, f"it answered {str(error.error)[:100]}") from None
        except (OSError, ValueError, TypeError) as error:
            raise outbound.outage(_PROVIDER, outbound.cause_of(error)) from None

    def _endpoint(self, name: str) -> str:
        if not self._discovery().get(name):
            raise outbound.outage(_PROVIDER, f"its discovery document has no {name}")
        return str(self._discovery()[name])

    def _discovery(self) -> dict[str, Any]:
        """Return the provider's discovery document, fetching it the first time."""
        return self._discovered or self._discover()

    def _discover(self) -> dict[str, Any]:
        """Fetch, check and keep the provider's discovery document."""
        issuer = self._issuers[0]
        document = outbound.get_json(f"{issuer.rstrip('/')}/.well-known/openid-configuration", _PROVIDER)
        if document.get("issuer") != issuer:
            raise outbound.outage(
                _PROVIDER, f"it calls itself {document.get('issuer')!r}, but auth.oidc.issuer is {issuer!r}"
            )
        if unsafe := [name for name in _ENDPOINTS if document.get(name) and not is_safe_address(document[name])]:
            raise outbound.outage(_PROVIDER, f"its {unsafe[0]} is not an https address")
        self._discovered = document
        return document

    def _fetch_keys(self) -> dict[str, Any]:
        self._discover()
        return outbound.get_json(self._endpoint("jwks_uri"), _PROVIDER)


def _state_from(reply: Mapping[str, Any], earlier: Mapping[str, Any]) -> dict[str, Any]:
    """Return what to keep with the session: the provider's latest tokens, and when it gave them."""
    return {
        **earlier,
        **{name: reply[name] for name in ("id_token", "refresh_token") if reply.get(name)},
        "vouched_at": clock.now(),
    }


def _is_not_an_access_token(parsed: jose.Unverified) -> bool:
    header_type, claimed_type = str(parsed.header.get("typ", "")).lower(), str(parsed.claims.get("typ", "")).lower()
    if header_type.endswith("at+jwt") or claimed_type == "bearer":
        return False
    return (
        "nonce" in parsed.claims or "events" in parsed.claims or claimed_type in ("id", "logout", "refresh", "offline")
    )
