"""When a schedule is due: by cron in a time zone, or at an interval."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cronsim import CronSim, CronSimError

from app.errors import Invalid

CRON, INTERVAL = "cron", "interval"
_SHORTHANDS = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
}


def next_after(timing: Mapping[str, Any], moment: float) -> float:
    """Return the time of the first tick after `moment`.

    A fixed time that the clocks skip fires as they jump, and one that they repeat fires only the first time.
    """
    zone = _zone(timing["timezone"])
    if timing["type"] == INTERVAL:
        return moment + float(timing["interval_seconds"])
    try:
        ticks = _ticks(timing, datetime.fromtimestamp(moment, zone))
        return next(tick.timestamp() for tick in ticks if tick.timestamp() > moment)
    except (CronSimError, ValueError) as error:
        raise Invalid("invalid_schedule", f"That is not a cron expression such as '0 6 * * *': {error}") from None
    except StopIteration:
        raise Invalid("invalid_schedule", "That cron expression never comes due") from None


def in_words(timing: Mapping[str, Any]) -> str:
    """Describe a schedule's timing in English."""
    if timing["type"] == CRON:
        return f"{_ticks(timing, datetime.now(UTC)).explain()} ({timing['timezone']})"
    seconds = timing["interval_seconds"]
    unit, size = next(pair for pair in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1)) if seconds % pair[1] == 0)
    return f"Every {seconds // size} {unit}"


def _ticks(timing: Mapping[str, Any], after: datetime) -> CronSim:
    expression = timing["cron_expression"].strip()
    return CronSim(_SHORTHANDS.get(expression, expression), after)


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise Invalid("invalid_schedule", f"{name!r} is not a time zone such as Europe/Paris") from None
