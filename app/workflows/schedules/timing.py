"""When a schedule is due: by cron in a time zone, or at an interval."""

from collections.abc import Mapping
from datetime import datetime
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


def following(timing: Mapping[str, Any], moment: float) -> float:
    """The first tick after `moment`.

    A fixed time that the clocks skip fires as they jump, and one that they repeat fires only the first time.
    """
    zone = _zone(timing["timezone"])
    if timing["type"] == INTERVAL:
        return moment + float(timing["interval_seconds"])
    expression = timing["cron_expression"].strip()
    try:
        ticks = CronSim(_SHORTHANDS.get(expression, expression), datetime.fromtimestamp(moment, zone))
        return next(tick.timestamp() for tick in ticks if tick.timestamp() > moment)
    except (CronSimError, ValueError) as error:
        raise Invalid("invalid_schedule", f"That is not a cron expression such as '0 6 * * *': {error}") from None
    except StopIteration:
        raise Invalid("invalid_schedule", "That cron expression never comes due") from None


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise Invalid("invalid_schedule", f"{name!r} is not a time zone such as Europe/Paris") from None
