"""Protects changes that are authenticated by cookie against cross-site request forgery."""

from flask import request
from flask_wtf.csrf import validate_csrf
from wtforms import ValidationError

from app.errors import Forbidden


def require_token() -> None:
    """Raise Forbidden unless the request has a valid CSRF token and does not come from another site."""
    try:
        # A sibling host can plant our cookies, and so a matching token, but it cannot forge this header.
        if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site"):
            raise ValidationError
        validate_csrf(request.headers.get("X-CSRF-Token") or request.form.get("csrf_token"))
    except ValidationError:
        raise Forbidden("csrf_failed", "A change by cookie needs a valid CSRF token. Reload the page") from None
