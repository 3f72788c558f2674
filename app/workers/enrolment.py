"""Registers a worker: finds or creates its service account, and gives it a key."""

import hmac
from collections.abc import Collection
from dataclasses import dataclass, field

from app import audit, clock, db, settings
from app.access import roles
from app.access.caller import LOCAL_ISSUER, Caller, superuser
from app.access.models import DEFAULT_TENANT
from app.errors import Conflict, Forbidden, Unauthenticated
from app.identity import api_keys, opaque, principals, tenants, throttle
from app.identity.models import SERVICE_ACCOUNT, ApiKey, Principal
from app.workers import bootstrap, fleet, join_tokens
from app.workers.models import ONLINE, JoinToken, Worker, WorkerRow

KEY_DAYS = 7
# Long enough for requests in flight, and for a retry after a lost reply.
_RENEWAL_GRACE_SECONDS = 300


@dataclass(frozen=True)
class Enrolment:
    """What a worker is told when it registers or renews its key."""

    name: str
    session_token: str = field(repr=False)
    expires_in: int
    pong_interval: float


def authenticate(offered: str) -> JoinToken | None:
    """Check an enrolment token. Returns the join token, or None if it is the bootstrap token."""
    audit.set_action("worker.register")
    join = join_tokens.find(offered)
    if join is not None:
        audit.set_actor(join.tenant_id, audit.origin().actor, None)
        return join
    try:
        with throttle.limit_failures("enrolment"):
            if not bootstrap.matches(offered):
                raise Unauthenticated("invalid_enrolment_token", "That is neither the bootstrap token nor a join token")
    except Unauthenticated as refusal:
        # A 401 would tell a worker to register again.
        raise Forbidden(refusal.code, refusal.message) from None
    return None


def register(
    join: JoinToken | None,
    name: str,
    instance_key: str | None,
    queues: list[str] | None,
    isolation: str | None,
    runs_code: bool,
    holding: Collection[str] | None = None,
) -> Enrolment:
    """Enrol a worker under `name`, and give it a new key in place of any earlier one.

    A worker that presents the same `instance_key` as before is returning, and takes its name back at once. If it
    lists in `holding` the attempts that it still has, its others are released.
    """
    tenant_id = join.tenant_id if join else DEFAULT_TENANT
    audit.set_action("worker.register", name)
    roles.lock(tenant_id)
    if not tenants.get(tenant_id).enabled:
        raise Forbidden("tenant_disabled", "This tenant is disabled")
    principal = db.first(Principal.of(tenant_id, subject=name, external_issuer=LOCAL_ISSUER))
    worker = db.session.get(Worker, principal.id) if principal else None
    instance_hash = opaque.digest(instance_key) if instance_key else None
    returning = bool(worker and worker.instance_hash and hmac.compare_digest(worker.instance_hash, instance_hash or ""))
    if join is not None:
        _check_join_token(join, name, returning and worker is not None and worker.join_token_id == join.id)
    elif worker and worker.join_token_id and returning:
        # The bootstrap token does not lift the bounds that this worker joined with.
        join = db.session.get_one(JoinToken, worker.join_token_id)
        _check_join_token(join, name, spent_by_this_worker=True)
    if principal is not None:
        _check_takeover(principal, worker, join, returning)
    enroller = superuser(name, tenant_id)
    audit.set_actor(tenant_id, name, principal.id if principal else None)
    principal = principal or principals.create(enroller, name, SERVICE_ACCOUNT, role_names=[roles.WORKER])
    now = clock.now()
    if worker and not returning:
        fleet.detach_attempts(worker.id)
    worker = worker or Worker(id=principal.id, tenant_id=tenant_id, name=name, draining=False)
    worker.queues, worker.namespaces = _allowed_queues(queues, join), join.namespaces if join else None
    worker.instance_hash, worker.join_token_id = instance_hash, join.id if join else None
    worker.isolation, worker.runs_code = isolation, runs_code
    worker.draining = worker.draining and returning and worker.status == ONLINE
    worker.status, worker.registered_at, worker.last_seen_at = ONLINE, now, now
    db.session.add(worker)
    if join is not None:
        join.used_by, join.used_at = name, join.used_at or now
    audit.record("worker.register", name, join_token=worker.join_token_id, queues=worker.queues, isolation=isolation)
    fleet.revoke_key(worker)
    if returning and holding is not None:
        fleet.release_forgotten(worker.id, holding)
    key = api_keys.create(enroller, principal, _key_name(principal), expires_in_days=KEY_DAYS, for_worker=True)
    return _enrolment(name, *key)


