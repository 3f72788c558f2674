"""Rules for names, text and JSON that every subject shares."""

import difflib
import functools
import json
import math
import re
from collections.abc import Iterable
from typing import Any

from marshmallow import ValidationError, fields, validate

from app.errors import Invalid

NAME_PATTERN = r"[A-Za-z0-9_][A-Za-z0-9_.@-]{0,127}"
MAX_BODY_BYTES = 1024 * 1024
MAX_JSON_DEPTH = 64

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_NAME_RULE = "Use up to 128 letters, digits and _ . @ -, starting with a letter, a digit or _."

valid_name = validate.Regexp(rf"^{NAME_PATTERN}\Z", error=_NAME_RULE)


class Text(fields.String):
    """A string that both databases can store."""

    def __init__(self, max_length: int = 255, **options: Any) -> None:
        super().__init__(**options)
        self.validators.insert(0, validate.Length(max=max_length))

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> str:
        text = super()._deserialize(value, attr, data, **kwargs)
        if not storable(text):
            raise ValidationError("Must not hold a zero byte or half of a surrogate pair.")
        return text


class Name(fields.String):
    def __init__(self, **options: Any) -> None:
        super().__init__(validate=valid_name, **options)


def is_name(text: str) -> bool:
    return re.fullmatch(NAME_PATTERN, text) is not None


def require_name(text: str, what: str) -> str:
    if not is_name(text):
        raise Invalid("invalid_name", f"That is not a valid {what}. {_NAME_RULE}")
    return text


def storable(text: str) -> bool:
    return _UNSTORABLE.search(text) is None


def suggestion(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word[:200], list(known), n=1)
    return f" Did you mean {close[0]}?" if close else ""


def parse_json(text: str, **options: Any) -> Any:
    too_deep = f"JSON may be nested {MAX_JSON_DEPTH} levels deep at most"
    try:
        value = (_decoder(**options) if options else _DECODER).decode(text)
    except RecursionError:
        raise Invalid("json_too_deep", too_deep) from None
    except json.JSONDecodeError as error:
        raise Invalid(
            "invalid_json", f"Not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except ValueError:
        raise Invalid("invalid_json", "Not valid JSON: a number is out of range") from None
    if text.count("[") + text.count("{") > MAX_JSON_DEPTH and _depth(value) > MAX_JSON_DEPTH:
        raise Invalid("json_too_deep", too_deep)
    return value


def _finite(text: str) -> float:
    number = float(text)
    if not math.isfinite(number):
        raise ValueError
    return number


_decoder = functools.partial(json.JSONDecoder, parse_constant=_finite, parse_float=_finite)
_DECODER = _decoder()


def _depth(value: Any) -> int:
    depth, level = 0, [value]
    while level := [item for item in level if isinstance(item, dict | list)]:
        depth += 1
        level = [child for item in level for child in (item.values() if isinstance(item, dict) else item)]
    return depth
