"""Moves an execution forward. A task's end readies its successors in the same transaction."""

import itertools
import uuid
from collections import deque
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from sqlalchemy import bindparam, exists, select

from app import audit, clock, db
from app.executions import notifier, passed_secrets, values
from app.executions.models import OPEN, Attempt, Execution, State, Task
from app.executions.passed_secrets import SecretMasker
from app.workflows import catalog, preflight, replaced
from app.workflows.catalog import Version

NOT_AUTHORIZED = "not_authorized"
SECRET_WITHHELD = "secret_withheld"
SKIPPED_BY = "skipped by "
FAILURES = (State.FAILED, State.UPSTREAM_FAILED, State.CANCELLED)
# An execution is in the first of these that any of its tasks is in.
_PRECEDENCE = (State.RUNNING, State.PAUSED, State.FAILED, State.CANCELLED)


class _StatesPresent(NamedTuple):
    """Whether any of an execution's tasks is in each state of `_PRECEDENCE`."""

    running: bool
    paused: bool
    failed: bool
    cancelled: bool


_STATES_PRESENT = db.Prepared(
    select(
        *(
            exists().where(Task.execution_id == bindparam("id"), Task.state == state).label(state.value)
            for state in _PRECEDENCE
        )
    ),
    _StatesPresent,
)
_NAMED = select(Task).where(Task.execution_id == bindparam("id"), Task.name.in_(bindparam("names", expanding=True)))


def lock(root_id: str) -> None:
    """Take the lock under which an execution and all those nested in it change."""
    db.lock(f"execution:{root_id}")


def create(version: Version, pins: Mapping[str, str], **columns: Any) -> Execution:
    """Store an execution and ready its first tasks."""
    execution_id = db.new_id()
    execution = Execution(
        **{"root_id": execution_id, **columns},
        id=execution_id,
        namespace=version.manifest.namespace,
        workflow=version.manifest.name,
        workflow_id=version.workflow_id,
        version=version.number,
        version_id=version.id,
        pins=dict(pins),
        state=State.RUNNING,
        created_at=clock.now(),
    )
    db.session.add(execution)
    audit.record(
        "execution.start",
        version.manifest.key,
        tenant_id=execution.tenant_id,
        execution_id=execution_id,
        version=version.number,
    )
    StateMachine(execution).create_tasks()
    return execution


def evaluate_trigger_rule(trigger_rule: str, task: Task, has_needs: bool) -> State:
    """Return RUNNING to start the task, PENDING to wait, or the state in which it ends without running."""
    if task.needs_failed and trigger_rule != "all_done":
        return State.RUNNING if trigger_rule == "one_failed" else State.UPSTREAM_FAILED
    if task.needs_open:
        return State.PENDING
    skip = has_needs if trigger_rule == "one_failed" else trigger_rule == "all_success" and task.needs_skipped
    return State.SKIPPED if skip else State.RUNNING