def renew(caller: Caller, worker: WorkerRow) -> Enrolment:
    """Rotate a worker's key.

    Only the current value may do this, so that the previous one, still in its grace, cannot start a chain of its own.
    """
    key = db.first(ApiKey.of(worker.tenant_id, principal_id=worker.id, for_worker=True))
    if key is None or not (settings.current().auth.off or key.id == caller.credential.id):
        raise Conflict("not_registered", "Only the key that registration gave can be renewed")
    if caller.credential.expires_at not in (None, key.expires_at):
        raise Unauthenticated("token_revoked", "This key has been renewed already. Register again")
    renewed = api_keys.rotate(superuser(worker.name, worker.tenant_id), key.principal, key.name, _RENEWAL_GRACE_SECONDS)
    return _enrolment(worker.name, *renewed)


def _check_join_token(join: JoinToken, name: str, spent_by_this_worker: bool) -> None:
    """Raise Forbidden unless the join token may enrol a worker of this name."""
    if join.revoked_at is not None:
        raise Forbidden("join_token_revoked", "The join token was revoked")
    if spent_by_this_worker:
        return
    if join.used_at is not None:
        raise Forbidden("join_token_spent", "The join token has already enrolled a worker")
    if join.expires_at <= clock.now():
        raise Forbidden("join_token_expired", "The join token has expired")
    if join.subject not in (None, name):
        raise Forbidden("wrong_worker", "The join token is for another worker name")


def _check_takeover(principal: Principal, worker: Worker | None, join: JoinToken | None, returning: bool) -> None:
    """Refuse unless this registration may take over the existing principal of its name."""
    name = principal.subject
    if principal.type != SERVICE_ACCOUNT or roles.WORKER not in principal.roles:
        raise _name_taken("not_a_worker", f"The name {name} belongs to a principal that is not a worker")
    if not principal.enabled:
        raise Forbidden("principal_disabled", f"Worker {name} is disabled")
    if returning:
        return
    # Only eviction frees a name, since only housekeeping knows which silences were the server's own.
    if worker and worker.status == ONLINE:
        raise _name_taken("worker_online", f"Another instance of worker {name} is online")
    protected = principal.roles != [roles.WORKER] or (worker and worker.join_token_id)
    if protected and (join is None or join.subject != name):
        raise _name_taken(
            "join_token_required", f"Worker {name} can be taken over only with a join token for that name"
        )
    if join and any(held.assigned_at > join.created_at and held.role.name != roles.WORKER for held in principal.grants):
        raise _name_taken(
            "join_token_required", f"Worker {name} has gained roles since this join token was made. Make a new one"
        )


def _name_taken(code: str, message: str) -> Conflict:
    return Conflict(code, message).as_audited()


def _allowed_queues(asked: list[str] | None, join: JoinToken | None) -> list[str]:
    """Return the queues that the worker will serve. Raises Forbidden if its join token excludes any."""
    allowed = join.queues if join else None
    if asked and allowed and (beyond := sorted(set(asked) - set(allowed))):
        raise Forbidden("queue_not_allowed", f"The join token does not allow queue {', '.join(beyond)}")
    return asked or allowed or ["default"]


def _key_name(principal: Principal) -> str:
    name = f"worker-{principal.subject}"
    return f"{name}-{db.new_id()[:8]}" if api_keys.find(principal, name) else name


def _enrolment(name: str, key: ApiKey, value: str) -> Enrolment:
    assert key.expires_at is not None
    return Enrolment(name, value, round(key.expires_at - key.issued_at), fleet.pong_interval())
