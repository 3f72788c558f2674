"""What came of schedules' ticks."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import select, union_all

from app import db
from app.schedules import ticks
from app.schedules.models import Schedule, Tick

_LATEST = 10


@dataclass(frozen=True)
class Result:
    """A tick with its execution's state. That is "skipped" if it started none, and "expired" if that is deleted."""

    tick: Tick
    state: str


def of_ticks(due: Sequence[Tick]) -> list[Result]:
    started = ticks.executions_of(due)
    states: dict[str | None, str] = {None: "skipped", **{each.id: each.state for each in started.values()}}
    return [Result(tick, states.get(tick.execution_id, "expired")) for tick in due]


def latest(schedules: Sequence[Schedule]) -> dict[str, list[Result]]:
    """Return the last few results of each of a page of schedules, newest first, by schedule id."""
    if not schedules:
        return {}
    # One short walk of the index for each schedule. Ranking the ticks would read their whole history.
    each = union_all(*(select(ticks.history(schedule).limit(_LATEST).subquery()) for schedule in schedules))
    due = db.session.scalars(select(Tick).from_statement(each))
    found = defaultdict(list)
    for result in of_ticks(sorted(due, key=lambda tick: -tick.due_at)):
        found[result.tick.schedule_id].append(result)
    return dict(found)
