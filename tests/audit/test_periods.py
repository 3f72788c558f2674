"""Filters by time and by request find exactly their events, at a cost that does not grow with the log."""

from urllib.parse import urlencode

import pytest

from app import clock
from app.audit import history
from tests.support import bulk, queries

START = 1_000_000_000


def add_events(server, count, time, **changed):
    with server.inside():
        bulk.copy("audit_event", count, id=None, time=f"{START} + {time}", request_id="{id}", **changed)


def query(since=None, until=None, **filters):
    period = {name: clock.iso(START + at) for name, at in (("since", since), ("until", until)) if at is not None}
    return urlencode(period | filters)


@pytest.mark.parametrize("few", [1, 1000])
@pytest.mark.parametrize("filters", [{}, {"actor": "actor1"}])
def test_pages_of_a_period_miss_nothing_when_the_clock_has_stepped(server, admin, monkeypatch, few, filters):
    monkeypatch.setattr(history, "_FEW", few)
    add_events(server, 40, "(n * 7) % 10", actor="'actor' || (n % 3)")
    rows = server.sql(f"SELECT id, actor FROM audit_event WHERE time - {START} BETWEEN 2 AND 7 ORDER BY time, id")
    found, cursor = [], {}
    while cursor is not None:
        page = admin.get(f"/admin/audit?{query(2, 8, limit=3, **filters, **cursor)}").ok()
        found += [event["id"] for event in page["events"]]
        cursor = page["next"] and {"cursor": page["next"]}
    assert found == [number for number, actor in reversed(rows) if filters.get("actor", actor) == actor]
    assert len(found) > 6


def test_a_longer_log_costs_no_more(server, admin, monkeypatch, database_kind):
    if database_kind != "sqlite":
        pytest.skip("Only SQLite counts its steps")
    monkeypatch.setattr(history, "_FEW", 20)
    add_events(server, 5, "n", actor="'rare'")
    add_events(server, 100, "n", actor="'busy'")
    ((request_id,),) = server.sql("SELECT min(request_id) FROM audit_event WHERE actor = 'rare'")
    asked = [
        query(request_id=request_id),
        query(request_id=request_id, actor="rare", outcome="success"),
        query(until=50),
        query(10, 15),
        query(since=10**10),
        query(until=50, actor="busy"),
        query(since=0, actor="rare", outcome="success"),
    ]

    def cost(filters):
        with queries.steps(server) as steps:
            admin.get(f"/admin/audit?limit=10&{filters}").ok()
        return len(steps)

    before = {filters: cost(filters) for filters in asked}
    add_events(server, 3000, "100 + n", actor="'busy'")
    assert [filters for filters in asked if cost(filters) > 2 * before[filters] + 20] == []
