"""What all routes share: reading bodies, checking them against schemas, and paging."""

from datetime import UTC
from typing import Any, ClassVar, NoReturn, TypeVar
from urllib.parse import urlencode

import flask_smorest
from flask import Request, Response, after_this_request, request
from marshmallow import Schema, ValidationError, fields, missing, validate
from sqlalchemy import Select
from webargs.flaskparser import FlaskParser
from werkzeug.exceptions import UnsupportedMediaType
from werkzeug.routing import BaseConverter

from app import clock, db
from app.errors import Invalid, TooLarge, Unprocessable
from app.validation import MAX_BODY_BYTES, NAME_PATTERN, parse_json
from taskpass.common import textfiles

T = TypeVar("T")
MAX_PAGE = 1000
MAX_INTEGER = 2**31 - 1


class NameConverter(BaseConverter):
    """A path segment that cannot forge a permission."""

    regex = NAME_PATTERN


class Time(fields.AwareDateTime):
    """ISO 8601 outside, seconds since the epoch inside."""

    def __init__(self, **options: Any) -> None:
        super().__init__(default_timezone=UTC, **options)

    def _serialize(self, value: Any, attr: str | None, obj: Any, **kwargs: Any) -> str | None:
        return None if value is None else clock.iso(value)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        return super()._deserialize(value, attr, data, **kwargs).timestamp()


def whole_number(minimum: int = 0, maximum: int = MAX_INTEGER, **options: Any) -> fields.Integer:
    return fields.Integer(validate=validate.Range(minimum, maximum), **options)


class Page(Schema):
    limit = whole_number(1, MAX_PAGE, load_default=500)
    offset = whole_number(load_default=0)


class Done(Schema):
    status = fields.String(dump_default="success")
    message = fields.String()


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

    def handle_error(self, error: ValidationError, req: Request, schema: Schema, **options: Any) -> NoReturn:
        ((location, faults),) = error.messages_dict.items()
        raise Unprocessable(faults, "query" if location == "query" else "body") from None


class Blueprint(flask_smorest.Blueprint):  # type: ignore[misc]
    ARGUMENTS_PARSER = _Parser()
    DEFAULT_LOCATION_CONTENT_TYPE_MAPPING: ClassVar[dict[str, str]] = {
        **flask_smorest.Blueprint.DEFAULT_LOCATION_CONTENT_TYPE_MAPPING,
        "json_or_form": "application/json",
    }

    def arguments(self, schema: type[Schema], **options: Any) -> Any:
        """Pass the view its arguments, parsed by `schema`."""
        # Given a class, webargs would build a new schema for every request.
        return super().arguments(schema(), **options)


ANY_JSON: dict[str, Any] = {"content": {"application/json": {"schema": {}}}}


def body_too_large() -> TooLarge:
    return TooLarge("body_too_large", f"A request's body may be {MAX_BODY_BYTES // 1024 // 1024} MiB at most")


def raw_body() -> bytes:
    data = request.get_data()
    # A chunked body is cut at Flask's limit without an error, so that limit is one byte above ours.
    if len(data) > MAX_BODY_BYTES:
        raise body_too_large()
    return data


def json_body() -> Any:
    """Any JSON value, whatever the Content-Type. No body is null."""
    try:
        text = textfiles.decode(raw_body(), "The body", keep_line_ends=True)
    except textfiles.UnreadableText as error:
        raise Invalid("invalid_json", str(error)) from None
    return parse_json(text) if text.strip() else None


def idempotency_key() -> str | None:
    key = request.headers.get("Idempotency-Key")
    if key is not None and not (0 < len(key) <= 255 and key.isprintable()):
        raise Invalid("invalid_idempotency_key", "An Idempotency-Key is 1 to 255 printable characters")
    return key


def paged(query: Select[T], page: dict[str, Any]) -> list[T]:
    """One page of `query`. While more remain, the reply's Link header leads to the next."""
    limit, offset = page["limit"], page["offset"]
    rows = db.rows(query.limit(limit + 1).offset(offset))
    if len(rows) > limit:
        link_next(offset=offset + limit)
    return rows[:limit]


def link_next(**position: int) -> None:
    kept = {name: value for name, value in request.args.items() if name != "access_token"}

    @after_this_request
    def add_link(response: Response) -> Response:
        response.headers["Link"] = f'<?{urlencode(kept | position)}>; rel="next"'
        return response


def no_content(**headers: str) -> Response:
    return Response(status=204, headers={name.replace("_", "-"): value for name, value in headers.items()})
