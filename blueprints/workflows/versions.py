"""Routes that list, roll back and withdraw a workflow's versions, and that archive it."""

from typing import Any

from marshmallow import Schema, fields

from app.access.catalogue import Permission
from app.schedules import retirement
from app.workflows import catalog, registration
from app.workflows.models import WorkflowVersion
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, paginate
from blueprints.common.schemas import DryRunQuery, bounded_integer, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires
from blueprints.workflows.catalog import finish_registration

bp = ApiBlueprint(
    "versions",
    __name__,
    url_prefix="/workflows/<name:namespace>/<name:name>",
    description="Rolling back, withdrawing and archiving",
)


class WorkflowRollback(Schema):
    version = bounded_integer(1, load_default=None)


class Effects(Schema):
    """What a change does, in sentences for people."""

    effects = fields.List(fields.String())


class VersionState(Schema):
    version = field_for(WorkflowVersion.version)
    description = fields.Function(lambda stored: stored.manifest.get("description"))
    code_digest = fields.Function(lambda stored: stored.manifest.get("code", {}).get("digest"))
    created_by = field_for(WorkflowVersion.created_by)
    created_at = field_for(WorkflowVersion.created_at)
    withdrawn_at = field_for(WorkflowVersion.withdrawn_at)


@bp.get("/versions")
@requires(Permission.WORKFLOW_READ)
@bp.arguments(PageQuery, location="query")
@bp.response(200, VersionState(many=True))
def list_versions(query: dict[str, Any], namespace: str, name: str) -> list[WorkflowVersion]:
    """List a workflow's versions, newest first"""
    return paginate(catalog.history(catalog.get(current_caller().tenant_id, f"{namespace}/{name}")), query)


@bp.post("/rollback")
@requires(Permission.WORKFLOW_REGISTER)
@bp.arguments(WorkflowRollback, as_kwargs=True)
@bp.response(200)
def rollback(namespace: str, name: str, version: int | None) -> dict[str, Any]:
    """Register an earlier version again, with its code. By default that is the one before the latest"""
    return finish_registration(registration.roll_back(current_caller(), f"{namespace}/{name}", version))


@bp.post("/versions/<int:number>/withdraw")
@requires(Permission.WORKFLOW_REGISTER)
@bp.arguments(DryRunQuery, location="query", as_kwargs=True)
@bp.response(200, Effects)
def withdraw(namespace: str, name: str, number: int, dry_run: bool) -> dict[str, list[str]]:
    """Withdraw a version for good, and cancel its open executions"""
    return {"effects": retirement.withdraw(current_caller(), f"{namespace}/{name}", number, dry_run)}


@bp.post("/archive")
@requires(Permission.WORKFLOW_REGISTER)
@bp.arguments(DryRunQuery, location="query", as_kwargs=True)
@bp.response(200, Effects)
def archive(namespace: str, name: str, dry_run: bool) -> dict[str, list[str]]:
    """Archive a workflow: nothing starts it, its schedules are paused, and its history is kept"""
    return {"effects": retirement.archive(current_caller(), f"{namespace}/{name}", dry_run)}


@bp.post("/unarchive")
@requires(Permission.WORKFLOW_REGISTER)
@bp.response(200, Effects)
def unarchive(namespace: str, name: str) -> dict[str, list[str]]:
    """Put an archived workflow back in service. Its schedules stay paused"""
    return {"effects": retirement.unarchive(current_caller(), f"{namespace}/{name}")}
