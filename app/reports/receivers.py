"""Finds the versions of workflows whose tasks can be handed a secret."""

import functools
import json
from dataclasses import dataclass

from sqlalchemy import Text, and_, or_, select, type_coerce
from sqlalchemy.orm import aliased

from app import db
from app.executions.models import Execution
from app.schedules import live_versions
from app.secrets.models import Secret
from app.workflows import catalog
from app.workflows.manifest import Manifest, TaskSpec
from app.workflows.models import Workflow, WorkflowVersion


@dataclass(frozen=True)
class Receiver:
    """A version that declares a secret, or else nests a workflow that does."""

    version_id: str
    number: int
    manifest: Manifest
    author: str
    declares: bool
    # Whether it is the latest version, and is neither withdrawn nor archived.
    is_current: bool
    is_withdrawn: bool

    @property
    def label(self) -> str:
        return f"{self.manifest.key} v{self.number}"

    @property
    def worker_tasks(self) -> list[TaskSpec]:
        """The tasks that a worker may yet run."""
        if self.manifest.external or self.is_withdrawn:
            return []
        return [spec for spec in self.manifest.tasks.values() if not spec.workflow]


def find(secret: Secret, since: float) -> list[Receiver]:
    """Return the receivers that can still run or be restarted, or that were current at some time after `since`."""
    successor, text = aliased(WorkflowVersion), type_coerce(WorkflowVersion.manifest, Text)
    names_it = and_(Workflow.namespace == secret.namespace, text.contains(json.dumps(secret.name), autoescape=True))
    candidates = (
        select(WorkflowVersion.id, WorkflowVersion.created_by, successor.created_at)
        .add_columns(WorkflowVersion.withdrawn_at, Workflow.archived_at)
        .join_from(WorkflowVersion, Workflow)
        .outerjoin(
            successor, and_(successor.workflow_id == Workflow.id, successor.version == WorkflowVersion.version + 1)
        )
        .where(Workflow.tenant_id == secret.tenant_id, or_(names_it, text.contains('"workflow":"')))
        .where(or_(WorkflowVersion.withdrawn_at.is_(None), WorkflowVersion.withdrawn_at >= since))
        .order_by(Workflow.namespace, Workflow.name, WorkflowVersion.version.desc())
    )
    found, retired, pinned = [], [], live_versions.pinned(secret.tenant_id)
    executed = functools.cache(functools.partial(_executed_versions, secret.tenant_id))
    for version_id, author, replaced_at, withdrawn_at, archived_at in db.read(candidates):
        version = catalog.version(version_id)
        manifest = version.manifest
        declares = manifest.namespace == secret.namespace and secret.name in manifest.readable
        is_current = replaced_at is None and withdrawn_at is None and archived_at is None
        receiver = Receiver(version_id, version.number, manifest, author, declares, is_current, bool(withdrawn_at))
        was_in_use = replaced_at is None or replaced_at >= since or version_id in pinned[manifest.key]
        if was_in_use or version_id in executed(manifest.namespace, manifest.name):
            found.append(receiver)
        else:
            retired.append(receiver)
    # Code is still its author's when someone else has registered it again.
    found += [old for old in retired if any(old.manifest == each.manifest for each in found)]
    return _declaring_or_nesting(found)


def _executed_versions(tenant_id: str, namespace: str, workflow: str) -> set[str]:
    """Return the ids of the workflow's versions that have an execution, which someone could restart."""
    executions = Execution.of(tenant_id, namespace=namespace, workflow=workflow)
    return set(db.rows(executions.with_only_columns(Execution.version_id).distinct()))


def _declaring_or_nesting(candidates: list[Receiver]) -> list[Receiver]:
    """Keep the candidates that declare the secret, and those that nest one that is kept, at any depth."""
    kept: list[Receiver] = []
    while True:
        keys = {each.manifest.key for each in kept if not each.manifest.external}
        wider = [
            each
            for each in candidates
            if each.declares or any(spec.workflow in keys for spec in each.manifest.tasks.values())
        ]
        if len(wider) == len(kept):
            return kept
        kept = wider
