"""Resolves a workflow's whole tree and checks every right that running it will need."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from sqlalchemy import select

from app import db, settings
from app.access.caller import Caller
from app.access.catalogue import NamedPermission, Needed, Permission
from app.access.models import Tenant
from app.access.rights import ALL_RIGHTS, NO_RIGHTS, Rights, rights_of
from app.errors import Invalid, MissingPermissions
from app.identity.models import Principal
from app.workflows import catalog
from app.workflows.catalog import Version
from app.workflows.manifest import Manifest

MAX_NESTING = 16
MAX_TASKS_IN_TREE = 100_000


class PrincipalStatus(NamedTuple):
    """What decides a principal's rights at this moment. `PRINCIPAL_STATUS` has the columns to select."""

    # None if the principal has been deleted.
    enabled: bool | None
    tenant_enabled: bool
    rights_version: str


PRINCIPAL_STATUS = (Principal.enabled, Tenant.enabled.label("tenant_enabled"), Tenant.rights_version)


class Tree:
    """A workflow and all that it nests: at their pinned versions, or else at their latest in tenant `latest_in`."""

    def __init__(self, root: Version, pins: Mapping[str, str], latest_in: str | None) -> None:
        self.root = root
        self.versions: dict[str, Version] = {}
        self.unknown: list[str] = []
        self._pins, self._latest_in = pins, latest_in
        self._measures: dict[str, tuple[int, int]] = {}
        height, size = self._measure(root, ())
        if height > MAX_NESTING:
            raise _too_deep_error()
        if size > MAX_TASKS_IN_TREE:
            raise Invalid(
                "too_many_tasks", f"With its nested workflows, an execution holds {MAX_TASKS_IN_TREE} tasks at most"
            )

    @classmethod
    def latest(cls, tenant_id: str, root: Version) -> "Tree":
        return cls(root, {}, tenant_id)

    @classmethod
    def pinned(cls, key: str, pins: Mapping[str, str], latest_in: str | None = None) -> "Tree":
        return cls(catalog.version(pins[key]), pins, latest_in)

    @property
    def pins(self) -> dict[str, str]:
        return {key: version.id for key, version in self.versions.items()}

    @property
    def external(self) -> list[str]:
        return [key for key, version in self.versions.items() if version.manifest.external]

    def permissions(self) -> list[NamedPermission]:
        """Return every permission that running the tree needs."""
        return list(dict.fromkeys(self._permissions({*self.versions, *self.unknown})))

    def missing(self, rights: Rights, continued: bool = False) -> list[Needed]:
        """Return what these rights lack to start the tree or, if `continued`, to resume or restart it.

        Starting needs no right to a nested workflow whose task pauses first, since that runs as whoever resumes it. A
        starter who had to hold that right could start the nested workflow directly, and so go round the approval.
        """
        needed = self.permissions() if continued else self._permissions(self._reached_without_a_pause())
        return rights.missing_to_run(needed, continued)

    def check(self, rights: Rights, continued: bool = False) -> None:
        """Refuse if these rights lack anything, or if a workflow in the tree is unknown or external.

        A start is also refused if one is archived or withdrawn. For a resume or a restart only the versions that are
        still to run count, so that check is left to the caller.
        """
        if missing := self.missing(rights, continued):
            raise MissingPermissions(missing)
        # The state of any other is not this caller's to learn. It is behind a pause, and the resume checks it.
        keys = (*self.versions, *self.unknown)
        known = {key for key in keys if rights.allows(catalog.permission(key, Permission.WORKFLOW_TRIGGER))}
        if unknown := [key for key in self.unknown if key in known]:
            raise unknown_nested_error(unknown)
        if external := [key for key in self.external if key in known]:
            raise external_error(external[0])
        if not continued and (refusal := catalog.why_stopped(self.versions[key] for key in known)):
            raise refusal

    def _reached_without_a_pause(self) -> set[str]:
        reached, frontier = set(), {self.root.manifest.key}
        while frontier:
            reached |= frontier
            specs = (
                spec for key in frontier & self.versions.keys() for spec in self.versions[key].manifest.tasks.values()
            )
            frontier = {spec.workflow for spec in specs if spec.workflow and not spec.pause_before} - reached
        return reached

    def _permissions(self, keys: Collection[str]) -> Iterator[NamedPermission]:
        for version in (version for key, version in self.versions.items() if key in keys):
            yield version.manifest.run_permission
            for task in version.manifest.tasks:
                yield from permissions_to_start(version.manifest, task)
        yield from (catalog.permission(key, Permission.WORKFLOW_RUN) for key in self.unknown if key in keys)

    def _lookup(self, key: str) -> Version | None:
        if key in self._pins:
            return catalog.version(self._pins[key])
        workflow = catalog.find(self._latest_in, key) if self._latest_in else None
        return catalog.version(workflow.version_id) if workflow else None

    def _measure(self, version: Version, above: tuple[str, ...]) -> tuple[int, int]:
        """Visit `version` and all that it nests. Returns how many levels lie below it, and the total of tasks."""
        manifest = version.manifest
        path = (*above, manifest.key)
        if len(above) > MAX_NESTING:
            raise _too_deep_error()
        self.versions[manifest.key] = version
        height, size = 0, len(manifest.tasks)
        for key in (spec.workflow for spec in manifest.tasks.values() if spec.workflow):
            if key in path:
                raise Invalid("workflow_cycle", f"These workflows form a cycle: {' -> '.join((*path, key))}")
            if key not in self._measures:
                nested = self._lookup(key)
                self._measures[key] = self._measure(nested, path) if nested else (0, 0)
                self.unknown += [] if nested else [key]
            height, size = max(height, self._measures[key][0] + 1), size + self._measures[key][1]
        return height, size


