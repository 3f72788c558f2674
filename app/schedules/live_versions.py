"""The versions that can still run: each workflow's latest, and those that a schedule or an open execution pins.

A withdrawn version never can. Those of an archived workflow count, since it can be brought back.
"""

import threading
from collections import defaultdict
from collections.abc import Collection

import cachetools
from sqlalchemy import Select, Text, type_coerce

from app import db
from app.access.caller import Caller
from app.executions.models import OPEN, Execution
from app.schedules.models import Schedule
from app.workflows import catalog
from app.workflows.models import WITHDRAWN, Workflow, WorkflowVersion


def workflows_by_secret(caller: Caller, namespaces: Collection[str]) -> dict[tuple[str, str], list[str]]:
    """Map each namespace and secret name to the readable workflows that declare it in a version that can still run."""
    pins, found = pinned(caller.tenant_id), defaultdict(list)
    withdrawn = set(
        db.rows(WITHDRAWN.join_from(WorkflowVersion, Workflow).where(Workflow.tenant_id == caller.tenant_id))
    )
    for workflow in db.rows(catalog.listing(caller).where(Workflow.namespace.in_(namespaces))):
        version_ids = {workflow.version_id, *pins[f"{workflow.namespace}/{workflow.name}"]} - withdrawn
        for name in {name for each in version_ids for name in _secrets_of(each)}:
            found[workflow.namespace, name].append(workflow.name)
    return found


def dropped_but_running(workflow: Workflow) -> list[str]:
    """Return the secrets that an open execution's version of the workflow declares, and the latest does not."""
    key = f"{workflow.namespace}/{workflow.name}"
    pinning = _open_pins(workflow.tenant_id).where(
        type_coerce(Execution.pins, Text).contains(f'"{key}":', autoescape=True)
    )
    running = {name for pins in db.rows(pinning) for name in _secrets_of(pins[key])}
    return sorted(running - _secrets_of(workflow.version_id))


def _open_pins(tenant_id: str) -> Select[dict[str, str]]:
    return Execution.of(tenant_id).where(Execution.state.in_(OPEN)).with_only_columns(Execution.pins).distinct()


def pinned(tenant_id: str) -> defaultdict[str, set[str]]:
    """Return the ids of the versions that schedules and open executions pin, by "namespace/name"."""
    scheduled = Schedule.of(tenant_id).with_only_columns(Schedule.pins)
    version_ids = defaultdict(set)
    for pins in (*db.rows(scheduled.distinct()), *db.rows(_open_pins(tenant_id))):
        for key, version_id in pins.items():
            version_ids[key].add(version_id)
    return version_ids


# Cached apart from the versions, which may be too large to stay in memory together and slow to load again.
@cachetools.cached(cachetools.LRUCache(2**20, lambda names: 300 + 100 * len(names)), lock=threading.Lock())
def _secrets_of(version_id: str) -> frozenset[str]:
    manifest = catalog.version(version_id).manifest
    return frozenset(manifest.readable | manifest.writable)
