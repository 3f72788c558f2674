"""The server's own calls to other systems, each bounded in time and size.

An address that a caller supplied must pass `require_allowed`. One from the settings, such as a provider's, need not.
"""

import contextlib
import json
import re
import time
from typing import Any

from app import settings
from app.errors import Invalid, Unavailable
from app.settings.rules import split_host_and_port
from app.telemetry.logs import log
from taskpass.common import certificates
from taskpass.version import VERSION

TIMEOUT_SECONDS = 3
_MAX_BYTES = 1024 * 1024
ANSWER_SECONDS = 10
# Narrower than the standard, so that no two parsers can disagree on the host: no user name, backslash or space.
_URL = re.compile(r"(https?)://([^/?]+)(?:[/?][\w.~:/?@!$&'()*+,;=%\[\]-]*)?", re.ASCII)


def require_allowed(host: str, port: int) -> None:
    """Raise Invalid unless `outbound.allow` lists the host, alone or with this port. Give IPv6 without brackets."""
    listed = map(split_host_and_port, settings.current().outbound.allow)
    if not (host.isascii() and {(host.lower(), None), (host.lower(), port)}.intersection(listed)):
        raise Invalid(
            "host_not_allowed",
            f"The server may not call {join_address(host, port)}. "
            "Ask its operator to add that to the setting outbound.allow",
        )


def require_allowed_url(url: str) -> str:
    """Return the URL's HOST:PORT, or raise Invalid unless it may be called. No error quotes the rest of the URL."""
    parts = _URL.fullmatch(url)
    if not parts or not (address := split_host_and_port(parts[2])):
        raise Invalid(
            "invalid_url",
            "Give a URL such as https://host/path, with no user name or #. Percent-encode spaces and other scripts",
        )
    host, port = address[0], address[1] or (443 if parts[1] == "https" else 80)
    require_allowed(host, port)
    return join_address(host, port)


def post(url: str, body: bytes, headers: dict[str, str]) -> int:
    """Post to an allowed URL and return the answer's status, without reading its body or following a redirect.

    Raises Invalid if the URL may not be called, and Unavailable if no answer comes in time.
    """
    import requests
    from urllib3.exceptions import HTTPError

    from app.outbound_adapter import DeadlineAdapter
    from taskpass.common import proxies

    host = require_allowed_url(url)
    try:
        request = requests.Request("POST", url, {"User-Agent": f"Taskpass/{VERSION}"} | headers, data=body).prepare()
        with requests.Session() as session:
            options: Any = session.merge_environment_settings(url, proxies.exempt(url), True, None, None)
        # Not through the session, which would add passwords from ~/.netrc, and read the whole body of a redirect.
        with (
            contextlib.closing(DeadlineAdapter(ANSWER_SECONDS)) as adapter,
            adapter.send(request, timeout=(TIMEOUT_SECONDS, ANSWER_SECONDS), **options) as response,
        ):
            return response.status_code
    except (OSError, HTTPError, ValueError) as error:
        raise Unavailable("provider_unavailable", f"No answer from {host}: {cause_of(error)}") from None


def get_json(url: str, what: str, bearer: str | None = None) -> dict[str, Any]:
    """Fetch a JSON object. Raises Unavailable, naming `what`, unless one comes back in time."""
    # Here, since most servers never call out and would pay for these at every start.
    import requests
    from urllib3.exceptions import HTTPError

    from taskpass.common import proxies

    deadline, data = time.monotonic() + 2 * TIMEOUT_SECONDS, b""
    # A JWKS has a media type of its own, which a strict server would not send for application/json alone.
    headers = {"Accept": "application/json, */*;q=0.1"} | ({"Authorization": f"Bearer {bearer}"} if bearer else {})
    try:
        # A redirect could lead from https to http, or take the bearer token elsewhere.
        with requests.get(
            url,
            headers=headers,
            timeout=TIMEOUT_SECONDS,
            stream=True,
            allow_redirects=False,
            proxies=proxies.exempt(url),
        ) as response:
            if response.status_code != 200:
                raise outage(what, f"it answered {response.status_code}")
            # The timeout above is for each read, so a slow drip needs a deadline of its own.
            while chunk := response.raw.read1(65536, decode_content=True):
                data += chunk
                if len(data) > _MAX_BYTES or time.monotonic() > deadline:
                    raise outage(what, "its answer was too large or too slow")
        document = json.loads(data)
    except (OSError, HTTPError, ValueError, RecursionError) as error:
        raise outage(what, cause_of(error)) from None
    if not isinstance(document, dict):
        raise outage(what, "its answer was not a JSON object")
    return document


def cause_of(error: Exception) -> str:
    """Describe a failed call for the log. The error's own text is left out, since it may quote a credential."""
    return certificates.explain(error) or type(error).__name__


def outage(what: str, cause: str) -> Unavailable:
    """Log that the system called `what` cannot be used, and return the refusal to raise."""
    log.warning("Cannot use %s: %s", what, cause)
    refusal = Unavailable("provider_unavailable", f"Cannot use {what} just now. Try again", retry_after=2)
    # For `taskpass server check`. A caller is never shown it.
    refusal.add_note(cause)
    return refusal


def join_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
