"""Reads the console's forms by the API's own schemas, and shows a form's page again as the reply to it."""

import functools
import re
from collections.abc import Callable
from typing import Any

from flask import current_app, g, request
from marshmallow import EXCLUDE, Schema, ValidationError
from werkzeug.wrappers import Response

from app import db
from app.errors import Refusal, Unauthenticated, Unprocessable
from app.validation import parse_json
from blueprints.common import errors
from blueprints.common.html import render
from blueprints.common.request_data import form_field
from blueprints.gate import hooks

View = Callable[..., Response]

_LIST_ITEM = re.compile(r"(?:secret:[^\s:,]+|config):[^:\r\n]+:(?:use|manage|read|\*)(?![^\s,])|[^\s,]+")


def load(schema: type[Schema], data: dict[str, Any]) -> dict[str, Any]:
    """Load `data` by `schema`, or raise Unprocessable. Empty and unknown fields are ignored."""
    try:
        loaded: dict[str, Any] = schema(unknown=EXCLUDE).load(
            {name: value for name, value in data.items() if value != ""}
        )
    except ValidationError as error:
        raise Unprocessable(error.messages) from None
    return loaded


def load_query(schema: type[Schema], **overrides: Any) -> dict[str, Any]:
    """Load the query string by `schema`, with `overrides` laid over it."""
    return load(schema, request.args.to_dict() | overrides)


def load_form(schema: type[Schema], **overrides: Any) -> dict[str, Any]:
    """Load the posted form by `schema`, with `overrides` laid over it. All fields but passwords are trimmed."""
    posted = {name: value if "password" in name else value.strip() for name, value in request.form.items()}
    return load(schema, posted | overrides)


def list_field(name: str) -> list[str]:
    """Return a form field's items, which commas or white space separate. A secret's name may hold spaces."""
    return _LIST_ITEM.findall(form_field(name))


def json_field(name: str) -> Any:
    """Parse a form field as JSON. An empty field gives None."""
    return parse_json(form_field(name).strip() or "null")


def on_error_show(endpoint: str) -> Callable[[View], View]:
    """Decorate a form's view so that a refusal shows the page at `endpoint`, with the error and what was typed.

    A caller who may not open that page gets the plain error page.
    """

    def decorate(view: View) -> View:
        @functools.wraps(view)
        def handle(**arguments: Any) -> Response:
            try:
                return view(**arguments)
            except Unauthenticated:
                raise
            except Refusal as refusal:
                g.form_error = errors.roll_back_and_audit(refusal)
                try:
                    response = _call_view(endpoint)
                except Refusal:
                    response = render("error.html", error=g.form_error, request_id=g.origin.request_id)
                response.status_code = g.form_error.status
                return response

        return handle

    return decorate


def show_new_credential(endpoint: str, label: str, value: str) -> Response:
    """Commit, and reply with the page at `endpoint`, showing a new credential this one time.

    A redirect would need somewhere to keep the credential in between.
    """
    db.commit()
    g.new_credential = label, value
    return _call_view(endpoint)


def _call_view(endpoint: str) -> Response:
    """Run another view of this blueprint, named like ".show", after enforcing that view's own policy."""
    endpoint = f"{request.blueprint}{endpoint}"
    (rule,) = current_app.url_map.iter_rules(endpoint)
    arguments = {name: value for name, value in (request.view_args or {}).items() if name in rule.arguments}
    hooks.enforce_policy(endpoint)
    # The request's own path is the form's action, so links on the page need this one.
    g.page_path = current_app.url_for(endpoint, **arguments)
    response: Response = current_app.view_functions[endpoint](**arguments)  # type: ignore[assignment]
    return response
