"""Stores sign-ins on disk, one for each server, so that a token is sent only to its own server."""

import contextlib
import fcntl
import json
import os
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from taskpass.common import home, textfiles, urls
from taskpass.errors import TaskpassError

# The share of a token's life after which it is replaced.
_RENEW_AFTER = 0.9


@dataclass(frozen=True)
class Provider:
    """The outside identity provider that issued a sign-in. The refresh token is sent only there."""

    client_id: str
    token_endpoint: str
    revocation_endpoint: str | None


@dataclass(frozen=True)
class SignIn:
    """The tokens of one sign-in, and the time at which to refresh them."""

    access_token: str = field(repr=False)
    refresh_token: str | None = field(repr=False)
    renew_at: float
    provider: Provider | None = None

    @classmethod
    def from_reply(cls, tokens: Mapping[str, Any], provider: Provider | None = None) -> "SignIn":
        renew_at = time.time() + tokens["expires_in"] * _RENEW_AFTER
        return cls(tokens["access_token"], tokens.get("refresh_token"), renew_at, provider)

    def is_due(self, refused: str | None) -> bool:
        """Whether to replace the access token: it is near its expiry, or is `refused`, one that has just got a 401."""
        return self.access_token == refused or time.time() >= self.renew_at


def server_url() -> str:
    """The server to use: TASKPASS_URL, else that of the latest sign-in, else the default."""
    return urls.normalise(os.environ.get("TASKPASS_URL") or next(reversed(_read()), urls.DEFAULT_URL))


def load(url: str) -> SignIn | None:
    return _read().get(urls.normalise(url))


def save(url: str, tokens: Mapping[str, Any], provider: Provider | None = None) -> None:
    """Keep a token endpoint's reply as the latest sign-in."""
    url = urls.normalise(url)
    with _editing() as saved:
        saved.pop(url, None)
        saved[url] = SignIn.from_reply(tokens, provider)


def forget(url: str) -> None:
    with _editing() as saved:
        saved.pop(urls.normalise(url), None)


def renew(url: str, stale: SignIn, exchange: Callable[[SignIn], SignIn]) -> SignIn | None:
    """Refresh a saved sign-in with `exchange`, unless another process already has. Returns the current one.

    Using a refresh token twice ends its session, so only the first of several processes may exchange it.
    """
    with _editing() as saved:
        if saved.get(url) == stale and stale.refresh_token:
            saved[url] = exchange(stale)
        return saved.get(url)


def _file() -> Path:
    return home.location() / "credentials.json"


def _read() -> dict[str, SignIn]:
    try:
        if not _file().exists():
            return {}
        return {url: _parse_sign_in(**fields) for url, fields in json.loads(textfiles.read(_file())).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        raise TaskpassError(f"Cannot read the sign-ins in {_file()}. Delete that file and sign in again.") from None


def _parse_sign_in(provider: Mapping[str, Any] | None = None, **fields: Any) -> SignIn:
    return SignIn(**fields, provider=Provider(**provider) if provider else None)


@contextlib.contextmanager
def _editing() -> Iterator[dict[str, SignIn]]:
    """Yield the saved sign-ins under a file lock, and write them back when the block ends."""
    try:
        # The file itself is replaced on each write, so it cannot carry the lock.
        with (home.ensure() / "credentials.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            saved = _read()
            yield saved
            textfiles.write_private(_file(), json.dumps({url: asdict(entry) for url, entry in saved.items()}, indent=2))
    except OSError as error:
        raise TaskpassError(f"Cannot save the sign-in in {_file()}: {error.strerror}.") from None
