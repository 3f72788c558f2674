"""Sends a browser on: after a form, to another site, and back to where it was after signing in."""

import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote, urlencode

from flask import flash, redirect, request, url_for
from werkzeug.urls import iri_to_uri
from werkzeug.wrappers import Response

from blueprints.common.html import accepts_html, render

# Printable ASCII with no backslash, which browsers read as a slash. A second slash would begin a host name.
_LOCAL_PATH = re.compile(r"/(?!/)[!-\[\]-~]{0,2000}")
# Browsers resolve these, which could lead out of our sub-path.
_DOT_SEGMENT = re.compile(r"/(\.|%2e){1,2}([/?#]|$)", re.IGNORECASE)
# Flashed text travels in a cookie, which holds 4 KB.
_MAX_FLASH_LENGTH, _MAX_FLASHED_WARNINGS = 300, 5


def redirect_to(
    endpoint: str, message: str | None = None, *, warnings: Sequence[str] = (), **arguments: Any
) -> Response:
    """Redirect to `endpoint`, and show `message` and `warnings` there. A reload then does not send a form again."""
    if message:
        flash(message[:_MAX_FLASH_LENGTH])
    for warning in warnings[:_MAX_FLASHED_WARNINGS]:
        flash(warning[:_MAX_FLASH_LENGTH], "warning")
    if unshown := warnings[_MAX_FLASHED_WARNINGS:]:
        flash(f"{len(unshown)} more warning(s) did not fit on this page", "warning")
    return redirect(url_for(endpoint, **arguments), 303)


def leave_site(destination: str, status: int, template: str, **values: Any) -> Response:
    """Redirect to another site. A browser is sent there by the page `template`, which gets `destination`.

    Our Content-Security-Policy lets a form's redirects lead only within this site. It does not restrict a Refresh.
    """
    if not accepts_html():
        return redirect(destination, status)
    response = render(template, destination=destination, **values)
    response.headers["Refresh"] = f"0; url={iri_to_uri(destination)}"
    return response


def return_url() -> str | None:
    """Return this request's path and query, without its token, to come back to. None unless it is a GET."""
    if request.method != "GET":
        return None
    query = urlencode([pair for pair in request.args.items(multi=True) if pair[0] != "access_token"])
    return request.script_root + quote(request.path) + (f"?{query}" if query else "")


def safe_next(target: str | None) -> str:
    """Return `target` if it is a path on this server, and the start page if not. This prevents an open redirect."""
    root = f"{request.script_root}/"
    if target and target.startswith(root) and _LOCAL_PATH.fullmatch(target) and not _DOT_SEGMENT.search(target):
        return target
    return root
