"""A client for the Taskpass REST API, and a library for task code. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

from taskpass.errors import ApiError, NotFound, PermissionDenied, TaskpassError, Unauthenticated, Unreachable

__all__ = [
    "ApiError",
    "Client",
    "NotFound",
    "PermissionDenied",
    "Task",
    "TaskpassError",
    "Unauthenticated",
    "Unreachable",
    "current_task",
]

if TYPE_CHECKING:
    from taskpass.client import Client
    from taskpass.task import Task, current_task
else:
    # Loaded on first use, so that `taskpass --help` does not pay for an HTTP library.
    _MODULES = {"Client": "taskpass.client", "Task": "taskpass.task", "current_task": "taskpass.task"}

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'taskpass' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return __all__
