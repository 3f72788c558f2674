"""What a version of a workflow may still do once a later version has replaced it.

Registering a version vouches for the secrets and audiences that it declares. When the current version no longer does,
only the rights of the principal that the old version runs as can vouch for them.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import and_, exists, select
from sqlalchemy.orm import aliased

from app import db
from app.access.caller import Caller
from app.access.catalogue import NamedPermission, Permission
from app.access.rights import Rights
from app.secrets import store
from app.workflows import catalog
from app.workflows.catalog import Version
from app.workflows.manifest import Manifest, TaskSpec
from app.workflows.models import WITHDRAWN, Workflow, WorkflowVersion


@dataclass(frozen=True)
class Replacement:
    """A replaced version beside the current one, for one principal. Each method returns what that principal needs."""

    old: Manifest
    current: Manifest
    replaced_at: float
    # The current version's tasks whose declarations vouch for the old version's.
    vouching: dict[str, TaskSpec]

    def to_start(self, task: str) -> list[NamedPermission]:
        """Return the permission to execute the task, if the current version has made it `restricted`."""
        return self.current.permissions_of(task) if task in self.current.tasks else []

    def to_run_less_isolated(self) -> list[NamedPermission]:
        """Return the permission to register, if the current version demands strict isolation and the old does not."""
        tightened = self.current.needs_strict and not self.old.needs_strict
        return [Permission.WORKFLOW_REGISTER.on(self.old.namespace, self.old.name)] if tightened else []

    def to_read(self, name: str) -> list[NamedPermission]:
        kept = any(name in spec.readable for spec in self.vouching.values())
        return [] if kept else [Permission.SECRET_USE.on(self.old.namespace, name)]

    def to_write(self, name: str) -> list[NamedPermission]:
        kept = any(name in spec.writes for spec in self.vouching.values())
        return [] if kept else [Permission.SECRET_MANAGE.on(self.old.namespace, name)]

    def to_identify(self, task: str, audience: str) -> list[NamedPermission]:
        """Return what an identity token needs. Its subject names the task, so only that very task can vouch for it."""
        kept = task in self.vouching and audience in self.vouching[task].audiences
        return [] if kept else [Permission.WORKFLOW_REGISTER.on(self.old.namespace, self.old.name)]


def find(version: Version, subject: str, rights: Rights) -> Replacement | None:
    """Compare a version with its workflow's current one, for this principal. Returns None if it is the current one.

    A task that the principal may not run vouches for nothing. Nor does a task of an external or a withdrawn version,
    which nobody runs here. Nor does any task vouch for the old version's own author, who would otherwise keep the
    rights that it was registered with. The author of a version is also one of each copy that a rollback makes.
    """
    successor, own = aliased(WorkflowVersion), aliased(WorkflowVersion)
    wrote_it = exists().where(
        own.workflow_id == version.workflow_id,
        own.version <= version.number,
        own.created_by == subject,
        own.manifest == WorkflowVersion.manifest,
    )
    found = db.read(
        select(Workflow.version_id, Workflow.version_id.in_(WITHDRAWN), wrote_it, successor.created_at)
        .join_from(WorkflowVersion, Workflow)
        .join(successor, and_(successor.workflow_id == Workflow.id, successor.version == version.number + 1))
        .where(WorkflowVersion.id == version.id)
    )
    if not found:
        return None
    ((current_id, is_withdrawn, is_author, replaced_at),) = found
    current = catalog.version(current_id).manifest
    runnable = {
        name: spec for name, spec in current.tasks.items() if not rights.missing_to_run(current.permissions_of(name))
    }
    return Replacement(
        version.manifest,
        current,
        replaced_at,
        {} if is_author or current.external or is_withdrawn else runnable,
    )


def permissions_to_continue(caller: Caller, version: Version, tasks: Iterable[str]) -> list[NamedPermission]:
    """Return what the caller needs, beyond pre-flight, to make these tasks of a version run by a restart or resume."""
    replacement = find(version, caller.subject, caller.rights)
    if replacement is None:
        return []
    needed, configs = [], store.config_names(caller.tenant_id, version.manifest.namespace)
    for task in tasks:
        spec = version.manifest.tasks[task]
        needed += [*replacement.to_start(task), *replacement.to_run_less_isolated()]
        needed += [each for name in sorted(spec.readable - configs) for each in replacement.to_read(name)]
        needed += [each for name in spec.writes for each in replacement.to_write(name)]
        needed += [each for audience in spec.audiences for each in replacement.to_identify(task, audience)]
    return list(dict.fromkeys(needed))


def permissions_to_rerun(caller: Caller, versions: Iterable[Version]) -> list[NamedPermission]:
    """Return `permissions_to_continue` for every task of each of the versions."""
    return [each for version in versions for each in permissions_to_continue(caller, version, version.manifest.tasks)]
