"""Jinja filters that format times, durations, JSON and logs."""

import json
import re
from typing import Any

from markupsafe import Markup

from app import clock

_DASH = Markup('<span class="faint">—</span>')
_ANSI_ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_MAX_JSON_LENGTH = 20_000


def relative_time(moment: float | None) -> Markup:
    """Format a time as "5 min ago" or "in 2 h", and None as a dash."""
    if moment is None:
        return _DASH
    seconds = moment - clock.now()
    words = (
        "just now"
        if -60 < seconds < 1
        else f"in {_in_largest_unit(seconds)}"
        if seconds > 0
        else f"{_in_largest_unit(-seconds)} ago"
    )
    return _time_element(moment, words)


def utc_time(moment: float, time_only: bool = False) -> Markup:
    """Format a time as a UTC date and time, or with `time_only` as the time of day to the millisecond."""
    return _time_element(moment, clock.iso(moment)[11:23] if time_only else clock.iso(moment)[:19].replace("T", " "))


def duration(seconds: float) -> str:
    """Format a number of seconds as "250 ms", "4.2 s", "3 min 5 s" or "1 h 20 min"."""
    if seconds < 1:
        return f"{max(0, seconds) * 1000:.0f} ms"
    if seconds < 60:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def pretty_json(value: Any) -> str:
    """Format a value as indented JSON, cut short if it is very long."""
    text = json.dumps(value, indent=2, ensure_ascii=False)
    return text if len(text) <= _MAX_JSON_LENGTH else f"{text[:_MAX_JSON_LENGTH]}\n… The API has the rest."


def strip_ansi(log: str) -> str:
    """Remove a terminal's colour and cursor codes from a log."""
    return _ANSI_ESCAPES.sub("", log)


ALL = (relative_time, utc_time, duration, pretty_json, strip_ansi)


def _in_largest_unit(seconds: float) -> str:
    """Round a number of seconds to whole days, hours, minutes or seconds, whichever is the largest that fits."""
    unit, size = next(pair for pair in (("d", clock.DAY), ("h", 3600), ("min", 60), ("s", 1)) if seconds >= pair[1])
    return f"{seconds / size:.0f} {unit}"


def _time_element(moment: float, text: str) -> Markup:
    """Wrap `text` in a <time> element whose tooltip is the exact time."""
    exact = clock.iso(moment)
    return Markup('<time datetime="{}" title="{} UTC">{}</time>').format(exact, exact[:19].replace("T", " "), text)
