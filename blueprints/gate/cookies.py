"""The browser's two cookies: its token, and Flask's own, for CSRF and for sign-ins under way."""

from typing import Any

from flask import Flask, request
from flask.sessions import SecureCookieSessionInterface, SessionMixin
from werkzeug.wrappers import Request, Response

from app import settings
from app.identity.sessions import Issued

TOKEN_COOKIE = "_token"


class _SessionInterface(SecureCookieSessionInterface):
    def open_session(self, app: Flask, request: Request) -> Any:
        # Most requests are from programs. They are spared the making of a signer.
        return super().open_session(app, request) if "HTTP_COOKIE" in request.environ else self.session_class()  # type: ignore[arg-type]

    def save_session(self, app: Flask, session: SessionMixin, response: Any) -> None:
        if session or session.modified:
            super().save_session(app, session, response)

    def get_cookie_path(self, app: Flask) -> str:
        return str(_attributes()["path"])

    def get_cookie_secure(self, app: Flask) -> bool:
        return bool(_attributes()["secure"])


def install(app: Flask) -> None:
    app.session_interface = _SessionInterface()
    # A CSRF token lasts as long as its cookie, so a page left open overnight still works.
    app.config.update(SESSION_COOKIE_NAME="_taskpass_state", SESSION_COOKIE_SAMESITE="Lax", WTF_CSRF_TIME_LIMIT=None)


def set_token(response: Response, issued: Issued) -> None:
    response.set_cookie(TOKEN_COOKIE, issued.access_token, max_age=issued.expires_in, **_attributes())


def delete_token(response: Response) -> None:
    response.delete_cookie(TOKEN_COOKIE, **_attributes())


def changes_token(response: Response) -> bool:
    return any(header.startswith(f"{TOKEN_COOKIE}=") for header in response.headers.getlist("Set-Cookie"))


def _attributes() -> dict[str, Any]:
    server = settings.current().server
    secure = request.is_secure or (server.public_url or "").startswith("https:")
    return {"path": server.base_path or "/", "httponly": True, "samesite": "Lax", "secure": secure}
