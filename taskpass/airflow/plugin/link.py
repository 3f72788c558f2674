"""The gate's requests to Taskpass."""

import time
from pathlib import Path
from typing import Any

from airflow.exceptions import AirflowConfigException

from taskpass.common import textfiles, urls
from taskpass.common.transport import Transport
from taskpass.errors import ApiError, Unreachable

CONNECTIONS = 32
_RETRY_SECONDS = 0.2


class Link:
    """Calls Taskpass with the key in a file. Threads may share one."""

    def __init__(self, url: str, token_file: str) -> None:
        self.transport = Transport(url, retries=0, connections=CONNECTIONS)
        self._token_file = Path(textfiles.expand(token_file))

    def token(self) -> str:
        """Read the key. The file is read each time, so that the key can be rotated without a restart."""
        try:
            token = textfiles.read(self._token_file).strip()
        except textfiles.UnreadableText as error:
            raise AirflowConfigException(f"Cannot read [taskpass] token_file. {error}") from None
        if len(token.split()) != 1:
            raise AirflowConfigException(f"[taskpass] token_file, {self._token_file}, must hold one API key.")
        return token

    def post(self, namespace: str, route: str, body: Any, deadline: float) -> Any:
        """Call one of the gate's routes, all of which are safe to repeat, until `deadline` on the monotonic clock."""
        path = urls.path("/gates/{}/{}", namespace, route)
        while True:
            try:
                timeout = max(deadline - time.monotonic(), _RETRY_SECONDS)
                return self.transport.call("POST", path, body, token=self.token(), timeout=timeout)
            except (Unreachable, ApiError, AirflowConfigException) as error:
                # A key's file is empty or stale for a moment while it is replaced.
                is_final = isinstance(error, ApiError) and error.status < 500 and error.status != 401
                if is_final or time.monotonic() + 2 * _RETRY_SECONDS > deadline:
                    raise
            time.sleep(_RETRY_SECONDS)
