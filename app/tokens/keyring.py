"""Issues and verifies our own tokens, choosing among the configured, managed and trusted keys."""

import functools
import uuid
from collections.abc import Mapping, Sequence
from typing import Any

from app import audit, clock, outbound, settings
from app.context import per_app
from app.db.installation import installation_id
from app.settings.rules import is_web_address
from app.tokens import configured, jose, managed
from app.tokens.jose import BadToken, Key, Verified
from app.tokens.models import KeyState, Purpose
from app.tokens.remote import RemoteKeys
from app.validation import is_name

TRUSTED_KEYS_POLL_SECONDS = 60


def issuer() -> str:
    return settings.current().api_auth.jwt_issuer or f"urn:taskpass:{installation_id()}"


def audience(purpose: Purpose) -> str:
    current = settings.current()
    return (current.execution_api if purpose is Purpose.TASK else current.api_auth).jwt_audience


def issue(purpose: Purpose, claims: Mapping[str, Any], lifetime: int) -> str:
    """Sign `claims` under a new id and new times. This may write, so commit before handing the token out."""
    now = int(clock.now())
    stamp = {"jti": uuid.uuid4().hex, "iat": now, "nbf": now, "exp": now + lifetime}
    supplied = _configured()[purpose]
    key = supplied[0] if supplied else managed.signing_key(purpose, now + lifetime)
    return jose.sign({"iss": issuer(), "aud": audience(purpose), **claims, **stamp}, key)


def verify(token: str, purpose: Purpose, leeway: int | None = None, cache: bool = True) -> Verified:
    """Check one of our own tokens for this purpose, or raise BadToken.

    If the result has a `managed_kid`, the caller must still pass it to `managed.require_trusted`.
    """
    try:
        return jose.verify(
            token,
            functools.partial(_keys_for, purpose),
            issuers=(issuer(),),
            audiences=(audience(purpose),),
            leeway=leeway or settings.current().api_auth.jwt_leeway,
            cache=cache,
        )
    except BadToken as refusal:
        if refusal.signed_claims and is_name(tenant_id := str(refusal.signed_claims.get("tenant_id", ""))):
            audit.origin().tenant_id = tenant_id
        raise


def managed_purposes() -> list[Purpose]:
    """Return the purposes that have no configured key, and so use keys in the database."""
    return [purpose for purpose, supplied in _configured().items() if not supplied]


def public_keys() -> list[dict[str, Any]]:
    """Return the keys for our JWKS. A symmetric key has no public half, so none is ever listed."""
    in_use = managed_purposes()
    listed = [
        {**key.public_jwk, "kid": key.kid, "alg": key.algorithm}
        for key in managed.all_keys()
        if key.public_jwk and key.state != KeyState.REVOKED and key.purpose in in_use
    ]
    listed += [
        {**key.material.as_dict(private=False), "kid": key.kid, "alg": key.algorithms[0]}
        for key in _configured()[Purpose.USER]
        if key.material.key_type != "oct"
    ]
    return [key | {"use": "sig"} for key in listed]


def rotate_when_due() -> None:
    """Rotate the managed keys that are older than `api_auth.key_rotation_time`."""
    if interval := settings.current().api_auth.key_rotation_time:
        for purpose in managed_purposes():
            managed.rotate(purpose, if_older_than=interval)


def _keys_for(purpose: Purpose, kid: str | None, algorithm: str) -> Sequence[Key]:
    """Return the keys that may have signed a token: our own, or else a trusted signer's."""
    own, trusted = _own_keys(purpose, kid), _trusted()
    # Shared secrets have no id, so they are offered for any token. They cannot be what signed an asymmetric one.
    if trusted is None or algorithm.startswith("HS") or any(key.kid for key in own):
        return own
    return trusted.keys_for(kid)


def _own_keys(purpose: Purpose, kid: str | None) -> Sequence[Key]:
    supplied = [key for key in _configured()[purpose] if key.kid in (None, kid)]
    if supplied or kid is None or (found := managed.verifying_key(kid)) is None:
        return supplied
    if found[0] != purpose:
        raise BadToken("wrong_token_kind", f"This API takes {purpose} tokens, not {found[0]} tokens")
    return [] if _configured()[purpose] else [found[1]]


@per_app
def _trusted() -> RemoteKeys | None:
    """Return the keys at `api_auth.trusted_jwks_url`, if that is set."""
    place, what = settings.current().api_auth.trusted_jwks_url, "api_auth.trusted_jwks_url"

    def fetch() -> Mapping[str, Any]:
        assert place is not None
        try:
            return outbound.get_json(place, what) if is_web_address(place) else configured.read_jwks_file(place)
        except ValueError as error:
            raise outbound.outage(what, str(error)) from None

    return RemoteKeys(what, fetch, TRUSTED_KEYS_POLL_SECONDS) if place else None


@per_app
def _configured() -> dict[Purpose, list[Key]]:
    return configured.keys_by_purpose(settings.current())
