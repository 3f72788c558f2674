"""A loopback HTTP server that says what the test tells it to."""

import collections
import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl


class Stub(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.answers = {}
        # The form of each request, by path.
        self.asked = collections.defaultdict(list)

    def answer(self, path, *answers):
        """Each is a status and a body, and the last one repeats."""
        self.answers[path] = list(answers)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.asked[self.path].append(dict(parse_qsl(form)))
        answers = self.server.answers.get(self.path, [(404, "")])
        status, body = answers.pop(0) if len(answers) > 1 else answers[0]
        self.send_response(status)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def do_POST(self):
        self.do_GET()

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def stub_server():
    with Stub() as stub:
        threading.Thread(target=stub.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield stub
        finally:
            stub.shutdown()
