"""Which workers there are, and whether they are alive."""

from collections.abc import Collection, Sequence

from sqlalchemy import Select, bindparam, func, select, update

from app import audit, clock, db, settings
from app.access import roles
from app.access.caller import LOCAL_ISSUER, Caller
from app.alerts import events
from app.attempts import heartbeats
from app.errors import Forbidden, NotFound, Unauthenticated
from app.executions import reapers, state_machine
from app.executions.finishing import AttemptFinisher
from app.executions.models import DISPATCHED, Attempt, State
from app.identity import api_keys
from app.identity.models import SERVICE_ACCOUNT, ApiKey
from app.workers.models import EVICTED, OFFLINE, ONLINE, Worker, WorkerRow

_BY_NAME = db.Prepared(
    select(*db.columns_for(Worker, WorkerRow)).filter_by(tenant_id=bindparam("tenant"), name=bindparam("name")),
    WorkerRow,
)
_SEEN = db.Prepared(update(Worker).filter_by(id=bindparam("worker")))
# For a task to go once it is sent SIGKILL, or for a heartbeat to arrive once it is due.
_MARGIN_SECONDS = 2


def pong_interval() -> float:
    """Return how often, in seconds, a worker should say that it is alive."""
    return min(15.0, settings.current().workers.eviction_timeout / 4)


def status(worker: Worker) -> str:
    """Return the status to show, which is "draining" for an online worker that has been told to drain."""
    return "draining" if worker.draining and worker.status == ONLINE else worker.status


def listing(caller: Caller) -> Select[Worker]:
    return Worker.of(caller.tenant_id).order_by(Worker.name)


def get(caller: Caller, name: str) -> Worker:
    worker = db.first(Worker.of(caller.tenant_id, name=name))
    if worker is None:
        raise NotFound(f"Worker {name}")
    return worker


def count_in_flight(workers: Sequence[Worker]) -> dict[str, int]:
    """Return how many attempts each worker holds, by worker id."""
    held = select(Attempt.worker_id, func.count()).where(Attempt.is_in_flight)
    counts = db.execute(held.where(Attempt.worker_id.in_([w.id for w in workers])).group_by(Attempt.worker_id))
    return {row[0]: row[1] for row in counts}


def check_in(caller: Caller, name: str) -> WorkerRow:
    """Return the online worker that the caller is, and update when it was last seen.

    Nobody may act under another worker's name, not even an admin.
    """
    bound = (caller.type, caller.issuer, caller.subject) == (SERVICE_ACCOUNT, LOCAL_ISSUER, name)
    if not bound and not settings.current().auth.off:
        raise Forbidden("wrong_worker", f"Only worker {name} itself may use this route")
    worker = _BY_NAME.first(tenant=caller.tenant_id, name=name)
    if worker is None or worker.status != ONLINE:
        raise Unauthenticated("not_registered", f"Worker {name} must register first")
    if clock.now() - worker.last_seen_at > pong_interval() / 2:
        _SEEN.run(worker=worker.id, last_seen_at=clock.now())
    return worker


def drain(worker: Worker) -> None:
    """Give the worker no more attempts, and tell it to exit when those that it has are done."""
    worker.draining = True
    audit.record("worker.drain", worker.name)


def leave(caller: Caller, name: str) -> None:
    """Take a worker offline at its own request."""
    roles.lock(caller.tenant_id)
    deregister(get(caller, name), OFFLINE, "left")


def deregister(worker: Worker, outcome: str, reason: str) -> None:
    """Mark a worker as offline or evicted, revoke its key, and requeue the claims that it has not started.

    Its running attempts go on, since they have tokens and heartbeats of their own.
    """
    if outcome == EVICTED and worker.status == ONLINE:
        events.worker_evicted(worker.tenant_id, worker.name, worker.namespaces, reason)
    worker.status = outcome
    audit.record(
        "worker.leave" if outcome == OFFLINE else "worker.evict", worker.name, reason=reason, tenant_id=worker.tenant_id
    )
    revoke_key(worker)
    requeue_claims(worker.id, f"worker_{outcome}")


def requeue_claims(worker_id: str, reason: str, keep: Collection[str] = ()) -> None:
    """Return the worker's unstarted claims to the queue, except those in `keep`. That ends their workload tokens."""
    unstarted = select(Attempt.root_id, Attempt.id).where(
        Attempt.worker_id == worker_id, Attempt.is_in_flight, Attempt.state.in_(DISPATCHED)
    )
    for root_id, attempt_id in db.execute(unstarted.order_by(Attempt.root_id)).all():
        if attempt_id not in keep:
            AttemptFinisher(root_id, attempt_id, DISPATCHED).requeue(reason)


def release_forgotten(worker_id: str, holding: Collection[str]) -> None:
    """Release a worker's attempts other than those that it says it holds, as after a restart.

    A retry must not run beside its task. So a running attempt is left the time in which a task is killed once its
    worker has gone, and it goes on if it sends a heartbeat after all.
    """
    requeue_claims(worker_id, "released", holding)
    running = select(Attempt.id, Attempt.kill_after).filter_by(worker_id=worker_id, state=State.RUNNING)
    for attempt_id, kill_after in db.execute(running.where(Attempt.is_in_flight)).all():
        if attempt_id not in holding and kill_after is not None:
            reapers.shorten_deadline(attempt_id, max(kill_after, 2 * heartbeats.interval()) + _MARGIN_SECONDS)


def detach_attempts(worker_id: str) -> None:
    """Unlink a worker from its attempts in flight, so that whoever takes over its name gets no tokens for them."""
    held = (Attempt.worker_id == worker_id, Attempt.is_in_flight)
    # As a cancel does, or the two could each wait for a row that the other has.
    for root_id in db.rows(select(Attempt.root_id).where(*held).distinct().order_by(Attempt.root_id)):
        state_machine.lock(root_id)
    db.execute(update(Attempt).where(*held).values(worker_id=None))


def revoke_key(worker: Worker) -> None:
    for key in db.rows(ApiKey.of(worker.tenant_id, principal_id=worker.id, for_worker=True)):
        api_keys.revoke(key.principal, key.name)


def evict_silent() -> None:
    """Evict one batch of workers that have not been seen for `workers.eviction_timeout`."""
    silent = select(Worker).where(Worker.status == ONLINE, Worker.last_seen_at <= _eviction_cutoff())
    for worker in db.rows(silent.limit(100)):
        with db.own_transaction():
            roles.lock(worker.tenant_id)
            if worker.status == ONLINE and worker.last_seen_at <= _eviction_cutoff():
                deregister(worker, EVICTED, "silent")


def extend_deadlines(since: float, seconds: float) -> None:
    """Give workers `seconds` longer to be seen, because no server was up for that long from `since`."""
    unheard = update(Worker).where(Worker.status == ONLINE, Worker.last_seen_at <= since)
    db.execute(unheard.values(last_seen_at=Worker.last_seen_at + seconds))


def correct_future_times() -> None:
    """Count from now the silence of workers that were last seen by a clock which has since been set back."""
    ahead = update(Worker).where(Worker.status == ONLINE, Worker.last_seen_at > clock.surely_future())
    db.execute(ahead.values(last_seen_at=clock.now()))


def _eviction_cutoff() -> float:
    return clock.now() - settings.current().workers.eviction_timeout
