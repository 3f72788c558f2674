"""The provider that signs people in at an OpenID Connect issuer, and accepts that issuer's access tokens."""

import base64
import contextlib
import dataclasses
import hmac
import secrets
from collections.abc import Iterator, Mapping, Sequence
from typing import Any
from urllib.parse import quote

import requests
from authlib.common.urls import add_params_to_uri
from authlib.integrations.requests_client import OAuth2Session, OAuthError

from app import clock, outbound, tokens
from app.errors import Unauthenticated, Unavailable
from app.identity.providers import Authenticator, Identity, RenewalInterrupted
from app.identity.providers.oidc import claims as reading
from app.identity.providers.oidc.settings import OidcSettings, faults, is_safe_address
from app.settings.schema import TEN_YEARS
from app.tokens import jose
from app.tokens.remote import RemoteKeys
from taskpass.common import proxies

_PROVIDER = "the sign-in provider"
_ENDPOINTS = ("jwks_uri", "authorization_endpoint", "token_endpoint", "userinfo_endpoint", "end_session_endpoint")
# Longer ones would overflow a redirect, and logout works without the hint.
_MAX_LOGOUT_HINT = 2500
# OAuth errors that are about our client or the provider's health, and say nothing of the person.
_CLIENT_ERRORS = ("invalid_client", "unauthorized_client")
_PASSING_ERRORS = ("server_error", "temporarily_unavailable", "slow_down")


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
        if _is_not_an_access_token(parsed, self.settings):
            raise Unauthenticated("wrong_token_kind", "This is an ID token or a logout token, not an access token")
        claims = self._verify(token, self.settings.audience, required=("iss", "aud", "exp"))
        clients = self.settings.allowed_clients
        if clients and not any(claims.get(name) in clients for name in ("azp", "client_id", "appid", "cid")):
            raise Unauthenticated(
                "wrong_client", "The token was issued to a client that is not in auth.oidc.allowed_clients"
            )
        identity = reading.identity_from(claims, self.settings, is_access_token=True)
        return dataclasses.replace(identity, token_id=claims.get("jti"), expires_at=claims["exp"])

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
        except Unauthenticated:
            return None
        try:
            if reply.get("id_token"):
                return self._identity(self._verify_id_token(reply), reply, state)
            if not reply.get("access_token"):
                raise outbound.outage(_PROVIDER, "it answered with no token")
            return self._identity_without_id_token(identity, reply)
        except Unauthenticated:
            return None
        except Unavailable as outage:
            if not reply.get("refresh_token"):
                raise
            rotated = {**state, "refresh_token": reply["refresh_token"]}
            kept = dataclasses.replace(identity, state=rotated, renew_by=_refresh_expiry(reply))
            raise RenewalInterrupted(outage, kept) from None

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
        complete = claims
        if reading.needs_userinfo(claims, self.settings):
            try:
                complete = {**self._userinfo(reply, claims["sub"]), **claims}
            except Unavailable:
                # Some access tokens are not good for userinfo, so the ID token alone decides. But a session that is
                # known to rest on userinfo waits for it, and loses neither its roles nor its life to an outage.
                if earlier.get("rests_on_userinfo"):
                    raise
        rests = reading.decisive_claims(complete, self.settings) != reading.decisive_claims(claims, self.settings)
        state = _state_from(reply, earlier) | {"rests_on_userinfo": rests}
        identity = reading.identity_from(complete, self.settings)
        return dataclasses.replace(identity, state=state, renew_by=_refresh_expiry(reply))

    def _identity_without_id_token(self, before: Identity, reply: Mapping[str, Any]) -> Identity:
        """Renew an identity when the provider sent no ID token, following the groups that userinfo lists."""
        group_roles, first = None, jose.peek(before.state.get("id_token", ""), jose.MAX_ID_TOKEN_LENGTH)
        if first and self.settings.group_roles:
            with contextlib.suppress(Unavailable):
                group_roles = reading.listed_group_roles(self._userinfo(reply, first.claims["sub"]), self.settings)
        state, renew_by = _state_from(reply, before.state), _refresh_expiry(reply)
        return dataclasses.replace(
            before, group_roles=group_roles, issued_at=int(clock.now()), state=state, renew_by=renew_by
        )

    def _userinfo(self, reply: Mapping[str, Any], subject: str) -> Mapping[str, Any]:
        """Return the claims that userinfo gives for a token reply, or none if the provider has no such endpoint."""
        endpoint = self._discovery().get("userinfo_endpoint")
        if not endpoint or not reply.get("access_token"):
            return {}
        claims = outbound.get_json(endpoint, "the provider's userinfo", reply["access_token"])
        if claims.get("sub") != subject:
            raise Unauthenticated("wrong_subject", "The provider's userinfo describes someone else")
        return claims

    def _verify_id_token(self, reply: Mapping[str, Any]) -> Mapping[str, Any]:
        client_id = self.settings.client_id
        claims = self._verify(str(reply.get("id_token")), (client_id,), max_length=jose.MAX_ID_TOKEN_LENGTH)
        if claims.get("azp", client_id) not in (client_id, *self.settings.allowed_clients):
            raise Unauthenticated("wrong_client", "The ID token was issued to another client")
        return claims

    def _verify(
        self,
        token: str,
        audiences: Sequence[str],
        required: Sequence[str] = ("iss", "aud", "sub", "exp"),
        max_length: int = jose.MAX_TOKEN_LENGTH,
    ) -> Mapping[str, Any]:
        """Check a token that the provider signed for one of these audiences, and return its claims."""
        try:
            return jose.verify(
                token,
                lambda kid, _algorithm: self._keys.keys_for(kid),
                issuers=self._issuers,
                audiences=audiences,
                leeway=self.settings.clock_skew,
                required=required,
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
        try:
            with OAuth2Session(
                oidc.client_id,
                oidc.client_secret,
                token_endpoint_auth_method=self._client_auth_method(),
                scope=" ".join(dict.fromkeys(("openid", *oidc.scopes))) if callback_url else None,
                redirect_uri=callback_url,
                code_challenge_method="S256",
                default_timeout=outbound.TIMEOUT_SECONDS,
            ) as client:
                if oidc.client_auth_method == "client_secret_basic":
                    client.register_client_auth_method(("client_secret_basic", _encode_basic))
                client.proxies = proxies.exempt(oidc.issuer)
                client.hooks["response"].append(_raise_if_busy)
                yield client
        except OAuthError as error:
            code = str(error.error)[:100]
            if code in _CLIENT_ERRORS:
                advice = "Check client_id, client_secret and client_auth_method under auth.oidc"
                raise outbound.outage(_PROVIDER, f"it answered {code}. {advice}") from None
            if code in _PASSING_ERRORS:
                raise outbound.outage(_PROVIDER, f"it answered {code}") from None
            raise Unauthenticated("provider_refused", f"The provider refused: {code}") from None
        except (OSError, ValueError, TypeError) as error:
            raise outbound.outage(_PROVIDER, outbound.cause_of(error)) from None

    def _client_auth_method(self) -> str:
        oidc: OidcSettings = self.settings
        if not oidc.client_secret:
            return "none"
        if oidc.client_auth_method != "auto":
            return oidc.client_auth_method
        # Providers disagree on how a secret with odd characters is spelt in a Basic header.
        takes_post = "client_secret_post" in (self._discovery().get("token_endpoint_auth_methods_supported") or ())
        return "client_secret_post" if takes_post and not oidc.client_secret.isalnum() else "client_secret_basic"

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


def _refresh_expiry(reply: Mapping[str, Any]) -> float | None:
    """Return when the reply's refresh token lapses, if the provider says. Keycloak's 0 means never."""
    seconds = reply.get("refresh_expires_in")
    return clock.now() + seconds if isinstance(seconds, int | float) and 0 < seconds < TEN_YEARS else None


def _raise_if_busy(response: requests.Response, **_options: Any) -> None:
    """Raise Unavailable for a status that means "later", whatever OAuth error comes with it."""
    if response.status_code in (408, 429):
        raise outbound.outage(_PROVIDER, f"it answered {response.status_code}")


def _encode_basic(client: Any, _method: str, uri: str, headers: Any, body: str) -> tuple[str, Any, str]:
    """Add the Basic header with its parts percent-encoded, as RFC 6749 asks and Authlib does not."""
    pair = f"{quote(client.client_id, safe='')}:{quote(client.client_secret, safe='')}"
    headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    return uri, headers, body


def _is_not_an_access_token(parsed: jose.Unverified, oidc: OidcSettings) -> bool:
    claims = parsed.claims
    header_type, claimed_type = str(parsed.header.get("typ", "")).lower(), str(claims.get("typ", "")).lower()
    if header_type.endswith("at+jwt") or claimed_type == "bearer":
        return False
    if "events" in claims or claimed_type in ("id", "logout", "refresh", "offline"):
        return True
    if oidc.nonce_in_access_tokens:
        # All that sets Dex's ID token apart is the hash of the code that bought it.
        return "c_hash" in claims
    # Authentik's access token is its ID token with a few more claims, of which an ID token never has the scope.
    return "nonce" in claims and not claims.keys() & {"scope", "scp"}
