"""Starts an attempt, takes its heartbeats, and applies its report of how it ended."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from sqlalchemy import bindparam, func, select, update

from app import audit, clock, db, settings
from app.access.catalogue import Needed
from app.attempts import heartbeats, replaced_versions, task_secrets, task_tokens
from app.attempts.task_tokens import TaskCaller
from app.errors import Conflict, Forbidden, Gone, Invalid, MissingPermissions, NotFound
from app.executions import control, reapers, state_machine, values
from app.executions.finishing import AttemptFinisher
from app.executions.models import DISPATCHED, LIVE, REPLACED, Attempt, AttemptRow, Execution, ResumeInput, State
from app.executions.state_machine import NOT_AUTHORIZED, VERSION_WITHDRAWN, StateMachine
from app.identity import opaque
from app.workflows import preflight
from app.workflows.models import WITHDRAWN, WorkflowVersion

REPEAT_START_SECONDS = 60
# Workers enforce timeouts. This much later the server does, for one that did not.
TIMEOUT_GRACE_SECONDS = 30
UNSUPPORTED_STATES = {"deferred": "deferral", "awaiting_input": "human input"}


class ExecutionRow(NamedTuple):
    """What a starting attempt is told of its execution."""

    input: Any | None
    resume_input: Any | None
    created_at: float
    started_by: str
    schedule_id: str | None


_START = db.Prepared(
    update(Attempt).where(
        Attempt.id == bindparam("attempt"), Attempt.state == bindparam("was"), Attempt.version_id.not_in(WITHDRAWN)
    )
)
_RESUME_INPUT = select(ResumeInput.value).filter_by(root_id=Execution.root_id, id=Execution.resume_id).scalar_subquery()
_EXECUTION = db.Prepared(
    select(
        Execution.input.label("input"),
        func.coalesce(_RESUME_INPUT, Execution.resume_input).label("resume_input"),
        Execution.created_at,
        Execution.started_by,
        Execution.schedule_id,
    ).where(Execution.id == bindparam("id")),
    ExecutionRow,
)


@dataclass(frozen=True)
class RunContext:
    """What a task is given as it starts: its execution, the results of the tasks it needs, and its checkpoint."""

    execution: ExecutionRow
    needs: dict[str, Any]
    checkpoint: Any


@dataclass(frozen=True)
class Process:
    """The process that starts an attempt, as it describes itself."""

    hostname: str
    unixname: str
    pid: int
    # Whether it would fetch the workflow's code.
    runs_code: bool
    # How it confines the task.
    isolation: str | None = None
    # How long the task can outlive it.
    kill_after: float | None = None
    recovery_key: str | None = field(default=None, repr=False)

    @property
    def identity(self) -> dict[str, Any]:
        """The columns of `Attempt` that tell this process from any other."""
        recovery_hash = opaque.digest(self.recovery_key) if self.recovery_key else None
        return {"hostname": self.hostname, "unixname": self.unixname, "pid": self.pid, "recovery_hash": recovery_hash}


def start(task: TaskCaller, process: Process) -> RunContext:
    """Mark a dispatched attempt as running. The same process may repeat the call, in case the reply was lost.

    If whoever started the execution has lost the right to run the task, the attempt fails.
    """
    attempt, now = task.attempt, clock.now()
    audit.set_action("attempt.start", _audit_target(attempt))
    if attempt.state in DISPATCHED:
        if not task.principal_status.tenant_enabled:
            raise Forbidden("tenant_disabled", "This tenant is disabled")
        missing = task.lacks(preflight.permissions_to_start(task.manifest, attempt.task))
        if missing := missing or replaced_versions.missing_to_start(task):
            _fail_unauthorized(task, missing)
        _require_suitable_process(task, process.isolation, process.runs_code)
        facts = {**process.identity, "isolation": process.isolation, "kill_after": process.kill_after}
        heard_at, timeout = reapers.heard_until(now), settings.current().scheduler.heartbeat_timeout
        times = {"started_at": now, "heard_at": heard_at, "check_at": now + timeout}
        started = {"attempt": attempt.id, "was": attempt.state, "state": State.RUNNING, **facts, **times}
        if _START.run(**started, repeat_until=now + REPEAT_START_SECONDS):
            audit.record("attempt.start", _audit_target(attempt), hostname=process.hostname)
            return _run_context(task)
        _cancel_if_withdrawn(attempt)
        attempt = _reread(attempt)
    if attempt.state == State.RUNNING and _repeat_start(attempt, process, now):
        return _run_context(task)
    raise _invalid_state(attempt, "started").as_audited()


def heartbeat(task: TaskCaller, hostname: str, pid: int) -> None:
    """Record that the attempt's process is alive, or raise Conflict or Gone if that process should stop."""
    attempt, now = task.attempt, clock.now()
    if attempt.state == State.RUNNING:
        if (attempt.hostname, attempt.pid) != (hostname, pid):
            # Which process holds it is not said: that, and the workload token, would repeat the start.
            raise Conflict("running_elsewhere", "The attempt runs in another process", current_state=attempt.state)
        timeout = task.spec.timeout
        if timeout and _running_time(attempt, now) > timeout + TIMEOUT_GRACE_SECONDS:
            # The refusal below must not undo this.
            with db.own_transaction():
                AttemptFinisher(attempt.root_id, attempt.id).fail_or_retry("timeout")
        elif heartbeats.record(attempt, now):
            return
        attempt = _reread(attempt)
    if attempt.state in REPLACED:
        raise Gone("not_found", "A later attempt has replaced this one", current_state=attempt.state)
    raise Conflict("not_running", f"The attempt is {attempt.state}", current_state=attempt.state)


