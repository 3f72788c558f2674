"""Renders HTML pages with their security headers, and serves their static files."""

from importlib import resources
from pathlib import Path
from typing import Any

from flask import (
    Blueprint,
    Response,
    current_app,
    g,
    make_response,
    render_template,
    request,
    send_from_directory,
)
from flask.blueprints import BlueprintSetupState
from flask_wtf.csrf import generate_csrf

from app import clock
from blueprints.common import template_filters
from blueprints.gate.policy import public

TEMPLATES = Path(str(resources.files("templates")))
bp = Blueprint("pages", __name__, template_folder=TEMPLATES)

_SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}


class HtmlBlueprint(Blueprint):
    """A blueprint of pages for browsers. Its errors are pages too, and a 401 redirects to the sign-in page."""


def is_html_request() -> bool:
    """Return whether the request is for an HtmlBlueprint or, if no route matched, asks for HTML."""
    if request.blueprint is None:
        return accepts_html()
    return isinstance(current_app.blueprints[request.blueprint], HtmlBlueprint)


def accepts_html() -> bool:
    """Return whether the Accept header puts HTML first, as a browser's does when it opens a page."""
    return request.headers.get("Accept", "").startswith("text/html")


def render(template: str, status: int = 200, **values: Any) -> Response:
    """Render a template into a response that has the security headers."""
    # Stored JSON may hold half of a surrogate pair, which has no UTF-8.
    return make_response(render_template(template, **values).encode(errors="replace"), status, _SECURITY_HEADERS)


@bp.app_context_processor
def _template_context() -> dict[str, Any]:
    """Return the variables that every template gets."""
    return {"csrf_token": generate_csrf, "me": g.get("caller"), "error": g.get("form_error"), "now": clock.now()}


@bp.record_once
def _add_filters(state: BlueprintSetupState) -> None:
    for each in template_filters.ALL:
        state.app.add_template_filter(each)


@bp.get("/static/<path:filename>")
@public
def static_file(filename: str) -> Response:
    """Serve one of the pages' style sheets, scripts or images."""
    return send_from_directory(TEMPLATES / "static", filename)
