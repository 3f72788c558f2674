"""The marshmallow fields and schemas that several blueprints use."""

from datetime import UTC
from typing import Any

from marshmallow import Schema, fields, validate

from app import clock

MAX_INTEGER = 2**31 - 1


class Time(fields.AwareDateTime):
    """A time that is ISO 8601 text in JSON, and seconds since the epoch in Python."""

    def __init__(self, **options: Any) -> None:
        super().__init__(default_timezone=UTC, **options)

    def _serialize(self, value: Any, attr: str | None, obj: Any, **kwargs: Any) -> str | None:
        return None if value is None else clock.iso(value)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        return super()._deserialize(value, attr, data, **kwargs).timestamp()


class Done(Schema):
    """The reply to a change that has nothing to return but a message."""

    status = fields.String(dump_default="success")
    message = fields.String()


def bounded_integer(minimum: int = 0, maximum: int = MAX_INTEGER, **options: Any) -> fields.Integer:
    """Return an integer field with a range. The default maximum is the largest that an INTEGER column holds."""
    return fields.Integer(validate=validate.Range(minimum, maximum), **options)
