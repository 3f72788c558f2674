"""Hands ready attempts to workers, each to exactly one."""

from sqlalchemy import bindparam, case, select, update

from app import audit, clock, db, settings
from app.attempts import task_tokens
from app.attempts.task_tokens import TaskCaller
from app.errors import Conflict, Forbidden, NotFound
from app.executions.finishing import AttemptFinisher
from app.executions.models import DISPATCHED, Attempt, AttemptRow, State
from app.workers import turns
from app.workers.models import WorkerRow
from app.workflows import catalog
from app.workflows.manifest import STRICT

MAX_OFFERS = 50
_DISPATCH = db.Prepared(
    update(Attempt)
    .where(Attempt.id == bindparam("attempt"), Attempt.state == State.SCHEDULED)
    .values(state=case((Attempt.restarted, State.RESTARTING.value), else_=State.QUEUED.value))
    .returning(*db.columns_for(Attempt, AttemptRow)),
    AttemptRow,
)
_CLAIMED = db.Prepared(
    select(*db.columns_for(Attempt, AttemptRow))
    .filter_by(worker_id=bindparam("worker"), claim_key=bindparam("key"))
    .where(Attempt.is_in_flight),
    AttemptRow,
)


def offers(worker: WorkerRow, limit: int = MAX_OFFERS, locking: bool = False) -> list[turns.Offer]:
    """Return the ready attempts that this worker may claim, in the order in which it should take them."""
    return turns.find_ready(worker.tenant_id, _demand_of(worker), limit, locking)


def claim(worker: WorkerRow, attempt_id: str, claim_key: str | None) -> AttemptRow:
    """Dispatch one offered attempt to the worker. A repeat with the same `claim_key` returns it again."""
    attempt = _get_claimable(worker, attempt_id)
    if attempt.queue in _demand_of(worker).queues and attempt.ready_at <= clock.now():
        if taken := _dispatch_to(worker, attempt_id, claim_key):
            return taken
        attempt = _get_claimable(worker, attempt_id)
    if claim_key and (attempt.worker_id, attempt.claim_key) == (worker.id, claim_key) and attempt.state in DISPATCHED:
        return attempt
    raise Conflict("already_claimed", "That attempt is not on offer", current_state=attempt.state)


def claim_next(worker: WorkerRow, claim_key: str | None) -> AttemptRow | None:
    """Dispatch the first offer to the worker, or return None if there is none.

    A repeat with the same `claim_key` may arrive while the first request still waits. Both get the same attempt, since
    nobody would start a second one.
    """
    while first := offers(worker, 1, locking=True):
        if claim_key:
            db.lock(f"claim:{worker.id}:{claim_key}")
            if earlier := find_earlier_claim(worker, claim_key):
                return earlier
        if attempt := _dispatch_to(worker, first[0].id, claim_key):
            return attempt
    return find_earlier_claim(worker, claim_key) if claim_key else None


def find_earlier_claim(worker: WorkerRow, claim_key: str) -> AttemptRow | None:
    """Return what an earlier request with this key claimed. Raises Conflict if that has started."""
    earlier = _CLAIMED.first(worker=worker.id, key=claim_key)
    if earlier is not None and earlier.state not in DISPATCHED:
        raise Conflict("already_claimed", "What that Idempotency-Key claimed has started", current_state=earlier.state)
    return earlier


def dispatch(
    attempt_id: str, worker_id: str | None, worker_name: str, claim_key: str | None = None
) -> AttemptRow | None:
    """Assign a scheduled attempt to a worker, and start its queue timeout. Returns None if another was first."""
    now = clock.now()
    holder = {"worker_id": worker_id, "worker_name": worker_name, "claim_key": claim_key}
    deadline = now + settings.current().scheduler.task_queued_timeout
    taken = _DISPATCH.first(attempt=attempt_id, queued_at=now, heard_at=now, check_at=deadline, **holder)
    if taken is not None:
        target = f"{taken.execution_id}/{taken.task}"
        audit.record("attempt.dispatch", target, tenant_id=taken.tenant_id, attempt_id=taken.id, worker=worker_name)
    return taken


def release(worker: WorkerRow, attempt_id: str) -> None:
    """Return a claim that has not started to the queue."""
    attempt = _get_held(worker, attempt_id).attempt
    if attempt.state != State.SUPERSEDED and not AttemptFinisher(attempt.root_id, attempt.id, DISPATCHED).requeue(
        "released"
    ):
        raise Conflict(
            "invalid_state", "Only a claim that has not started can be released", previous_state=attempt.state
        )


def running_task(worker: WorkerRow, attempt_id: str) -> TaskCaller:
    """Return a running attempt that the worker holds, as a caller that the worker may act for."""
    task = _get_held(worker, attempt_id)
    if (state := task.attempt.state) != State.RUNNING:
        raise Conflict("not_running", f"The attempt is {state}", current_state=state)
    return task


def fresh_token(worker: WorkerRow, attempt_id: str) -> str:
    """Return a new execution token for a running attempt that the worker holds."""
    attempt = running_task(worker, attempt_id).attempt
    audit.record("attempt.token", f"{attempt.execution_id}/{attempt.task}", attempt_id=attempt.id)
    return task_tokens.execution_token(attempt)


def _dispatch_to(worker: WorkerRow, attempt_id: str, claim_key: str | None) -> AttemptRow | None:
    if taken := dispatch(attempt_id, worker.id, worker.name, claim_key):
        turns.note_served(worker.tenant_id, _demand_of(worker), taken.namespace)
    return taken


def _demand_of(worker: WorkerRow) -> turns.Demand:
    """Return what the worker may claim. It has no queues while it drains, and never those of Celery."""
    published = settings.current().celery.by_tenant.get(worker.tenant_id, ())
    queues = () if worker.draining else tuple(queue for queue in worker.queues if queue not in published)
    namespaces = None if worker.namespaces is None else tuple(worker.namespaces)
    return turns.Demand(queues, namespaces, strict=worker.isolation == STRICT, code=worker.runs_code)


def _get_held(worker: WorkerRow, attempt_id: str) -> TaskCaller:
    """Return an attempt that was dispatched to this worker, or refuse."""
    task = _in_workers_tenant(worker, attempt_id)
    if task.attempt.worker_id != worker.id:
        raise Forbidden("not_the_holder", "This worker does not hold that attempt")
    return task


def _get_claimable(worker: WorkerRow, attempt_id: str) -> AttemptRow:
    """Return an attempt within the worker's queues, namespaces and abilities, whatever its state, or raise NotFound."""
    attempt = _in_workers_tenant(worker, attempt_id).attempt
    in_namespace = worker.namespaces is None or attempt.namespace in worker.namespaces
    manifest, demand = catalog.version(attempt.version_id).manifest, _demand_of(worker)
    is_able = (demand.strict or not manifest.needs_strict) and (demand.code or not manifest.code)
    if attempt.queue not in worker.queues or not in_namespace or not is_able:
        raise NotFound("That attempt")
    return attempt


def _in_workers_tenant(worker: WorkerRow, attempt_id: str) -> TaskCaller:
    task = task_tokens.find(attempt_id)
    if task is None or task.attempt.tenant_id != worker.tenant_id:
        raise NotFound("That attempt")
    return task
