"""The metrics that have a series for each workflow."""

from collections.abc import Iterator, Sequence

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from sqlalchemy import Select, func, select

from app import db
from app.schedules.models import Schedule
from app.telemetry import counters
from app.telemetry.counters import Counter
from app.workflows.models import Workflow

MAX_WORKFLOWS_PER_TENANT = 500
_LABELS = ["tenant", "namespace", "workflow"]


def collect(tenants: Select[str] | Sequence[str]) -> Iterator[Metric]:
    """Yield the metrics of these tenants' workflows. Past the limit, those with a schedule come first."""
    failures, skips, success = (
        select(Counter.value).filter_by(name=name, labels=Workflow.id).scalar_subquery()
        for name in (counters.FAILURES, counters.SKIPPED_TICKS, counters.LAST_SUCCESS)
    )
    # This order seldom changes, so the series do not come and go between scrapes.
    order = (
        Workflow.id.not_in(select(Schedule.workflow_id)),
        func.coalesce(failures, success).is_(None),
        Workflow.namespace,
        Workflow.name,
    )
    ranked = (
        select(Workflow.tenant_id, Workflow.namespace, Workflow.name, failures, skips, success)
        .add_columns(func.count().over(partition_by=Workflow.tenant_id))
        .add_columns(func.row_number().over(partition_by=Workflow.tenant_id, order_by=order).label("place"))
        .where(Workflow.tenant_id.in_(tenants))
        .subquery()
    )
    failed = CounterMetricFamily("taskpass_workflow_failures", "Executions that failed", labels=_LABELS)
    skipped = CounterMetricFamily("taskpass_workflow_skipped_ticks", "Ticks that started nothing", labels=_LABELS)
    succeeded = GaugeMetricFamily(
        "taskpass_workflow_last_success_timestamp_seconds", "When an execution last succeeded", labels=_LABELS
    )
    omitted = GaugeMetricFamily("taskpass_workflows_omitted", "Workflows that have no series", labels=["tenant"])
    within_limit = select(ranked).where(ranked.c.place <= MAX_WORKFLOWS_PER_TENANT)
    for *labels, failure_count, skip_count, succeeded_at, total, place in db.execute(within_limit):
        # From zero, or Prometheus would not see the first one as an increase.
        failed.add_metric(labels, failure_count or 0)
        skipped.add_metric(labels, skip_count or 0)
        if succeeded_at is not None:
            succeeded.add_metric(labels, succeeded_at)
        if place == 1:
            omitted.add_metric(labels[:1], max(0, total - MAX_WORKFLOWS_PER_TENANT))
    yield from (failed, skipped, succeeded, omitted)
