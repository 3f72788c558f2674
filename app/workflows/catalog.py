"""Registered workflows and their versions."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import cachetools
from sqlalchemy import Select, bindparam, or_, select

from app import db
from app.access.caller import Caller
from app.access.catalogue import NamedPermission, Permission
from app.errors import Conflict, NotFound
from app.workflows.manifest import Manifest
from app.workflows.models import WITHDRAWN, Workflow, WorkflowVersion


@dataclass(frozen=True)
class Version:
    """One version of a workflow, with its parsed manifest."""

    id: str
    workflow_id: str
    number: int
    manifest: Manifest


class _Latest(NamedTuple):
    version_id: str
    stopped: bool


_IS_STOPPED = or_(Workflow.archived_at.is_not(None), Workflow.version_id.in_(WITHDRAWN))
_LATEST = db.Prepared(
    select(Workflow.version_id, _IS_STOPPED.label("stopped")).filter_by(
        tenant_id=bindparam("tenant"), namespace=bindparam("namespace"), name=bindparam("name")
    ),
    _Latest,
)


# Bounded by size and not by count, since a tenant decides how large its manifests are.
@cachetools.cached(cachetools.LRUCache(32 * 2**20, lambda kept: 2000 + len(repr(kept))), lock=threading.Lock())
def version(version_id: str) -> Version:
    """Return a version by its id. Manifests never change and are never deleted, so they are cached.

    Whether it may still run does change. Ask `why_stopped`.
    """
    stored = select(WorkflowVersion.workflow_id, WorkflowVersion.version, WorkflowVersion.manifest)
    ((workflow_id, number, document),) = db.read(stored.filter_by(id=version_id))
    return Version(version_id, workflow_id, number, Manifest.from_document(document))


def lock(tenant_id: str) -> None:
    """Take the lock under which the tenant's workflows and schedules change.

    It keeps a new version from being registered between a pre-flight and its use.
    """
    db.lock(f"workflows:{tenant_id}")


def listing(
    caller: Caller, namespace: str | None = None, containing: str = "", archived: bool | None = None
) -> Select[Workflow]:
    """Select the workflows that the caller may read. Unless `archived` is given, they may be archived or not."""
    query = Workflow.of(caller.tenant_id).where(caller.rights.may_read_workflow(Workflow.namespace, Workflow.name))
    if archived is not None:
        query = query.where(Workflow.archived_at.is_not(None) if archived else Workflow.archived_at.is_(None))
    if containing:
        query = query.where((Workflow.namespace + "/" + Workflow.name).icontains(containing, autoescape=True))
    return (query.filter_by(namespace=namespace) if namespace else query).order_by(Workflow.namespace, Workflow.name)


def find(tenant_id: str, key: str) -> Workflow | None:
    """Return the workflow "namespace/name", or None."""
    namespace, _, name = key.partition("/")
    return db.first(Workflow.of(tenant_id, namespace=namespace, name=name))


def get(tenant_id: str, key: str) -> Workflow:
    workflow = find(tenant_id, key)
    if workflow is None:
        raise NotFound(f"Workflow {key}")
    return workflow


def latest(tenant_id: str, key: str) -> Version:
    return version(get(tenant_id, key).version_id)


def latest_manifest(tenant_id: str, namespace: str, name: str) -> Manifest | None:
    """Return a workflow's latest manifest, or None if it is not registered, is archived, or that one is withdrawn.

    This is quick enough for a hot path.
    """
    found = _LATEST.first(tenant=tenant_id, namespace=namespace, name=name)
    return version(found.version_id).manifest if found and not found.stopped else None


def history(workflow: Workflow) -> Select[WorkflowVersion]:
    """Select a workflow's versions, newest first."""
    return select(WorkflowVersion).filter_by(workflow_id=workflow.id).order_by(WorkflowVersion.version.desc())


def numbered(workflow: Workflow, number: int) -> WorkflowVersion:
    found = db.first(history(workflow).filter_by(version=number)) if 0 < number <= workflow.version else None
    if found is None:
        raise NotFound(f"Version {number} of {workflow.key}")
    return found


def why_stopped(versions: Iterable[Version]) -> Conflict | None:
    """Return the refusal for one of the versions that is withdrawn or whose workflow is archived, or else None."""
    stopped = db.read(
        select(WorkflowVersion.id, Workflow.archived_at)
        .join_from(WorkflowVersion, Workflow)
        .where(WorkflowVersion.id.in_([each.id for each in versions]))
        .where(or_(Workflow.archived_at.is_not(None), WorkflowVersion.id.in_(WITHDRAWN)))
        .limit(1)
    )
    if not stopped:
        return None
    ((version_id, archived_at),) = stopped
    found = version(version_id)
    return withdrawn_error(found) if archived_at is None else archived_error(found.manifest.key)


def archived_error(key: str) -> Conflict:
    advice = f"Bring it back with `taskpass workflow unarchive {key}`"
    return Conflict("workflow_archived", f"{key} is archived. {advice}").as_audited()


def withdrawn_error(withdrawn: Version) -> Conflict:
    message = f"Version {withdrawn.number} of {withdrawn.manifest.key} was withdrawn"
    return Conflict("version_withdrawn", f"{message}. Register a corrected one, or roll back to another").as_audited()


def permission(key: str, needed: Permission) -> NamedPermission:
    """Fill in a workflow permission for the workflow "namespace/name"."""
    namespace, _, name = key.partition("/")
    return needed.on(namespace, name)


def may_read_or_run(caller: Caller, key: str) -> bool:
    """Return whether the caller may read or start the workflow, and so may know that it exists."""
    return any(
        caller.rights.allows(permission(key, each)) for each in (Permission.WORKFLOW_READ, Permission.WORKFLOW_TRIGGER)
    )
