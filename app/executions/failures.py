"""Finds what failed: the task behind one execution's failure, and the workflows that have failed lately."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import func, select

from app import db
from app.access.caller import Caller
from app.executions import queries
from app.executions.backlog import EXECUTION_TIMEOUT
from app.executions.models import Execution, State
from app.executions.queries import TaskReport

# Each level of nesting costs two queries.
_MAX_LEVELS = 10


@dataclass(frozen=True)
class Failure:
    """A failed task, and the execution that it is in."""

    execution: Execution
    task: TaskReport


class FailingWorkflow(NamedTuple):
    """How often a workflow has failed in a period, and the latest execution that did."""

    namespace: str
    workflow: str
    failures: int
    latest_id: str
    latest_at: float


def failed_tasks(tasks: Sequence[TaskReport]) -> list[TaskReport]:
    """Return the tasks that failed, or that were under way when the execution timed out, earliest first.

    Those with no attempt of their own, and so no time, come last.
    """
    failed = [task for task in tasks if task.state == State.FAILED or _was_timed_out(task)]
    return sorted(failed, key=lambda task: (task.ended_at or math.inf, task.started_at or math.inf))


def trace(caller: Caller, execution: Execution, tasks: Sequence[TaskReport]) -> list[Failure]:
    """Return the first of an execution's tasks to fail, then the first in the execution that it nests, and so on.

    The list is empty if no task failed. It stops short of a nested execution that the caller may not read.
    """
    path: list[Failure] = []
    while failed := failed_tasks(tasks):
        path.append(Failure(execution, failed[0]))
        nested_id = failed[0].nested_execution_id
        if nested_id is None or len(path) == _MAX_LEVELS:
            break
        if (nested := db.first(queries.listing(caller).where(Execution.id == nested_id))) is None:
            break
        execution, tasks = nested, queries.tasks(nested)
    return path


def by_workflow(caller: Caller, since: float) -> list[FailingWorkflow]:
    """Group the failed executions that began since this time, and that the caller may read. The latest come first."""
    workflow = (Execution.namespace, Execution.workflow)
    failed = (
        queries.listing(caller, State.FAILED, since=since)
        .order_by(None)
        .with_only_columns(
            *workflow,
            func.count().over(partition_by=workflow).label("failures"),
            Execution.id,
            Execution.created_at,
            func.row_number().over(partition_by=workflow, order_by=Execution.created_at.desc()).label("place"),
        )
        .subquery()
    )
    latest = select(failed).where(failed.c.place == 1).order_by(failed.c.created_at.desc())
    return [
        FailingWorkflow(row.namespace, row.workflow, row.failures, row.id, row.created_at) for row in db.execute(latest)
    ]


def _was_timed_out(task: TaskReport) -> bool:
    was_under_way = bool(task.attempt_id or task.nested_execution_id)
    return was_under_way and (task.state, task.reason) == (State.CANCELLED, EXECUTION_TIMEOUT)
