"""Tokens that each enrol one worker, and bound what it may claim."""

from sqlalchemy import Select, delete, select

from app import audit, clock, db
from app.access import roles
from app.access.caller import Caller
from app.errors import NotFound
from app.identity import callers, opaque, principals
from app.workers import fleet
from app.workers.models import EVICTED, JoinToken, Worker

_LISTED_DAYS = 30


def create(
    caller: Caller,
    subject: str | None = None,
    ttl_seconds: int = 3600,
    queues: list[str] | None = None,
    namespaces: list[str] | None = None,
) -> tuple[JoinToken, str]:
    """Create a join token. Returns it with its value, which cannot be shown again."""
    callers.require_may_make_credentials(caller)
    # The token yields a key, so its maker must hold all that the key would.
    existing = principals.find(caller.tenant_id, subject) if subject else None
    caller.rights.require_holding([*roles.BUILT_IN[roles.WORKER][1], *(existing.permissions if existing else ())])
    value, now = opaque.generate(opaque.JOIN_TOKEN), clock.now()
    token = JoinToken(
        id=db.new_id(),
        tenant_id=caller.tenant_id,
        hash=opaque.digest(value),
        subject=subject,
        queues=queues,
        namespaces=namespaces,
        created_by=caller.subject,
        created_at=now,
        expires_at=now + ttl_seconds,
    )
    db.session.add(token)
    audit.record("join_token.create", token.id, subject=subject, queues=queues, namespaces=namespaces)
    return token, value


def listing(caller: Caller) -> Select[JoinToken]:
    return JoinToken.of(caller.tenant_id).order_by(JoinToken.created_at.desc(), JoinToken.id)


def find(value: str) -> JoinToken | None:
    """Return the join token with this secret value, even if it is spent, expired or revoked."""
    return db.first(select(JoinToken).filter_by(hash=opaque.digest(value)))


def revoke(caller: Caller, token_id: str) -> None:
    """Revoke a join token and evict the worker that it enrolled, which could otherwise renew its key for ever."""
    roles.lock(caller.tenant_id)
    token = db.first(JoinToken.of(caller.tenant_id, id=token_id))
    if token is None:
        raise NotFound("That join token")
    token.revoked_at = token.revoked_at or clock.now()
    audit.record("join_token.revoke", token.id)
    if worker := db.first(Worker.of(caller.tenant_id, join_token_id=token.id)):
        fleet.deregister(worker, EVICTED, "join_token_revoked")


def sweep() -> None:
    """Delete unused tokens that expired long ago. A used token stays, since its worker may return with it."""
    long_expired = JoinToken.expires_at < clock.now() - _LISTED_DAYS * clock.DAY
    db.execute(delete(JoinToken).where(JoinToken.used_at.is_(None), long_expired))
