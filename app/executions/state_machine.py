"""Moves an execution forward. A task's end readies its successors in the same transaction."""

import itertools
import uuid
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from sqlalchemy import bindparam, exists, select

from app import audit, clock, db
from app.access.rights import Rights
from app.errors import MissingPermissions, Refusal
from app.executions import notifier, outcomes, passed_secrets, trigger_rules, turns, values
from app.executions.models import (
    OPEN,
    WAITING_FOR_TURN,
    WAITING_TO_START,
    WAITS_TO_START,
    Attempt,
    Execution,
    State,
    Task,
)
from app.executions.passed_secrets import SecretMasker
from app.workflows import catalog, preflight, replaced
from app.workflows.catalog import Version

NOT_AUTHORIZED = "not_authorized"
SECRET_WITHHELD = "secret_withheld"
VERSION_WITHDRAWN = "version_withdrawn"
SKIPPED_BY = "skipped by "
FAILURES = (State.FAILED, State.UPSTREAM_FAILED, State.CANCELLED)
# An execution is in the first of these that any of its tasks is in.
_PRECEDENCE = (State.RUNNING, State.PAUSED, State.FAILED, State.CANCELLED)
# How many tasks one transaction may start, and how many tasks the handling of one execution counts as.
# The largest manifest must fit, or it would never start.
TASKS_PER_TRANSACTION, _EXECUTION_COST = 1200, 10


class _StatesPresent(NamedTuple):
    """Whether any of an execution's tasks is in each state of `_PRECEDENCE`, or is about to run."""

    starting: bool
    running: bool
    paused: bool
    failed: bool
    cancelled: bool


_STATES_PRESENT = db.Prepared(
    select(
        exists().where(Task.execution_id == bindparam("id"), WAITS_TO_START).label("starting"),
        *(
            exists().where(Task.execution_id == bindparam("id"), Task.state == state).label(state.value)
            for state in _PRECEDENCE
        ),
    ),
    _StatesPresent,
)
_NAMED = select(Task).where(Task.execution_id == bindparam("id"), Task.name.in_(bindparam("names", expanding=True)))


class Budget:
    """Bounds how much one transaction starts, and so how long it holds its lock. Housekeeping starts the rest."""

    def __init__(self, spent: int = 0) -> None:
        self.spent = spent
        # Why each nested version may not run, or None, so that a thousand tasks which nest it ask only once.
        self.stopped: dict[str, Refusal | None] = {}

    def spend(self, tasks: int) -> bool:
        """Count these tasks and return True, unless they do not fit."""
        fits = self.spent + tasks <= TASKS_PER_TRANSACTION
        self.spent += tasks if fits else 0
        return fits


def lock(root_id: str) -> None:
    """Take the lock under which an execution and all those nested in it change."""
    db.lock(f"execution:{root_id}")


def create(version: Version, pins: Mapping[str, str], budget: Budget | None = None, **columns: Any) -> Execution:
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
    machine = StateMachine(execution, budget or Budget(len(version.manifest.tasks)))
    machine.open()
    db.session.add(execution)
    audit.record(
        "execution.start",
        version.manifest.key,
        tenant_id=execution.tenant_id,
        execution_id=execution_id,
        version=version.number,
    )
    machine.create_tasks()
    return execution


