"""What people do to executions: start, cancel, resume and restart."""

import hashlib
from collections.abc import Collection
from typing import Any

from sqlalchemy import select

from app import audit, clock, db
from app.access.caller import Caller
from app.access.catalogue import Permission
from app.errors import Conflict, MissingPermissions, NotFound
from app.executions import finishing, queries, state_machine, values
from app.executions.models import OPEN, Attempt, Execution, State, Task
from app.executions.state_machine import StateMachine
from app.workflows import catalog, preflight, replaced
from app.workflows.preflight import Tree


def start(caller: Caller, key: str, run_input: Any, idempotency_key: str | None = None) -> Execution:
    """Check the caller's rights and start the workflow "namespace/name".

    With an idempotency key that the caller has used for this workflow before, this returns the earlier execution.
    """
    audit.set_action("execution.start", key)
    tree = preflight.check(caller, key)
    if idempotency_key is not None:
        idempotency_key = hashlib.sha256(repr((caller.id, key, idempotency_key)).encode()).hexdigest()
        db.lock(f"idempotency:{idempotency_key}")
        if earlier := db.first(Execution.of(caller.tenant_id, idempotency_key=idempotency_key)):
            if earlier.input != run_input:
                raise Conflict("idempotency_key_reused", "That Idempotency-Key was used before, with another input")
            return earlier
    return launch(caller, tree, input=run_input, idempotency_key=idempotency_key)


def launch(caller: Caller, tree: Tree, **columns: Any) -> Execution:
    """Create an execution that runs as the caller. `tree` must already have passed pre-flight for that caller."""
    return state_machine.create(
        tree.root,
        tree.pins,
        tenant_id=caller.tenant_id,
        started_by=caller.subject,
        continued=False,
        **_run_as_columns(caller),
        **columns,
    )


def cancel(caller: Caller, execution_id: str) -> Execution:
    """Cancel an open execution, with its attempts and nested executions. Cancelling twice changes nothing."""
    execution = _get_locked(caller, execution_id, "execution.cancel")
    caller.rights.require(catalog.permission(_workflow_key(execution), Permission.WORKFLOW_RUN))
    if execution.state == State.CANCELLED:
        return execution
    if execution.state not in OPEN:
        raise Conflict("execution_finished", f"The execution has already ended as {execution.state}")
    _cancel(execution)
    StateMachine(execution).update_parent()
    audit.record("execution.cancel", execution.id)
    return execution


def cancel_tree(root_id: str, reason: str) -> None:
    """Cancel an execution that is nested in no other, if it is still open. This checks no permission."""
    state_machine.lock(root_id)
    execution = db.session.get_one(Execution, root_id)
    if execution.state in OPEN:
        _cancel(execution, reason)
        audit.record("execution.cancel", execution.id, reason=reason, tenant_id=execution.tenant_id)


def resume(caller: Caller, execution_id: str, resume_input: Any = None) -> Execution:
    """Start the paused tasks of an execution and of those nested in it. They all run as the caller from now on."""
    execution = _get_locked(caller, execution_id, "execution.resume")
    Tree.pinned(_workflow_key(execution), execution.pins).check(caller.rights)
    executions = _with_open_descendants(execution)
    paused = db.rows(
        select(Task)
        .filter_by(state=State.PAUSED, child_id=None)
        .where(Task.execution_id.in_([e.id for e in executions]))
    )
    if not paused:
        raise Conflict("not_paused", "No task of this execution is paused")
    _require_rights_for_replaced_versions(caller, execution)
    for member in executions:
        _run_as(member, caller)
        member.resume_input = resume_input
    for task in paused:
        machine = StateMachine(db.session.get_one(Execution, task.execution_id))
        machine.start(task)
        machine.advance()
    audit.record("execution.resume", execution.id)
    return execution


