"""What all routes share: reading bodies, checking them against schemas, and paging."""

import functools
from collections.abc import Callable
from datetime import UTC
from typing import Any, ClassVar, TypeVar
from urllib.parse import urlencode

import flask_smorest
from flask import Response, after_this_request, request
from marshmallow import EXCLUDE, Schema, ValidationError, fields, validate
from sqlalchemy import Select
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


class _Parser:
    """What flask-smorest asks of webargs. Bodies go through our own limits, and at a third of the cost."""

    DEFAULT_VALIDATION_STATUS = Unprocessable.status

    def use_args(
        self, schema: Schema, location: str, as_kwargs: bool = False, unknown: Any = None
    ) -> Callable[[Any], Any]:
        read = {"json": _json_object, "json_or_form": _json_or_form, "query": _query}[location]
        # A misspelt field in a body is refused, unless its schema is for a peer's client and says otherwise.
        unknown = EXCLUDE if location == "query" else unknown

        def decorate(view: Any) -> Any:
            @functools.wraps(view)
            def with_arguments(*earlier: Any, **path: Any) -> Any:
                try:
                    loaded = schema.load(read(), unknown=unknown)
                except ValidationError as error:
                    raise Unprocessable(error.messages, "query" if location == "query" else "body") from None
                return view(*earlier, **path, **loaded) if as_kwargs else view(*earlier, loaded, **path)

            return with_arguments

        return decorate


def _query() -> Any:
    return request.args.to_dict()


def _json_object() -> Any:
    body = json_body()
    return {} if body is None else body


def _json_or_form() -> Any:
    # `curl -d` labels everything a form, JSON included.
    if raw_body().lstrip().startswith(b"{") or request.is_json or not raw_body():
        return _json_object()
    if "form" not in request.mimetype:
        raise UnsupportedMediaType
    return request.form.to_dict()


class Blueprint(flask_smorest.Blueprint):  # type: ignore[misc]
    ARGUMENTS_PARSER = _Parser()
    DEFAULT_LOCATION_CONTENT_TYPE_MAPPING: ClassVar[dict[str, str]] = {
        **flask_smorest.Blueprint.DEFAULT_LOCATION_CONTENT_TYPE_MAPPING,
        "json_or_form": "application/json",
    }

    def arguments(self, schema: type[Schema], **options: Any) -> Any:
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