def start_ready_tasks(root_id: str, budget: Budget) -> None:
    """Start as many of a tree's tasks that are waiting to start as the budget allows. Hold the tree's lock."""
    ready = select(Task).where(WAITS_TO_START)
    with_any = select(Execution).filter_by(root_id=root_id).where(ready.filter_by(execution_id=Execution.id).exists())
    for execution in db.rows(with_any.limit(TASKS_PER_TRANSACTION // _EXECUTION_COST)):
        machine = StateMachine(execution, budget)
        tasks = {task.name: task for task in db.rows(ready.filter_by(execution_id=execution.id))}
        for name, spec in machine.manifest.tasks.items():
            # A nested workflow is counted as it starts.
            if name in tasks and (spec.workflow or budget.spend(1)):
                machine.start(tasks[name])
        machine.advance()
        if not budget.spend(_EXECUTION_COST) or any(task.reason == WAITING_TO_START for task in tasks.values()):
            return


class StateMachine:
    """Changes the states of one execution's tasks. Hold the tree's lock, make the changes, then call `advance`."""

    def __init__(self, execution: Execution, budget: Budget | None = None) -> None:
        self.execution, self.budget = execution, budget or Budget()
        self.manifest = catalog.version(execution.version_id).manifest
        self._ended: list[Task] = []

    def open(self) -> None:
        """Make a new or an ended execution active, or put it in the queue if its workflow is at `max_active_runs`."""
        self._set_turn(turns.take(self.execution))

    def admit(self) -> None:
        """Make an execution active that has waited for its turn, and start its tasks."""
        self._set_turn(None)
        tasks = {task.name: task for task in self.tasks()}
        for task in (tasks[name] for name in self.manifest.tasks):
            if (task.state, task.reason) == (State.PENDING, WAITING_FOR_TURN):
                self.start(task)
        self._propagate()
        self.update_parent()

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
        task.needs_upstream_failed = needed.count(State.UPSTREAM_FAILED)

    def apply_trigger_rule(self, task: Task) -> None:
        """Start, pause or end a pending task if the tasks that it needs now decide that."""
        if not _is_undecided(task):
            return
        spec = self.manifest.tasks[task.name]
        decided = trigger_rules.evaluate(spec.trigger_rule, _needs_of(task, len(spec.needs)))
        if decided is State.RUNNING and spec.pause_before:
            task.state = State.PAUSED
        elif decided is State.RUNNING:
            self.start(task)
        elif decided is not State.PENDING:
            # Not `end_task`, whose write at once would make a long run of skips slow.
            task.state = decided
            self._ended.append(task)

    def start(self, task: Task, restarted: bool = False) -> None:
        """Begin the task's next try, as an attempt or as a nested execution, or leave it pending with the reason."""
        nested = self.manifest.tasks[task.name].workflow
        if self.execution.turn is not None:
            task.reason = WAITING_FOR_TURN
        elif nested and not self.budget.spend(self._cost_of(nested)):
            task.reason = WAITING_TO_START
        else:
            task.try_number, task.reason = task.try_number + 1, None
            if nested:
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
            task.state, task.reason = child.state, child.reason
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
            parent = StateMachine(db.session.get_one(Execution, child.parent_id), self.budget)
            parent.copy_child_state(parent.task(child.parent_task), child)
            parent.advance()

    @cached_property
    def _rights(self) -> Rights:
        return preflight.current_rights(self.execution.principal_id, self.execution.scope)

    @cached_property
    def _replacement(self) -> replaced.Replacement | None:
        """The comparison with the current version, if this is an older one that was restarted or resumed."""
        version = catalog.version(self.execution.version_id)
        return replaced.find(version, self.execution.subject, self._rights) if self.execution.continued else None

    def _set_turn(self, turn: int | None) -> None:
        """Set the execution's place in the queue. With none it is active, and its timeout counts from now."""
        execution, timeout = self.execution, self.manifest.timeout
        execution.turn, execution.reason = turn, None if turn is None else WAITING_FOR_TURN
        execution.deadline = clock.now() + timeout if timeout and turn is None else None

    def _cost_of(self, nested: str) -> int:
        """Return what starting a nested workflow takes from the budget, apart from those that it nests in turn."""
        return _EXECUTION_COST + len(catalog.version(self.execution.pins[nested]).manifest.tasks)

    def _copy_child_result(self, task: Task, child: Execution) -> str | None:
        """Store a nested execution's output as the task's result. Returns a reason if any text is withheld."""
        execution, final = self.execution, catalog.version(child.version_id).manifest.final_tasks
        stored = values.results(child.id, final)
        output = {name: values.unmasked(stored.get(name)) for name in final}
        texts, reason = passed_secrets.readable_by(child.id, child.namespace), None
        if texts:
            output, missing = passed_secrets.withhold(output, texts, execution.namespace, self._rights)
            if missing:
                reason = f"{SECRET_WITHHELD}: {', '.join(missing)}"[:200]
                target = f"{execution.id}/{task.name}"
                audit.record("secret.pass", target, outcome="refused", reason=reason, tenant_id=execution.tenant_id)
        values.put(task.execution_id, task.name, values.XCOM, values.RESULT_KEY, output, SecretMasker(texts))
        return reason

    def _start_nested(self, task: Task, key: str) -> None:
        """Start the task's nested execution, or fail the task if that may no longer run."""
        execution = self.execution
        tree = preflight.Tree.pinned(key, execution.pins)
        if refusal := self._why_not_nest(task, tree):
            audit.record(
                "execution.start", key, outcome="refused", reason=refusal.reason, tenant_id=execution.tenant_id
            )
            self.end_task(task, State.FAILED, refusal.code)
            return
        child = create(
            tree.root,
            tree.pins,
            self.budget,
            tenant_id=execution.tenant_id,
            root_id=execution.root_id,
            parent_id=execution.id,
            parent_task=task.name,
            resume_id=execution.resume_id,
            resume_input=execution.resume_input,
            started_by=execution.subject,
            starter_id=execution.principal_id,
            **execution.run_as_columns(),
        )
        task.child_id = child.id
        self.copy_child_state(task, child)

    def _why_not_nest(self, task: Task, tree: preflight.Tree) -> Refusal | None:
        """Return a refusal if the principal has lost a right to the nested workflow, or it is archived or withdrawn."""
        needed, continued = self.manifest.permissions_of(task.name), self.execution.continued
        if self._replacement:
            needed += self._replacement.to_start(task.name)
        if missing := [*self._rights.missing_to_run(needed, continued), *tree.missing(self._rights, continued)]:
            return MissingPermissions(missing, NOT_AUTHORIZED)
        if tree.root.id not in self.budget.stopped:
            self.budget.stopped[tree.root.id] = catalog.why_stopped([tree.root])
        return self.budget.stopped[tree.root.id]

    def _propagate(self) -> None:
        """Apply the trigger rules of each ended task's successors, then set the execution's state."""
        known: dict[str, Task] = {}
        while self._ended:
            wave, self._ended = self._ended, []
            if unknown := {name for ended in wave for name in self.manifest.successors[ended.name]} - known.keys():
                # Once ends lead to further ends, reading all the tasks is quicker than a query for each step.
                known = {task.name: task for task in self.tasks(None if known else unknown)}
            for ended in wave:
                for name in self.manifest.successors[ended.name]:
                    if _is_undecided(successor := known[name]):
                        _count_ended_need(successor, ended.state)
                        self.apply_trigger_rule(successor)
        execution = self.execution
        before, state = execution.state, self._overall_state()
        if state is State.SUCCESS:
            db.update_columns(execution, state=state, ended_at=clock.now())
        else:
            execution.state, execution.ended_at = state, None if state in OPEN else clock.now()
        if state is State.SUCCESS and before != state:
            outcomes.succeeded(execution)
        elif state is State.FAILED and before != state:
            outcomes.failed(execution)

    def _overall_state(self) -> State:
        starting, *present = _STATES_PRESENT.one(id=self.execution.id)
        if starting or self.execution.turn is not None:
            return State.RUNNING
        return next(itertools.compress(_PRECEDENCE, present), State.SUCCESS)


def _is_undecided(task: Task) -> bool:
    """Return whether the task still waits for those that it needs. A pending task with a reason is past that."""
    return task.state == State.PENDING and task.reason is None


def _count_ended_need(task: Task, state: str) -> None:
    task.needs_open -= 1
    if state == State.SKIPPED:
        task.needs_skipped += 1
    elif state in FAILURES:
        task.needs_failed += 1
        task.needs_upstream_failed += state == State.UPSTREAM_FAILED


def _needs_of(task: Task, total: int) -> trigger_rules.Needs:
    still_open, skipped, failures = task.needs_open, task.needs_skipped, task.needs_failed
    never_ran = task.needs_upstream_failed
    return trigger_rules.Needs(
        still_open, total - still_open - skipped - failures, skipped, failures - never_ran, never_ran
    )
