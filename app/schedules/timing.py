"""When a schedule is due: by cron in a time zone, or at an interval."""

import functools
import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from cronsim import CronSimError

from app.errors import Invalid
from app.schedules.cron import Cron

CRON, INTERVAL = "cron", "interval"
_OFFSET = re.compile(r"(?:UTC)?([+-])([01]?[0-9]|2[0-3])(?::?([0-5][0-9]))?", re.IGNORECASE)


def next_after(timing: Mapping[str, Any], moment: float) -> float:
    """Return the time of the first tick after `moment`.

    A fixed time that the clocks skip fires as they jump, and one that they repeat fires only the first time.
    """
    zone = _zone(timing["timezone"])
    if timing["type"] == INTERVAL:
        return moment + float(timing["interval_seconds"])
    try:
        ticks = Cron(timing["cron_expression"], datetime.fromtimestamp(moment, zone))
        return next(tick.timestamp() for tick in ticks if tick.timestamp() > moment)
    except (CronSimError, ValueError) as error:
        raise Invalid("invalid_schedule", f"That is not a cron expression such as '0 6 * * *': {error}") from None
    except StopIteration:
        raise Invalid("invalid_schedule", "That cron expression never comes due") from None


def in_words(timing: Mapping[str, Any]) -> str:
    """Describe a schedule's timing in English."""
    if timing["type"] == CRON:
        return f"{Cron(timing['cron_expression'], datetime.now(UTC)).explain()} ({timing['timezone']})"
    seconds = timing["interval_seconds"]
    unit, size = next(pair for pair in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1)) if seconds % pair[1] == 0)
    return f"Every {seconds // size} {unit}"


def _zone(name: str) -> tzinfo:
    """Return the time zone with this name, in any letter case, or with this offset from UTC."""
    if offset := _OFFSET.fullmatch(name):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        if known := _zones_by_lower_case().get(name.lower()):
            return ZoneInfo(known)
        raise Invalid("invalid_schedule", f"{name!r} is not a time zone such as Europe/Paris or +08:00") from None


@functools.cache
def _zones_by_lower_case() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
