"""The one place that checks a token's signature and claims, always together."""

import functools
import json
import sys
import threading
import warnings
from collections import OrderedDict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from joserfc import errors, jwk, jws, jwt

from app import clock
from app.errors import Unauthenticated
from app.validation import storable

# Twice what Entra ID's tokens reach with the 200 groups that they may list.
MAX_TOKEN_LENGTH = 24_000
# An ID token never travels in a header, and may list hundreds of groups.
MAX_ID_TOKEN_LENGTH = 120_000
STANDARD_CLAIMS = ("jti", "iss", "aud", "sub", "iat", "nbf", "exp")
_CACHED_TOKENS = 4096
_MAX_CACHED_LENGTH = 8000
_REPEATED_VALUES = ("iss", "aud", "scope", "tenant_id", "act")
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
    """A token's header and claims before any check. They are good only for choosing who should verify it."""

    header: Mapping[str, Any]
    claims: Mapping[str, Any]


class _Registry(jws.JWSRegistry):
    # Some providers put a certificate chain in the header.
    max_header_length = 8000


# Only tokens whose signature held: a stranger's could fill memory, or push these out. That a key made a signature
# never changes. Whether the key is still trusted is asked anew each time.
_signature_cache: OrderedDict[str, tuple[Unverified, Key]] = OrderedDict()
_signature_cache_lock = threading.Lock()


def sign(claims: Mapping[str, Any], key: Key) -> str:
    header = {"alg": key.algorithms[0], **({"kid": key.kid} if key.kid else {})}
    return jwt.encode(header, dict(claims), key.material, algorithms=key.algorithms)


def peek(token: str, max_length: int = MAX_TOKEN_LENGTH) -> Unverified | None:
    """Parse a JWT without verifying it. Returns None if the token does not have that form."""
    if len(token) > max_length or token.count(".") != 2:
        return None
    return known[0] if (known := _signature_cache.get(token)) else _parse(token)


def verify(
    token: str,
    keys_for: Callable[[str | None, str], Sequence[Key]],
    *,
    issuers: Collection[str],
    audiences: Collection[str],
    leeway: int,
    required: Collection[str] = STANDARD_CLAIMS,
    max_length: int = MAX_TOKEN_LENGTH,
    cache: bool = True,
) -> Verified:
    """Check a token's signature and claims, or raise BadToken. `keys_for` gives the keys for a `kid` and algorithm.

    Turn `cache` off for a token that is used once, or whose signer gives tokens to strangers too.
    """
    if len(token) > max_length and token.count(".") == 2:
        advice = "Have its provider put fewer groups or claims in it"
        raise BadToken("token_too_large", f"The token has {len(token)} bytes, and the limit is {max_length}. {advice}")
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
    signer = _find_signing_key(token, parsed, keys, cache)
    if signer is None:
        raise BadToken("bad_signature", "The token's signature is wrong")
    try:
        _check_claims(parsed.claims, issuers, audiences, leeway, required)
    except BadToken as refusal:
        refusal.signed_claims = parsed.claims
        raise
    return Verified(parsed.claims, signer.kid if signer.managed else None)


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
    return Unverified(header, claims)


def _find_signing_key(token: str, parsed: Unverified, keys: Sequence[Key], cache: bool) -> Key | None:
    """Return the one of these keys that signed the token, from the cache if possible, or None."""
    if (known := _signature_cache.get(token)) and known[1] in keys:
        return known[1]
    signer = next((key for key in keys if _signed_by(token, key)), None)
    # Longer ones are rare, and would multiply the memory that the cache may take.
    if cache and signer and len(token) <= _MAX_CACHED_LENGTH:
        with _signature_cache_lock:
            _signature_cache[token] = Unverified(_shared(json.dumps(parsed.header)), _compact(parsed.claims)), signer
            if len(_signature_cache) > _CACHED_TOKENS:
                _signature_cache.popitem(last=False)
    return signer


def _compact(claims: Mapping[str, Any]) -> dict[str, Any]:
    """Copy claims so that cached tokens share one copy of each name and of each common value."""
    return {
        sys.intern(name): _shared(json.dumps(value)) if name in _REPEATED_VALUES else value
        for name, value in claims.items()
    }


@functools.lru_cache(256)
def _shared(text: str) -> Any:
    return json.loads(text)


def _signed_by(token: str, key: Key) -> bool:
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
    """Raise BadToken unless the required claims are present, and the issuer, audience and times are right."""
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
