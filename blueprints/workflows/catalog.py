"""Routes that register, list and show workflows, and take their code."""

import dataclasses
from typing import Any

from flask import Response
from marshmallow import Schema, fields

from app import db
from app.access.catalogue import Permission
from app.attempts import identity_tokens
from app.db.filters import unknown_values
from app.errors import list_briefly
from app.schedules import editing, live_versions
from app.schedules.models import Schedule
from app.validation import Name
from app.workflows import archives, catalog, registration
from app.workflows.models import Workflow
from app.workflows.parsing import ManifestSchema
from blueprints.common.api import ApiBlueprint, no_content
from blueprints.common.paging import PageQuery, add_warnings_header, paginate
from blueprints.common.request_data import raw_body
from blueprints.common.schemas import field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view, requires

bp = ApiBlueprint("workflows", __name__, url_prefix="/workflows", description="Manifests and their versions")


class WorkflowQuery(PageQuery):
    namespace = Name(load_default=None)
    archived = fields.Boolean(load_default=False, metadata={"description": "List the archived workflows instead"})


class CodeQuery(Schema):
    code = fields.String(load_default=None, metadata={"description": "The SHA-256 of the code's archive"})


class WorkflowSummary(Schema):
    id = field_for(Workflow.id)
    namespace = field_for(Workflow.namespace)
    name = field_for(Workflow.name)
    version = field_for(Workflow.version)
    description = field_for(Workflow.description)
    external = fields.Function(lambda workflow: catalog.version(workflow.version_id).manifest.external)
    auth_exempt_tasks = fields.Method("_exempt_tasks")
    updated_at = field_for(Workflow.updated_at)
    archived_at = field_for(Workflow.archived_at)

    def _exempt_tasks(self, workflow: Workflow) -> list[str]:
        return [name for name, spec in catalog.version(workflow.version_id).manifest.tasks.items() if spec.auth_exempt]


class WorkflowDetail(WorkflowSummary):
    tasks = fields.Method("_tasks")
    secrets = fields.Function(lambda workflow: list(catalog.version(workflow.version_id).manifest.secrets))
    code = fields.Method("_code")
    isolation = fields.Method("_isolation")
    max_active_runs = fields.Function(lambda workflow: catalog.version(workflow.version_id).manifest.max_active_runs)
    timeout = fields.Function(lambda workflow: catalog.version(workflow.version_id).manifest.timeout)

    def _code(self, workflow: Workflow) -> dict[str, Any] | None:
        code = catalog.version(workflow.version_id).manifest.code
        return dataclasses.asdict(code) if code else None

    def _isolation(self, workflow: Workflow) -> str | None:
        return catalog.version(workflow.version_id).manifest.isolation

    def _tasks(self, workflow: Workflow) -> dict[str, Any]:
        manifest = catalog.version(workflow.version_id).manifest
        if manifest.external:
            return {name: {"secrets": spec.secrets, "writes": spec.writes} for name, spec in manifest.tasks.items()}
        return {name: spec.definition for name, spec in manifest.tasks.items()}


@bp.post("")
@checked_in_view(Permission.WORKFLOW_REGISTER, Permission.SECRET_USE, Permission.SECRET_MANAGE)
@bp.doc(requestBody={"content": {"application/json": {"schema": ManifestSchema}, "application/toml": {}}})
@bp.arguments(CodeQuery, location="query", as_kwargs=True)
@bp.response(200)
def register(code: str | None) -> dict[str, Any]:
    """Register a manifest, in TOML or JSON. `schedules_behind` names the schedules that keep an earlier version"""
    return finish_registration(registration.register(current_caller(), raw_body(), code))


def finish_registration(workflow: Workflow) -> dict[str, Any]:
    """Move schedules to the workflow's latest version, and return the reply to its registration, with any warnings."""
    caller = current_caller()
    behind = editing.follow_new_version(caller, workflow)
    readable = db.rows(editing.listing(caller).where(Schedule.id.in_([each.id for each in behind]))) if behind else []
    warnings = [
        f"Schedule {each.name} is behind. Someone who may impersonate {each.run_as} must update it" for each in readable
    ]
    if len(behind) > len(readable):
        warnings.append(f"{len(behind) - len(readable)} schedule(s) that you may not read are behind")
    if unset := registration.unset_secrets(workflow):
        warnings.append(
            f"These declared secrets are not set: {list_briefly(unset)}. "
            f"Set each with `taskpass secrets set NAME --namespace {workflow.namespace}`"
        )
    manifest = catalog.version(workflow.version_id).manifest
    if registration.changed_sides(workflow):
        warnings.append(
            "The version before this one was not external. Taskpass no longer runs this workflow"
            if manifest.external
            else "The version before this one was external. A gate no longer serves this workflow's secrets"
        )
    warnings += identity_tokens.subject_warnings(caller.tenant_id, manifest)
    if dropped := live_versions.dropped_but_running(workflow):
        warnings.append(
            f"Open executions of an earlier version still declare {', '.join(dropped)}. Cancel them if they should not"
        )
    return {
        **WorkflowSummary().dump(workflow),
        "schedules_behind": [each.name for each in readable],
        "warnings": warnings,
    }


@bp.put("/<name:namespace>/<name:name>/code/<digest>/<int:part>")
@requires(Permission.WORKFLOW_REGISTER)
@bp.doc(requestBody={"content": {"application/octet-stream": {}}})
@bp.response(204)
def upload_code(namespace: str, name: str, digest: str, part: int) -> Response:
    """Upload 1 MiB of the tar file that holds a workflow's code. Parts count from 0. `digest` is the whole file's"""
    archives.store_part(current_caller().tenant_id, f"{namespace}/{name}", digest, part, raw_body())
    return no_content()


@bp.get("")
@checked_in_view(Permission.WORKFLOW_READ)
@bp.arguments(WorkflowQuery, location="query")
@bp.response(200, WorkflowSummary(many=True))
def list_workflows(query: dict[str, Any]) -> list[Workflow]:
    """List the workflows that the caller may read"""
    caller, namespace = current_caller(), query["namespace"]
    add_warnings_header(
        unknown_values(catalog.listing(caller), "workflow that you may read", (Workflow.namespace, namespace))
    )
    return paginate(catalog.listing(caller, namespace, archived=query["archived"]), query)


@bp.get("/<name:namespace>/<name:name>")
@requires(Permission.WORKFLOW_READ)
@bp.response(200, WorkflowDetail)
def show(namespace: str, name: str) -> Workflow:
    """Show a workflow's latest version"""
    return catalog.get(current_caller().tenant_id, f"{namespace}/{name}")
