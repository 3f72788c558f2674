"""Time, as seconds since the epoch. The source is injected, so tests of expiry do not sleep."""

from collections.abc import Callable
from datetime import UTC, datetime

from app.context import extensions

Clock = Callable[[], float]
EXTENSION = "taskpass.clock"
DAY = 86400


def now() -> float:
    read: Clock = extensions()[EXTENSION]
    return read()


def iso(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec="milliseconds")
