"""Serves the OpenAPI document, generated from the routes' schemas and policies, and a page to browse it."""

from importlib import resources
from typing import Any

from flask import Blueprint, Flask, Response, current_app, request, send_from_directory
from flask_smorest import Api
from marshmallow import Schema, fields
from werkzeug.routing import AnyConverter

from app.context import per_app
from app.validation import NAME_PATTERN
from blueprints.common.api import ApiBlueprint
from blueprints.common.converters import NameConverter
from blueprints.common.html import render
from blueprints.gate import policy
from taskpass.version import VERSION

bp = Blueprint("api_docs", __name__)


class Error(Schema):
    """The body of every error reply."""

    detail = fields.Raw(required=True, metadata={"description": "Text, an object with `message`, or a list of faults"})
    code = fields.String(required=True)
    request_id = fields.String(required=True)


class _Api(Api):  # type: ignore[misc]
    ERROR_SCHEMA = Error


@bp.get("/openapi.json")
@policy.public
def document() -> dict[str, Any]:
    """Return the OpenAPI document."""
    return _document() | {"servers": [{"url": request.script_root or "/"}]}


@bp.get("/docs")
@policy.public
def page() -> Response:
    """Show Swagger UI for the OpenAPI document."""
    return render("api_docs.html")


@bp.get("/docs/<any('swagger-ui.css', 'swagger-ui-bundle.js'):filename>")
@policy.public
def asset(filename: str) -> Response:
    """Serve Swagger UI's script or style sheet, so that the page needs no other host."""
    return send_from_directory(str(resources.files("flask_swagger_ui") / "dist"), filename)


@per_app
def _document() -> dict[str, Any]:
    """Generate the OpenAPI document.

    This happens on first use and on a second Flask application, so that no server pays for it at start.
    """
    docs_app = Flask(__name__, static_folder=None)
    docs_app.config.update(API_TITLE="Taskpass", API_VERSION=VERSION, OPENAPI_VERSION="3.1.0")
    docs_app.url_map.converters = current_app.url_map.converters
    api = _Api(docs_app)
    api.register_converter(NameConverter, lambda _: {"type": "string", "pattern": f"^{NAME_PATTERN}$"})
    api.register_converter(AnyConverter, lambda converter: {"type": "string", "enum": sorted(converter.items)})
    api.spec.components.security_scheme("bearer", {"type": "http", "scheme": "bearer"})
    for blueprint in current_app.blueprints.values():
        if isinstance(blueprint, ApiBlueprint):
            api.register_blueprint(blueprint)
    generated: dict[str, Any] = api.spec.to_dict()
    policies = policy.by_endpoint(docs_app)
    for rule in docs_app.url_map.iter_rules():
        for method, operation in generated["paths"][api.flask_plugin.flaskpath2openapi(rule.rule)].items():
            if method.upper() in (rule.methods or ()):
                _add_policy(operation, rule.endpoint, policies[rule.endpoint])
    return generated


def _add_policy(operation: dict[str, Any], endpoint: str, access: policy.Policy) -> None:
    """Add a route's id and access policy to its OpenAPI operation."""
    operation["operationId"] = endpoint
    operation["description"] = f"Access: `{access}`\n\n{operation.get('description', '')}".strip()
    operation["security"] = [] if access == policy.public else [{"bearer": []}]
