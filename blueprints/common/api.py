"""The blueprint class for JSON routes, which checks their input against schemas and documents them in OpenAPI."""

from typing import Any, ClassVar, NoReturn

import flask_smorest
from flask import Request, Response, make_response
from marshmallow import Schema, ValidationError, missing
from webargs.flaskparser import FlaskParser
from werkzeug.exceptions import UnsupportedMediaType

from app.errors import Unprocessable
from blueprints.common.request_data import json_body, raw_body

# The OpenAPI description of a request body that may be any JSON value.
ANY_JSON: dict[str, Any] = {"content": {"application/json": {"schema": {}}}}


class _Parser(FlaskParser):
    """Reads request bodies within our size and depth limits, and reports schema faults in our error format."""

    def load_json(self, req: Request, schema: Schema) -> Any:
        body = json_body()
        return missing if body is None else body

    def load_json_or_form(self, req: Request, schema: Schema) -> Any:
        body = raw_body()
        # `curl -d` labels everything a form, JSON included.
        if not body or req.is_json or body.lstrip().startswith(b"{"):
            return self.load_json(req, schema)
        if "form" not in req.mimetype:
            raise UnsupportedMediaType
        return self.load_form(req, schema)

    def load_querystring(self, req: Request, schema: Schema) -> Any:
        # No parameter of ours is a list, so webargs need not search the schema for one on every request.
        return req.args.to_dict()

    def handle_error(self, error: ValidationError, req: Request, schema: Schema, **options: Any) -> NoReturn:
        ((location, faults),) = error.messages_dict.items()
        raise Unprocessable(faults, "query" if location == "query" else "body") from None


class ApiBlueprint(flask_smorest.Blueprint):  # type: ignore[misc]
    """A blueprint of JSON routes. Each view's docstring becomes its summary in the OpenAPI document."""

    ARGUMENTS_PARSER = _Parser()
    DEFAULT_LOCATION_CONTENT_TYPE_MAPPING: ClassVar[dict[str, str]] = {
        **flask_smorest.Blueprint.DEFAULT_LOCATION_CONTENT_TYPE_MAPPING,
        "json_or_form": "application/json",
    }

    def arguments(self, schema: type[Schema], **options: Any) -> Any:
        """Decorate a view so that it is passed the request's body or query, loaded by `schema`."""
        # Given a class, webargs would build a new schema for every request.
        return super().arguments(schema(), **options)


def with_warnings(schema: type[Schema], subject: object, warnings: list[str], status: int = 200) -> Response:
    """Return the reply that shows `subject` by `schema`, with any `warnings` beside its own fields."""
    return make_response(schema().dump(subject) | ({"warnings": warnings} if warnings else {}), status)


def no_content(**headers: str) -> Response:
    """Return a 204 response with these headers. An underscore in a header's name becomes a hyphen."""
    return Response(status=204, headers={name.replace("_", "-"): value for name, value in headers.items()})
