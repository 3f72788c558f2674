"""Registered workflows and their versions."""

import threading
from dataclasses import dataclass
from typing import NamedTuple

import cachetools
from sqlalchemy import Select, bindparam, select

from app import db
from app.access.caller import Caller
from app.access.catalogue import NamedPermission, Permission
from app.errors import NotFound
from app.workflows.manifest import Manifest
from app.workflows.models import Workflow, WorkflowVersion


@dataclass(frozen=True)
class Version:
    """One version of a workflow, with its parsed manifest."""

    id: str
    workflow_id: str
    number: int
    manifest: Manifest


class _Latest(NamedTuple):
    version_id: str


_LATEST = db.Prepared(
    select(Workflow.version_id).filter_by(
        tenant_id=bindparam("tenant"), namespace=bindparam("namespace"), name=bindparam("name")
    ),
    _Latest,
)


# Bounded by size and not by count, since a tenant decides how large its manifests are.
@cachetools.cached(cachetools.LRUCache(32 * 2**20, lambda kept: 2000 + len(repr(kept))), lock=threading.Lock())
def version(version_id: str) -> Version:
    """Return a version by its id. Versions never change and are never deleted, so they are cached."""
    stored = select(WorkflowVersion.workflow_id, WorkflowVersion.version, WorkflowVersion.manifest)
    ((workflow_id, number, document),) = db.read(stored.filter_by(id=version_id))
    return Version(version_id, workflow_id, number, Manifest.from_document(document))


def lock(tenant_id: str) -> None:
    """Take the lock under which the tenant's workflows and schedules change.

    It keeps a new version from being registered between a pre-flight and its use.
    """
    db.lock(f"workflows:{tenant_id}")


def listing(caller: Caller, namespace: str | None = None, containing: str = "") -> Select[Workflow]:
    query = Workflow.of(caller.tenant_id).where(caller.rights.may_read_workflow(Workflow.namespace, Workflow.name))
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
    """Return a workflow's latest manifest, or None if it is not registered. This is quick enough for a hot path."""
    found = _LATEST.first(tenant=tenant_id, namespace=namespace, name=name)
    return version(found.version_id).manifest if found else None


def permission(key: str, needed: Permission) -> NamedPermission:
    """Fill in a workflow permission for the workflow "namespace/name"."""
    namespace, _, name = key.partition("/")
    return needed.on(namespace, name)


def may_read_or_run(caller: Caller, key: str) -> bool:
    """Return whether the caller may read or run the workflow, and so may know that it exists."""
    return any(
        caller.rights.allows(permission(key, each)) for each in (Permission.WORKFLOW_READ, Permission.WORKFLOW_RUN)
    )
