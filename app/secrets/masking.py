"""The pieces of a secret that must be masked wherever they turn up."""

import contextlib
import json
from collections.abc import Iterator
from typing import Any

from app.secrets import connections
from app.secrets.models import Kind


def maskable_parts(kind: str, value: str) -> Iterator[str]:
    """Yield a secret's value and its sensitive parts, since a task that parses it may print only a part."""
    if kind == Kind.CONFIG:
        return
    yield value
    if kind == Kind.CONNECTION:
        connection = connections.parse(value)
        yield connection["password"] or ""
        value = connection["extra"] or ""
        yield value
    with contextlib.suppress(ValueError, RecursionError):
        yield from _long_strings(json.loads(value))


def _long_strings(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _long_strings(item)
    # Short members are mostly words such as "require", and masking those would garble a log.
    elif isinstance(value, str) and len(value) >= 8:
        yield value
