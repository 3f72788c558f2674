"""The folder in which this user's sign-ins and worker identities are kept."""

import os
from pathlib import Path

from taskpass.common import textfiles
from taskpass.errors import TaskpassError


def location() -> Path:
    return textfiles.expand(os.environ.get("TASKPASS_HOME") or "~/.taskpass")


def ensure(subfolder: str = "") -> Path:
    """Create the home folder and `subfolder`, owner-only, if they are missing. Returns the innermost."""
    try:
        for folder in (location(), location() / subfolder):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise TaskpassError(f"Cannot create {folder}: {error.strerror}. Set TASKPASS_HOME to another folder.") from None
    return folder
