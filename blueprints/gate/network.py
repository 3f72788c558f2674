"""Works out a request's real client address and URL behind a proxy, and whether that client is still connected."""

import functools
import ipaddress
import select
import socket
from collections.abc import Iterable
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

import flask
from flask import Request

from app import settings
from app.errors import Forbidden
from app.settings.schema import Server

_FORWARDING_HEADERS = ("HTTP_FORWARDED", "HTTP_X_FORWARDED_", "HTTP_X_REAL_IP", "HTTP_VIA")


class BehindProxy:
    """WSGI middleware that sets the client's address and the server's sub-path.

    It believes X-Forwarded-For only from the trusted proxies. A proxy may strip the sub-path or leave it on.
    """

    def __init__(self, app: WSGIApplication, server: Server) -> None:
        self._app = app
        self._proxies = [ipaddress.ip_network(proxy, strict=False) for proxy in server.trusted_proxies]
        self._prefix = server.base_path

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        # A Unix socket has no peer address, and only this host can reach it.
        client = _address(environ.get("REMOTE_ADDR") or "127.0.0.1")
        hops = environ.get("HTTP_X_FORWARDED_FOR", "").split(",")
        while client and hops and any(client in proxy for proxy in self._proxies) and (hop := _address(hops.pop())):
            client = hop
        environ["REMOTE_ADDR"] = str(client or "")
        if self._prefix:
            path = environ.get("SCRIPT_NAME", "") + environ.get("PATH_INFO", "")
            prefixed = f"{path}/".startswith(f"{self._prefix}/")
            environ["SCRIPT_NAME"], environ["PATH_INFO"] = (
                self._prefix,
                (path[len(self._prefix) :] if prefixed else path) or "/",
            )
        return self._app(environ, start_response)


def external_url(path: str) -> str:
    """Return the absolute URL of `path`, under server.public_url or else under the address that the request used."""
    return (settings.current().server.base_url or flask.request.url_root.rstrip("/")) + path


def require_local(request: Request) -> None:
    """Raise Forbidden unless the request comes directly from a program on this host.

    This guards a server whose authentication is off. It also keeps out proxies, and other sites' pages in a local
    browser.
    """
    host = request.headers.get("Host", "")
    origin = request.headers.get("Origin")
    if (
        not _is_loopback(request.remote_addr or "")
        or not _is_loopback(_host_name(host))
        or origin not in (None, f"http://{host}", f"https://{host}")
        or request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        or any(name.startswith(_FORWARDING_HEADERS) for name in request.environ)
    ):
        raise Forbidden(
            "local_only", "Authentication is off, so this server answers only direct requests from its own host"
        )


def client_disconnected(request: Request) -> bool:
    """Return whether the client has closed its connection. Outside gunicorn, or over TLS, the answer is False."""
    connection = request.environ.get("gunicorn.socket")
    if connection is None:
        return False
    watch = select.poll()
    watch.register(connection, select.POLLIN)
    try:
        return bool(watch.poll(0)) and connection.recv(1, socket.MSG_PEEK) == b""
    except ValueError:
        # A TLS socket cannot be peeked at.
        return False
    except OSError:
        return True


@functools.lru_cache(4096)
def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """Parse an IP address, or return None. An IPv4 address mapped into IPv6 is returned as IPv4."""
    try:
        address = ipaddress.ip_address(text.strip().partition("%")[0])
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def _host_name(host: str) -> str:
    """Return a Host header's name without its port, or empty text if it is malformed."""
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name == "localhost"
