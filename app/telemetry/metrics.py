"""Prometheus metrics. All come from the database, so every process gives the same answer."""

import itertools
from collections.abc import Iterator
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString
from sqlalchemy import func, select

from app import clock, db
from app.access.models import DEFAULT_TENANT, Tenant
from app.alerts.models import Delivery
from app.db import installation
from app.executions.models import IS_SCHEDULED, Attempt, Execution, State
from app.identity import api_keys
from app.identity.models import ApiKey
from app.logins.models import Login
from app.telemetry import counters, workflow_metrics
from app.workers.models import Worker


def render(tenant_id: str) -> bytes:
    """Return the metrics as text. Tenant `default` sees the whole deployment, and any other only its own part."""
    return generate_latest(_Snapshot(tenant_id))


class _Snapshot(Collector):
    def __init__(self, tenant_id: str) -> None:
        self._tenant_id = tenant_id
        self._tenants = select(Tenant.name) if tenant_id == DEFAULT_TENANT else [tenant_id]

    def collect(self) -> Iterator[Metric]:
        now, many = clock.now(), func.count()
        due = (IS_SCHEDULED, Attempt.ready_at <= now)
        is_open = Execution.state.in_([State.RUNNING, State.PAUSED])
        yield self._gauge("executions", "Open executions", many, Execution.state, is_open)
        yield self._gauge("attempts", "Attempts handed out or running", many, Attempt.state, Attempt.is_in_flight)
        yield self._gauge("ready_attempts", "Attempts waiting for a worker", many, Attempt.queue, *due)
        yield self._gauge(
            "oldest_ready_seconds",
            "The longest wait for a worker",
            now - func.min(Attempt.ready_at),
            Attempt.queue,
            *due,
        )
        yield self._gauge("workers", "Enrolled workers", many, Worker.status)
        yield self._gauge(
            "expiring_keys", "API keys that expire within 14 days", many, ApiKey.format, api_keys.is_expiring_soon()
        )
        yield self._gauge("webhook_deliveries", "Deliveries that are kept", many, Delivery.state)
        yield self._gauge("database_logins", "Database logins that are not dropped yet", many, Login.address)
        yield self._gauge(
            "overdue_logins", "Database logins that should be gone", many, Login.address, Login.is_overdue()
        )
        counters.save()
        yield from workflow_metrics.collect(self._tenants)
        if self._tenant_id == DEFAULT_TENANT:
            yield from _deployment(now)

    def _gauge(self, name: str, description: str, measure: Any, by: Any, *conditions: Any) -> Metric:
        """Return a gauge of `measure` over the rows that meet the conditions, labelled by tenant and by `by`."""
        tenant = by.class_.tenant_id
        family = GaugeMetricFamily(f"taskpass_{name}", description, labels=["tenant", by.key])
        for *labels, value in db.execute(
            select(tenant, by, measure).where(tenant.in_(self._tenants), *conditions).group_by(tenant, by)
        ):
            family.add_metric(labels, value)
        return family


def _deployment(now: float) -> Iterator[Metric]:
    """Yield the metrics of the whole deployment."""
    totals, found = counters.totals(), installation.find()
    assert found is not None
    yield GaugeMetricFamily(
        "taskpass_housekeeping_age_seconds", "Since housekeeping last ran", now - found.lease_renewed_at
    )
    for key, name, description, labels in (
        (counters.REQUESTS, "requests", "Requests answered", ["endpoint", "status"]),
        (counters.REFUSALS, "refusals", "Audited refusals", ["code"]),
        (counters.ATTEMPTS, "attempts_ended", "Attempts that ended", ["state"]),
    ):
        family = CounterMetricFamily(f"taskpass_{name}", description, labels=labels)
        for values, total in totals[key].items():
            family.add_metric(values, total)
        yield family
    durations = HistogramMetricFamily(
        "taskpass_request_seconds", "Time to answer, long polls included", labels=["endpoint"]
    )
    for (endpoint,), seconds in totals[counters.SECONDS].items():
        counts = (totals[counters.DURATIONS].get((endpoint, str(n)), 0) for n in range(len(counters.DURATION_BOUNDS)))
        buckets = zip(map(floatToGoString, counters.DURATION_BOUNDS), itertools.accumulate(counts), strict=True)
        durations.add_metric([endpoint], list(buckets), seconds)
    yield durations
