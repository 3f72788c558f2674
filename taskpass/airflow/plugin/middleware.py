"""The gate in Airflow's API server, in front of the Execution API's routes for variables and connections."""

import asyncio
import functools
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from uuid import UUID

from airflow.api_fastapi.execution_api.app import _jwt_validator
from airflow.api_fastapi.execution_api.versions import bundle
from starlette._utils import get_route_path
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from taskpass.airflow.plugin import askers, gate, link, settings
from taskpass.airflow.plugin.gate import Answer
from taskpass.airflow.plugin.lookups import Lookup

# Answered with the mode, by which `taskpass airflow check` knows that the gate is loaded.
PROBE_PATH = "/taskpass-gate"
_EXECUTION_API = re.compile(r"/+execution(/.*)", re.DOTALL)
_MAX_BODY_BYTES = 1024 * 1024


class GateMiddleware:
    """ASGI middleware. Whatever blocks runs in threads of its own, so a slow Taskpass holds up only lookups."""

    def __init__(self, app: Any) -> None:
        self._app = app
        self._gate = gate.current()
        self._validator = _jwt_validator()
        self._threads = ThreadPoolExecutor(link.CONNECTIONS, "taskpass-gate")
        if self._gate.mode == "enforce":
            # Tasks may have database logins from before this process started.
            self._gate.leases.watch(settings.namespaces().all)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        inside = _EXECUTION_API.fullmatch(get_route_path(scope)) if scope["type"] == "http" else None
        if not inside:
            await self._app(scope, receive, send)
            return
        request, newest = Request(scope, receive), str(bundle.versions[0].value)
        version = min(request.headers.get("Airflow-API-Version") or newest, newest)
        lookup = Lookup.parse(request.method, inside[1], version)
        if inside[1] == PROBE_PATH:
            await JSONResponse({"mode": self._gate.mode})(scope, receive, send)
        elif lookup is None:
            await self._app(scope, receive, send)
        elif self._gate.mode == "observe":
            await self._observe(request, lookup, send)
        else:
            status, body = await self._enforce(request, lookup)
            await (Response(status_code=status) if body is None else JSONResponse(body, status))(scope, receive, send)

    async def _enforce(self, request: Request, lookup: Lookup) -> Answer:
        try:
            # A little longer than the gate's own patience, whose refusal says more.
            async with asyncio.timeout(1.2 * self._gate.patience):
                if not (find_asker := await self._authenticate(request)):
                    return gate.refuse(lookup, "The request has no valid execution token")
                body = b""
                async for chunk in request.stream():
                    if len(body := body + chunk) > _MAX_BODY_BYTES:
                        return gate.refuse(lookup, "The value is too large")
                return await asyncio.wrap_future(
                    self._threads.submit(self._gate.answer, find_asker, lookup, request.query_params, body)
                )
        except TimeoutError:
            return gate.refuse(lookup, "Taskpass or Airflow's database did not answer in time")

    async def _observe(self, request: Request, lookup: Lookup, send: Any) -> None:
        status = 500

        async def send_and_keep_status(message: Any) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        await self._app(request.scope, request.receive, send_and_keep_status)
        if find_asker := await self._authenticate(request):
            await asyncio.wrap_future(self._threads.submit(self._gate.observe, find_asker, lookup, status))

    async def _authenticate(self, request: Request) -> Callable[[], askers.Asker] | None:
        """Check the token as Airflow would, and return a function that finds its task. Returns None if it is bad."""
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        try:
            claims = await self._validator.avalidated_claims(token, {})
            task_instance_id = UUID(claims["sub"])
        except Exception:
            return None
        if scheme.lower() != "bearer" or claims.get("scope", "execution") != "execution":
            return None
        return functools.partial(askers.of_task, task_instance_id)
