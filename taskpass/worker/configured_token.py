"""Finds the bootstrap token in `taskpass.toml`, for a worker that was given no token in another way."""

import logging
import os
import tomllib
from collections.abc import Callable
from pathlib import Path

from taskpass.common import home, textfiles

log = logging.getLogger(__name__)


def reader() -> Callable[[], str | None]:
    """Return a function that gives the token in the settings file, or None if there is none.

    Each call reads the file again, so that the token can be rotated. The file is chosen only once, so that a task
    cannot supply one by writing it into the working folder.
    """
    file = home.settings_file(os.environ, home.location())
    last: str | None = None

    def read() -> str | None:
        nonlocal last
        try:
            last = (_token_in(file) if file else None) or last
        except (ValueError, RecursionError) as error:
            # Not fatal, since a server with authentication off needs no token.
            log.warning("Cannot read the bootstrap token from %s: %s", file, error)
        return last

    return read


def _token_in(file: Path) -> str | None:
    """Return `workers.bootstrap_token`, or the content of the file that its `_file` form names."""
    section = tomllib.loads(textfiles.read(file)).get("workers")
    match section:
        case {"bootstrap_token": str(token)}:
            return token.strip()
        case {"bootstrap_token_file": str(name)}:
            return textfiles.read(file.parent / textfiles.expand(name)).strip()
    return None
