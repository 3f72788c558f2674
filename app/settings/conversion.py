"""Converts what was written in a file or a variable to a setting's declared type."""

import json
import math
from collections.abc import Mapping
from dataclasses import Field
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

from app.validation import storable
from taskpass.common import textfiles

_TRUE, _FALSE = {"true", "yes", "on", "1"}, {"false", "no", "off", "0"}


def convert(raw: Any, declared: Field[Any], kind: Any, folder: Path) -> Any:
    """Convert `raw` to the type `kind`, within the range or choices in `declared`. Paths are relative to `folder`.

    Raises ValueError with what was expected. The message never quotes the value, which may be a secret.
    """
    # Paths and secrets are used as bytes, so they may be in any encoding.
    as_bytes = declared.metadata.get("secret") or Path in get_args(kind)
    if isinstance(raw, str) and ("\0" in raw or not (as_bytes or storable(raw))):
        raise ValueError("must be UTF-8 text, with no zero byte")
    if isinstance(kind, UnionType):
        kind = next(option for option in get_args(kind) if option is not NoneType)
        if raw == "" or (kind in (int, float) and (raw is False or str(raw).strip().lower() == "off")):
            return None
    if get_origin(kind) is tuple:
        return _to_tuple(raw)
    if get_origin(kind) is Mapping:
        return _to_mapping(raw)
    if kind is bool:
        if str(raw).strip().lower() not in _TRUE | _FALSE:
            raise ValueError("must be true or false")
        return str(raw).strip().lower() in _TRUE
    if kind in (int, float):
        return _to_number(raw, kind, *declared.metadata.get("range", (0, math.inf)))
    if not isinstance(raw, str):
        raise ValueError("must be text: put it in quotes")
    if not declared.metadata.get("secret"):
        raw = raw.strip()
    if not raw:
        raise ValueError("must not be empty")
    if choices := declared.metadata.get("choices"):
        by_lower_case = {option.lower(): option for option in choices}
        if raw.lower() not in by_lower_case:
            raise ValueError(f"must be one of {', '.join(choices)}")
        return by_lower_case[raw.lower()]
    return folder / textfiles.expand(raw) if kind is Path else raw


def _to_tuple(raw: Any) -> tuple[str, ...]:
    """Convert a list of text, or comma-separated text, to a tuple with no blank items."""
    items = raw.split(",") if isinstance(raw, str) else raw
    if not isinstance(items, list) or not all(isinstance(item, str) for item in items):
        raise ValueError("must be a list of text values")
    return tuple(item.strip() for item in items if item.strip())


def _to_mapping(raw: Any) -> dict[str, tuple[str, ...]]:
    """Convert a table, or the JSON for one, to a dict of tuples. A single value becomes a tuple of one."""
    expected = 'must be a table of text values or lists, such as {"name": ["value"]}'
    try:
        table = json.loads(raw) if isinstance(raw, str) else raw
    except (ValueError, RecursionError):
        raise ValueError(expected) from None
    if not isinstance(table, dict):
        raise ValueError(expected)
    listed = {key: value if isinstance(value, list) else [value] for key, value in table.items()}
    if not all(isinstance(item, str | bool) for items in listed.values() for item in items):
        raise ValueError(expected)
    return {key: tuple(json.dumps(i) if isinstance(i, bool) else i for i in items) for key, items in listed.items()}


def _to_number(raw: Any, kind: type, minimum: float, maximum: float) -> float:
    """Convert text or a number to an int or a float within the range."""
    expected = f"must be a {'whole ' if kind is int else ''}number from {minimum} to {maximum}"
    try:
        value = float(str(raw))
    except ValueError:
        raise ValueError(expected) from None
    if not minimum <= value <= maximum or (kind is int and not value.is_integer()):
        raise ValueError(expected)
    return int(value) if kind is int else value
