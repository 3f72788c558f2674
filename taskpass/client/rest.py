"""Authenticated requests to the REST API, with token refresh and pagination."""

import contextlib
import json
import logging
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar
from urllib.parse import parse_qsl, urlsplit

import requests

from taskpass.client import credentials, device_grant, keyless
from taskpass.client.credentials import SignIn
from taskpass.common.transport import ABSENT, Transport, json_body
from taskpass.errors import TaskpassError

_T = TypeVar("_T")
_log = logging.getLogger("taskpass")


class RestSession:
    """Sends requests with the caller's credential: a fixed token, or a sign-in that it refreshes as needed."""

    def __init__(
        self, url: str | None, token: str | None, timeout: float, on_warning: Callable[[str], None] | None = None
    ) -> None:
        self._on_warning = on_warning or _log.warning
        self.transport = Transport(url or credentials.server_url(), timeout=timeout)
        self.url = self.transport.url
        self._fixed_token = token if token is not None else os.environ.get("TASKPASS_TOKEN", "").strip() or None
        self._keyless_account = keyless.service_account()
        # A task must not fall back on the saved sign-in of whoever runs its worker.
        self._uses_saved = (
            self._fixed_token is None and not self._keyless_account and "TASKPASS_TOKEN_FILE" not in os.environ
        )
        self._sign_in: SignIn | None = None
        self._lock = threading.Lock()

    def use_tokens(self, tokens: Mapping[str, Any], *, save: bool) -> None:
        """Use a token endpoint's reply as the credential from now on. With `save`, also store it on disk."""
        if save:
            credentials.save(self.url, tokens)
        with self._lock:
            self._fixed_token, self._uses_saved, self._sign_in = None, save, SignIn.from_reply(tokens)
            self._keyless_account = None

    def forget_sign_in(self) -> None:
        """Discard the current sign-in, and revoke it at the outside provider if one issued it."""
        with self._lock:
            saved = credentials.load(self.url) if self._uses_saved else None
            if saved:
                credentials.forget(self.url)
            self._sign_in = None
        if saved and saved.provider and saved.refresh_token:
            try:
                device_grant.revoke(saved.provider, saved.refresh_token)
            except TaskpassError as error:
                raise TaskpassError(f"Signed out here, but the provider did not end its session: {error}") from None

    def token(self, refused: str | None = None) -> str | None:
        """The token to send, refreshed first if it is due or is `refused`, one that has just got a 401."""
        if self._fixed_token is not None:
            return self._fixed_token
        with self._lock:
            held = credentials.load(self.url) if self._uses_saved else self._sign_in
            if self._keyless_account and (held is None or held.is_due(refused)):
                self._sign_in = keyless.sign_in(self.transport, self._keyless_account)
                return self._sign_in.access_token
            if held is None:
                return None
            if not held.refresh_token or not held.is_due(refused):
                return held.access_token
            if self._uses_saved:
                renewed = credentials.renew(self.url, held, self._exchange)
                return renewed.access_token if renewed else None
            self._sign_in = self._exchange(held)
            return self._sign_in.access_token

    def send(self, method: str, path: str, body: Any = ABSENT, **options: Any) -> requests.Response:
        """Send a request with the credential. After a 401, refresh the token and try once more."""
        token = self.token()
        response = self.transport.send(method, path, body, token=token, **options)
        # A 401 means that nothing was done, so any request may be sent again.
        if response.status_code == 401 and token and (renewed := self.token(refused=token)) != token:
            response = self.transport.send(method, path, body, token=renewed, **options)
        with contextlib.suppress(ValueError):
            self.report(json.loads(response.headers.get("Taskpass-Warnings", "[]")))
        return response

    def call(self, method: str, path: str, body: Any = ABSENT, **options: Any) -> Any:
        """Send a request and return its JSON reply. Raises ApiError unless it succeeded."""
        reply = json_body(self.send(method, path, body, **options))
        if isinstance(reply, dict):
            self.report(reply.get("warnings"))
        return reply

    def fetch(self, response_type: type[_T], method: str, path: str, body: Any = ABSENT, **options: Any) -> _T:
        """Like `call`, with the reply typed as `response_type`. Nothing is checked at run time."""
        reply: _T = self.call(method, path, body, **options)
        return reply

    def pages(self, path: str, key: str | None = None, **params: Any) -> Iterator[Any]:
        """Yield every item of a paginated list. `key` names the member with the items, if the reply is an object."""
        while True:
            response = self.send("GET", path, params=params)
            page = json_body(response)
            yield from page[key] if key else page
            if "next" not in response.links:
                return
            # Only the query is taken, so that a link cannot lead the credential elsewhere.
            params |= parse_qsl(urlsplit(response.links["next"]["url"]).query)

    def report(self, warnings: object) -> None:
        """Pass on a reply's warnings. All replies come through here, so that no method can drop one."""
        for warning in warnings if isinstance(warnings, list) else ():
            self._on_warning(str(warning))

    def _exchange(self, stale: SignIn) -> SignIn:
        """Exchange the refresh token for a new sign-in, at whichever server issued it."""
        assert stale.refresh_token
        if stale.provider:
            return SignIn.from_reply(device_grant.refresh(stale.provider, stale.refresh_token), stale.provider)
        # Safe to retry after a lost reply: the server accepts the same refresh token again for a few seconds.
        body = {"refresh_token": stale.refresh_token}
        return SignIn.from_reply(self.transport.call("POST", "/auth/refresh", body, repeatable=True))


class RouteGroup:
    """The base of each group of methods on Client, such as `Client.roles`."""

    def __init__(self, rest: RestSession) -> None:
        self._rest = rest


def without_none(**fields: Any) -> dict[str, Any]:
    """Build a request body from the fields that are not None."""
    return {name: value for name, value in fields.items() if value is not None}
