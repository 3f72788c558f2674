"""Finds the attempts that are ready to be dispatched. Namespaces take turns, and each one's oldest goes first.

The turn passes from one namespace to the next by name. Each process keeps its own place in that round, which needs no
write and no lock: when every process is fair, so is the whole.
"""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Integer,
    ScalarSelect,
    Select,
    bindparam,
    exists,
    func,
    literal,
    literal_column,
    or_,
    select,
)

from app import clock, db
from app.access.models import Tenant
from app.context import per_app
from app.executions.models import IS_SCHEDULED, Attempt

_Query = Select[*tuple[Any, ...]]
# Limits are spelt out, since PostgreSQL would plan a statement with a bound one afresh for every claim.
_ONE = literal_column("1", Integer)
_WAITING = (IS_SCHEDULED, Attempt.tenant_id == bindparam("tenant"))


class Offer(NamedTuple):
    """An attempt that is ready to be claimed. Each field names a column of `Attempt`."""

    id: str
    execution_id: str
    namespace: str
    task: str
    queue: str


class Demand(NamedTuple):
    """Which attempts a worker, or the Celery publisher, takes. Those with the same demand share one round of turns."""

    queues: tuple[str, ...]
    namespaces: tuple[str, ...] | None = None
    # Whether it may have the tasks that need strict isolation, and those that come with code.
    strict: bool = True
    code: bool = True


class HeldBack(NamedTuple):
    """The namespaces to pass over for now: altogether, or only for their tasks that need strict isolation."""

    wholly: frozenset[str] = frozenset()
    if_strict: frozenset[str] = frozenset()


_NOBODY = HeldBack()


@dataclass
class _Round:
    last_served: str = ""


def find_ready(
    tenant_id: str,
    demand: Demand,
    limit: int,
    locking: bool = False,
    held_back: HeldBack = _NOBODY,
) -> list[Offer]:
    """Return ready attempts in the order in which they should be dispatched.

    With `locking`, PostgreSQL locks them and skips those that another transaction is taking.
    """
    if not demand.queues:
        return []
    if locking:
        db.begin()
    statement, after = _next_turn(demand, held_back, limit, locking), _rounds()(tenant_id, demand).last_served
    by_namespace: dict[str, list[Offer]] = {}
    while len(by_namespace) < limit:
        found = statement.all(tenant=tenant_id, after=after, now=clock.now())
        if not found or (after := found[0].namespace) in by_namespace:
            break
        by_namespace[after] = found
    in_turn = itertools.chain.from_iterable(itertools.zip_longest(*by_namespace.values()))
    return list(itertools.islice(filter(None, in_turn), limit))


def note_served(tenant_id: str, demand: Demand, namespace: str) -> None:
    """Pass the turn to the namespace after this one."""
    _rounds()(tenant_id, demand).last_served = namespace


@per_app
def _rounds() -> Callable[[str, Demand], _Round]:
    return functools.lru_cache(4096)(lambda tenant_id, demand: _Round())


@functools.lru_cache(1024)
def _next_turn(demand: Demand, held_back: HeldBack, limit: int, locking: bool) -> db.Prepared[Offer]:
    """Return the query for the oldest ready attempts of the first namespace past `after` that has any."""

    def oldest(query: _Query, namespace: ColumnElement[str], queues: tuple[str, ...], count: int) -> _Query:
        query = query.where(
            *_WAITING,
            Attempt.namespace == namespace,
            _is_among(Attempt.queue, queues),
            Attempt.ready_at <= bindparam("now"),
        )
        if not demand.strict:
            query = query.where(~Attempt.needs_strict)
        elif held_back.if_strict:
            query = query.where(~(Attempt.needs_strict & _is_among(Attempt.namespace, tuple(held_back.if_strict))))
        if not demand.code:
            query = query.where(~Attempt.has_code)
        query = query.order_by(Attempt.ready_at).limit(literal_column(str(count)))
        return query.with_for_update(skip_locked=True) if locking else query

    def first_with_work(label: str, after: ColumnElement[str]) -> ScalarSelect[str]:
        # This steps through the index from one namespace to the next, and stops at the first that will do.
        names = select(_namespace_after(after).label("name")).cte(label, recursive=True)
        names = names.union_all(select(_namespace_after(names.c.name)).where(names.c.name.is_not(None)))
        query = select(names.c.name)
        if demand.namespaces is not None:
            query = query.where(_is_among(names.c.name, demand.namespaces))
        if held_back.wholly:
            query = query.where(~_is_among(names.c.name, tuple(held_back.wholly)))
        # One look at each queue, since PostgreSQL would sort the rows of several.
        heads = (oldest(select(Attempt.id), names.c.name, (queue,), 1).correlate(names) for queue in demand.queues)
        return query.where(or_(*(head.scalar_subquery().is_not(None) for head in heads))).limit(_ONE).scalar_subquery()

    whose_turn = func.coalesce(first_with_work("later", bindparam("after")), first_with_work("earlier", literal("")))
    # A disabled tenant's workers are refused at the gate, but Celery's publisher passes no gate.
    is_enabled = exists().where(Tenant.name == bindparam("tenant"), Tenant.enabled)
    offers = select(*db.columns_for(Attempt, Offer)).where(is_enabled)
    return db.Prepared(oldest(offers, whose_turn, demand.queues, limit), Offer)


def _namespace_after(name: ColumnElement[str]) -> ScalarSelect[str]:
    later = select(Attempt.namespace).where(*_WAITING, Attempt.namespace > name)
    return later.order_by(Attempt.namespace).limit(_ONE).correlate_except(Attempt).scalar_subquery()


def _is_among(column: Any, names: tuple[str, ...]) -> ColumnElement[bool]:
    """Return an IN with one parameter for each name, since a prepared statement cannot take a list."""
    condition: ColumnElement[bool] = column.in_([literal(name) for name in names]) if names else literal(False)
    return condition
