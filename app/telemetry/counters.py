"""Totals for the whole deployment. Each process counts in memory, and adds to the database about once a second."""

import bisect
import threading
from collections import defaultdict

from sqlalchemy import case, select
from sqlalchemy.orm import Mapped, mapped_column

from app import db
from app.context import per_app

REQUESTS, DURATIONS, SECONDS, REFUSALS, ATTEMPTS = "requests", "durations", "seconds", "refusals", "attempts"
# These are labelled by a workflow's id. The last is a time, of which the greatest is kept and not the sum.
BY_WORKFLOW = FAILURES, SKIPPED_TICKS, LAST_SUCCESS = "failures", "skipped_ticks", "last_success"
DURATION_BOUNDS = (0.005, 0.025, 0.1, 0.5, 2.5, 10.0, float("inf"))


class Counter(db.Base):
    __tablename__ = "counter"

    name: Mapped[str] = mapped_column(primary_key=True)
    # Always words or ids of our own, never a caller's, so the table stays small.
    labels: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[float]


class _Pending:
    """The counts that this process has not saved yet."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.saving = threading.Lock()
        self.amounts: dict[tuple[object, ...], float] = defaultdict(float)


def add(name: str, label: str, amount: int = 1) -> None:
    """Add to a counter."""
    pending = _pending()
    with pending.lock:
        pending.amounts[name, label] += amount


def raise_to(name: str, label: str, value: float) -> None:
    """Raise a counter that keeps its greatest value, unless it is that high already."""
    pending = _pending()
    with pending.lock:
        pending.amounts[name, label] = max(pending.amounts[name, label], value)


def add_request(endpoint: str, status: int, seconds: float) -> None:
    """Count an answered request and its duration."""
    pending = _pending()
    with pending.lock:
        pending.amounts[REQUESTS, endpoint, status] += 1
        pending.amounts[DURATIONS, endpoint, bisect.bisect_left(DURATION_BOUNDS, seconds)] += 1
        pending.amounts[SECONDS, endpoint] += seconds


def save() -> None:
    """Add this process's counts to the totals in the database. If the database is down, keep them for next time."""
    pending = _pending()
    # So that a process which is exiting waits for the counts that its housekeeper is saving.
    with pending.saving:
        with pending.lock:
            taken, pending.amounts = pending.amounts, defaultdict(float)
        try:
            with db.own_transaction():
                _add_to_totals(taken)
        except db.OUTAGES:
            with pending.lock:
                for key, amount in taken.items():
                    since = pending.amounts[key]
                    pending.amounts[key] = max(since, amount) if key[0] == LAST_SUCCESS else since + amount
            raise


def _add_to_totals(amounts: dict[tuple[object, ...], float]) -> None:
    # In one order, so that two processes cannot deadlock.
    rows = [
        {"name": name, "labels": " ".join(map(str, labels)), "value": amount}
        for (name, *labels), amount in sorted(amounts.items(), key=repr)
    ]
    if rows:
        new = db.upsert(Counter)
        greater = case((Counter.value > new.excluded.value, Counter.value), else_=new.excluded.value)
        added = {"value": case((Counter.name == LAST_SUCCESS, greater), else_=Counter.value + new.excluded.value)}
        db.execute(new.on_conflict_do_update(index_elements=["name", "labels"], set_=added), rows)


def reset_after_fork() -> None:
    """Replace the locks, since a thread of the parent process may have held either."""
    pending = _pending()
    pending.lock, pending.saving = threading.Lock(), threading.Lock()


def totals() -> dict[str, dict[tuple[str, ...], float]]:
    """Return the saved totals that are not a workflow's, by counter name and then by labels."""
    found: dict[str, dict[tuple[str, ...], float]] = defaultdict(dict)
    for counter in db.rows(select(Counter).where(Counter.name.not_in(BY_WORKFLOW)).order_by(Counter.labels)):
        found[counter.name][tuple(counter.labels.split())] = counter.value
    return found


@per_app
def _pending() -> _Pending:
    return _Pending()
