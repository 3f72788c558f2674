"""The marshmallow fields and schemas that several blueprints use, and reply fields derived from models."""

import inspect
from collections.abc import Callable
from datetime import UTC, datetime
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from marshmallow import Schema, fields, validate
from sqlalchemy.orm import QueryableAttribute

from app import clock

MAX_INTEGER = 2**31 - 1

_EARLIEST, _LATEST = datetime(1, 1, 2, tzinfo=UTC), datetime(9999, 12, 31, tzinfo=UTC)


class Time(fields.AwareDateTime):
    """A time that is ISO 8601 text in JSON, and seconds since the epoch in Python."""

    def __init__(self, **options: Any) -> None:
        super().__init__(default_timezone=UTC, **options)

    def _serialize(self, value: Any, attr: str | None, obj: Any, **kwargs: Any) -> str | None:
        return None if value is None else clock.iso(value)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        # An offset can push a time out of the years 1 to 9999, and then it could not be written again.
        return min(max(super()._deserialize(value, attr, data, **kwargs), _EARLIEST), _LATEST).timestamp()


class Done(Schema):
    """The reply to a change that has nothing to return but a message."""

    status = fields.String(dump_default="success")
    message = fields.String()


class DoneWithWarnings(Done):
    warnings = fields.List(fields.String())


class DryRunQuery(Schema):
    dry_run = fields.Boolean(load_default=False, metadata={"description": "Only say what would happen"})


def bounded_integer(minimum: int = 0, maximum: int = MAX_INTEGER, **options: Any) -> fields.Integer:
    """Return an integer field with a range. The default maximum is the largest that an INTEGER column holds."""
    return fields.Integer(validate=validate.Range(minimum, maximum), **options)


# Every float column that a reply shows holds a time.
_FIELD_CLASSES: dict[type, Callable[..., fields.Field[Any]]] = {
    bool: fields.Boolean,
    int: fields.Integer,
    float: Time,
    str: fields.String,
    dict: fields.Dict,
}


def field_for(column: QueryableAttribute[Any]) -> fields.Field[Any]:
    """Return the reply field that shows a model's column, with the type and nullability that the model declares.

    The reply's key is the name that the schema gives the field, which need not be the column's.
    """
    # The column's SQL type would not do: it does not say what a JSON column holds.
    (annotation,) = get_args(_annotation_of(column))
    if get_origin(annotation) in (Union, UnionType):
        (annotation,) = set(get_args(annotation)) - {NoneType}
        return _field_of_type(annotation, attribute=column.key, allow_none=True)
    return _field_of_type(annotation, attribute=column.key)


def _annotation_of(column: QueryableAttribute[Any]) -> Any:
    """Return the column's `Mapped[...]` annotation, which may be on a mixin of its model."""
    by_class = map(inspect.get_annotations, column.parent.class_.__mro__)
    return next(annotations[column.key] for annotations in by_class if column.key in annotations)


def _field_of_type(annotation: Any, **options: Any) -> fields.Field[Any]:
    if annotation is Any:
        return fields.Raw(**options)
    kind = get_origin(annotation) or annotation
    if kind is list:
        return fields.List(_field_of_type(*get_args(annotation)), **options)
    # By its bases, so that a StrEnum is shown as text.
    return next(_FIELD_CLASSES[base] for base in kind.__mro__ if base in _FIELD_CLASSES)(**options)
