"""A loopback TCP relay that a test can cut, to stand for a network between two of its own processes."""

import contextlib
import socket
import threading


class Relay:
    def __init__(self, url):
        self._target = ("127.0.0.1", int(url.rpartition(":")[2]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self._open, self._is_cut = set(), False
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self._is_cut = True
        for connection in list(self._open):
            _hang_up(connection)

    def mend(self):
        self._is_cut = False

    def move_to(self, port):
        """Drop the open connections, and lead new ones to another port."""
        self._target = ("127.0.0.1", port)
        self.cut()
        self.mend()

    def close(self):
        self.cut()
        _hang_up(self._listener)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self._join, args=[self._listener.accept()[0]], daemon=True).start()

    def _join(self, near):
        with near, contextlib.suppress(OSError), socket.create_connection(self._target) as far:
            self._open.add(near)
            if not self._is_cut:
                threading.Thread(target=_copy, args=[far, near], daemon=True).start()
                _copy(near, far)
        self._open.discard(near)


def _copy(source, sink):
    with contextlib.suppress(OSError):
        while data := source.recv(65536):
            sink.sendall(data)
    _hang_up(sink)


def _hang_up(connection):
    with contextlib.suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
