"""Takes back the work of workers and tenants that have lost the right to it, however they lost it."""

from sqlalchemy import and_, exists, or_, select

from app import clock, db, settings
from app.access import roles
from app.access.catalogue import Permission
from app.access.models import Tenant
from app.executions import control
from app.executions.finishing import AttemptFinisher
from app.executions.models import DISPATCHED, Attempt, State
from app.identity.models import ApiKey, Principal
from app.workflows import preflight
from app.workflows.preflight import PrincipalStatus

TENANT_DISABLED, WORKER_UNAUTHORIZED = "tenant_disabled", "worker_unauthorized"


def enforce_after_change() -> None:
    """Call `enforce` for each tenant whose roles, principals or keys this request may have changed."""
    for tenant_id in roles.take_locked_tenants():
        enforce(tenant_id)


def enforce(tenant_id: str | None = None) -> None:
    """Requeue each unstarted claim whose holder could not make it now, and cancel what a disabled tenant is running.

    Housekeeping calls this for all tenants, which catches an expired key and a claim that raced with a change.
    """
    # A key that was rotated with no grace is no longer the one that made the claim.
    same_key = or_(ApiKey.previous_issued_at.is_(None), ApiKey.previous_hash.is_not(None))
    has_key = exists().where(
        ApiKey.principal_id == Attempt.worker_id,
        or_(ApiKey.for_worker, ApiKey.last_used_at.is_not(None)),
        or_(ApiKey.expires_at.is_(None), ApiKey.expires_at > clock.now()),
        or_(same_key, ApiKey.issued_at <= Attempt.queued_at),
    )
    claimed = and_(Attempt.state.in_(DISPATCHED), Attempt.worker_id.is_not(None))
    in_question = (
        select(Attempt.id, Attempt.root_id, Attempt.state, Attempt.worker_id, has_key.label("has_key"))
        .add_columns(*preflight.PRINCIPAL_STATUS)
        .join_from(Attempt, Tenant)
        .outerjoin(Principal, Principal.id == Attempt.worker_id)
        .where(Attempt.is_in_flight, or_(claimed, ~Tenant.enabled))
    )
    if tenant_id is not None:
        in_question = in_question.where(Attempt.tenant_id == tenant_id)
    cancelled = set()
    # By root, the order in which every other holder of several executions' locks takes them.
    for row in sorted(db.read(in_question), key=lambda row: row.root_id):
        status = PrincipalStatus(row.enabled, row.tenant_enabled, row.rights_version)
        if row.root_id in cancelled:
            continue
        if row.state == State.RUNNING:
            cancelled.add(row.root_id)
            control.cancel_tree(row.root_id, TENANT_DISABLED)
        elif not status.tenant_enabled:
            AttemptFinisher(row.root_id, row.id, DISPATCHED).requeue(TENANT_DISABLED)
        elif not _may_claim(row.worker_id, status, row.has_key):
            AttemptFinisher(row.root_id, row.id, DISPATCHED).requeue(WORKER_UNAUTHORIZED)


def _may_claim(worker_id: str, status: PrincipalStatus, has_key: bool) -> bool:
    has_credential = has_key or settings.current().auth.off
    return has_credential and preflight.rights_from(status, worker_id, "tenant").allows(Permission.WORKER)
