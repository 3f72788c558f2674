"""Adds a version to a workflow."""

from typing import Any

from app import audit, clock, db
from app.access.caller import Caller
from app.workflows import catalog, parsing, preflight
from app.workflows.catalog import Version
from app.workflows.manifest import Manifest
from app.workflows.models import Workflow, WorkflowVersion


def register(caller: Caller, data: bytes) -> Workflow:
    """Store a manifest as its workflow's latest version, unless it is that already.

    Schedules keep their pinned versions until `schedules.editing.follow_new_version` is called.
    """
    document = parsing.parse(data)
    manifest = Manifest.from_document(document)
    audit.set_action("workflow.register", manifest.key)
    caller.rights.require(*manifest.permissions_to_register())
    catalog.lock(caller.tenant_id)
    workflow = catalog.find(caller.tenant_id, manifest.key)
    if workflow is None or catalog.version(workflow.version_id).manifest != manifest:
        workflow = _add_version(caller, workflow, manifest, document)
    return workflow


def _add_version(caller: Caller, workflow: Workflow | None, manifest: Manifest, document: dict[str, Any]) -> Workflow:
    """Store the manifest as the workflow's next version, creating the workflow if it is new."""
    if workflow is None:
        workflow = Workflow(
            id=db.new_id(), tenant_id=caller.tenant_id, namespace=manifest.namespace, name=manifest.name, version=0
        )
    version = Version(db.new_id(), workflow.id, workflow.version + 1, manifest)
    tree = preflight.Tree.latest(caller.tenant_id, version)
    # Whether the others exist is not this caller's to learn. Pre-flight refuses them at the first run.
    if unknown := [key for key in tree.unknown if catalog.may_read_or_run(caller, key)]:
        raise preflight.unknown_nested_error(unknown)
    workflow.version, workflow.version_id = version.number, version.id
    workflow.description, workflow.updated_at = manifest.description, clock.now()
    db.session.add(workflow)
    db.session.flush()
    db.session.add(
        WorkflowVersion(
            id=version.id,
            workflow_id=workflow.id,
            version=version.number,
            manifest=document,
            created_at=workflow.updated_at,
            created_by=caller.subject,
        )
    )
    audit.record("workflow.register", manifest.key, version=version.number)
    return workflow
