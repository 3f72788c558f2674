"""What the auth manager does to each request before Airflow sees it, and to the reply."""

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from taskpass.airflow.plugin.auth.application import Outage

_AIRFLOW_COOKIE = "_token"
# These need no user, so they cost no call to Taskpass and work while it is down.
_ANONYMOUS = ("/static/", "/auth/", "/api/v2/auth/", "/api/v2/monitor/")


class AuthMiddleware:
    """Keeps Airflow's cookie apart from Taskpass's, and answers 503 when Taskpass cannot be asked.

    Both products call their cookie `_token`, and Airflow deletes one that it cannot verify. So in the browser
    Airflow's is called `cookie_name`, and Airflow's code never sees the browser's `_token`.
    """

    def __init__(self, app: ASGIApp, cookie_name: str) -> None:
        self._app, self._cookie_name = app, cookie_name

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        path, started = _route_path(scope), False
        self._swap_cookie(scope, needs_user=not path.startswith(_ANONYMOUS))
        # These two routes would check the DAG that one part of the request names, and then answer about another.
        if path.startswith("/api/v2/eventLogs/"):
            scope["query_string"] = b""
        if path.startswith("/api/v2/backfills") and scope["method"] == "GET":
            receive = _without_body(receive)

        async def send_renamed(message: Message) -> None:
            nonlocal started
            if message["type"] == "http.response.start":
                started = True
                message["headers"] = [self._renamed(*header) for header in message.get("headers", ())]
            await send(message)

        try:
            await self._app(scope, receive, send_renamed)
        except Outage:
            if started:
                raise
            # Airflow's UI answers a 401 or a 403 by signing in again, which would loop.
            is_page = "text/html" in HTTPConnection(scope).headers.get("accept", "")
            reply = PlainTextResponse(Outage.message, 503) if is_page else JSONResponse({"detail": Outage.message}, 503)
            await reply(scope, receive, send)

    def _swap_cookie(self, scope: Scope, needs_user: bool) -> None:
        headers = MutableHeaders(scope=scope)
        if sent := headers.getlist("cookie"):
            pairs = [pair.strip().partition("=") for pair in ";".join(sent).split(";")]
            kept = ["".join(pair) for pair in pairs if pair[0].strip() != _AIRFLOW_COOKIE]
            own = [f"{_AIRFLOW_COOKIE}={value}" for name, _, value in pairs if needs_user and name == self._cookie_name]
            headers["cookie"] = "; ".join(kept + own)

    def _renamed(self, name: bytes, value: bytes) -> tuple[bytes, bytes]:
        if name.lower() == b"set-cookie" and value.startswith(f"{_AIRFLOW_COOKIE}=".encode()):
            return name, self._cookie_name.encode() + value[len(_AIRFLOW_COOKIE) :]
        return name, value


def _route_path(scope: Scope) -> str:
    """Return the request's path without Airflow's sub-path, which a proxy may or may not have removed."""
    path: str = scope["path"]
    root = scope.get("root_path", "")
    return path.removeprefix(root) if path.startswith(f"{root}/") else path


def _without_body(receive: Receive) -> Receive:
    async def receive_nothing() -> Message:
        return {**await receive(), "body": b""}

    return receive_nothing
