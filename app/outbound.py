"""The server's own calls to other systems, each bounded in time and size."""

import json
import time
from typing import Any

from app.errors import Unavailable
from app.telemetry.logs import log
from taskpass.common import certificates

TIMEOUT_SECONDS = 3
_MAX_BYTES = 1024 * 1024


def get_json(url: str, what: str, bearer: str | None = None) -> dict[str, Any]:
    """Fetch a JSON object. Raises Unavailable, naming `what`, unless one comes back in time."""
    # Here, since most servers never call out and would pay for these at every start.
    import requests
    from urllib3.exceptions import HTTPError

    from taskpass.common import proxies

    deadline, data = time.monotonic() + 2 * TIMEOUT_SECONDS, b""
    headers = {"Accept": "application/json"} | ({"Authorization": f"Bearer {bearer}"} if bearer else {})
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
