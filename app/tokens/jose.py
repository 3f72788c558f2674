"""The one place that checks a token's signature and claims, always together."""

import functools
import json
import sys
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from joserfc import errors, jwk, jws, jwt

from app import clock
from app.errors import Unauthenticated
from app.validation import storable

MAX_TOKEN_LENGTH = 8000
# An ID token never travels in a header, and may list hundreds of groups.
MAX_ID_TOKEN_LENGTH = 120_000
STANDARD_CLAIMS = ("jti", "iss", "aud", "sub", "iat", "nbf", "exp")
_CACHED_TOKENS = 4096
_LATEST_TIME = 32503680000  # The year 3000: anything later does not fit a date.

# RFC 9864 prefers the name Ed25519, but PyJWT, and so Airflow, knows only EdDSA.
warnings.filterwarnings("ignore", message=".*EdDSA", category=errors.SecurityWarning)


class BadToken(Unauthenticated):
    # Set when the signature was right and a claim was not.
    signed_claims: Mapping[str, Any] | None = None


@dataclass(frozen=True, eq=False)
class Key:
    """A key with the algorithms that it may be used for. A token's header never widens them."""

    material: jwk.Key = field(repr=False)
    algorithms: tuple[str, ...]
    kid: str | None = None
    managed: bool = False


@dataclass(frozen=True, slots=True)
class Verified:
    """Claims whose signature, issuer, audience and times have been checked. Do not change them: they are cached."""

    claims: Mapping[str, Any]
    # Set for a key in the database, which the caller's own query must confirm is not revoked.
    managed_kid: str | None


@dataclass(frozen=True, slots=True)
class Unverified:
    """Good only for choosing who should verify a token."""

    header: Mapping[str, Any]
    claims: Mapping[str, Any]


class _Registry(jws.JWSRegistry):
    # Some providers put a certificate chain in the header.
    max_header_length = MAX_TOKEN_LENGTH


def sign(claims: Mapping[str, Any], key: Key) -> str:
    header = {"alg": key.algorithms[0], **({"kid": key.kid} if key.kid else {})}
    return jwt.encode(header, dict(claims), key.material, algorithms=key.algorithms)


def peek(token: str, max_length: int = MAX_TOKEN_LENGTH) -> Unverified | None:
    """None unless this has the form of a JWT."""
    return _parse(token) if len(token) <= max_length and token.count(".") == 2 else None


def verify(
    token: str,
    keys_for: Callable[[str | None, str], Sequence[Key]],
    *,
    issuers: Collection[str],
    audiences: Collection[str],
    leeway: int,
    required: Collection[str] = STANDARD_CLAIMS,
    max_length: int = MAX_TOKEN_LENGTH,
) -> Verified:
    parsed = peek(token, max_length)
    if parsed is None:
        raise BadToken("malformed_token", "The token is not a JWT")
    algorithm = parsed.header["alg"]
    if algorithm.lower() == "none":
        raise BadToken("unsigned_token", "The token is not signed")
    keys = keys_for(parsed.header.get("kid"), algorithm)
    if not keys:
        raise BadToken("unknown_key", "The token was signed with a key that this server does not know")
    keys = [key for key in keys if algorithm in key.algorithms]
    if not keys:
        raise BadToken("wrong_algorithm", "The token's algorithm is not the one that its key is for")
    signer = next((key for key in keys if _signed_by(token, key)), None)
    if signer is None:
        raise BadToken("bad_signature", "The token's signature is wrong")
    try:
        _check_claims(parsed.claims, issuers, audiences, leeway, required)
    except BadToken as refusal:
        refusal.signed_claims = parsed.claims
        raise
    return Verified(parsed.claims, signer.kid if signer.managed else None)


@functools.lru_cache(_CACHED_TOKENS)
def _parse(token: str) -> Unverified | None:
    try:
        parts = jws.extract_compact(token.encode("ascii"), registry=_Registry())
        header, claims = parts.headers(), json.loads(parts.payload)
    except (errors.JoseError, TypeError, ValueError, AttributeError, RecursionError):
        return None
    if not isinstance(header, dict) or not isinstance(claims, dict) or "b64" in header:
        return None
    if not isinstance(header.get("alg"), str) or not _is_text(header.get("kid", "")):
        return None
    return Unverified(_shared(header), _shared(claims))


def _shared(members: dict[str, Any]) -> dict[str, Any]:
    """Cached tokens repeat the same few names."""
    return {sys.intern(name): value for name, value in members.items()}


@functools.lru_cache(_CACHED_TOKENS)
def _signed_by(token: str, key: Key) -> bool:
    """Cached because the answer can never change. Whether the key is still trusted is asked anew each time."""
    registry = _Registry(algorithms=key.algorithms, strict_check_header=False)
    try:
        jws.deserialize_compact(token, key.material, registry=registry)
    except (errors.JoseError, TypeError, ValueError):
        return False
    return True


def _check_claims(
    claims: Mapping[str, Any],
    issuers: Collection[str],
    audiences: Collection[str],
    leeway: int,
    required: Collection[str],
) -> None:
    for name in required:
        if claims.get(name) in (None, ""):
            raise BadToken("missing_claim", f"The token has no {name} claim")
    for name in ("iss", "sub", "jti"):
        if not _is_text(claims.get(name, "")):
            raise BadToken("malformed_claim", f"The token's {name} claim is not text")
    for name in ("iat", "nbf", "exp"):
        moment = claims.get(name, 0)
        if type(moment) not in (int, float) or not 0 <= moment < _LATEST_TIME:
            raise BadToken("malformed_claim", f"The token's {name} claim is not a time")
    if claims["iss"] not in issuers:
        raise BadToken("wrong_issuer", f"The token's issuer is {claims['iss'][:200]!r}, not {next(iter(issuers))!r}")
    named = claims["aud"] if isinstance(claims["aud"], list) else [claims["aud"]]
    if not any(audience in named for audience in audiences):
        raise BadToken("wrong_audience", f"The token's audience does not include {' or '.join(audiences)}")
    now = clock.now()
    if claims["exp"] <= now - leeway:
        raise BadToken("token_expired", f"The token expired {now - claims['exp']:.0f} s ago")
    ahead = max(claims.get("nbf", 0), claims.get("iat", 0)) - now
    if ahead > leeway:
        raise BadToken("token_not_yet_valid", f"The token is valid only in {ahead:.0f} s. Check for clock skew")


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and len(value) <= 1000 and storable(value)
