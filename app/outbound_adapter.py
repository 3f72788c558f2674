"""A transport for `requests` that limits the whole wait for an answer, where its own timeout limits each read."""

import contextlib
import socket
import threading
from typing import Any

from requests.adapters import HTTPAdapter


class DeadlineAdapter(HTTPAdapter):
    """Makes one request, and hangs up unless the answer's status and headers have all come within `seconds`."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self._seconds = seconds

    def get_connection_with_tls_context(self, *arguments: Any, **options: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*arguments, **options)
        seconds = self._seconds

        class Connection(pool.ConnectionCls):  # type: ignore[misc]
            def getresponse(self) -> Any:
                late = threading.Event()
                timer = threading.Timer(seconds, _hang_up, (self.sock, late))
                timer.daemon = True
                timer.start()
                try:
                    return super().getresponse()
                finally:
                    timer.cancel()
                    timer.join()
                    if late.is_set():
                        # Whatever was made of the part that came.
                        raise TimeoutError

        pool.ConnectionCls = Connection
        return pool


def _hang_up(connection: socket.socket, late: threading.Event) -> None:
    late.set()
    with contextlib.suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
