"""How deeply JSON may be nested. The server refuses more, and the worker does not send it."""

from typing import Any

MAX_JSON_DEPTH = 64


def depth(value: Any) -> int:
    """How many levels of lists and objects a JSON value has. A scalar has none."""
    levels, level = 0, [value]
    while level := [item for item in level if isinstance(item, dict | list)]:
        levels += 1
        level = [child for item in level for child in (item.values() if isinstance(item, dict) else item)]
    return levels
