"""The outside issuers that trust rules name: which ones may be called, and their keys."""

import functools
import threading
from collections.abc import Mapping
from typing import Any

import cachetools

from app import outbound, settings, tokens
from app.context import per_app
from app.errors import Invalid
from app.tokens.remote import RationedKeys

KEYS_TIME_TO_LIVE = 300
_MAX_CACHED = 1000
_cache_lock = threading.Lock()


def require_usable(issuer: str) -> None:
    """Raise Invalid unless the server may call this issuer and trust what it answers."""
    outbound.require_allowed_url(issuer)
    if "?" in issuer or not (issuer.startswith("https://") or _is_loopback(issuer)):
        raise Invalid("invalid_issuer", "An issuer is an https URL with no query. Only one on loopback may use http")
    own = (tokens.issuer(), settings.current().server.base_url or "")
    if issuer.rstrip("/") in [url.rstrip("/") for url in own]:
        # Or a task could trade its identity token for a credential that outlives its attempt.
        raise Invalid("invalid_issuer", "A rule cannot trust this server's own tokens")


def keys_of(issuer: str) -> RationedKeys:
    """Return this process's cache of the issuer's keys. Ask only for an issuer that a rule names."""
    with _cache_lock:
        known = _caches()
        if issuer not in known:
            known[issuer] = RationedKeys(_label(issuer), functools.partial(_fetch_jwks, issuer), KEYS_TIME_TO_LIVE)
        return known[issuer]


def _fetch_jwks(issuer: str) -> Mapping[str, Any]:
    what = _label(issuer)
    discovery = outbound.get_json(f"{issuer.rstrip('/')}/.well-known/openid-configuration", what)
    if discovery.get("issuer") != issuer:
        raise outbound.outage(what, "its discovery document names another issuer")
    jwks_uri = str(discovery.get("jwks_uri"))
    try:
        outbound.require_allowed_url(jwks_uri)
    except Invalid as refusal:
        raise outbound.outage(what, f"its jwks_uri is refused. {refusal.message}") from None
    if not (jwks_uri.startswith("https://") or (_is_loopback(issuer) and _is_loopback(jwks_uri))):
        raise outbound.outage(what, "its jwks_uri does not use https")
    return outbound.get_json(jwks_uri, what)


def _is_loopback(url: str) -> bool:
    # Here, since that module imports requests, which most servers never load.
    from taskpass.common import proxies

    return proxies.is_loopback(url)


def _label(issuer: str) -> str:
    return f"the issuer {issuer}"


@per_app
def _caches() -> cachetools.LRUCache[str, RationedKeys]:
    return cachetools.LRUCache(_MAX_CACHED)
