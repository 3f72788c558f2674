"""The record of who asked for what while a gate only observed, and what a gate that enforces would answer."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Any

from sqlalchemy import Select, delete, func

from app import clock, db
from app.access.caller import Caller
from app.access.catalogue import Permission
from app.external import declared_secrets
from app.external.declared_secrets import Form
from app.external.models import Observation
from app.secrets import store
from app.secrets.models import Secret
from app.workflows import catalog

MAX_PER_TENANT = 100_000
_IDENTITY = ("workflow", "task", "file", "name", "form", "writing")


class Verdict(StrEnum):
    """What a gate that enforces would do with an observed request."""

    SERVED = "served"
    INVALID_NAME = "invalid_name"
    # Taskpass runs a workflow of that name itself.
    ORDINARY_WORKFLOW = "ordinary_workflow"
    UNDECLARED = "undeclared"
    # The orchestrator had a value and Taskpass has none, so the task would fail or go on with its default.
    NOT_SET = "not_set"


def record(caller: Caller, namespace: str, reported: Sequence[Mapping[str, Any]]) -> None:
    """Add observations, or renew those that are known.

    Past the tenant's limit, the namespace that has the most forgets those that were longest unseen.
    """
    rows, shared = {}, {"tenant_id": caller.tenant_id, "namespace": namespace, "seen_at": clock.now()}
    for each in reported:
        declared_secrets.require_gate(caller, namespace, each["task"])
        digest = hashlib.sha256(ascii([namespace, *(each[key] for key in _IDENTITY)]).encode()).hexdigest()[:32]
        rows[digest] = {**each, **shared, "id": digest}
    db.lock(f"observations:{caller.tenant_id}")
    insert = db.upsert(Observation)
    renewed = {"found": insert.excluded.found, "seen_at": insert.excluded.seen_at}
    db.execute(insert.on_conflict_do_update(index_elements=["tenant_id", "id"], set_=renewed), list(rows.values()))
    ids = Observation.of(caller.tenant_id).with_only_columns(Observation.id)
    if (excess := db.count(ids) - MAX_PER_TENANT) > 0:
        namespaces = ids.with_only_columns(Observation.namespace).group_by(Observation.namespace)
        fullest = db.first(namespaces.order_by(func.count().desc()))
        oldest = ids.filter_by(namespace=fullest).order_by(Observation.seen_at).limit(excess)
        db.execute(delete(Observation).filter_by(tenant_id=caller.tenant_id).where(Observation.id.in_(oldest)))


def is_full(caller: Caller) -> bool:
    return db.count(Observation.of(caller.tenant_id)) >= MAX_PER_TENANT


def listing(caller: Caller, namespace: str, since: float | None) -> Select[Observation]:
    readable = caller.rights.may_read_workflow(Observation.namespace, Observation.workflow)
    query = Observation.of(caller.tenant_id, namespace=namespace).where(readable).order_by(Observation.id)
    return query if since is None else query.where(Observation.seen_at >= since)


def verdicts(caller: Caller, namespace: str, observed: Sequence[Observation]) -> Iterator[Verdict]:
    """Yield the verdict on each observation. Only a caller who may use a secret is told that it is not set."""
    workflows = {each.workflow for each in observed}
    manifests = {name: catalog.latest_manifest(caller.tenant_id, namespace, name) for name in workflows}
    stored = Secret.of(caller.tenant_id, namespace=namespace).with_only_columns(Secret.name, Secret.kind)
    held = {(name, Form.of(kind).value) for name, kind in db.read(stored)}
    for each in observed:
        manifest = manifests[each.workflow]
        is_missing = each.found and not each.writing and (each.name, each.form) not in held
        if not store.is_valid_name(each.name):
            yield Verdict.INVALID_NAME
        elif manifest and not manifest.external:
            yield Verdict.ORDINARY_WORKFLOW
        elif manifest is None or each.name not in declared_secrets.declared(manifest, each.task, each.writing):
            yield Verdict.UNDECLARED
        elif is_missing and caller.rights.allows(Permission.SECRET_USE.on(namespace, each.name)):
            yield Verdict.NOT_SET
        else:
            yield Verdict.SERVED