def report(task: TaskCaller, state: str, details: dict[str, Any]) -> bool:
    """End the attempt in the state that it reports. Returns False for a repeat of the report that ended it."""
    attempt = task.attempt
    if attempt.state == State.RUNNING:
        if _apply_report(task, state, details):
            return True
        # It ended meanwhile, so the result that came with this report is not kept.
        db.rollback()
        attempt = _reread(attempt)
    if attempt.reported == state:
        return False
    raise _invalid_state(attempt, f"reported as {state}")


def authorize(task: TaskCaller, execution_id: str, task_name: str) -> None:
    """Raise MissingPermissions unless whoever started the execution may still run the named task.

    If that is the caller's own task, its attempt fails too.
    """
    if execution_id != task.attempt.execution_id:
        raise Forbidden("wrong_execution", "The token belongs to another execution")
    manifest = task.manifest
    if task_name not in manifest.tasks:
        raise NotFound(f"Task {task_name}")
    if missing := task.lacks(preflight.permissions_to_start(manifest, task_name)):
        audit.set_action("task.authorize", f"{execution_id}/{task_name}")
        if task_name == task.attempt.task:
            _fail_unauthorized(task, missing)
        raise MissingPermissions(missing, NOT_AUTHORIZED, authorized=False)


def skip_downstream(task: TaskCaller, names: list[str]) -> None:
    """Skip those of the named tasks that are still pending. All must be downstream of the caller."""
    if unrelated := set(names) - task.manifest.downstream(task.attempt.task):
        raise Forbidden(
            "not_downstream", f"A task may skip only what depends on it, not {', '.join(sorted(unrelated))}"
        )
    lock_running(task)
    machine = StateMachine(db.session.get_one(Execution, task.attempt.execution_id))
    for skipped in machine.tasks(names):
        if skipped.state == State.PENDING:
            machine.end_task(skipped, State.SKIPPED, state_machine.SKIPPED_BY + task.attempt.task)
    machine.advance()


def first_started_at(task: TaskCaller) -> float:
    """Return when this try first ran. A rescheduled sensor counts its timeout from then."""
    attempt = task.attempt
    this_try = select(func.min(Attempt.started_at)).where(
        Attempt.execution_id == attempt.execution_id,
        Attempt.task == attempt.task,
        Attempt.try_number == attempt.try_number,
    )
    started: float = db.execute(this_try).scalar_one()
    return started


def previous_success(task: TaskCaller) -> Execution | None:
    """Return the workflow's latest successful execution that began before the task's own."""
    own = db.session.get_one(Execution, task.attempt.execution_id)
    successes = Execution.of(own.tenant_id, namespace=own.namespace, workflow=own.workflow, state=State.SUCCESS)
    # The id too, since a deleted workflow's name can be taken by another.
    earlier = successes.where(Execution.workflow_id == own.workflow_id, Execution.created_at < own.created_at)
    return next(iter(db.rows(earlier.order_by(Execution.created_at.desc()).limit(1))), None)


def fail_unsupported(task: TaskCaller, feature: str) -> NoReturn:
    """Fail the attempt for using an Airflow feature that Taskpass lacks, and refuse the request."""
    AttemptFinisher(task.attempt.root_id, task.attempt.id).finish(State.FAILED, f"unsupported: {feature}", State.FAILED)
    db.commit_and_raise(Invalid("unsupported", f"Taskpass does not support {feature}, so the task has failed"))


def lock_running(task: TaskCaller) -> None:
    """Require that the attempt is running, and keep it from ending until this transaction does.

    Call this before a task's write, so that the write never lands after the attempt's end.
    """
    state_machine.lock(task.attempt.root_id)
    task_tokens.require_running(_reread(task.attempt).state)


