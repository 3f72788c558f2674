"""Housekeeping for executions: ends those that are out of time, and starts what had to wait."""

from sqlalchemy import func, select

from app import audit, clock, db
from app.executions import outcomes, state_machine, subtrees, turns
from app.executions.models import WAITS_TO_START, Execution, State, Task
from app.executions.state_machine import Budget, StateMachine

EXECUTION_TIMEOUT = "execution_timeout"
_BATCH = 20


def time_out() -> bool:
    """Fail a batch of executions that are past their `timeout`. Returns True if more may be."""
    overdue = select(Execution.id, Execution.root_id).where(
        Execution.deadline <= clock.now(), Execution.ended_at.is_(None)
    )
    rows = db.read(overdue.order_by(Execution.deadline).limit(_BATCH))
    for execution_id, root_id in rows:
        with db.batch_transaction():
            state_machine.lock(root_id)
            if db.exists(overdue.where(Execution.id == execution_id)):
                _fail_as_timed_out(db.session.get_one(Execution, execution_id))
    return len(rows) == _BATCH


def admit_waiting() -> bool:
    """Activate the first waiting execution of each workflow that has room. Returns True if there was any."""
    admitted = False
    for workflow_id in turns.workflows_with_a_queue():
        with db.batch_transaction():
            admitted |= _admit_next(workflow_id)
    return admitted


def start_ready_tasks() -> bool:
    """Start one batch of the tasks that a transaction had no budget for. Returns True if there were any."""
    # At random, so that a small tree does not wait until a large one has started in full.
    roots = select(Execution.root_id).join(Task).where(WAITS_TO_START).group_by(Execution.root_id)
    root_id = db.first(roots.order_by(func.random()))
    if root_id is None:
        return False
    with db.batch_transaction():
        state_machine.lock(root_id)
        state_machine.start_ready_tasks(root_id, Budget())
    return True


# A timeout makes room in a queue, and an admission readies tasks, so this order gets the most done in one pass.
JOBS = (time_out, admit_waiting, start_ready_tasks)


def _fail_as_timed_out(execution: Execution) -> None:
    subtrees.cancel(execution.tenant_id, [execution.id], EXECUTION_TIMEOUT)
    execution.state = State.FAILED
    audit.record("execution.timeout", execution.id, tenant_id=execution.tenant_id)
    outcomes.failed(execution, timed_out=True)
    StateMachine(execution).update_parent()


def _admit_next(workflow_id: str) -> bool:
    execution = turns.next_up(workflow_id)
    if execution is None:
        return False
    state_machine.lock(execution.root_id)
    turns.lock(workflow_id)
    if turns.next_up(workflow_id) is execution:
        StateMachine(execution).admit()
    return True