class StateMachine:
    """Changes the states of one execution's tasks. Hold the tree's lock, make the changes, then call `advance`."""

    def __init__(self, execution: Execution) -> None:
        self.execution = execution
        self.manifest = catalog.version(execution.version_id).manifest
        self._ended: deque[Task] = deque()

    def task(self, name: str) -> Task:
        return db.session.get_one(Task, (self.execution.id, name))

    def tasks(self, names: Collection[str] | None = None) -> list[Task]:
        if names is None:
            return db.rows(select(Task).filter_by(execution_id=self.execution.id))
        return list(db.session.scalars(_NAMED, {"id": self.execution.id, "names": list(names)})) if names else []

    def create_tasks(self) -> None:
        """Create the tasks of a new execution, and start those that need nothing."""
        tasks = [Task(execution_id=self.execution.id, name=name, try_number=0) for name in self.manifest.tasks]
        for task in tasks:
            self.reset(task, {})
        db.session.add_all(tasks)
        for task in tasks:
            self.apply_trigger_rule(task)
        self._propagate()

    def reset(self, task: Task, states: Mapping[str, str]) -> None:
        """Make the task pending again, and recount its needs from `states`. A need missing there is open."""
        spec = self.manifest.tasks[task.name]
        needed = [states.get(name, State.PENDING) for name in spec.needs]
        task.state, task.reason, task.attempt_id, task.child_id = State.PENDING, None, None, None
        task.retries_left = spec.retries
        task.needs_open = sum(state in OPEN for state in needed)
        task.needs_failed = sum(state in FAILURES for state in needed)
        task.needs_skipped = needed.count(State.SKIPPED)

    def apply_trigger_rule(self, task: Task) -> None:
        """Start, pause or end a pending task if the tasks that it needs now decide that."""
        if task.state != State.PENDING:
            return
        spec = self.manifest.tasks[task.name]
        decided = evaluate_trigger_rule(spec.trigger_rule, task, bool(spec.needs))
        if decided is State.RUNNING and spec.pause_before:
            task.state = State.PAUSED
        elif decided is State.RUNNING:
            self.start(task)
        elif decided is not State.PENDING:
            self.end_task(task, decided)

    def start(self, task: Task, restarted: bool = False) -> None:
        """Begin the task's next try, as an attempt or as a nested execution."""
        task.try_number += 1
        if nested := self.manifest.tasks[task.name].workflow:
            self._start_nested(task, nested)
        else:
            self.schedule_attempt(task, restarted=restarted)

    def schedule_attempt(
        self, task: Task, *, delay: float = 0, restarted: bool = False, queue_timeouts: int = 0, reschedules: int = 0
    ) -> None:
        """Create an attempt that workers may claim after `delay` seconds."""
        execution, now = self.execution, clock.now()
        attempt = Attempt(
            id=str(uuid.uuid4()),
            tenant_id=execution.tenant_id,
            execution_id=execution.id,
            root_id=execution.root_id,
            namespace=execution.namespace,
            version_id=execution.version_id,
            task=task.name,
            queue=self.manifest.tasks[task.name].queue,
            needs_strict=self.manifest.needs_strict,
            has_code=self.manifest.code is not None,
            state=State.SCHEDULED,
            try_number=task.try_number,
            retries_left=task.retries_left,
            restarted=restarted,
            queue_timeouts=queue_timeouts,
            reschedules=reschedules,
            created_at=now,
            ready_at=now + delay,
            **execution.run_as_columns(),
        )
        db.session.add(attempt)
        task.state, task.attempt_id = State.RUNNING, attempt.id
        notifier.notify_after_commit()

    def end_task(self, task: Task, state: State, reason: str | None = None) -> None:
        """Set the task's final state. Its successors learn of it in `advance`."""
        db.update_columns(task, state=state, reason=reason)
        self._ended.append(task)

    def copy_child_state(self, task: Task, child: Execution) -> None:
        """Give a task that nests a workflow the state, and the result, of its nested execution."""
        if child.state in OPEN:
            task.state = child.state
        elif child.state == State.SUCCESS:
            self.end_task(task, State.SUCCESS, self._copy_child_result(task, child))
        else:
            self.end_task(task, State.FAILED, f"nested_{child.state}")

    def advance(self) -> None:
        """Pass on the ends of tasks to their successors, and update this execution's state and its parent's."""
        before = self.execution.state
        self._propagate()
        if self.execution.state != before:
            self.update_parent()

    def update_parent(self) -> None:
        """If this execution is nested, bring its parent's task up to date with it."""
        child = self.execution
        if child.parent_id and child.parent_task:
            parent = StateMachine(db.session.get_one(Execution, child.parent_id))
            parent.copy_child_state(parent.task(child.parent_task), child)
            parent.advance()

    def _copy_child_result(self, task: Task, child: Execution) -> str | None:
        """Store a nested execution's output as the task's result. Returns a reason if any text is withheld."""
        execution, final = self.execution, catalog.version(child.version_id).manifest.final_tasks
        stored = values.results(child.id, final)
        output = {name: values.unmasked(stored.get(name)) for name in final}
        texts, reason = passed_secrets.readable_by(child.id, child.namespace), None
        if texts:
            rights = preflight.current_rights(execution.principal_id, execution.scope)
            output, missing = passed_secrets.withhold(output, texts, execution.namespace, rights)
            if missing:
                reason = f"{SECRET_WITHHELD}: {', '.join(missing)}"[:200]
                target = f"{execution.id}/{task.name}"
                audit.record("secret.pass", target, outcome="refused", reason=reason, tenant_id=execution.tenant_id)
        values.put(task.execution_id, task.name, values.XCOM, values.RESULT_KEY, output, SecretMasker(texts))
        return reason

    def _start_nested(self, task: Task, key: str) -> None:
        """Start the task's nested execution, or fail the task if the rights for that have been lost."""
        execution = self.execution
        tree = preflight.Tree.pinned(key, execution.pins)
        rights = preflight.current_rights(execution.principal_id, execution.scope)
        needed = [*self.manifest.permissions_of(task.name), *tree.permissions()]
        version = catalog.version(execution.version_id)
        if execution.continued and (replacement := replaced.find(version, execution.subject, rights)):
            needed += replacement.to_start(task.name)
        if missing := rights.missing(needed):
            reason = f"{NOT_AUTHORIZED}: {', '.join(missing)}"
            audit.record("execution.start", key, outcome="refused", reason=reason, tenant_id=execution.tenant_id)
            self.end_task(task, State.FAILED, NOT_AUTHORIZED)
            return
        child = create(
            tree.root,
            tree.pins,
            tenant_id=execution.tenant_id,
            root_id=execution.root_id,
            parent_id=execution.id,
            parent_task=task.name,
            input=execution.input,
            resume_input=execution.resume_input,
            started_by=execution.subject,
            **execution.run_as_columns(),
        )
        task.child_id = child.id
        self.copy_child_state(task, child)

    def _propagate(self) -> None:
        """Apply the trigger rules of each ended task's successors, then set the execution's state."""
        while self._ended:
            ended = self._ended.popleft()
            for successor in self.tasks(self.manifest.successors[ended.name]):
                successor.needs_open -= 1
                successor.needs_failed += ended.state in FAILURES
                successor.needs_skipped += ended.state == State.SKIPPED
                self.apply_trigger_rule(successor)
        execution = self.execution
        state = self._overall_state()
        if state is State.SUCCESS:
            db.update_columns(execution, state=state, ended_at=clock.now())
        else:
            execution.state, execution.ended_at = state, None if state in OPEN else clock.now()

    def _overall_state(self) -> State:
        present = _STATES_PRESENT.one(id=self.execution.id)
        return next(itertools.compress(_PRECEDENCE, present), State.SUCCESS)
