"""Airflow as one of Taskpass's applications: its addresses, its cookie, and its calls to Taskpass."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar
from urllib.parse import urlsplit

from airflow.configuration import conf
from airflow.exceptions import AirflowConfigException
from fastapi import HTTPException

from taskpass.airflow.plugin import settings
from taskpass.airflow.plugin.auth.user import User
from taskpass.common import urls
from taskpass.common.transport import Transport
from taskpass.errors import ApiError, TaskpassError

_T = TypeVar("_T")
_log = logging.getLogger(__name__)
_THREADS = 16
_TIMEOUT = 5
# Also covers the wait for a free thread.
_LONGEST_WAIT = 15


class Outage(Exception):
    """Taskpass gave no answer. This is no HTTPException, since Airflow would take one for the end of the sign-in."""

    message = "Taskpass cannot answer, so Airflow cannot tell what you may do. Try again shortly."


class Application:
    """Calls Taskpass. A refusal raises HTTPException, and anything else that goes wrong raises Outage."""

    def __init__(self) -> None:
        base_url = str(conf.get("api", "base_url", fallback=""))
        if not base_url.startswith(("http://", "https://")):
            raise AirflowConfigException(
                "Taskpass needs [api] base_url: the whole address at which people open Airflow."
            )
        self.client_id = settings.required("client_id")
        self.home = base_url.rstrip("/") + "/"
        self.redirect_uri = f"{self.home}auth/callback"
        # Cookies ignore ports, so this differs from Taskpass's own and from another Airflow's.
        self.cookie_name = f"_airflow_{self.client_id[:12]}"
        self.cookie_attributes = {
            "path": urlsplit(self.home).path,
            "secure": self.home.startswith("https:"),
            "httponly": True,
            "samesite": "lax",
        }
        self._transport = Transport(settings.url(), timeout=_TIMEOUT, retries=1, connections=_THREADS)
        # Not Airflow's own threads, which a silent Taskpass would take from running tasks' requests.
        self._threads = ThreadPoolExecutor(_THREADS, "taskpass-auth")

    async def off_the_loop(self, function: Callable[..., _T], *arguments: Any) -> _T:
        """Run a blocking function without holding up Airflow's event loop."""
        call = asyncio.get_running_loop().run_in_executor(self._threads, function, *arguments)
        try:
            return await asyncio.wait_for(call, _LONGEST_WAIT)
        except TimeoutError:
            raise Outage from None

    def user(self, credential: str) -> User:
        """Ask who holds a token or an API key, and what they may do now."""
        reply = self._call("GET", urls.path("/oauth/applications/{}/me", self.client_id), token=credential)
        return User(credential, reply["id"], reply["subject"], frozenset(reply["permissions"]))

    def public_url(self) -> str:
        """Ask at which address browsers reach Taskpass, which may not be the one that Airflow uses."""
        return str(self._call("GET", "/.well-known/openid-configuration")["issuer"])

    def exchange(self, grant: dict[str, str], client_address: str | None) -> tuple[User, int]:
        """Exchange an OAuth grant for a token. Returns its holder, and its life in seconds."""
        # If Taskpass trusts this host as a proxy, it limits wrong passwords by the person's address and not by ours.
        headers = {"X-Forwarded-For": client_address} if client_address else None
        reply = self._call("POST", "/oauth/token", grant | {"client_id": self.client_id}, headers=headers)
        return self.user(reply["access_token"]), reply["expires_in"]

    def revoke(self, token: str) -> None:
        self._call("POST", "/oauth/revoke", {"token": token}, repeatable=True)

    def _call(self, *request: Any, **options: Any) -> Any:
        try:
            return self._transport.call(*request, **options)
        except TaskpassError as error:
            if isinstance(error, ApiError) and error.code and error.status in (400, 401, 429):
                headers = {"Retry-After": f"{error.retry_after:.0f}"} if error.retry_after else None
                raise HTTPException(
                    429 if error.status == 429 else 401, f"Taskpass refused: {error}", headers
                ) from None
            _log.warning("Taskpass did not answer the auth manager: %s", error)
            raise Outage from None
