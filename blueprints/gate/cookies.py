"""The browser's two cookies: its access token, and Flask's session, which holds CSRF and sign-in state."""

import contextlib
from typing import Any

from flask import Flask, request
from flask.sessions import SecureCookieSessionInterface, SessionMixin
from werkzeug.wrappers import Request, Response

from app import settings, tokens
from app.errors import Refusal
from app.identity.sessions import IssuedTokens


class _SessionInterface(SecureCookieSessionInterface):
    """Flask's cookie session, named and scoped after the token cookie, and skipped where it is not used."""

    def open_session(self, app: Flask, request: Request) -> Any:
        # Most requests come from programs and have no cookie, so building a signer for them would be wasted.
        return super().open_session(app, request) if "HTTP_COOKIE" in request.environ else self.session_class()  # type: ignore[arg-type]

    def save_session(self, app: Flask, session: SessionMixin, response: Any) -> None:
        if session or session.modified:
            super().save_session(app, session, response)

    def get_cookie_name(self, app: Flask) -> str:
        return settings.current().auth.state_cookie_name

    def get_cookie_path(self, app: Flask) -> str:
        return str(_attributes()["path"])

    def get_cookie_secure(self, app: Flask) -> bool:
        return bool(_attributes()["secure"])


def install(app: Flask) -> None:
    """Configure Flask's session cookie."""
    app.session_interface = _SessionInterface()
    # A CSRF token lasts as long as its cookie, so a page left open overnight still works.
    app.config.update(SESSION_COOKIE_SAMESITE="Lax", WTF_CSRF_TIME_LIMIT=None)


def get_token() -> str | None:
    """Return the token in the request's cookie, not yet authenticated, or None if there is no such cookie.

    A browser also sends cookies of the same name that were set for a parent domain or another path, and Airflow
    uses our default name. Among several, the newest token that this server accepts as its own is chosen.
    """
    sent = request.cookies.getlist(_token_name())
    return max(sent, key=_issued_at) if len(sent) > 1 else next(iter(sent), None)


def set_token(response: Response, issued: IssuedTokens) -> None:
    """Set the token cookie, to last as long as the token does."""
    response.set_cookie(_token_name(), issued.access_token, max_age=issued.expires_in, **_attributes())


def delete_token(response: Response) -> None:
    """Tell the browser to delete the token cookie."""
    response.delete_cookie(_token_name(), **_attributes())


def changes_token(response: Response) -> bool:
    """Return whether the response already sets or deletes the token cookie."""
    return any(header.startswith(f"{_token_name()}=") for header in response.headers.getlist("Set-Cookie"))


def _token_name() -> str:
    return settings.current().auth.cookie_name


def _issued_at(token: str) -> float:
    """Return when one of our user tokens was issued, or 0 for anything else."""
    with contextlib.suppress(Refusal):
        return float(tokens.verify(token, tokens.Purpose.USER).claims["iat"])
    return 0


def _attributes() -> dict[str, Any]:
    """Return the cookie attributes for this request. They are Secure if it, or the public URL, uses HTTPS."""
    server = settings.current().server
    secure = request.is_secure or (server.public_url or "").startswith("https:")
    return {"path": server.base_path or "/", "httponly": True, "samesite": "Lax", "secure": secure}
