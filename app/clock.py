"""Time, as seconds since the epoch. The source is injected, so tests of expiry do not sleep."""

from collections.abc import Callable
from datetime import UTC, datetime

from app.context import extensions

Clock = Callable[[], float]
EXTENSION = "taskpass.clock"
DAY = 86400


def now() -> float:
    """Return the time by the current application's clock."""
    read: Clock = extensions()[EXTENSION]
    return read()


def iso(moment: float) -> str:
    """Format seconds since the epoch as ISO 8601 in UTC, to the millisecond."""
    return datetime.fromtimestamp(moment, UTC).isoformat(timespec="milliseconds")


def surely_future() -> float:
    """Return the time past which a stored moment shows that a clock was set back, and not just that hosts differ."""
    return now() + 10
