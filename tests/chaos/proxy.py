"""A load balancer at its worst. It keeps every reply that a server gave, delivered or not."""

import contextlib
import http.client
import json
import random
import threading
import time
from collections import Counter
from dataclasses import dataclass, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.api import Reply

DROPPED, CUT_SHORT = "replies dropped", "replies cut short"
REPEATED, DOUBLED, REPLAYED = "requests repeated at once", "requests sent twice together", "requests repeated late"
RIVALLED = "starts raced by another process"
FAULTS = (DROPPED, CUT_SHORT, REPEATED, DOUBLED, REPLAYED)
_NO_SERVER = Reply(502, {}, "")
_FORWARDED = ("Authorization", "Content-Type", "Idempotency-Key")
_RETURNED = ("Content-Type", "Refreshed-API-Token", "Retry-After")


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    headers: dict
    body: bytes

    @property
    def route(self):
        return self.path.partition("?")[0].rpartition("/")[2]

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def is_start(self):
        return (self.method, self.route) == ("PATCH", "run")


class Proxy(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, ports, seed, share):
        """`share` of the requests meet a fault."""
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.exchanges, self.injected = [], Counter()
        self._ports, self._share, self._random = ports, share, random.Random(seed)
        self._lock = threading.Lock()
        self._closing = threading.Event()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def close(self):
        self._closing.set()
        self.shutdown()
        self.server_close()

    def forward(self, request):
        """Without a fault, to either server that is up."""
        for port in self._random.sample(self._ports, len(self._ports)):
            if self._closing.is_set():
                break
            try:
                with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
                    connection.request(request.method, request.path, request.body, request.headers)
                    response = connection.getresponse()
                    # Whole headers would take most of a long run's memory, and make the collector's pauses long.
                    headers = {name: response.headers[name] for name in _RETURNED if name in response.headers}
                    reply = Reply(response.status, headers, response.read().decode())
            except ConnectionRefusedError:
                continue
            except (OSError, http.client.HTTPException):
                break
            self.exchanges.append((request, reply))
            return reply
        return _NO_SERVER

    def mistreat(self, request):
        """The reply, and the fault that the request met."""
        fault = self._choose_fault(request)
        if fault == DOUBLED:
            self._send_aside(request)
        elif fault == REPLAYED:
            self._send_aside(request, self._random.uniform(0.1, 3))
        elif fault == RIVALLED:
            self._send_aside(replace(request, body=json.dumps(request.json | {"hostname": "rival"}).encode()))
        reply = self.forward(request)
        if fault == REPEATED:
            self.forward(request)
        return reply, fault

    def _choose_fault(self, request):
        # Registrations are few, and would otherwise seldom meet one.
        share = 0.6 if request.route == "register" else self._share
        with self._lock:
            if self._random.random() >= share:
                return None
            # Kinds take turns, so that even a short run meets each.
            fault = min((RIVALLED, *FAULTS) if request.is_start else FAULTS, key=self.injected.__getitem__)
            self.injected[fault] += 1
        return fault

    def _send_aside(self, request, delay=0):
        def send():
            time.sleep(delay)
            self.forward(request)

        threading.Thread(target=send, daemon=True).start()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def handle(self):
        # Killed workers hang up in mid-sentence.
        with contextlib.suppress(OSError):
            super().handle()

    def do_POST(self):
        length = int(self.headers.get("Content-Length", 0))
        headers = {name: self.headers[name] for name in _FORWARDED if name in self.headers}
        request = Request(self.command, self.path, headers, self.rfile.read(length))
        if len(request.body) < length:
            return
        reply, fault = self.server.mistreat(request)
        body = reply.text.encode()
        head = [f"HTTP/1.1 {reply.status} -", f"Content-Length: {len(body)}"]
        head += [f"{name}: {value}" for name, value in reply.headers.items()]
        if fault != DROPPED:
            self.wfile.write("\r\n".join([*head, "", ""]).encode() + (body[:-2] if fault == CUT_SHORT else body))
        self.close_connection |= fault in (DROPPED, CUT_SHORT)

    do_GET = do_PUT = do_PATCH = do_POST  # noqa: N815
