"""State that belongs to one application, so that several can share a process."""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from flask import Flask, current_app

T = TypeVar("T")
# Flask's documented way past its proxy, despite the underscore. It is several times quicker than going through it.
_application: Callable[[], Flask] = current_app._get_current_object  # type: ignore[attr-defined]


def extensions() -> dict[str, Any]:
    """Return the current application's `extensions`, where its settings, clock and caches are kept."""
    return _application().extensions


def per_app(build: Callable[[], T]) -> Callable[[], T]:
    """Decorate a function so that it runs once for each application, and later calls return the same value."""
    key = f"{build.__module__}.{build.__qualname__}"
    building = threading.RLock()

    @functools.wraps(build)
    def get() -> T:
        state = _application().extensions
        if key not in state:
            with building:
                if key not in state:
                    state[key] = build()
        value: T = state[key]
        return value

    return get
