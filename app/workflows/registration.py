"""Adds a version to a workflow."""

import dataclasses
from typing import Any

from sqlalchemy import select

from app import audit, clock, db
from app.access.caller import Caller
from app.errors import Conflict, Invalid
from app.secrets.models import Secret
from app.workflows import archives, catalog, parsing, preflight
from app.workflows.catalog import Version
from app.workflows.manifest import Code, Manifest
from app.workflows.models import WITHDRAWN, Workflow, WorkflowVersion


def register(caller: Caller, data: bytes, code_digest: str | None = None) -> Workflow:
    """Store a manifest as its workflow's latest version, unless it is that already.

    A manifest with a `code` table needs `code_digest`, which names an archive that was uploaded for this workflow.
    Schedules keep their pinned versions until `schedules.editing.follow_new_version` is called.
    """
    document = parsing.parse(data)
    code_table = document.pop("code", None)
    manifest = Manifest.from_document(document)
    audit.set_action("workflow.register", manifest.key)
    caller.rights.require(*manifest.permissions_to_register())
    catalog.lock(caller.tenant_id)
    if code := _uploaded_code(caller, manifest.key, code_table, code_digest):
        manifest, document["code"] = dataclasses.replace(manifest, code=code), dataclasses.asdict(code)
    return _make_latest(caller, manifest, document)


def roll_back(caller: Caller, key: str, number: int | None) -> Workflow:
    """Register an earlier version's manifest and code again, as the caller's own.

    Without a number, that is the newest version that differs from the latest and is not withdrawn.
    """
    audit.set_action("workflow.rollback", key)
    catalog.lock(caller.tenant_id)
    workflow = catalog.get(caller.tenant_id, key)
    earlier = catalog.numbered(workflow, _previous_number(workflow) if number is None else number)
    manifest, latest_before = catalog.version(earlier.id).manifest, workflow.version
    caller.rights.require(*manifest.permissions_to_register())
    if _make_latest(caller, manifest, earlier.manifest).version != latest_before:
        audit.record("workflow.rollback", key, version=workflow.version, copy_of=earlier.version)
    return workflow


def unset_secrets(workflow: Workflow) -> list[str]:
    """List the secrets that the workflow's tasks read, that are not set, and that none of them writes."""
    manifest = catalog.version(workflow.version_id).manifest
    wanted = manifest.readable - manifest.writable
    existing = Secret.of(workflow.tenant_id, namespace=workflow.namespace).with_only_columns(Secret.name)
    return sorted(wanted.difference(db.rows(existing))) if wanted else []


def changed_sides(workflow: Workflow) -> bool:
    """Return whether the latest version is external and the one before it is not, or the reverse."""
    earlier = select(WorkflowVersion.id).filter_by(workflow_id=workflow.id, version=workflow.version - 1)
    return len({catalog.version(each).manifest.external for each in (workflow.version_id, *db.rows(earlier))}) > 1


def _previous_number(workflow: Workflow) -> int:
    latest = catalog.version(workflow.version_id).manifest
    usable = catalog.history(workflow).with_only_columns(WorkflowVersion.id).where(WorkflowVersion.id.not_in(WITHDRAWN))
    for version in map(catalog.version, db.rows(usable)):
        if version.manifest != latest:
            return version.number
    raise Conflict("no_earlier_version", f"{workflow.key} has no earlier version to roll back to. Register a new one")


def _make_latest(caller: Caller, manifest: Manifest, document: dict[str, Any]) -> Workflow:
    """Add a version, unless the manifest is the latest already. Refuses one that is the same as a withdrawn version."""
    workflow = catalog.find(caller.tenant_id, manifest.key)
    if workflow is not None:
        if workflow.archived_at is not None:
            raise catalog.archived_error(manifest.key)
        for withdrawn in map(catalog.version, db.rows(WITHDRAWN.filter_by(workflow_id=workflow.id))):
            if withdrawn.manifest == manifest:
                raise catalog.withdrawn_error(withdrawn)
        if catalog.version(workflow.version_id).manifest == manifest:
            return workflow
    return _add_version(caller, workflow, manifest, document)


def _uploaded_code(caller: Caller, key: str, table: dict[str, Any] | None, digest: str | None) -> Code | None:
    """Return the verified code that goes with a manifest's `code` table, or None if it has no such table."""
    if table is None:
        if digest is not None:
            raise Invalid("invalid_code", "A digest of code was given, but the manifest has no [code] table")
        return None
    if digest is None:
        raise Invalid(
            "code_required",
            "The manifest has a [code] table, but no code came with it. "
            "Register it with `taskpass workflow register`, from release 0.2.0 or later",
        )
    return Code(digest, archives.verify(caller.tenant_id, key, digest), table.get("requirements"))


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
    if nested := [key for key in tree.external if key != manifest.key and catalog.may_read_or_run(caller, key)]:
        raise preflight.external_error(nested[0])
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
    code = {"digest": manifest.code.digest} if manifest.code else {}
    audit.record("workflow.register", manifest.key, version=version.number, **code)
    return workflow
