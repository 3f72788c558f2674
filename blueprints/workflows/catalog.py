"""Routes that register, list and show workflows."""

from typing import Any

from marshmallow import Schema, fields

from app import db
from app.access.catalogue import Permission
from app.attempts import identity_tokens
from app.schedules import editing
from app.schedules.models import Schedule
from app.validation import Name
from app.workflows import catalog, registration
from app.workflows.models import Workflow
from app.workflows.parsing import ManifestSchema
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, paginate
from blueprints.common.request_data import raw_body
from blueprints.common.schemas import field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view, requires

bp = ApiBlueprint("workflows", __name__, url_prefix="/workflows", description="Manifests and their versions")


class WorkflowQuery(PageQuery):
    namespace = Name(load_default=None)


class WorkflowSummary(Schema):
    id = field_for(Workflow.id)
    namespace = field_for(Workflow.namespace)
    name = field_for(Workflow.name)
    version = field_for(Workflow.version)
    description = field_for(Workflow.description)
    auth_exempt_tasks = fields.Method("_exempt_tasks")
    updated_at = field_for(Workflow.updated_at)

    def _exempt_tasks(self, workflow: Workflow) -> list[str]:
        return [name for name, spec in catalog.version(workflow.version_id).manifest.tasks.items() if spec.auth_exempt]


class WorkflowDetail(WorkflowSummary):
    tasks = fields.Method("_tasks")

    def _tasks(self, workflow: Workflow) -> dict[str, Any]:
        return {name: spec.definition for name, spec in catalog.version(workflow.version_id).manifest.tasks.items()}


@bp.post("")
@checked_in_view(Permission.WORKFLOW_REGISTER, Permission.SECRET_USE, Permission.SECRET_MANAGE)
@bp.doc(requestBody={"content": {"application/json": {"schema": ManifestSchema}, "application/toml": {}}})
@bp.response(200)
def register() -> dict[str, Any]:
    """Register a manifest, in TOML or JSON. `schedules_behind` names the schedules that keep an earlier version"""
    caller = current_caller()
    workflow = registration.register(caller, raw_body())
    behind = editing.follow_new_version(caller, workflow)
    readable = db.rows(editing.listing(caller).where(Schedule.id.in_([each.id for each in behind]))) if behind else []
    warnings = [
        f"Schedule {each.name} is behind. Someone who may impersonate {each.run_as} must update it" for each in readable
    ]
    if len(behind) > len(readable):
        warnings.append(f"{len(behind) - len(readable)} schedule(s) that you may not read are behind")
    warnings += identity_tokens.subject_warnings(caller.tenant_id, catalog.version(workflow.version_id).manifest)
    return {
        **WorkflowSummary().dump(workflow),
        "schedules_behind": [each.name for each in readable],
        "warnings": warnings,
    }


@bp.get("")
@checked_in_view(Permission.WORKFLOW_READ)
@bp.arguments(WorkflowQuery, location="query")
@bp.response(200, WorkflowSummary(many=True))
def list_workflows(query: dict[str, Any]) -> list[Workflow]:
    """List the workflows that the caller may read"""
    return paginate(catalog.listing(current_caller(), query["namespace"]), query)


@bp.get("/<name:namespace>/<name:name>")
@requires(Permission.WORKFLOW_READ)
@bp.response(200, WorkflowDetail)
def show(namespace: str, name: str) -> Workflow:
    """Show a workflow's latest version"""
    return catalog.get(current_caller().tenant_id, f"{namespace}/{name}")
