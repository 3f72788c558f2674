"""What people do to executions: start, cancel, resume and restart."""

import hashlib
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from sqlalchemy import select

from app import audit, db
from app.access.caller import Caller
from app.access.catalogue import Permission
from app.errors import Conflict, MissingPermissions, NotFound
from app.executions import queries, state_machine, subtrees, values
from app.executions.models import OPEN, Attempt, Execution, ResumeInput, State, Task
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
    return launch(caller, tree, run_input, idempotency_key=idempotency_key)


def launch(caller: Caller, tree: Tree, input: Any, **columns: Any) -> Execution:
    """Create an execution that runs as the caller. `tree` must already have passed pre-flight for that caller."""
    return state_machine.create(
        tree.root,
        tree.pins,
        tenant_id=caller.tenant_id,
        stored_input=input,
        started_by=caller.subject,
        starter_id=caller.id,
        continued=False,
        **_run_as_columns(caller),
        **columns,
    )


def cancel(caller: Caller, execution_id: str) -> Execution:
    """Cancel an open execution, with its attempts and nested executions. Cancelling twice changes nothing."""
    execution = _get(caller, execution_id, "execution.cancel")
    state_machine.lock(execution.root_id)
    if not may_cancel(caller, execution):
        raise MissingPermissions([catalog.permission(_workflow_key(execution), Permission.WORKFLOW_RUN)])
    if execution.state == State.CANCELLED:
        return execution
    if execution.state not in OPEN:
        raise Conflict("execution_finished", f"The execution has already ended as {execution.state}")
    subtrees.cancel(execution.tenant_id, [execution.id])
    StateMachine(execution).update_parent()
    audit.record("execution.cancel", execution.id)
    return execution


def may_cancel(caller: Caller, execution: Execution) -> bool:
    """Return whether the caller may run the workflow, or may trigger it and started this execution.

    `trigger` is not enough once someone else has resumed or restarted it. Nor is it for a nested execution, whose end
    could let its parent go on without an approval.
    """
    is_own = execution.starter_id == execution.principal_id == caller.id and execution.parent_id is None
    needed = Permission.WORKFLOW_TRIGGER if is_own else Permission.WORKFLOW_RUN
    return caller.rights.allows(catalog.permission(_workflow_key(execution), needed))


def cancel_tree(root_id: str, reason: str, execution_id: str | None = None) -> None:
    """Cancel a tree of executions, or the part from `execution_id` down, if it is open. This checks no permission."""
    state_machine.lock(root_id)
    execution = db.session.get_one(Execution, execution_id or root_id)
    if execution.state in OPEN:
        subtrees.cancel(execution.tenant_id, [execution.id], reason)
        StateMachine(execution).update_parent()
        audit.record("execution.cancel", execution.id, reason=reason, tenant_id=execution.tenant_id)


def resume(caller: Caller, execution_id: str, resume_input: Any = None) -> Execution:
    """Start the paused tasks of an execution and of those nested in it. They all run as the caller from now on."""
    execution = _lock_to_continue(caller, execution_id, "execution.resume")
    paused = select(Task.name).filter_by(state=State.PAUSED, child_id=None)
    if not db.exists(paused.where(Task.execution_id.in_(subtrees.members([execution.id])))):
        raise Conflict("not_paused", "No task of this execution is paused")
    _require_runnable_versions(caller, execution)
    resume_id = None if resume_input is None else db.new_id()
    if resume_id:
        db.session.add(ResumeInput(root_id=execution.root_id, id=resume_id, value=resume_input))
    subtrees.unpause(execution.id, **_run_as_columns(caller), continued=True, resume_id=resume_id, resume_input=None)
    machine = StateMachine(execution)
    machine.update_parent()
    state_machine.start_ready_tasks(execution.root_id, machine.budget)
    audit.record("execution.resume", execution.id)
    return execution


def restart(caller: Caller, execution_id: str, task_name: str) -> Execution:
    """Run a task again, and after it all that depends on it. The execution runs as the caller from now on.

    The task's checkpoint is kept unless it had succeeded.
    """
    execution = _lock_to_continue(caller, execution_id, "execution.restart")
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
    _require_runnable_versions(caller, execution, again)
    values.clear(execution.id, again, values.XCOM, values.PROGRESS)
    values.clear(execution.id, again if chosen.state == State.SUCCESS else downstream, values.CHECKPOINT)
    untouched = {name: task.state for name, task in tasks.items() if name not in again}
    _stop_tasks(execution, [tasks[name] for name in again])
    subtrees.update_all(execution.id, **_run_as_columns(caller), continued=True)
    if execution.state not in OPEN:
        machine.open()
    # One query, in place of one for each task that has just been expired.
    machine.tasks()
    for name in again:
        machine.reset(tasks[name], untouched)
    execution.output = None
    machine.start(chosen, restarted=True)
    for name in downstream:
        machine.apply_trigger_rule(tasks[name])
    machine.advance()
    audit.record("execution.restart", f"{execution.id}/{task_name}")
    return execution


