"""What every HTML page shares: its templates, its static files and its security headers."""

import re
from importlib import resources
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from flask import (
    Blueprint,
    Response,
    current_app,
    flash,
    g,
    make_response,
    redirect,
    render_template,
    request,
    send_from_directory,
    url_for,
)
from flask.blueprints import BlueprintSetupState
from flask_wtf.csrf import generate_csrf
from werkzeug.wrappers import Response as BaseResponse

from app import clock
from blueprints.common import formats
from blueprints.gate.policy import public

TEMPLATES = Path(str(resources.files("templates")))
bp = Blueprint("pages", __name__, template_folder=TEMPLATES)

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}


class Pages(Blueprint):
    """Routes for people. A refusal is a page, and a missing or dead credential leads to the sign-in page."""


def is_page() -> bool:
    if request.blueprint is None:
        return is_wanted()
    return isinstance(current_app.blueprints[request.blueprint], Pages)


def is_wanted() -> bool:
    return request.headers.get("Accept", "").startswith("text/html")


def this_page() -> str | None:
    """Where to come back to after signing in."""
    query = urlencode([pair for pair in request.args.items(multi=True) if pair[0] != "access_token"])
    return (
        request.script_root + quote(request.path) + (f"?{query}" if query else "") if request.method == "GET" else None
    )


def safe_next(wanted: str | None) -> str:
    """Only a path of ours. Browsers read a backslash as a slash, drop control characters and resolve dot segments."""
    root = request.script_root
    is_ours = wanted and re.fullmatch(r"/(?!/)[!-\[\]-~]{0,2000}", wanted) and wanted.startswith(f"{root}/")
    return (
        wanted
        if wanted and is_ours and not re.search(r"/(\.|%2e){1,2}([/?#]|$)", wanted, re.IGNORECASE)
        else f"{root}/"
    )


def render(template: str, status: int = 200, **values: Any) -> Response:
    # Stored JSON may hold half of a surrogate pair, which has no UTF-8.
    return make_response(render_template(template, **values).encode(errors="replace"), status, _HEADERS)


def go(endpoint: str, message: str | None = None, **arguments: Any) -> BaseResponse:
    """After a change: a redirect, so that reloading does not repeat it."""
    if message:
        flash(message[:300])
    return redirect(url_for(endpoint, **arguments), 303)


@bp.app_context_processor
def _for_every_page() -> dict[str, Any]:
    return {"csrf_token": generate_csrf, "me": g.get("caller"), "problem": g.get("problem"), "now": clock.now()}


@bp.record_once
def _add_filters(state: BlueprintSetupState) -> None:
    for each in (formats.when, formats.exactly, formats.duration, formats.pretty_json, formats.plain_text):
        state.app.add_template_filter(each)


@bp.get("/static/<path:filename>")
@public
def static_file(filename: str) -> Response:
    return send_from_directory(TEMPLATES / "static", filename)
