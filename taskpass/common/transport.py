"""HTTP to one server: JSON in and out, typed errors, and retries of only what is safe to repeat."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

import requests
from requests.adapters import HTTPAdapter
from urllib3.util import Retry

from taskpass.common import certificates, proxies, urls
from taskpass.errors import ApiError, NotFound, PermissionDenied, TaskpassError, Unauthenticated, Unreachable
from taskpass.version import VERSION

# A sentinel for "no value", since None means JSON's null.
ABSENT: Any = object()

_CONNECT_TIMEOUT = 5.0
_TOKEN = re.compile(r"[!-~]+")
_ERRORS = {401: Unauthenticated, 403: PermissionDenied, 404: NotFound}


class Transport:
    """Sends HTTP requests to one server. Threads may share one.

    It keeps no cookies, reads no .netrc and follows no redirect.
    """

    def __init__(self, url: str, *, timeout: float = 30, retries: int = 3, connections: int = 10) -> None:
        self.url = urls.normalise(url)
        self._timeout = timeout
        self._proxies = proxies.for_url(self.url)
        self._verify: str | bool = os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("SSL_CERT_FILE") or True
        policy = Retry(
            total=retries,
            other=0,
            allowed_methods=None,
            status_forcelist=(502, 503, 504),
            backoff_factor=0.25,
            backoff_jitter=0.1,
            raise_on_status=False,
            # The sign-in rate limit can ask for a minute's wait. The caller should get that error instead of blocking.
            respect_retry_after_header=False,
        )
        self._idempotent_adapter = HTTPAdapter(max_retries=policy, pool_maxsize=connections)
        # A request whose connection was never made cannot have taken effect.
        self._non_idempotent_adapter = HTTPAdapter(max_retries=policy.new(read=0, status=0), pool_maxsize=connections)

    def send(
        self,
        method: str,
        path: str,
        body: Any = ABSENT,
        *,
        token: str | None = None,
        params: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        repeatable: bool = False,
        timeout: float | None = None,
        stream: bool = False,
    ) -> requests.Response:
        """Send a request and return the response, whatever its status. Raises Unreachable if none comes.

        A body of bytes is sent as it is, and any other as JSON. Only a GET or a `repeatable` request is retried
        once it may have reached the server.
        """
        all_headers = {"Accept": "application/json", "User-Agent": f"taskpass/{VERSION}"}
        if token is not None:
            if not _TOKEN.fullmatch(token):
                raise TaskpassError("The token is empty, or holds a space or a character that no token has.")
            all_headers["Authorization"] = f"Bearer {token}"
        if body is not ABSENT:
            all_headers["Content-Type"] = "application/json"
        data = None if body is ABSENT else body if isinstance(body, bytes) else encode_json(body)
        query = {
            name: str(value).lower() if isinstance(value, bool) else value for name, value in (params or {}).items()
        }
        adapter = self._idempotent_adapter if repeatable or method == "GET" else self._non_idempotent_adapter
        read_timeout = timeout or self._timeout
        try:
            request = requests.Request(
                method, self.url + path, {**all_headers, **(headers or {})}, data=data, params=query
            )
            response = adapter.send(
                request.prepare(),
                timeout=(min(_CONNECT_TIMEOUT, read_timeout), read_timeout),
                verify=self._verify,
                proxies=self._proxies,
            )
            if not (stream and response.ok):
                # Reading the body returns the connection to the pool.
                _ = response.content
        except ValueError as error:
            raise TaskpassError(f"Cannot make a request to {self.url}: {type(error).__name__}.") from None
        except OSError as error:
            raise self._unreachable(error) from None
        return response

    def call(self, method: str, path: str, body: Any = ABSENT, **options: Any) -> Any:
        """Send a request and return its JSON reply. Raises ApiError unless it succeeded."""
        return json_body(self.send(method, path, body, **options))

    def lines(self, response: requests.Response) -> Iterator[bytes]:
        """Yield the non-empty lines of a streamed response, and then close it."""
        return self._streamed(response, filter(None, response.iter_lines(chunk_size=65536)))

    def pieces(self, response: requests.Response) -> Iterator[bytes]:
        """Yield the exact body of a streamed response as it arrives, and then close it."""
        return self._streamed(response, response.iter_content(chunk_size=65536))

    def _streamed(self, response: requests.Response, parts: Iterator[bytes]) -> Iterator[bytes]:
        with response:
            try:
                yield from parts
            except OSError as error:
                raise self._unreachable(error) from None

    def close(self) -> None:
        self._idempotent_adapter.close()
        self._non_idempotent_adapter.close()

    def _unreachable(self, error: BaseException) -> Unreachable:
        """Build an Unreachable error that names the root cause of `error`."""
        where = self.url + proxies.mention(self.url)
        if refused := certificates.explain(error):
            return Unreachable(f"Cannot reach Taskpass at {where}: {refused}")
        while cause := error.__cause__ or error.__context__:
            error = cause
        return Unreachable(f"Cannot reach Taskpass at {where}: {getattr(error, 'strerror', None) or error}")


def encode_json(value: Any) -> bytes:
    """Serialise a value as compact JSON in UTF-8. Raises ValueError for NaN and Infinity."""
    # A lone surrogate, as in an undecodable file name, is written as its JSON escape.
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return text.encode("utf-8", "backslashreplace")


def check_status(response: requests.Response) -> requests.Response:
    """Return the response if it succeeded, and otherwise raise the matching ApiError."""
    if response.status_code < 300:
        return response
    try:
        body = response.json()
    except ValueError:
        body = None
    if not isinstance(body, dict) or "detail" not in body:
        body = {"detail": _describe_unexpected_reply(response)}
    kind = _ERRORS.get(response.status_code, ApiError)
    raise kind(response.status_code, body.get("code"), body["detail"], body.get("request_id"), retry_after(response))


def json_body(response: requests.Response) -> Any:
    """The parsed body of a response, or None if it is empty. Raises ApiError unless the request succeeded."""
    if not check_status(response).content:
        return None
    try:
        return json.loads(response.content)
    except ValueError:
        where = response.url + proxies.mention(response.url)
        raise TaskpassError(f"{where} did not answer in JSON. Is TASKPASS_URL a Taskpass server?") from None


def retry_after(response: requests.Response) -> float | None:
    """The seconds in the Retry-After header, or None if it gives no number."""
    seconds = response.headers.get("Retry-After", "")
    return float(seconds) if seconds.isdecimal() else None


def _describe_unexpected_reply(response: requests.Response) -> str:
    if response.is_redirect:
        return f"The server redirects to {response.headers['Location']}. Set TASKPASS_URL to its final address"
    where = response.url + proxies.mention(response.url)
    return f"{where} answered {response.reason}, and not in the way of a Taskpass server"
