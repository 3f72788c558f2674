"""Tells the metrics and the webhooks that an execution has succeeded or failed."""

from sqlalchemy import select

from app import clock, db
from app.alerts import events
from app.executions.models import Execution, State, Task
from app.telemetry import counters


def succeeded(execution: Execution) -> None:
    workflow_id, now = execution.workflow_id, clock.now()
    db.after_commit(lambda: counters.raise_to(counters.LAST_SUCCESS, workflow_id, now))


def failed(execution: Execution, timed_out: bool = False) -> None:
    """Count the failure, and queue an alert unless the execution is nested, since its parent may yet recover."""
    workflow_id = execution.workflow_id
    db.after_commit(lambda: counters.add(counters.FAILURES, workflow_id))
    if execution.parent_id is None:
        tasks = select(Task.name).filter_by(execution_id=execution.id, state=State.FAILED).order_by(Task.name)
        events.execution_failed(
            execution.tenant_id,
            execution.namespace,
            execution.workflow,
            execution.id,
            timed_out,
            lambda: db.rows(tasks.limit(events.MAX_TASKS_NAMED)),
        )
