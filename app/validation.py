"""Rules for names, text, JSON and TOML that every subject shares."""

import difflib
import functools
import heapq
import itertools
import json
import math
import re
import tomllib
from collections.abc import Callable, Iterable
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate

from app.errors import Invalid
from taskpass.common import textfiles
from taskpass.common.json_limits import MAX_JSON_DEPTH, depth

NAME_PATTERN = r"[A-Za-z0-9_][A-Za-z0-9_.@-]{0,127}"
MAX_BODY_BYTES = 1024 * 1024
MAX_TOML_KEY_PARTS = 16
MAX_TOML_KEYS = 100_000
_MAX_FAULTY_MEMBERS = 20

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
# A closing quote is optional, so that no text is scanned twice.
_TOML_TEXT = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?|'''
    r"""'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+""",
    re.DOTALL,
)
_LONG_TOML_KEY = re.compile(rf"(?:\.[\w \t-]*+){{{MAX_TOML_KEY_PARTS}}}")
_NAME_RULE = "Use up to 128 letters, digits and _ . @ -, starting with a letter, a digit or _."

valid_name = validate.Regexp(rf"^{NAME_PATTERN}\Z", error=_NAME_RULE)


class StrictSchema(Schema):
    """A schema whose error for an unknown key suggests the nearest known one."""

    def handle_error(self, error: ValidationError, data: Any, **kwargs: Any) -> None:
        for key, messages in itertools.islice(error.messages_dict.items(), 20):
            if messages == ["Unknown field."]:
                messages[0] += suggestion(key, self.fields)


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
    """A name that is safe in a path and in a permission."""

    def __init__(self, **options: Any) -> None:
        super().__init__(validate=valid_name, **options)


class List(fields.List[Any]):
    """A list field that stops after a few faulty members, since describing a whole body's worth takes seconds."""

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> list[Any]:
        if not isinstance(value, list):
            raise self.make_error("invalid")
        return list(_load_members(enumerate(value), lambda _, item: self.inner.deserialize(item, **kwargs)).values())


class Table(fields.Dict):
    """A mapping field that, like `List`, stops after a few faulty members."""

    key_field: fields.Field[Any]
    value_field: fields.Field[Any]

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise self.make_error("invalid")

        def load(key: str, item: Any) -> Any:
            self.key_field.deserialize(key)
            return self.value_field.deserialize(item, **kwargs)

        return _load_members(value.items(), load)


def _load_members(members: Iterable[tuple[Any, Any]], load: Callable[[Any, Any], Any]) -> dict[Any, Any]:
    """Load each member of a list or mapping, and raise ValidationError with the first few faults."""
    loaded, faults = {}, {}
    for key, item in members:
        try:
            loaded[key] = load(key, item)
        except ValidationError as error:
            faults[key] = error.messages
            if len(faults) == _MAX_FAULTY_MEMBERS:
                break
    if faults:
        raise ValidationError(faults)
    return loaded


def is_name(text: str) -> bool:
    return re.fullmatch(NAME_PATTERN, text) is not None


def require_name(text: str, what: str) -> str:
    """Return the text if it is a valid name, or else raise Invalid, calling it a `what`."""
    if not is_name(text):
        raise Invalid("invalid_name", f"That is not a valid {what}. {_NAME_RULE}")
    return text


def storable(text: str) -> bool:
    """Return whether both databases can store the text: it has no zero byte and no lone surrogate."""
    return _UNSTORABLE.search(text) is None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean X?" for the known word nearest to `word`, or "" if none is near."""
    matcher = difflib.SequenceMatcher(b=word[:200])

    def letters_in_common(candidate: str) -> float:
        matcher.set_seq1(candidate)
        return matcher.quick_ratio()

    # The full comparison is slow on long names that are all alike.
    close = difflib.get_close_matches(word[:200], heapq.nlargest(5, sorted(known), letters_in_common), n=1)
    return f" Did you mean {close[0]}?" if close else ""


def parse_json(text: str, **options: Any) -> Any:
    """Parse JSON. Raises Invalid if it is malformed, is nested too deeply or has a number that is not finite."""
    too_deep = f"JSON may be nested {MAX_JSON_DEPTH} levels deep at most"
    try:
        value = (_decoder(**options) if options else _DECODER).decode(text)
    except RecursionError:
        raise Invalid("json_too_deep", too_deep) from None
    except json.JSONDecodeError as error:
        cause = error.msg + textfiles.lookalike(text, error.lineno, error.colno)
        raise Invalid("invalid_json", f"Not valid JSON at line {error.lineno}, column {error.colno}: {cause}") from None
    except ValueError:
        raise Invalid("invalid_json", "Not valid JSON: a number is out of range") from None
    if text.count("[") + text.count("{") > MAX_JSON_DEPTH and depth(value) > MAX_JSON_DEPTH:
        raise Invalid("json_too_deep", too_deep)
    return value


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, within limits on its keys. Raises ValueError with the cause."""
    # tomllib needs a kilobyte for each table, and memory by the square of a dotted key's length.
    outline = _TOML_TEXT.sub(lambda match: "\n" * match[0].count("\n"), text)
    if long_key := _LONG_TOML_KEY.search(outline):
        line = outline.count("\n", 0, long_key.start()) + 1
        raise ValueError(f"a key has more than {MAX_TOML_KEY_PARTS} dotted parts (at line {line})")
    if sum(map(outline.count, ".=[{")) > MAX_TOML_KEYS:
        raise ValueError(f"it has more than {MAX_TOML_KEYS} keys and tables")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause = str(error)[-300:]
        place = re.search(r"line (\d+), column (\d+)\)$", cause)
        raise ValueError(cause + (textfiles.lookalike(text, int(place[1]), int(place[2])) if place else "")) from None
    except (ValueError, RecursionError):
        raise ValueError("a value is too large or too deep") from None


def _finite(text: str) -> float:
    number = float(text)
    if not math.isfinite(number):
        raise ValueError
    return number


_decoder = functools.partial(json.JSONDecoder, parse_constant=_finite, parse_float=_finite)
_DECODER = _decoder()
