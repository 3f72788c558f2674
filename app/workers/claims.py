"""Hands ready attempts to workers, each to exactly one."""

from collections.abc import Sequence

from sqlalchemy import Select, literal_column, select, update

from app import audit, clock, db, settings
from app.errors import Conflict, Forbidden, NotFound
from app.workers.models import Worker
from app.workflows import task_tokens
from app.workflows.endings import Ending
from app.workflows.models import HANDED_OUT, Attempt, State
from app.workflows.task_tokens import TaskCaller

MAX_OFFERS = 50


def ready(tenant_id: str, queues: Sequence[str], namespaces: Sequence[str] | None) -> Select[str, str, str, str]:
    """Oldest first."""
    query = select(Attempt.id, Attempt.execution_id, Attempt.task, Attempt.queue).where(
        # Spelt out, since a bound value would not match the partial index.
        Attempt.state == literal_column("'scheduled'"),
        Attempt.tenant_id == tenant_id,
        Attempt.queue.in_(queues),
        Attempt.ready_at <= clock.now(),
    )
    return (query if namespaces is None else query.where(Attempt.namespace.in_(namespaces))).order_by(Attempt.ready_at)


def offers(worker: Worker, limit: int = MAX_OFFERS) -> Sequence[db.AnyRow]:
    return db.execute(_ready_for(worker).limit(limit)).all()


def claim(worker: Worker, attempt_id: str, claim_key: str | None) -> db.AnyRow:
    on_offer = db.exists(_ready_for(worker).where(Attempt.id == attempt_id))
    if on_offer and (taken := hand_out(attempt_id, worker.id, worker.name, claim_key)):
        return taken
    attempt = _within_reach(worker, attempt_id)
    if claim_key and (attempt.worker_id, attempt.claim_key) == (worker.id, claim_key) and attempt.state in HANDED_OUT:
        return attempt
    raise Conflict("already_claimed", "That attempt is not on offer", current_state=attempt.state)


def claim_next(worker: Worker, claim_key: str | None) -> db.AnyRow | None:
    while offer := db.execute(_ready_for(worker).limit(1).with_for_update(skip_locked=True)).first():
        if attempt := hand_out(offer.id, worker.id, worker.name, claim_key):
            return attempt
    return None


def claimed_before(worker: Worker, claim_key: str) -> db.AnyRow | None:
    """What an earlier request with this key claimed, if its reply was lost."""
    held = select(Attempt.id).filter_by(worker_id=worker.id, claim_key=claim_key).where(Attempt.check_at.is_not(None))
    attempt_id = db.first(held.where(Attempt.state.in_(HANDED_OUT)))
    return task_tokens.find(attempt_id) if attempt_id else None


def hand_out(
    attempt_id: str, worker_id: str | None, worker_name: str, claim_key: str | None = None
) -> db.AnyRow | None:
    """None if another was first."""
    now = clock.now()
    taken = db.execute(
        update(Attempt)
        .where(Attempt.id == attempt_id, Attempt.state == State.SCHEDULED)
        .values(
            state=literal_column("CASE WHEN restarted THEN 'restarting' ELSE 'queued' END"),
            worker_id=worker_id,
            worker_name=worker_name,
            claim_key=claim_key,
            queued_at=now,
            heard_at=now,
            check_at=now + settings.current().scheduler.task_queued_timeout,
        )
        .returning(*Attempt.__table__.c)
    ).first()
    if taken is not None:
        target = f"{taken.execution_id}/{taken.task}"
        audit.record("attempt.dispatch", target, tenant_id=taken.tenant_id, attempt_id=taken.id, worker=worker_name)
    return taken


def release(worker: Worker, attempt_id: str) -> None:
    attempt = _held(worker, attempt_id)
    if attempt.state != State.SUPERSEDED and not Ending(attempt.root_id, attempt.id, HANDED_OUT).requeue("released"):
        raise Conflict(
            "invalid_state", "Only a claim that has not started can be released", previous_state=attempt.state
        )


def running_task(worker: Worker, attempt_id: str) -> TaskCaller:
    attempt = _held(worker, attempt_id)
    if attempt.state != State.RUNNING:
        raise Conflict("not_running", f"The attempt is {attempt.state}", current_state=attempt.state)
    return TaskCaller(attempt, {})


def fresh_token(worker: Worker, attempt_id: str) -> str:
    attempt = running_task(worker, attempt_id).attempt
    audit.record("attempt.token", f"{attempt.execution_id}/{attempt.task}", attempt_id=attempt.id)
    return task_tokens.execution_token(attempt)


def _ready_for(worker: Worker) -> Select[str, str, str, str]:
    published = settings.current().celery.by_tenant.get(worker.tenant_id, ())
    queues = [] if worker.draining else [queue for queue in worker.queues if queue not in published]
    return ready(worker.tenant_id, queues, worker.namespaces)


def _held(worker: Worker, attempt_id: str) -> db.AnyRow:
    attempt = task_tokens.find(attempt_id)
    if attempt is None or attempt.tenant_id != worker.tenant_id:
        raise NotFound("That attempt")
    if attempt.worker_id != worker.id:
        raise Forbidden("not_the_holder", "This worker does not hold that attempt")
    return attempt


def _within_reach(worker: Worker, attempt_id: str) -> db.AnyRow:
    attempt = task_tokens.find(attempt_id)
    if attempt is None or attempt.tenant_id != worker.tenant_id or attempt.queue not in worker.queues:
        raise NotFound("That attempt")
    if worker.namespaces is not None and attempt.namespace not in worker.namespaces:
        raise NotFound("That attempt")
    return attempt
