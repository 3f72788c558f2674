"""The server's settings: their declarations, and how they are loaded and checked."""

from app.context import extensions
from app.settings.loading import load
from app.settings.schema import Settings

__all__ = ["EXTENSION", "Settings", "current", "load"]

EXTENSION = "taskpass.settings"


def current() -> Settings:
    """Return the settings of the current application."""
    settings: Settings = extensions()[EXTENSION]
    return settings
