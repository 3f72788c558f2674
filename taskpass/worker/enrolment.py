"""Registers a worker with the server, and keeps its API key valid."""

import contextlib
import fcntl
import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import requests

from taskpass.common import home, outages, textfiles, urls
from taskpass.common.transport import Transport, check_status, json_body
from taskpass.errors import ApiError, TaskpassError

# The limit for one call. A late or duplicated registration revokes the newest key, so one is not always enough.
_MAX_REGISTRATIONS = 10

log = logging.getLogger(__name__)


def instance_key_file(name: str) -> Path:
    return home.ensure("workers") / urls.path("{}.key", name)


@contextlib.contextmanager
def instance_key(name: str) -> Iterator[str]:
    """Yield the secret that identifies this worker across restarts, creating it on first use.

    Its file is locked for the block, so only one process at a time can use it.
    """
    file = instance_key_file(name)
    with contextlib.ExitStack() as stack:
        try:
            textfiles.write_private(file, secrets.token_urlsafe(32), replace=False)
            fcntl.flock(stack.enter_context(file.open("r+")), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            # Two processes with one identity would keep revoking each other's key.
            raise TaskpassError(f"A worker named {name} is already running here. Choose another --name.") from None
        except OSError as error:
            raise TaskpassError(f"Cannot keep the worker's identity in {file}: {error.strerror}.") from None
        yield textfiles.read(file).strip()


class Enrolment:
    """A worker's registration: holds its API key, renews it, and makes the calls that need it."""

    def __init__(
        self,
        transport: Transport,
        name: str,
        instance_key: str,
        queues: Sequence[str],
        read_token: Callable[[], str | None],
        isolation: str = "none",
    ) -> None:
        """`read_token` returns the bootstrap or join token. It is called each time, since the token may be rotated."""
        self.name = name
        self.pong_interval = 0.0
        # The ids of the attempts that this process has. The server releases the worker's others at each registration.
        self.holding: set[str] = set()
        self._transport = transport
        self._registration = {
            "name": name,
            "instance_key": instance_key,
            "isolation": isolation,
            **({"queues": queues} if queues else {}),
        }
        self._read_token = read_token
        self._lock = threading.Lock()
        self._key: str | None = None
        self._renew_at = 0.0
        self._rejection: ApiError | None = None

    def register(self, refused_key: str | None = None) -> None:
        """Register with the server and store the new key.

        Does nothing if another thread has already replaced `refused_key`. Once the server has rejected the worker,
        every later call raises the same error.
        """
        with self._lock:
            if self._rejection:
                raise self._rejection
            if self._key != refused_key:
                return
            try:
                body = {**self._registration, "holding": list(self.holding)}
                self._store_key(self._transport.call("POST", "/workers/register", body, token=self._read_token()))
            except ApiError as refusal:
                # A rejection is final: the server would count each retry as another failed guess at the token.
                self._rejection = None if outages.is_outage(refusal) else refusal
                raise
        log.info("Registered as %s with %s", self.name, self._transport.url)

    def renew_if_due(self) -> None:
        """Replace the key once half of its lifetime has passed."""
        with self._lock:
            # Use the wall clock, because the monotonic one stops while the host is suspended.
            if time.time() < self._renew_at:
                return
            response = self._transport.send("POST", self._path("renew"), token=self._key)
            # The key was revoked, or replaced meanwhile. If it no longer works, the next call registers again.
            if response.status_code not in (401, 409):
                self._store_key(json_body(response))

    def post(self, route: str, **options: Any) -> requests.Response:
        """POST to one of this worker's routes, registering again if the key is refused."""
        for registrations_left in range(_MAX_REGISTRATIONS, -1, -1):
            key = self._key
            response = self._transport.send("POST", self._path(route), token=key, **options)
            if response.status_code != 401 or not registrations_left:
                break
            self.register(refused_key=key)
        return check_status(response)

    def leave(self) -> None:
        """Tell the server that this worker is stopping. Errors are ignored."""
        if self._key and not self._rejection:
            with contextlib.suppress(TaskpassError):
                self._transport.send("POST", self._path("leave"), token=self._key, timeout=5)

    def _store_key(self, grant: Mapping[str, Any]) -> None:
        self._key = grant["session_token"]
        self._renew_at = time.time() + grant["expires_in"] / 2
        self.pong_interval = min(grant["pong_interval"], grant["expires_in"] / 4)

    def _path(self, route: str) -> str:
        return urls.path("/workers/{}/", self.name) + route
