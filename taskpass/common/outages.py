"""Waits for a server that is down, restarting or overloaded."""

import logging
import random
import threading
from collections.abc import Callable
from typing import TypeVar

from taskpass.errors import ApiError, TaskpassError, Unreachable

_T = TypeVar("_T")
_FIRST_PAUSE, _MAX_PAUSE = 0.1, 3.0
# A 500 that keeps coming may be this request's own fault, which waiting will not cure.
_MAX_INTERNAL_ERRORS = 5

log = logging.getLogger(__name__)


def is_outage(error: TaskpassError) -> bool:
    """Whether the error means that the server is down or overloaded, as opposed to refusing the request."""
    if isinstance(error, ApiError):
        # A proxy with no server behind it may answer 404, but never with one of our codes.
        return error.status >= 500 or error.status in (408, 429) or (error.status == 404 and error.code is None)
    return isinstance(error, Unreachable)


def retry_until_reachable(call: Callable[[], _T], give_up: threading.Event | None = None, patient: bool = False) -> _T:
    """Repeat `call`, with backoff, until the server answers it. `call` must be safe to repeat.

    Raises the last error if it is not an outage, if `give_up` is set, or if the server keeps answering 500. A
    `patient` caller waits that out too.
    """
    give_up = give_up or threading.Event()
    pause, internal_errors = _FIRST_PAUSE, 0
    while True:
        try:
            return call()
        except (ApiError, Unreachable) as error:
            internal_errors += isinstance(error, ApiError) and error.status == 500
            if not is_outage(error) or (internal_errors >= _MAX_INTERNAL_ERRORS and not patient):
                raise
            if pause == _FIRST_PAUSE and not give_up.is_set():
                log.warning("%s. Trying again until it answers.", error)
            retry_after = error.retry_after if isinstance(error, ApiError) else None
            # The jitter keeps a fleet from returning all at once.
            if give_up.wait((retry_after or 0) + random.uniform(pause / 2, pause)):
                raise
            pause = min(pause * 2, _MAX_PAUSE)
