"""The routes under Airflow's /auth: signing in and out in a browser, and exchanging a password for a token."""

import base64
import contextlib
import hashlib
import html
import secrets
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote, urlencode, urljoin

from airflow.api_fastapi.core_api.security import is_safe_url
from airflow.configuration import conf
from fastapi import FastAPI, HTTPException, Request
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse, Response

from taskpass.airflow.plugin.auth.application import Application, Outage
from taskpass.airflow.plugin.auth.user import User

_SIGN_IN_SECONDS = 3600
# Each tab that begins to sign in leaves a cookie, and all of them must fit in one header.
_MAX_PENDING = 4
_MAX_NEXT_LENGTH = 1000
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{title}</title>
<body style="font: 1rem/1.5 system-ui; max-width: 32rem; margin: 15vh auto; padding: 1rem">
<h1>{title}</h1><p>{message}</p><p><a href="{home}">Sign in again</a></p></body></html>"""


@dataclass
class Routes:
    application: Application
    # The auth manager, which signs and revokes Airflow's own tokens.
    manager: Any

    def as_app(self) -> FastAPI:
        app = FastAPI(openapi_url=None)
        app.get("/login")(self.login)
        app.get("/callback")(self.callback)
        app.get("/logout")(self.logout)
        app.post("/token")(self.token)
        app.post("/token/cli")(self.token)
        app.add_exception_handler(Outage, self._outage)
        return app

    async def login(self, request: Request, next: str = "") -> Response:
        """Send the browser to Taskpass. A cookie named after the `state` keeps the PKCE verifier and `next`."""
        application, state, verifier = self.application, secrets.token_hex(16), secrets.token_urlsafe(48)
        query = {
            "response_type": "code",
            "client_id": application.client_id,
            "redirect_uri": application.redirect_uri,
            "state": state,
            "code_challenge": base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).rstrip(b"="),
            "code_challenge_method": "S256",
        }
        taskpass = await application.off_the_loop(application.public_url)
        response = RedirectResponse(f"{taskpass}/oauth/authorize?{urlencode(query)}", 303)
        pending = [name for name in request.cookies if name.startswith(self._pending_cookie(""))]
        for name in pending[: 1 - _MAX_PENDING]:
            response.delete_cookie(name, **application.cookie_attributes)
        target = quote(next, safe="")
        kept = f"{verifier}.{target if len(target) <= _MAX_NEXT_LENGTH else ''}"
        response.set_cookie(self._pending_cookie(state), kept, _SIGN_IN_SECONDS, **application.cookie_attributes)
        return response

    async def callback(self, request: Request, state: str = "", code: str = "") -> Response:
        """Finish a sign-in that this browser began. A failure is a page, since a redirect could loop."""
        application = self.application
        verifier, _, target = request.cookies.get(self._pending_cookie(state), "").partition(".")
        if not verifier:
            return self._page("Sign-in failed", "This browser did not begin that sign-in, or it took too long.", 400)
        grant = {"code": code, "code_verifier": verifier, "redirect_uri": application.redirect_uri}
        try:
            user, seconds = await self._exchange(request, grant_type="authorization_code", **grant)
        except HTTPException as refusal:
            return self._page("Sign-in failed", refusal.detail, refusal.status_code)
        response = RedirectResponse(self._within_airflow(unquote(target)), 303)
        response.delete_cookie(self._pending_cookie(state), **application.cookie_attributes)
        response.set_cookie(
            application.cookie_name, self._sign(user, seconds), seconds, **application.cookie_attributes
        )
        return response

    async def logout(self, request: Request) -> Response:
        """End Airflow's sign-in, and go on to Taskpass's sign-out page. Its session would sign the person in again."""
        application = self.application
        try:
            if token := request.cookies.get(application.cookie_name):
                await application.off_the_loop(self.manager.revoke_token, token)
            response = RedirectResponse(f"{await application.off_the_loop(application.public_url)}/auth/logout", 303)
        except Outage:
            response = self._page("Signed out of Airflow", "Taskpass cannot answer, so you are still signed in there.")
        response.delete_cookie(application.cookie_name, **application.cookie_attributes)
        return response

    async def token(self, request: Request) -> Response:
        """Exchange a username and a password, as JSON or as a form, for a token."""
        # Not a FastAPI model, whose error would quote the password.
        try:
            is_form = "form" in request.headers.get("content-type", "")
            body = await (request.form() if is_form else request.json())
            grant = {name: body[name] for name in ("username", "password")}
        except (ValueError, KeyError, TypeError):
            grant = {}
        if not grant or not all(isinstance(value, str) for value in grant.values()):
            raise HTTPException(400, 'Send {"username": "...", "password": "..."}')
        user, seconds = await self._exchange(request, grant_type="password", **grant)
        option = "jwt_cli_expiration_time" if request.url.path.endswith("/cli") else "jwt_expiration_time"
        return JSONResponse({"access_token": self._sign(user, min(seconds, conf.getint("api_auth", option)))}, 201)

    async def _exchange(self, request: Request, **grant: str) -> tuple[User, int]:
        address = request.client.host if request.client else None
        return await self.application.off_the_loop(self.application.exchange, grant, address)

    def _sign(self, user: User, seconds: int) -> str:
        # Airflow keeps a signer for each lifetime that it has seen, so few are used. Taskpass enforces the exact one.
        return str(self.manager.generate_jwt(user, expiration_time_in_seconds=-(-seconds // 60) * 60))

    def _within_airflow(self, target: str) -> str:
        """Return `target` if it is one of Airflow's own pages, and the start page if not."""
        home = self.application.home
        with contextlib.suppress(ValueError):
            if is_safe_url(target) and (whole := urljoin(home, target)).startswith(home):
                return whole
        return home

    def _pending_cookie(self, state: str) -> str:
        return f"{self.application.cookie_name}_{state}"

    def _page(self, title: str, message: str, status: int = 200) -> Response:
        home = html.escape(self.application.home)
        return HTMLResponse(_PAGE.format(title=title, message=html.escape(message), home=home), status)

    async def _outage(self, request: Request, error: Exception) -> Response:
        if request.method == "POST":
            return JSONResponse({"detail": Outage.message}, 503)
        return self._page("Sign-in failed", Outage.message, 503)
