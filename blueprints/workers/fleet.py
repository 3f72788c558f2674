"""The routes by which operators list and drain workers, and manage join tokens."""

from typing import Any

from marshmallow import Schema, fields, validate

from app import clock, db
from app.access.catalogue import Permission
from app.validation import List, Name
from app.workers import fleet, join_tokens
from app.workers.models import JoinToken, Worker
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, paginate
from blueprints.common.schemas import Done, bounded_integer, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = ApiBlueprint("fleet", __name__, description="Workers and join tokens")


class WorkerState(Schema):
    name = field_for(Worker.name)
    status = fields.String()
    queues = field_for(Worker.queues)
    namespaces = field_for(Worker.namespaces)
    isolation = field_for(Worker.isolation)
    in_flight = fields.Integer()
    registered_at = field_for(Worker.registered_at)
    last_seen_at = field_for(Worker.last_seen_at)


class NewJoinToken(Schema):
    subject = Name(load_default=None)
    ttl_seconds = bounded_integer(1, 365 * clock.DAY, load_default=3600)
    queues = List(Name(), load_default=None, validate=validate.Length(1, 100))
    namespaces = List(Name(), load_default=None, validate=validate.Length(1, 100))


class JoinTokenState(Schema):
    id = field_for(JoinToken.id)
    subject = field_for(JoinToken.subject)
    queues = field_for(JoinToken.queues)
    namespaces = field_for(JoinToken.namespaces)
    created_by = field_for(JoinToken.created_by)
    created_at = field_for(JoinToken.created_at)
    expires_at = field_for(JoinToken.expires_at)
    used_by = field_for(JoinToken.used_by)
    used_at = field_for(JoinToken.used_at)
    revoked_at = field_for(JoinToken.revoked_at)


@bp.get("/workers")
@requires(Permission.WORKERS_READ)
@bp.arguments(PageQuery, location="query")
@bp.response(200, WorkerState(many=True))
def list_workers(query: dict[str, Any]) -> list[dict[str, Any]]:
    """List the tenant's workers"""
    return _with_status(paginate(fleet.listing(current_caller()), query))


@bp.get("/workers/<name:name>")
@requires(Permission.WORKERS_READ)
@bp.response(200, WorkerState)
def show(name: str) -> dict[str, Any]:
    """Show a worker"""
    return _with_status([fleet.get(current_caller(), name)])[0]


@bp.post("/admin/workers/<name:name>/drain")
@requires(Permission.WORKERS_MANAGE)
@bp.response(200, Done)
def drain(name: str) -> dict[str, str]:
    """Give the worker no more tasks, and tell it to exit when those it has are done"""
    fleet.drain(fleet.get(current_caller(), name))
    return {"message": f"Worker {name} is draining"}


@bp.post("/admin/workers/join-tokens")
@requires(Permission.WORKERS_MANAGE)
@bp.arguments(NewJoinToken)
@bp.response(200)
def create_join_token(body: dict[str, Any]) -> dict[str, Any]:
    """Create a join token, which enrols one worker. Its value is shown only in this reply"""
    token, value = join_tokens.create(current_caller(), **body)
    return {"token": value, **JoinTokenState().dump(token)}


@bp.get("/admin/workers/join-tokens")
@requires(Permission.WORKERS_READ)
@bp.arguments(PageQuery, location="query")
@bp.response(200, JoinTokenState(many=True))
def list_join_tokens(query: dict[str, Any]) -> list[JoinToken]:
    """List join tokens, newest first"""
    return paginate(join_tokens.listing(current_caller()), query)


@bp.delete("/admin/workers/join-tokens/<token_id>")
@requires(Permission.WORKERS_MANAGE)
@bp.response(200, Done)
def revoke_join_token(token_id: str) -> dict[str, str]:
    """Revoke a join token, and the key of the worker that it enrolled"""
    join_tokens.revoke(current_caller(), token_id)
    return {"message": "Join token revoked"}


def _with_status(workers: list[Worker]) -> list[dict[str, Any]]:
    """Return each worker's columns, with its current status and the number of tasks that it holds."""
    held = fleet.count_in_flight(workers)
    return [
        db.as_dict(worker) | {"status": fleet.status(worker), "in_flight": held.get(worker.id, 0)} for worker in workers
    ]
