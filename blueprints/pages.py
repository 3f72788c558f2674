"""What every HTML page shares: its templates, its static files and its security headers."""

from importlib import resources
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, make_response, render_template, send_from_directory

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


def render(template: str, status: int = 200, **values: Any) -> Response:
    return make_response(render_template(template, **values), status, _HEADERS)


@bp.get("/static/<path:filename>")
@public
def static_file(filename: str) -> Response:
    return send_from_directory(TEMPLATES / "static", filename)
