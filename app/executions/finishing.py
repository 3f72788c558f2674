"""The ways in which an attempt ends. Its end is the end of its tokens."""

import functools
from collections.abc import Collection

from sqlalchemy import and_, bindparam, or_, select, update

from app import audit, clock, db
from app.executions import state_machine, values
from app.executions.models import DISPATCHED, LIVE, Attempt, Execution, State, Task
from app.executions.state_machine import StateMachine
from app.telemetry import counters

QUEUE_TIMEOUT, HEARTBEAT_LOST = "queue_timeout", "heartbeat_lost"
MAX_QUEUE_TIMEOUTS = 2
_WITH_ITS_TASK = (
    select(Attempt, Execution, Task)
    .join_from(Attempt, Execution)
    .join(Task, and_(Task.execution_id == Attempt.execution_id, Task.name == Attempt.task))
    .where(Attempt.id == bindparam("id"))
)


class AttemptFinisher:
    """Ends one attempt and moves its execution on. Making one takes the lock of the execution's tree.

    Each method returns False, and changes nothing, if the attempt is not in one of the `expected` states.
    """

    def __init__(self, root_id: str, attempt_id: str, expected: Collection[str] = (State.RUNNING,)) -> None:
        state_machine.lock(root_id)
        self.attempt, execution, self._task = db.session.execute(_WITH_ITS_TASK, {"id": attempt_id}).one()
        self._expected, self._machine = expected, StateMachine(execution)

    def finish(self, state: State, reason: str | None = None, reported: str | None = None) -> bool:
        """End the attempt and its task in `state`, and ready the tasks that follow."""
        if not end_attempt(self.attempt, state, reason, reported, self._expected):
            return False
        self._machine.end_task(self._task, state, reason)
        self._machine.advance()
        return True

    def fail_or_retry(self, reason: str | None, reported: str | None = None, delay: float | None = None) -> bool:
        """End the attempt and schedule another if the task has retries left, or else fail it."""
        task = self._task
        if not task.retries_left:
            return self.finish(State.FAILED, reason, reported)
        if not end_attempt(self.attempt, State.UP_FOR_RETRY, reason, reported, self._expected):
            return False
        task.retries_left, task.try_number, task.reason = task.retries_left - 1, task.try_number + 1, reason
        values.clear(task.execution_id, [task.name], values.XCOM, values.PROGRESS)
        spec = self._machine.manifest.tasks[task.name]
        self._machine.schedule_attempt(task, delay=spec.retry_delay if delay is None else delay)
        return True

    def reschedule(self, when: float) -> bool:
        """End the attempt and schedule another for `when`, without using up a retry."""
        if not end_attempt(self.attempt, State.UP_FOR_RESCHEDULE, None, State.UP_FOR_RESCHEDULE, self._expected):
            return False
        self._machine.schedule_attempt(
            self._task, delay=max(0, when - clock.now()), reschedules=self.attempt.reschedules + 1
        )
        return True

    def requeue(self, reason: str) -> bool:
        """Replace an attempt that never started with a new one, which invalidates its workload token.

        After too many queue timeouts the task fails instead.
        """
        attempt = self.attempt
        timeouts = attempt.queue_timeouts + (reason == QUEUE_TIMEOUT)
        if timeouts > MAX_QUEUE_TIMEOUTS:
            return self.finish(State.FAILED, reason)
        if not end_attempt(attempt, State.SUPERSEDED, reason, None, DISPATCHED):
            return False
        self._machine.schedule_attempt(
            self._task, restarted=attempt.restarted, queue_timeouts=timeouts, reschedules=attempt.reschedules
        )
        return True


def end_attempt(
    attempt: Attempt, state: State, reason: str | None, reported: str | None = None, expected: Collection[str] = LIVE
) -> bool:
    """Set an attempt's final state and audit it. Returns False if it was not in an `expected` state.

    The update is conditional, because claims and starts do not take the tree's lock.
    """
    ended = {"state": state, "reason": reason, "reported": reported, "ended_at": clock.now(), "check_at": None}
    if not _end_statement(tuple(expected)).run(attempt=attempt.id, **ended):
        return False
    db.after_commit(lambda: counters.add(counters.ATTEMPTS, state.value))
    audit.record(
        "attempt.end",
        f"{attempt.execution_id}/{attempt.task}",
        reason=reason,
        tenant_id=attempt.tenant_id,
        attempt_id=attempt.id,
        state=state,
    )
    return True


@functools.cache
def _end_statement(expected: tuple[str, ...]) -> db.Prepared[db.NoRow]:
    return db.Prepared(
        update(Attempt).where(Attempt.id == bindparam("attempt"), or_(*(Attempt.state == s for s in expected)))
    )