def check(caller: Caller, key: str) -> Tree:
    """Return the tree of a workflow's latest version, or refuse if the caller may not start it."""
    require_read_or_run(caller, key)
    tree = Tree.latest(caller.tenant_id, catalog.latest(caller.tenant_id, key))
    tree.check(caller.rights)
    return tree


def require_read_or_run(caller: Caller, key: str) -> None:
    """Raise MissingPermissions unless the caller may read or start the workflow.

    The refusal is the same whether or not the workflow exists.
    """
    if not catalog.may_read_or_run(caller, key):
        raise MissingPermissions([catalog.permission(key, Permission.WORKFLOW_RUN)])


def permissions_to_start(manifest: Manifest, task: str) -> list[NamedPermission]:
    """Return the permissions needed to start a task, which are none if it is `auth_exempt`."""
    return [] if manifest.tasks[task].auth_exempt else manifest.permissions_of(task)


def current_rights(principal_id: str, scope: str) -> Rights:
    """Return a principal's rights as of now. It has none if it is deleted, or it or its tenant is disabled."""
    found = db.read(select(*PRINCIPAL_STATUS).join_from(Principal, Tenant).where(Principal.id == principal_id))
    return rights_from(PrincipalStatus(*found[0]) if found else None, principal_id, scope)


def rights_from(status: PrincipalStatus | None, principal_id: str, scope: str) -> Rights:
    """Return a principal's rights, given a `status` that was read for this very request."""
    if settings.current().auth.off:
        return ALL_RIGHTS
    if status is None or not status.enabled or not status.tenant_enabled:
        return NO_RIGHTS
    return rights_of(principal_id, status.rights_version, scope)


def unknown_nested_error(keys: list[str]) -> Invalid:
    return Invalid("unknown_workflow", f"Register the nested workflow first: {', '.join(keys)}")


def external_error(key: str) -> Invalid:
    return Invalid(
        "external_workflow",
        f"{key} is external, so Taskpass does not run, schedule or nest it. Start it in its own orchestrator",
    )


def _too_deep_error() -> Invalid:
    return Invalid("nesting_too_deep", f"Workflows may be nested {MAX_NESTING} levels deep at most")
