"""A loopback receiver of webhooks, and ways to have a test's server send to it."""

import collections
import contextlib
import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from app.alerts import sending


class Receiver(ThreadingHTTPServer):
    """Answers 200, or the path's entry in `statuses`. At /drip it sends a header byte by byte until `released`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}"
        self.statuses, self.released = {}, threading.Event()
        # The body and headers of each request, by path.
        self.requests = collections.defaultdict(list)

    def alerts(self, name):
        return [json.loads(body) for body, _ in self.requests[f"/{name}"]]

    def subscribe(self, api, name, namespace="default", **more):
        """Create a webhook whose path is its name, and return its signing secret."""
        body = {"name": name, "namespace": namespace, "url": f"{self.url}/{name}", **more}
        return api.post("/webhooks", body).ok()["secret"]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests[self.path].append((body, dict(self.headers)))
        with contextlib.suppress(OSError):
            if self.path == "/drip":
                self.wfile.write(b"HTTP/1.0 200 OK\r\nX-Slow: ")
                while not self.server.released.wait(0.02):
                    self.wfile.write(b".")
                self.wfile.write(b"\r\n\r\n")
            else:
                self.send_response(self.server.statuses.get(self.path, 200))
                self.send_header("Location", "/elsewhere")
                self.end_headers()

    def do_GET(self):
        self.do_POST()

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def receiving(certificate=None):
    with Receiver() as started:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate, certificate.with_suffix(".key"))
            started.socket = context.wrap_socket(started.socket, server_side=True)
            started.url = f"https://{started.host}"
        threading.Thread(target=started.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield started
        finally:
            started.released.set()
            wait_for_senders()
            started.shutdown()


@pytest.fixture
def receiver():
    with receiving() as started:
        yield started


def wait_for_senders():
    for thread in threading.enumerate():
        if thread.name == sending.THREAD_NAME:
            thread.join()


def send_due(server, after=0):
    """Let `after` seconds pass, and send all that is due by then, what housekeeping has just queued included."""
    for seconds in (after, 0):
        server.live_through(seconds)
        wait_for_senders()
