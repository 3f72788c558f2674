"""What an operator can set, and where each value came from."""

from app.context import extensions
from app.settings.loading import load
from app.settings.schema import Settings

__all__ = ["EXTENSION", "Settings", "current", "load"]

EXTENSION = "taskpass.settings"


def current() -> Settings:
    settings: Settings = extensions()[EXTENSION]
    return settings
