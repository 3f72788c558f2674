"""Gives a view whoever the gate let in. Each function works only under the policy that it names."""

from flask import g

from app.access.caller import Caller
from app.attempts.task_tokens import TaskCaller
from app.workers.models import JoinToken, WorkerRow


def current_caller() -> Caller:
    """Return the authenticated caller, under any policy that takes a principal's credential."""
    caller: Caller = g.caller
    return caller


def current_task() -> TaskCaller:
    """Return the attempt that the token belongs to, under `task_token`."""
    task: TaskCaller = g.task
    return task


def current_worker() -> WorkerRow:
    """Return the calling worker's row, under `own_worker`."""
    worker: WorkerRow = g.worker
    return worker


def current_join_token() -> JoinToken | None:
    """Return the join token, under `enrolment_token`. None means the bootstrap token, or authentication being off."""
    join: JoinToken | None = g.join_token
    return join
