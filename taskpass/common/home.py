"""The folder in which this user's sign-ins and worker identities are kept."""

import os
from collections.abc import Mapping
from pathlib import Path

from taskpass.common import textfiles
from taskpass.errors import TaskpassError


def location() -> Path:
    return textfiles.expand(os.environ.get("TASKPASS_HOME") or "~/.taskpass")


def settings_file(environ: Mapping[str, str], home: Path) -> Path | None:
    """Return the file that TASKPASS_CONFIG names, or else taskpass.toml in the working folder or in the home."""
    if named := environ.get("TASKPASS_CONFIG"):
        return textfiles.expand(named).absolute()
    # Unlike Path.exists, this does not raise for a folder that may not be searched.
    return next(filter(os.path.exists, (Path.cwd() / "taskpass.toml", home / "taskpass.toml")), None)


def ensure(subfolder: str = "") -> Path:
    """Create the home folder and `subfolder`, owner-only, if they are missing. Returns the innermost."""
    try:
        for folder in (location(), location() / subfolder):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise TaskpassError(f"Cannot create {folder}: {error.strerror}. Set TASKPASS_HOME to another folder.") from None
    return folder