def _repeat_start(attempt: AttemptRow, process: Process, now: float) -> bool:
    """Return whether this process started the running attempt, and may still repeat that.

    A recovery key proves that at any time. A host name and a process id can be guessed, so they do for a short while.
    """
    same = update(Attempt).filter_by(id=attempt.id, state=State.RUNNING, **process.identity)
    if not process.recovery_key:
        # Release 0.1.0 stored no such time.
        same = same.where(func.coalesce(Attempt.repeat_until, Attempt.started_at + REPEAT_START_SECONDS) >= now)
    # The task has not begun, so an outage since the first call must not count towards its timeout.
    anew = process.recovery_key or _running_time(attempt, now) > REPEAT_START_SECONDS
    return db.execute(same.values(started_at=now if anew else attempt.started_at, heard_at=now)).rowcount == 1


def _apply_report(task: TaskCaller, state: str, details: dict[str, Any]) -> bool:
    """Finish, retry or reschedule the attempt as its report says. Returns False if it was no longer running."""
    attempt = task.attempt
    finisher = AttemptFinisher(attempt.root_id, attempt.id)
    reason = details.get("reason") or details.get("retry_reason")
    if reason:
        reason = task_secrets.mask_reason(attempt, reason)[:200]
    if feature := UNSUPPORTED_STATES.get(state, "assets" if details.get("task_outlets") else None):
        return finisher.finish(State.FAILED, f"unsupported: {feature}", state)
    if state == State.SUCCESS and "result" in details:
        masker = task_secrets.masker(attempt)
        values.put(attempt.execution_id, attempt.task, values.XCOM, values.RESULT_KEY, details["result"], masker)
    if state == State.UP_FOR_RESCHEDULE:
        return finisher.reschedule(details.get("reschedule_date") or clock.now())
    # Airflow's SDK asks for retries itself, so its "failed" is final.
    if state == State.UP_FOR_RETRY or (state == State.FAILED and not task.spec.airflow):
        return finisher.fail_or_retry(reason, state, details.get("retry_delay_seconds"))
    return finisher.finish(State(state) if state in (State.SUCCESS, State.SKIPPED) else State.FAILED, reason, state)


def _require_suitable_process(task: TaskCaller, isolation: str | None, runs_code: bool) -> None:
    """Refuse a start that lacks the isolation which the manifest demands. Fail one that would ignore its code."""
    manifest = task.manifest
    if manifest.needs_strict and isolation != manifest.isolation:
        raise Conflict("isolation_required", f"{manifest.key} runs only with --isolation strict").as_audited()
    if manifest.code and not runs_code:
        refusal = Conflict("worker_too_old", f"{manifest.key} ships its code, which needs a worker of 0.2.0 or later")
        AttemptFinisher(task.attempt.root_id, task.attempt.id, DISPATCHED).finish(State.FAILED, refusal.code)
        db.commit_and_raise(refusal)


def _cancel_if_withdrawn(attempt: AttemptRow) -> None:
    """Cancel an execution that the withdrawal of its version missed, as it does one that begins at the same moment."""
    if db.read(WITHDRAWN.where(WorkflowVersion.id == attempt.version_id)):
        with db.own_transaction():
            control.cancel_tree(attempt.root_id, VERSION_WITHDRAWN, attempt.execution_id)


def _fail_unauthorized(task: TaskCaller, missing: list[Needed]) -> NoReturn:
    """Fail the attempt for want of these permissions, and refuse the request."""
    AttemptFinisher(task.attempt.root_id, task.attempt.id, LIVE).finish(State.FAILED, NOT_AUTHORIZED, State.FAILED)
    db.commit_and_raise(MissingPermissions(missing, NOT_AUTHORIZED, authorized=False))


def _run_context(task: TaskCaller) -> RunContext:
    attempt = task.attempt
    execution = _EXECUTION.one(id=attempt.execution_id)
    stored = values.results(attempt.execution_id, task.spec.needs)
    needs = {name: task_secrets.stored_value(task, stored.get(name)) for name in task.spec.needs}
    ran_before = attempt.try_number > 1 or attempt.reschedules
    checkpoint = values.find(attempt.execution_id, attempt.task, values.CHECKPOINT) if ran_before else None
    return RunContext(execution, needs, task_secrets.stored_value(task, checkpoint))


def _reread(attempt: AttemptRow) -> AttemptRow:
    current = task_tokens.find(attempt.id)
    assert current is not None
    return current.attempt


def _running_time(attempt: AttemptRow, now: float) -> float:
    assert attempt.started_at is not None, "only asked of a running attempt"
    return now - attempt.started_at


def _invalid_state(attempt: AttemptRow, wanted: str) -> Conflict:
    return Conflict(
        "invalid_state", f"The attempt is {attempt.state}, so it cannot be {wanted}", previous_state=attempt.state
    )


def _audit_target(attempt: AttemptRow) -> str:
    return f"{attempt.execution_id}/{attempt.task}"
