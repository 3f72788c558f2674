"""The routes that a worker calls to enrol, to claim tasks and to leave."""

import random
import time
from collections.abc import Callable
from typing import Any, TypeVar
from uuid import UUID

from flask import Response, jsonify, request
from marshmallow import EXCLUDE, Schema, fields, validate

from app import db
from app.attempts import task_data
from app.executions import values
from app.validation import List, Name, Text
from app.workers import claims, enrolment, fleet, long_polls, workloads
from app.workers.models import WorkerRow
from app.workflows.manifest import ISOLATION_LEVELS
from blueprints.common.api import ApiBlueprint, no_content
from blueprints.common.request_data import client_runs_code, idempotency_key
from blueprints.execution.attempts import Value
from blueprints.gate import hooks, network
from blueprints.gate.current import current_caller, current_join_token, current_worker
from blueprints.gate.policy import enrolment_token, own_worker

T = TypeVar("T")
bp = ApiBlueprint("work", __name__, url_prefix="/workers", description="How a worker enrols and gets its tasks")


class Registration(Schema):
    class Meta:
        # Flux's registration describes the host too.
        unknown = EXCLUDE

    name = Name(required=True)
    instance_key = Text(load_default=None)
    queues = List(Name(), load_default=None, validate=validate.Length(max=100))
    isolation = fields.String(load_default=None, validate=validate.OneOf(ISOLATION_LEVELS))
    holding = List(Text(), load_default=None, validate=validate.Length(max=10_000))


class WorkerKey(Schema):
    name = fields.String()
    session_token = fields.String()
    expires_in = fields.Integer()
    pong_interval = fields.Float()


class WaitQuery(Schema):
    wait = fields.Float(load_default=0, validate=validate.Range(min=0))


@bp.post("/register")
@enrolment_token
@bp.arguments(Registration, as_kwargs=True)
@bp.response(200, WorkerKey)
def register(
    name: str, instance_key: str | None, queues: list[str] | None, isolation: str | None, holding: list[str] | None
) -> enrolment.Enrolment:
    """Enrol a worker, with the bootstrap token or a join token"""
    return enrolment.register(current_join_token(), name, instance_key, queues, isolation, client_runs_code(), holding)


@bp.post("/<name:name>/renew")
@own_worker
@bp.response(200, WorkerKey)
def renew(name: str) -> enrolment.Enrolment:
    """Exchange the worker's key for a new one"""
    return enrolment.renew(current_caller(), current_worker())


@bp.post("/<name:name>/pong")
@own_worker
@bp.response(200)
def pong(name: str) -> dict[str, Any]:
    """Report that the worker is alive, and learn whether it should drain"""
    return {"status": "ok", "drain": current_worker().draining}


@bp.post("/<name:name>/leave")
@own_worker
@bp.response(200)
def leave(name: str) -> dict[str, str]:
    """Revoke the worker's key, release its unstarted claims, and free its name"""
    fleet.leave(current_caller(), name)
    return {"status": "ok"}


@bp.get("/<name:name>/connect")
@own_worker
@bp.arguments(WaitQuery, location="query", as_kwargs=True)
@bp.response(200)
def connect(name: str, wait: float) -> tuple[dict[str, Any], dict[str, str]]:
    """List the tasks on offer, waiting up to `wait` seconds for one"""
    offers, headers = _long_poll(claims.offers, wait)
    return {
        "offers": [
            {"id": offer.id, "execution_id": offer.execution_id, "task": offer.task, "queue": offer.queue}
            for offer in offers
        ]
    }, headers


@bp.post("/<name:name>/claim/next")
@own_worker
@bp.arguments(WaitQuery, location="query", as_kwargs=True)
@bp.response(200)
@bp.alt_response(204, success=True)
def claim_next(name: str, wait: float) -> Response:
    """Claim the first task on offer. Repeating an Idempotency-Key returns the same workload"""
    key = idempotency_key()
    attempt = claims.find_earlier_claim(current_worker(), key) if key else None
    headers: dict[str, str] = {}
    if attempt is None:
        attempt, headers = _long_poll(lambda worker: claims.claim_next(worker, key), wait)
    return jsonify(workloads.for_attempt(attempt)) if attempt else no_content(**headers)


@bp.post("/<name:name>/claim/<uuid:attempt_id>")
@own_worker
@bp.response(200)
def claim(name: str, attempt_id: UUID) -> dict[str, Any]:
    """Claim one task that is on offer"""
    return workloads.for_attempt(claims.claim(current_worker(), str(attempt_id), idempotency_key()))


@bp.post("/<name:name>/release/<uuid:attempt_id>")
@own_worker
@bp.response(200)
def release(name: str, attempt_id: UUID) -> dict[str, str]:
    """Return a claimed task that has not started to the queue"""
    claims.release(current_worker(), str(attempt_id))
    return {"status": "ok"}


@bp.post("/<name:name>/token/<uuid:attempt_id>")
@own_worker
@bp.response(200)
def fresh_token(name: str, attempt_id: UUID) -> dict[str, str]:
    """Issue a new execution token for a running attempt that this worker holds"""
    return {"token": claims.fresh_token(current_worker(), str(attempt_id))}


@bp.post(f"/<name:name>/<any({values.PROGRESS}, {values.CHECKPOINT}):kind>/<uuid:attempt_id>")
@own_worker
@bp.arguments(Value, as_kwargs=True)
@bp.response(200)
def save(name: str, kind: str, attempt_id: UUID, value: Any) -> dict[str, str]:
    """Store progress or a checkpoint for a running attempt that this worker holds"""
    task_data.save(claims.running_task(current_worker(), str(attempt_id)), kind, value)
    return {"status": "ok"}


def _long_poll(find: Callable[[WorkerRow], T], wait: float) -> tuple[T, dict[str, str]]:
    """Call `find` until it returns something or `wait` seconds pass, and return its result with reply headers.

    If this process has no thread to spare for waiting, it returns at once with a Retry-After header.
    """
    deadline = time.monotonic() + min(wait, long_polls.longest_wait())
    while not (found := find(current_worker())) and time.monotonic() < deadline:
        db.commit()
        if not request.environ.get("wsgi.multithread"):
            return found, {"Retry-After": "1"}
        if not long_polls.limiter().wait_for(lambda: claims.offers(current_worker(), 1), deadline):
            # Spread out, so that those turned away together do not return together.
            return found, {"Retry-After": str(random.randint(1, 5))}
        # A task handed to a worker that has gone would sit out the whole queue timeout.
        if network.client_disconnected(request):
            break
        hooks.enforce_policy()
    return found, {}
