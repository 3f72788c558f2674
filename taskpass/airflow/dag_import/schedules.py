"""Translates a DAG's timetable into the `taskpass schedule create` commands that fire at the same times.

Airflow and Taskpass read some cron expressions differently, so none is copied. Each is written anew from the values
that Airflow's own parser found in it.
"""

import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby, pairwise
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

Attributes = Mapping[str, Any]

_UNSCHEDULED = ("NullTimetable", "OnceTimetable")
_CRON = ("CronTriggerTimetable", "CronDataIntervalTimetable", "MultipleCronTriggerTimetable")
_DELTA = ("DeltaTriggerTimetable", "DeltaDataIntervalTimetable")
_ANY = ["*"]
_MINUTES, _HOURS, _DAYS, _MONTHS, _WEEKDAYS = range(60), range(24), range(1, 32), range(1, 13), range(7)
_RANDOM_FIELD = re.compile(r"(?:^|[\s,])r\b", re.IGNORECASE)
_HOUR = timedelta(hours=1)


class _NoEqual(Exception):
    """No Taskpass schedule fires as the timetable does. The message says why."""


def advice(dag: Attributes, workflow: str) -> str:
    """Tell the user how to recreate the DAG's schedule and what will differ, or why it cannot be recreated."""
    timetable = dag["timetable"]
    if timetable["kind"] in _UNSCHEDULED:
        return f"The DAG has no repeating schedule. Start it with: taskpass workflow run {workflow}"
    try:
        timings = _timings(timetable)
    except _NoEqual as reason:
        return f"The DAG's schedule has no equal, because {reason}. Choose a --cron or an --interval for it yourself."
    # Airflow starts a run while the last is still going, unless the DAG allows only one.
    overlap = [] if dag["max_active_runs"] == 1 else ["--overlap", "allow"]
    lines = ["A manifest holds no schedule. After registering it, create the DAG's with:"]
    for number, timing in enumerate(timings, 1):
        name = dag["dag_id"] if len(timings) == 1 else f"{dag['dag_id']}-{number}"
        arguments = [workflow, name, *timing, *overlap, "--run-as", "SERVICE_ACCOUNT"]
        lines.append(f"  taskpass schedule create {shlex.join(arguments)}")
    return "\n".join([*lines, *dict.fromkeys(_differences(dag))])


def _timings(timetable: Attributes) -> list[list[str]]:
    """Return the options that say when to fire, for each schedule that the timetable needs."""
    if timetable["kind"] in _CRON:
        return [["--cron", _expression(cron), "--timezone", cron["timezone"]] for cron in timetable["crons"]]
    if timetable["kind"] not in _DELTA:
        raise _NoEqual(f"it is a {timetable['kind']}")
    seconds = timetable["seconds"]
    if seconds is None or not seconds.is_integer():
        raise _NoEqual("its interval is not a fixed number of whole seconds")
    return [["--interval", f"{seconds:.0f}s"]]


def _differences(dag: Attributes) -> Iterator[str]:
    """Yield a sentence for each way in which the printed commands differ from the timetable."""
    timetable = dag["timetable"]
    if timetable["kind"] in _DELTA:
        yield "The interval counts from when you create the schedule. For fixed times of day, use --cron instead."
    if len(timetable["crons"]) > 1:
        yield "When two of these are due at the same moment, both fire. Airflow would start one run."
    for cron in timetable["crons"]:
        if _meets_a_clock_change(cron):
            yield f"When the clocks change in {cron['timezone']}, runs near the change may differ from Airflow's."
    if dag["start_date"] and datetime.fromisoformat(dag["start_date"]) > datetime.now(UTC):
        yield f"A schedule has no start_date, so do not create it before {dag['start_date']}."
    if dag["end_date"]:
        yield f"A schedule has no end_date, so it must not be left to run after {dag['end_date']}."
    if "DataInterval" in timetable["kind"]:
        yield "In Airflow, `logical_date` and `ds` are the start of the interval that has ended. Here they are its end."


