"""A loopback proxy for the Execution API, used by the Airflow supervisor of one task.

The worker starts the attempt, sends its heartbeats and reports its end, as for any task. So the relay answers those
three calls itself, and forwards the others with the worker's newest token, retrying through any outage.

Task code may catch the error of a refused secret, and older SDKs take it for a missing one. The task would then go on
with a default value, so the relay remembers the refusal and does not let that task succeed.
"""

import hmac
import json
import logging
import secrets
import socketserver
import threading
from collections.abc import Callable, Mapping
from http.server import BaseHTTPRequestHandler
from typing import Any

from taskpass.airflow import api_versions
from taskpass.common import outages
from taskpass.common.attempt_api import AttemptApi
from taskpass.common.transport import ABSENT, encode_json
from taskpass.errors import ApiError, TaskpassError
from taskpass.worker.workspace import MAX_JSON_BYTES

_POLL_INTERVAL = 0.05
_SOCKET_TIMEOUT = 60
_REPORT_KEYS = ("retry_reason", "retry_delay_seconds", "reschedule_date", "task_outlets")
_SECRET_PATHS = ("/execution/variables/", "/execution/connections/")
# The calls that come just before a task's own code runs, and by which it chooses a branch.
_STOPPING_POINTS = ("/rtif", "/skip-downstream")
_MAX_REFUSALS = 50
NOT_FAILURES = ("success", "skipped", "up_for_reschedule")

log = logging.getLogger(__name__)


class Relay(socketserver.ThreadingTCPServer):
    """The proxy's server, which listens from its creation until `close`. Callers must present `token`."""

    daemon_threads = True

    def __init__(
        self, api: AttemptApi, attempt_id: str, run_context: Mapping[str, Any], on_fault: Callable[[], None]
    ) -> None:
        """`on_fault` is called when the server keeps failing a forwarded call."""
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_address[1]}/execution/"
        # A token is needed because every user of the host can reach the port.
        self.token = secrets.token_urlsafe(32)
        # Held until the process ends, so that the attempt is still open for its callbacks and its log.
        self.report: dict[str, Any] | None = None
        # The server's refusals of variables and connections: the code of each, by its message.
        self.refusals: dict[str, str] = {}
        self._api = api
        self._attempt_path = f"/execution/task-instances/{attempt_id}"
        self._run_context = {key: value for key, value in run_context.items() if key != "taskpass"}
        self._on_fault = on_fault
        self._closed = threading.Event()
        threading.Thread(target=self.serve_forever, args=[_POLL_INTERVAL], daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self.shutdown()
        self.server_close()

    def answer(self, method: str, path: str, body: bytes, version: str | None = None) -> tuple[int, Any]:
        """Answer or forward one request, and return the status and the JSON body of the reply."""
        route = path.removeprefix(self._attempt_path)
        if route == "/run":
            return 200, api_versions.fit_run_context(self._run_context, version)
        if route == "/heartbeat":
            return 200, {}
        if route == "/state":
            return self._store_report(body)
        if route in _STOPPING_POINTS and self.refusals:
            self.report = self.report or self._failure_by_refusal()
            return 403, {"detail": "The task may not go on, because a variable or connection was refused"}
        if not path.startswith("/execution/"):
            return 404, {"detail": "Only the Execution API is here"}
        try:
            return 200, outages.retry_until_reachable(
                lambda: self._api.call(method, path, body or ABSENT), self._closed
            )
        except TaskpassError as error:
            if isinstance(error, ApiError) and not outages.is_outage(error):
                if path.startswith(_SECRET_PATHS) and error.status != 404 and len(self.refusals) < _MAX_REFUSALS:
                    self.refusals[str(error)] = error.code or "secret_unavailable"
                return error.status, {"detail": error.detail}
            # The SDK would take a failed read for a missing variable, and carry on with the default.
            self._on_fault()
            return 503, {"detail": str(error)}

    def handle_error(self, request: Any, client_address: Any) -> None:
        log.debug("A supervisor hung up on its relay", exc_info=True)

    def _store_report(self, body: bytes) -> tuple[int, Any]:
        """Keep the supervisor's final report for the worker to send later."""
        try:
            sent = json.loads(body)
            report = {"state": str(sent["state"])} | {key: sent[key] for key in _REPORT_KEYS if key in sent}
        except (ValueError, KeyError, TypeError):
            return 422, {"detail": "A report needs a state"}
        if self.refusals and report["state"] in NOT_FAILURES:
            report = self._failure_by_refusal()
        # As on the server, the first report stands.
        self.report = self.report or report
        return 200, {}

    def _failure_by_refusal(self) -> dict[str, Any]:
        """Build the report of a task that went on after a refusal. It is final, since a retry would be refused too."""
        return {"state": "failed", "retry_reason": next(iter(self.refusals.values()))}


class _Handler(BaseHTTPRequestHandler):
    server: Relay
    timeout = _SOCKET_TIMEOUT

    def _serve(self) -> None:
        status, value = self._answer()
        body = encode_json(value)
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_HEAD = do_POST = do_PUT = do_PATCH = do_DELETE = _serve  # noqa: N815

    def _answer(self) -> tuple[int, Any]:
        offered = self.headers.get("Authorization", "")
        if not hmac.compare_digest(offered.encode(), f"Bearer {self.server.token}".encode()):
            return 403, {"detail": "This relay serves another task"}
        length = max(0, int(self.headers.get("Content-Length", 0)))
        if length > MAX_JSON_BYTES:
            # A refusal before the body's end would look like a broken connection, which the SDK tries again.
            while length > 0 and (piece := self.rfile.read(min(length, MAX_JSON_BYTES))):
                length -= len(piece)
            return 413, {"detail": "Taskpass takes 1 MiB at most in one request"}
        return self.server.answer(self.command, self.path, self.rfile.read(length), self.headers[api_versions.HEADER])

    def log_message(self, format: str, *arguments: Any) -> None:
        pass
