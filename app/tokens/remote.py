"""Another signer's public keys, fetched from its JWKS and kept through its outages."""

import base64
import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPublicKey
from joserfc import errors, jwk

from app import clock, outbound
from app.errors import Unavailable
from app.tokens.configured import EDDSA
from app.tokens.jose import Key

COOL_DOWN_SECONDS = 1.0
# How long past its time to live the last good set is used while no new one can be had.
KEPT_SECONDS = clock.DAY
_RETRY_STALE_SECONDS = 30
_MISSING_KID_SECONDS = 10
_MAX_WAITERS = 16
RATION_FETCHES, RATION_SECONDS = 3, 30
_MAX_RATIONED_WAITERS = 4
_RSA = ("RS256", "RS384", "RS512", "PS256", "PS384", "PS512")
_BY_CURVE = {"P-256": ("ES256",), "P-384": ("ES384",), "P-521": ("ES512",), "Ed25519": EDDSA}


class RemoteKeys:
    """A cache of one JWKS, fetched again when it is stale or a token names a key that it lacks."""

    def __init__(self, what: str, fetch: Callable[[], Mapping[str, Any]], time_to_live: float) -> None:
        self._what, self._fetch, self._time_to_live = what, fetch, time_to_live
        self._keys: list[Key] = []
        self._fetched_at = -float("inf")
        # These are on the monotonic clock: they pace our requests, whatever the date.
        self._tried_at = -float("inf")
        self._missing: dict[str | None, float] = {}
        self._is_down = False
        self._fetching = threading.Lock()
        self._waiters = threading.Semaphore(_MAX_WAITERS)

    def keys_for(self, kid: str | None) -> list[Key]:
        """Return the keys with this `kid`, or all keys for None.

        The list is empty only if the signer has just said that it has no such key. Raises Unavailable if it cannot be
        asked.
        """
        if self._matching(kid):
            self._refresh_if_stale()
        elif self._is_down or time.monotonic() > self._missing.get(kid, 0):
            self._fetch_for(kid)
        return self._matching(kid)

    def _matching(self, kid: str | None) -> list[Key]:
        usable = clock.now() - self._fetched_at < self._time_to_live + KEPT_SECONDS
        return [key for key in self._keys if usable and kid in (None, key.kid)]

    def _refresh_if_stale(self) -> None:
        stale = clock.now() - self._fetched_at >= self._time_to_live
        backing_off = self._is_down and time.monotonic() - self._tried_at < _RETRY_STALE_SECONDS
        if stale and not backing_off and self._fetching.acquire(blocking=False):
            try:
                self._refresh()
            finally:
                self._fetching.release()

    def _fetch_for(self, kid: str | None) -> None:
        """Fetch the JWKS again in search of a `kid`.

        This waits out the cool-down rather than refusing, so that a key rotated a moment ago fails no request.
        """
        arrived = time.monotonic()
        with self._turn_to_fetch():
            pause = self._tried_at + COOL_DOWN_SECONDS - time.monotonic()
            # A failure is dated by its end and a success by its start, so either is news to this request.
            answered = self._tried_at > arrived or (self._is_down and pause > 0)
            if not answered and not self._matching(kid):
                time.sleep(max(0, pause))
                self._refresh()
            if self._matching(kid):
                return
            if self._is_down:
                raise self._outage()
            recent = {each: until for each, until in self._missing.items() if until > arrived}
            self._missing = recent | {kid: arrived + _MISSING_KID_SECONDS}

    @contextlib.contextmanager
    def _turn_to_fetch(self) -> Iterator[None]:
        """Wait until no other request is fetching, or raise Unavailable if too many are waiting already."""
        if not self._waiters.acquire(blocking=False):
            raise Unavailable("provider_unavailable", f"Too many requests are waiting for {self._what}", retry_after=1)
        try:
            with self._fetching:
                yield
        finally:
            self._waiters.release()

    def _outage(self) -> Unavailable:
        return Unavailable("provider_unavailable", f"Cannot use {self._what} just now", retry_after=2)

    def _refresh(self) -> None:
        """Replace the keys with the signer's current ones, or keep them and note that it is down."""
        self._tried_at = time.monotonic()
        try:
            listed = self._fetch().get("keys")
            if not isinstance(listed, list):
                raise outbound.outage(self._what, "it is not a JWKS")
        except Unavailable:
            self._is_down, self._tried_at = True, time.monotonic()
            return
        self._keys = [key for entry in listed[:100] if (key := _signing_key_from(entry))]
        self._fetched_at, self._is_down = clock.now(), False


class RationedKeys(RemoteKeys):
    """The cache for a public endpoint, where anyone can name unknown keys.

    It fetches for those only a few times in a period, and no request waits for the next period.
    """

    def __init__(self, what: str, fetch: Callable[[], Mapping[str, Any]], time_to_live: float) -> None:
        super().__init__(what, fetch, time_to_live)
        self._waiters = threading.Semaphore(_MAX_RATIONED_WAITERS)
        self._recent_fetches = deque([-float("inf")] * RATION_FETCHES, RATION_FETCHES)

    def _fetch_for(self, kid: str | None) -> None:
        arrived = time.monotonic()
        with self._turn_to_fetch():
            has_ration = time.monotonic() - self._recent_fetches[0] >= RATION_SECONDS
            if has_ration and self._tried_at <= arrived and not self._matching(kid):
                self._refresh()
                self._recent_fetches.append(time.monotonic())
            if self._is_down and not self._matching(kid):
                raise self._outage()


def _signing_key_from(entry: Any) -> Key | None:
    """Convert a JWKS entry to a key, or return None if it is not a signing key that we accept.

    Providers list encryption keys and odd ones beside their signing keys, so one bad entry must not spoil the set.
    """
    try:
        family = _RSA if entry["kty"] == "RSA" else _BY_CURVE[entry["crv"]]
        named = entry.get("alg")
        if entry.get("use", "sig") != "sig" or named not in (None, *family):
            return None
        material = _public_key(entry)
        if isinstance(material, jwk.RSAKey) and material.public_key.key_size < 2048:
            return None
        return Key(material, (named,) if named in _RSA else family, entry.get("kid"))
    except (errors.JoseError, errors.SecurityWarning, LookupError, TypeError, ValueError, AttributeError):
        return None


def _public_key(entry: dict[str, Any]) -> jwk.Key:
    if entry["kty"] == "RSA" and "n" not in entry:
        certified = x509.load_der_x509_certificate(base64.b64decode(entry["x5c"][0])).public_key()
        if not isinstance(certified, RSAPublicKey):
            raise TypeError
        return jwk.RSAKey.import_key(certified)
    return jwk.import_key({name: entry[name] for name in ("kty", "n", "e", "crv", "x", "y") if name in entry})
