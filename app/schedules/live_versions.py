"""The versions that can still run: each workflow's latest, and those that a schedule or an open execution pins."""

from collections import defaultdict
from collections.abc import Collection

from app import db
from app.access.caller import Caller
from app.executions.models import OPEN, Execution
from app.schedules.models import Schedule
from app.workflows import catalog
from app.workflows.manifest import Manifest
from app.workflows.models import Workflow


def workflows_by_secret(caller: Caller, namespaces: Collection[str]) -> dict[tuple[str, str], list[str]]:
    """Map each namespace and secret name to the readable workflows that declare it in a version that can still run."""
    pinned, found = _pinned(caller.tenant_id), defaultdict(list)
    for workflow in db.rows(catalog.listing(caller).where(Workflow.namespace.in_(namespaces))):
        version_ids = {workflow.version_id, *pinned[f"{workflow.namespace}/{workflow.name}"]}
        for name in {name for each in version_ids for name in _secrets_of(catalog.version(each).manifest)}:
            found[workflow.namespace, name].append(workflow.name)
    return found


def _pinned(tenant_id: str) -> defaultdict[str, set[str]]:
    """Return the ids of the versions that schedules and open executions pin, by "namespace/name"."""
    scheduled = Schedule.of(tenant_id).with_only_columns(Schedule.pins)
    still_open = Execution.of(tenant_id).where(Execution.state.in_(OPEN)).with_only_columns(Execution.pins)
    version_ids = defaultdict(set)
    for pins in (*db.rows(scheduled.distinct()), *db.rows(still_open.distinct())):
        for key, version_id in pins.items():
            version_ids[key].add(version_id)
    return version_ids


def _secrets_of(manifest: Manifest) -> set[str]:
    return {name for spec in manifest.tasks.values() for name in (*spec.readable, *spec.writes)}
