"""Keeps the server's packages, such as `app`, apart from a user's modules of the same names."""

import os
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

_NAMES = ("app", "blueprints", "templates")
# The folder that holds them, beside `taskpass`.
_ROOT = Path(__file__).resolve().parents[2]


def claim() -> None:
    """Import the server's packages from beside this one, whatever comes earlier on Python's path."""
    for name in _NAMES:
        if name not in sys.modules and (spec := PathFinder.find_spec(name, [str(_ROOT)])):
            sys.modules[name] = package = module_from_spec(spec)
            if spec.loader:
                spec.loader.exec_module(package)
            package.__path__ = [str(_ROOT / name)]


def search_path(name: str, own: list[str]) -> list[str]:
    """Return where to find the modules of the server's package `name`: in a task, its own folders of that name if any.

    Python prefers an installed package to a folder without `__init__.py`, even when the folder is first on its path.
    """
    if "TASKPASS_ATTEMPT_ID" not in os.environ:
        return own
    folders = (Path(entry).resolve() / name for entry in sys.path)
    return [
        str(folder) for folder in folders if folder.parent != _ROOT and os.access(folder, os.R_OK) and folder.is_dir()
    ] or own
