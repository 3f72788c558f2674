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
from flask_wtf.csrf import generate_csrf
from markupsafe import Markup
from werkzeug.wrappers import Response as BaseResponse

from app import clock
from app.errors import Invalid
from app.validation import storable
from blueprints.policy import public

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


def field(name: str) -> str:
    """A form's text field."""
    value = request.form.get(name, "")
    if not storable(value):
        raise Invalid("validation_error", f"The {name} holds a zero byte")
    return value


def render(template: str, status: int = 200, **values: Any) -> Response:
    return make_response(render_template(template, **values), status, _HEADERS)


def go(endpoint: str, message: str | None = None, **arguments: Any) -> BaseResponse:
    """After a change: a redirect, so that reloading does not repeat it."""
    if message:
        flash(message[:300])
    return redirect(url_for(endpoint, **arguments), 303)


@bp.app_context_processor
def _for_every_page() -> dict[str, Any]:
    return {"csrf_token": generate_csrf, "me": g.get("caller")}


@bp.app_template_filter("when")
def _when(moment: float | None) -> Markup:
    if moment is None:
        return Markup('<span class="faint">—</span>')
    exact = clock.iso(moment)
    return Markup('<time datetime="{}" title="{} UTC">{}</time>').format(
        exact, exact[:19].replace("T", " "), _relative(moment)
    )


def _relative(moment: float) -> str:
    seconds = moment - clock.now()
    for unit, size in (("d", clock.DAY), ("h", 3600), ("min", 60)):
        if abs(seconds) >= size:
            amount = f"{abs(seconds) / size:.0f} {unit}"
            return f"in {amount}" if seconds > 0 else f"{amount} ago"
    return f"in {seconds:.0f} s" if seconds >= 1 else "just now"


@bp.get("/static/<path:filename>")
@public
def static_file(filename: str) -> Response:
    return send_from_directory(TEMPLATES / "static", filename)
