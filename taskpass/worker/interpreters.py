"""Finds out where a Python interpreter keeps its files."""

import functools
import json
import site
import subprocess
import sys
from typing import NamedTuple

_QUESTION = (
    "import json, site, sys; print(json.dumps([sys.version, [sys.prefix, sys.base_prefix], site.getsitepackages()]))"
)


class Interpreter(NamedTuple):
    version: str
    # Its virtual environment, if it has one, and its installation.
    prefixes: list[str]
    site_folders: list[str]


@functools.cache
def inspect(python: str) -> Interpreter:
    """Ask the program `python` about itself. Raises OSError if it does not answer as a Python would."""
    if python == sys.executable:
        return Interpreter(sys.version, [sys.prefix, sys.base_prefix], site.getsitepackages())
    answer = subprocess.run([python, "-I", "-c", _QUESTION], stdin=subprocess.DEVNULL, capture_output=True, check=False)
    try:
        return Interpreter(*json.loads(answer.stdout))
    except (ValueError, TypeError):
        raise OSError(f"{python} is not a working Python") from None