def restart(caller: Caller, execution_id: str, task_name: str) -> Execution:
    """Run a task again, and after it all that depends on it. The execution runs as the caller from now on.

    The task's checkpoint is kept unless it had succeeded.
    """
    execution = _get_locked(caller, execution_id, "execution.restart")
    Tree.pinned(_workflow_key(execution), execution.pins).check(caller.rights)
    machine = StateMachine(execution)
    tasks = {task.name: task for task in machine.tasks()}
    if task_name not in tasks:
        raise NotFound(f"Task {task_name}")
    chosen = tasks[task_name]
    if chosen.attempt_id is None and chosen.child_id is None and chosen.state != State.FAILED:
        raise Conflict("never_started", f"Task {task_name} has not run. Restart the task that holds it up")
    if execution.parent_id and execution.state not in OPEN:
        raise Conflict(
            "nested_execution", f"Restart task {execution.parent_task} of execution {execution.parent_id} instead"
        )
    downstream = machine.manifest.downstream(task_name)
    # A branch that was not taken stays so, unless the task that chose runs again too.
    rerun = {None, task_name, *downstream}
    downstream = {name for name in downstream if _skipped_by(tasks[name]) in rerun}
    again = {task_name, *downstream}
    _require_rights_for_replaced_versions(caller, execution, again)
    values.clear(execution.id, again, values.XCOM, values.PROGRESS)
    values.clear(execution.id, again if chosen.state == State.SUCCESS else downstream, values.CHECKPOINT)
    untouched = {name: task.state for name, task in tasks.items() if name not in again}
    for name in again:
        _stop_task(tasks[name], State.SUPERSEDED, "restarted")
        machine.reset(tasks[name], untouched)
    for member in _with_open_descendants(execution):
        _run_as(member, caller)
    execution.output = None
    machine.start(chosen, restarted=True)
    for name in downstream:
        machine.apply_trigger_rule(tasks[name])
    machine.advance()
    audit.record("execution.restart", f"{execution.id}/{task_name}")
    return execution


def _get_locked(caller: Caller, execution_id: str, action: str) -> Execution:
    """Return an execution that the caller may know of, holding the lock of its tree."""
    audit.set_action(action, execution_id)
    execution = db.first(Execution.of(caller.tenant_id, id=execution_id))
    if execution is None:
        raise NotFound("That execution")
    if not catalog.may_read_or_run(caller, _workflow_key(execution)):
        queries.get(caller, execution_id)
        raise MissingPermissions([catalog.permission(_workflow_key(execution), Permission.WORKFLOW_RUN)])
    state_machine.lock(execution.root_id)
    return execution


def _require_rights_for_replaced_versions(caller: Caller, execution: Execution, again: Collection[str] = ()) -> None:
    """Require what current versions have dropped from the tasks still to run: the open ones, and those in `again`."""
    needed = []
    unvisited = [(execution, again)]
    nested_keys = set()
    while unvisited:
        member, rerun = unvisited.pop()
        machine = StateMachine(member)
        to_run = [task for task in machine.tasks() if task.state in OPEN or task.name in rerun]
        version = catalog.version(member.version_id)
        needed += replaced.permissions_to_continue(caller, version, [task.name for task in to_run])
        for task in to_run:
            if task.child_id and task.name not in rerun:
                unvisited.append((db.session.get_one(Execution, task.child_id), ()))
            elif key := machine.manifest.tasks[task.name].workflow:
                nested_keys.add(key)
    nested = {v.id: v for key in sorted(nested_keys) for v in Tree.pinned(key, execution.pins).versions.values()}
    caller.rights.require(*needed, *replaced.permissions_to_rerun(caller, nested.values()))


def _skipped_by(task: Task) -> str | None:
    """Return the name of the task that skipped this one, if any did.

    Only a task that never ran is considered, since one that ran gave its own reason, which may be any text.
    """
    never_ran = task.state == State.SKIPPED and task.attempt_id is None
    return task.reason.removeprefix(state_machine.SKIPPED_BY) if never_ran and task.reason else None


def _cancel(execution: Execution, reason: str = "cancelled") -> None:
    for task in db.rows(select(Task).filter_by(execution_id=execution.id).where(Task.state.in_(OPEN))):
        _stop_task(task, State.CANCELLED, reason)
        task.state, task.reason = State.CANCELLED, None if reason == "cancelled" else reason
    execution.state, execution.ended_at = State.CANCELLED, clock.now()


def _stop_task(task: Task, state: State, reason: str) -> None:
    """End an open task's attempt, or cancel its nested execution."""
    if task.state not in OPEN:
        return
    if task.attempt_id:
        finishing.end_attempt(db.session.get_one(Attempt, task.attempt_id), state, reason)
    if task.child_id:
        _cancel(db.session.get_one(Execution, task.child_id), reason if state == State.CANCELLED else "cancelled")


def _with_open_descendants(execution: Execution) -> list[Execution]:
    """Return the execution, followed by those of its descendants that are still open."""
    tree = db.rows(select(Execution).filter_by(root_id=execution.root_id).where(Execution.state.in_(OPEN)))
    executions = [execution]
    for member in executions:
        executions += [child for child in tree if child.parent_id == member.id]
    return executions


def _run_as(execution: Execution, caller: Caller) -> None:
    """Make the execution's later attempts run with the caller's rights."""
    for name, value in _run_as_columns(caller).items():
        setattr(execution, name, value)
    execution.continued = True


def _run_as_columns(caller: Caller) -> dict[str, str]:
    return {
        "principal_id": caller.id,
        "subject": caller.subject,
        "issuer": caller.issuer,
        "scope": str(caller.rights.scope),
    }


def _workflow_key(execution: Execution) -> str:
    return f"{execution.namespace}/{execution.workflow}"
