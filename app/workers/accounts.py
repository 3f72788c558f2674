"""Disables and deletes principals, taking back what a worker among them has claimed."""

from app.access.caller import Caller
from app.identity import principals
from app.identity.models import Principal
from app.workers import fleet


def set_enabled(caller: Caller, principal: Principal, enabled: bool) -> None:
    principals.set_enabled(caller, principal, enabled)
    if not enabled:
        fleet.requeue_claims(principal.id, "worker_disabled")


def remove(caller: Caller, principal: Principal, force: bool) -> None:
    principals.remove(caller, principal, force)
    fleet.requeue_claims(principal.id, "worker_deleted")
