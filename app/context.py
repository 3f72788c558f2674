"""State that belongs to one application, so that several can share a process."""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from flask import Flask, current_app, g

T = TypeVar("T")
# Flask's documented way past its proxies, despite the underscore. It is several times quicker than going through them.
_application: Callable[[], Flask] = current_app._get_current_object  # type: ignore[attr-defined]
_globals: Callable[[], object] = g._get_current_object


def extensions() -> dict[str, Any]:
    """Return the current application's `extensions`, where its settings, clock and caches are kept."""
    return _application().extensions


def context_globals() -> dict[str, Any]:
    """Return the attributes of Flask's `g`, which last for one request or one job, as a dictionary."""
    return vars(_globals())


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