def _expression(cron: Attributes) -> str:
    """Write the cron expression that means to Taskpass what this one means to Airflow."""
    written = repr(cron["expression"])
    if _RANDOM_FIELD.search(cron["expression"]):
        raise _NoEqual(f"{written} picks its times at random")
    minutes, hours, _, months, _, *more = cron["fields"]
    if more[1:] not in ([], [_ANY]):
        raise _NoEqual(f"{written} names years")
    if not cron["due"]:
        raise _NoEqual(f"{written} never comes due")
    # With a star in either field, a time that the clocks repeat would fire twice. In Airflow it fires once.
    star = hours == _ANY or not _meets_a_clock_change(cron)
    days, weekdays = _day_fields(cron)
    fields = [_field(minutes, _MINUTES, star), _field(hours, _HOURS, star), days, _field(months, _MONTHS), weekdays]
    # Airflow has the seconds last, and Taskpass first.
    seconds = [_field(more[0], _MINUTES)] if more and more[0] != [0] else []
    return " ".join([*seconds, *fields])


def _day_fields(cron: Attributes) -> tuple[str, str]:
    """Write the day of the month and the day of the week."""
    days, weekdays = cron["fields"][2], cron["fields"][4]
    numbered = [day for day in days if day != "l"]
    # A field that begins with a star would make Taskpass demand both days, where Airflow takes either.
    day_field = _field(numbered, _DAYS, star=weekdays == _ANY)
    weekday_field = _field(weekdays, _WEEKDAYS, star=days == _ANY)
    every_day, every_weekday = _is_all(numbered, _DAYS), _is_all(weekdays, _WEEKDAYS)
    if cron["nearest_weekdays"] or cron["nth_weekdays"]:
        if cron["nearest_weekdays"] and every_weekday and not cron["nth_weekdays"]:
            return f"{cron['nearest_weekdays'][0]}W", "*"
        if every_day:
            return "*", ",".join(f"{day}L" if nth == "l" else f"{day}#{nth}" for day, nth in cron["nth_weekdays"])
        raise _NoEqual(f"{cron['expression']!r} demands both a day of the month and a day of the week")
    if (every_day and days != _ANY) or (every_weekday and weekdays != _ANY and days != _ANY):
        # Either day will do, and one of the two fields names them all.
        return "*", "*"
    if "l" in days and not every_day:
        day_field = f"{day_field},L" if numbered else "L"
    return day_field, weekday_field


def _field(values: Sequence[Any], whole: range, star: bool = True) -> str:
    """Write a field's values briefly. Unless `star` is set, only a field that was a bare star begins with one."""
    if values == _ANY:
        return "*"
    steps = {later - earlier for earlier, later in pairwise(values)}
    if len(values) > 2 and len(steps) == 1 and (step := steps.pop()) > 1:
        return f"*/{step}" if star and values == list(whole[::step]) else f"{values[0]}-{values[-1]}/{step}"
    runs = ([value for _, value in run] for _, run in groupby(enumerate(values), lambda pair: pair[1] - pair[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _is_all(values: Sequence[Any], whole: range) -> bool:
    return values == _ANY or set(values) >= set(whole)


def _meets_a_clock_change(cron: Attributes) -> bool:
    """Whether Airflow and Taskpass may disagree on this expression when its zone's clocks change."""
    hours, *days = cron["fields"][1:5]
    for offset, changed_hours in _clock_changes(cron["timezone"]):
        if hours != _ANY:
            if changed_hours & set(hours):
                return True
        # For an hourly expression, Airflow measures the wait on the wall clock and then waits that long in real time.
        elif offset % _HOUR or any(field != _ANY for field in days) or cron["nth_weekdays"]:
            return True
    return False


def _clock_changes(name: str) -> Iterator[tuple[timedelta, set[int]]]:
    """Yield the size of each clock change in the coming year, and the hours of the day that it skips or repeats."""
    try:
        zone = ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        # A fixed offset.
        return
    midnight = datetime.now(zone).replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    for day, next_day in pairwise(midnight + timedelta(days) for days in range(-1, 372)):
        if offset := (next_day.utcoffset() or timedelta()) - (day.utcoffset() or timedelta()):
            times = (day + timedelta(minutes=minutes) for minutes in range(0, 24 * 60, 15))
            yield offset, {time.hour for time in times if time.utcoffset() != time.replace(fold=1).utcoffset()}
