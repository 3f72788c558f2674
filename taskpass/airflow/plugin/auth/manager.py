"""`taskpass.airflow.AuthManager`, which Airflow loads by its option `[core] auth_manager`."""

import contextlib
import functools
import re
from typing import Any

import jwt
from airflow.api_fastapi.auth.managers.base_auth_manager import BaseAuthManager
from airflow.configuration import conf
from airflow.exceptions import AirflowConfigException
from airflow.models.revoked_token import RevokedToken
from fastapi import FastAPI, HTTPException

from taskpass.airflow.plugin import settings
from taskpass.airflow.plugin.auth.application import Application, Outage
from taskpass.airflow.plugin.auth.decisions import Decisions
from taskpass.airflow.plugin.auth.middleware import AuthMiddleware
from taskpass.airflow.plugin.auth.user import User

_CLAIM = "taskpass_token"
_OPAQUE_KEY = re.compile(r"tp_\w+", re.ASCII)


class AuthManager(Decisions):
    """Signs people in to Airflow through Taskpass, and asks Taskpass what they may do at every request.

    A cookie or a token of Airflow's is a JWT that Airflow signs, around the token that Taskpass issued to it. An API
    key is sent as it is.
    """

    @functools.cached_property
    def _application(self) -> Application:
        # Not in the constructor, since commands such as `airflow db migrate` make an auth manager too.
        return Application()

    def init(self) -> None:
        """Refuse to start the API server with a set-up that cannot work."""
        if not hasattr(BaseAuthManager, "get_fastapi_middlewares"):
            raise AirflowConfigException("Taskpass's auth manager needs Airflow 3.3 or later.")
        if conf.getboolean("core", "multi_team"):
            raise AirflowConfigException(
                "Taskpass's auth manager does not support [core] multi_team, since its permissions over variables, "
                "connections and pools cover every team's. Turn it off, and map bundles in [taskpass] namespace."
            )
        settings.namespaces()

    def get_fastapi_app(self) -> FastAPI:
        # Imported here, since it loads Airflow's whole API and every `airflow` command may load this module.
        from taskpass.airflow.plugin.auth.routes import Routes

        return Routes(self._application, self).as_app()

    def get_fastapi_middlewares(self) -> list[tuple[type, dict[str, Any]]]:
        return [(AuthMiddleware, {"cookie_name": self._application.cookie_name})]

    def get_url_login(self, **kwargs: Any) -> str:
        return f"{self._application.home}auth/login"

    def get_url_logout(self) -> str:
        return f"{self._application.home}auth/logout"

    def serialize_user(self, user: User) -> dict[str, Any]:
        if _is_api_key(user.credential):
            # Anyone who saw the short-lived token could read the key out of it.
            raise HTTPException(403, "An API key cannot be exchanged for a token. Send the key itself.")
        return {"sub": user.id, _CLAIM: user.credential}

    def deserialize_user(self, token: dict[str, Any]) -> User:
        """Return the user that verified claims name, with the permissions that they have now. This blocks."""
        if _CLAIM not in token or RevokedToken.is_revoked(token.get("jti")):
            raise jwt.InvalidTokenError("The token was revoked, or is another auth manager's")
        return self._application.user(token[_CLAIM])

    async def get_user_from_token(self, token: str) -> User:
        application = self._application
        if _is_api_key(token):
            return await application.off_the_loop(application.user, token)
        claims = await self._get_token_validator().avalidated_claims(token)
        return await application.off_the_loop(self.deserialize_user, claims)

    def revoke_token(self, token: str) -> None:
        """Revoke one of Airflow's tokens here, and the token inside it at Taskpass if Taskpass answers."""
        with contextlib.suppress(jwt.InvalidTokenError, KeyError, Outage):
            inner = self._get_token_validator().validated_claims(token)[_CLAIM]
            super().revoke_token(token)
            self._application.revoke(inner)


def _is_api_key(token: str) -> bool:
    """Return whether the token has the form of one of Taskpass's API keys. Only Taskpass can verify it."""
    with contextlib.suppress(jwt.InvalidTokenError):
        return jwt.decode(token, options={"verify_signature": False}).get("kind") == "api_key"
    return _OPAQUE_KEY.fullmatch(token) is not None