def _lock_to_continue(caller: Caller, execution_id: str, action: str) -> Execution:
    """Return an execution whose pre-flight the caller passes, holding the lock of its tree."""
    execution = _get(caller, execution_id, action)
    # Before the lock, since reading a large tree's manifests takes a while.
    Tree.pinned(_workflow_key(execution), execution.pins).check(caller.rights, continued=True)
    state_machine.lock(execution.root_id)
    return execution


def _get(caller: Caller, execution_id: str, action: str) -> Execution:
    """Return an execution that the caller may know of."""
    execution_id = queries.full_id(caller, execution_id)
    audit.set_action(action, execution_id)
    execution = db.first(Execution.of(caller.tenant_id, id=execution_id))
    if execution is None:
        raise NotFound("That execution")
    to_run = catalog.permission(_workflow_key(execution), Permission.WORKFLOW_RUN)
    if not caller.rights.allows(to_run):
        queries.get(caller, execution_id)
    if not catalog.may_read_or_run(caller, _workflow_key(execution)):
        raise MissingPermissions([to_run])
    return execution


def _require_runnable_versions(caller: Caller, execution: Execution, again: Collection[str] = ()) -> None:
    """Check the tasks still to run, which are the open ones and those in `again`.

    The caller needs what current versions have dropped from them, and none may be archived or withdrawn.
    """
    still_open = (
        select(Execution.version_id, Task.name, Task.child_id.is_(None))
        .join_from(Execution, Task)
        .where(Execution.id.in_(subtrees.members([execution.id])), Task.state.in_(OPEN))
    )
    # For each version, the tasks still to run, and whether each has yet to start any workflow that it nests.
    to_run = defaultdict[str, dict[str, bool]](dict)
    for version_id, name, is_unstarted in db.execute(still_open.distinct()).all():
        to_run[version_id][name] = to_run[version_id].get(name) or is_unstarted
    to_run[execution.version_id] |= dict.fromkeys(again, True)
    needed, nested_keys = [], set()
    for version_id, tasks in to_run.items():
        version = catalog.version(version_id)
        needed += replaced.permissions_to_continue(caller, version, sorted(tasks))
        nested_keys |= {key for name in tasks if tasks[name] and (key := version.manifest.tasks[name].workflow)}
    nested = {v.id: v for key in sorted(nested_keys) for v in Tree.pinned(key, execution.pins).versions.values()}
    caller.rights.require(*needed, *replaced.permissions_to_rerun(caller, nested.values()))
    if refusal := catalog.why_stopped([*map(catalog.version, to_run), *nested.values()]):
        raise refusal


def _skipped_by(task: Task) -> str | None:
    """Return the name of the task that skipped this one, if any did.

    Only a task that never ran is considered, since one that ran gave its own reason, which may be any text.
    """
    never_ran = task.state == State.SKIPPED and task.attempt_id is None
    return task.reason.removeprefix(state_machine.SKIPPED_BY) if never_ran and task.reason else None


def _stop_tasks(execution: Execution, tasks: Collection[Task]) -> None:
    """Supersede the attempts of those of the tasks that are open, and cancel their nested executions."""
    tenant_id, still_open = execution.tenant_id, [task for task in tasks if task.state in OPEN]
    if attempt_ids := [task.attempt_id for task in still_open if task.attempt_id]:
        subtrees.end_attempts(tenant_id, Attempt.id.in_(attempt_ids), State.SUPERSEDED, "restarted")
    if child_ids := [task.child_id for task in still_open if task.child_id]:
        subtrees.cancel(tenant_id, child_ids)


def _run_as_columns(caller: Caller) -> dict[str, Any]:
    return {
        "principal_id": caller.id,
        "subject": caller.subject,
        "issuer": caller.issuer,
        "scope": str(caller.rights.scope),
    }


def _workflow_key(execution: Execution) -> str:
    return f"{execution.namespace}/{execution.workflow}"
