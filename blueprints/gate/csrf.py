"""Protects changes that are authenticated by cookie against cross-site request forgery."""

from flask import request, session
from flask_wtf.csrf import validate_csrf
from wtforms import ValidationError

from app import settings
from app.errors import Forbidden


def require_token() -> None:
    """Raise Forbidden unless the request has a valid CSRF token and does not come from another site."""
    try:
        # A sibling host can plant our cookies, and so a matching token, but it cannot forge this header.
        if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            raise ValidationError
        validate_csrf(request.headers.get("X-CSRF-Token") or request.form.get("csrf_token"))
    except ValidationError:
        raise Forbidden("csrf_failed", _cause_and_remedy()) from None


def _cause_and_remedy() -> str:
    public_url = settings.current().server.base_url or ""
    # Behind a proxy every request arrives over http, so only the page's origin tells what the browser used.
    if public_url.startswith("https:") and (request.origin or "").startswith("http:") and "csrf_token" not in session:
        return (
            "This page was opened over http, where a browser does not keep this server's cookies. "
            f"Open {public_url} instead, or correct server.public_url"
        )
    return "A change by cookie needs a valid CSRF token. Reload the page"
