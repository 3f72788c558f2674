"""A client of the Execution API for one attempt, used by the worker and by task code."""

import base64
import json
import secrets
import threading
from collections.abc import Callable, Mapping
from typing import Any

import requests

from taskpass.common import outages, urls
from taskpass.common.transport import ABSENT, Transport, check_status, json_body
from taskpass.errors import ApiError, PermissionDenied

# Error codes that a new token fixes: the old one has expired, or the server's clock or signing key has changed.
STALE_TOKEN = ("token_expired", "token_not_yet_valid", "unknown_key", "key_revoked", "bad_signature")


class AttemptApi:
    """Calls the Execution API as one attempt, and keeps that attempt's newest token.

    It does not retry during an outage. A caller that wants to uses `outages.retry_until_reachable`.
    """

    def __init__(
        self,
        transport: Transport,
        attempt_id: str,
        token: str,
        *,
        on_token: Callable[[str], object] | None = None,
        recover: Callable[[], str] | None = None,
    ) -> None:
        """`on_token` is called with each new token. `recover` fetches one when the current one is stale.

        Without `recover`, the recovery key does that, which works only for the object that started the attempt.
        """
        self.token = token
        self._transport = transport
        self._attempt_path = urls.path("/execution/task-instances/{}", attempt_id)
        self._on_token = on_token
        self._recover = recover
        # This goes to the server and nowhere else: to no file, no log and no other process.
        self._recovery_key = secrets.token_urlsafe(32)
        self._lock = threading.Lock()

    def start(self, body: Mapping[str, Any]) -> Any:
        """Start the attempt, which exchanges the workload token for an execution token. Safe to repeat."""
        request = ("PATCH", f"{self._attempt_path}/run", {**body, "recovery_key": self._recovery_key})
        try:
            return json_body(self._send(*request))
        except PermissionDenied as refusal:
            if refusal.code not in STALE_TOKEN:
                raise
            # An earlier call may have started it, and its reply been lost. Only then does the key work.
            try:
                self.set_token(self._recover_with_key())
            except ApiError as error:
                raise (error if outages.is_outage(error) else refusal) from None
        return json_body(self._send(*request))

    def call_attempt(self, method: str, route: str, body: Any) -> Any:
        """Call a route under this attempt's own URL, such as `heartbeat` or `logs`."""
        return self.call(method, f"{self._attempt_path}/{route}", body)

    def secret(self, name: str) -> str:
        value: str = self.call("GET", urls.path("/execution/variables/{}", name))["value"]
        return value

    def authorize(self, execution_id: str, task: str) -> None:
        """Raise PermissionDenied unless the execution's principal may run the task now."""
        self.call("POST", urls.path("/executions/{}/authorize/{}", execution_id, task))

    def call(self, method: str, path: str, body: Any = ABSENT) -> Any:
        """Send a request and return its JSON reply."""
        return json_body(self._send_with_recovery(method, path, body))

    def code_part(self, part: int) -> bytes:
        """Fetch one part of the archive that holds the workflow's code."""
        return self._send_with_recovery("GET", f"/execution/code?part={part}", ABSENT).content

    def _send_with_recovery(self, method: str, path: str, body: Any) -> requests.Response:
        """Send a request. If the token is stale, recover a new one and try once more."""
        try:
            return self._send(method, path, body)
        except PermissionDenied as refusal:
            if refusal.code not in STALE_TOKEN:
                raise
        self.set_token((self._recover or self._recover_with_key)())
        return self._send(method, path, body)

    def _recover_with_key(self) -> str:
        token: str = self._transport.call("POST", f"{self._attempt_path}/token", token=self._recovery_key)["token"]
        return token

    def set_token(self, token: str) -> None:
        with self._lock:
            if token != self.token:
                self.token = token
                if self._on_token:
                    self._on_token(token)

    def _send(self, method: str, path: str, body: Any) -> requests.Response:
        response = self._transport.send(method, path, body, token=self.token)
        if reissued := response.headers.get("Refreshed-API-Token"):
            self.set_token(reissued)
        return check_status(response)


def token_times(token: str) -> tuple[float, float]:
    """When a token was issued and when it expires.

    The signature is not verified, so use this only to decide when to renew.
    """
    claims = json.loads(base64.urlsafe_b64decode(token.split(".")[1] + "=="))
    return claims["iat"], claims["exp"]
