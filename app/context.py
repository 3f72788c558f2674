"""State that belongs to one application, so that several can share a process."""

import functools
import threading
from collections.abc import Callable
from typing import TypeVar

from flask import current_app

T = TypeVar("T")


def per_app(build: Callable[[], T]) -> Callable[[], T]:
    """Call `build` once for each application, on first use."""
    key = f"{build.__module__}.{build.__qualname__}"
    building = threading.RLock()

    @functools.wraps(build)
    def get() -> T:
        state = current_app.extensions
        if key not in state:
            with building:
                if key not in state:
                    state[key] = build()
        value: T = state[key]
        return value

    return get
