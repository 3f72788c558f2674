"""Disables someone who leaves, and lists what that alone does not take from them."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import func, or_, select

from app import audit, db
from app.access import roles
from app.access.caller import Caller
from app.access.catalogue import Permission
from app.alerts.models import Webhook
from app.audit.models import AuditEvent
from app.errors import list_briefly
from app.executions.models import OPEN, Attempt, Execution
from app.identity import principals
from app.identity.models import Principal
from app.reports import credentials, current_value
from app.reports.current_value import READ, SET
from app.schedules import live_versions
from app.schedules.models import Schedule
from app.secrets.models import Kind, Secret
from app.workers import accounts
from app.workers.models import JoinToken, Worker
from app.workflows import catalog
from app.workflows.models import WITHDRAWN, Workflow, WorkflowVersion

_RECEIVED = "received"
# A task's events name its starter, who is never shown the value.
_NOT_BY_A_TASK = AuditEvent.attempt_id.is_(None)
_VERBS = {SET: "set", READ: "saw", _RECEIVED: _RECEIVED}


class KnownSecret(NamedTuple):
    namespace: str
    name: str
    # Some of "set", "saw", and for a worker "received".
    because: list[str]
    last_at: float


class MadeKey(NamedTuple):
    account_id: str
    account: str
    name: str
    scope: str
    expires_at: float | None
    last_used_at: float | None


class OwnSchedule(NamedTuple):
    id: str
    workflow: str
    name: str
    status: str
    run_as: str | None
    # Whether it runs as this principal, so that its ticks are skipped once that is disabled.
    stops: bool


class WrittenVersion(NamedTuple):
    workflow: str
    version: int
    secrets: tuple[str, ...]


@dataclass(frozen=True)
class Report:
    subject: str
    enabled: bool
    dry_run: bool
    secrets: list[KnownSecret]
    keys: list[MadeKey]
    trust_rules: list[credentials.LiveRule]
    join_tokens: list[JoinToken]
    schedules: list[OwnSchedule]
    webhooks: list[Webhook]
    workflows: list[WrittenVersion]
    executions: list[Execution]
    warnings: list[str]


def require_rights(caller: Caller) -> None:
    """Refuse unless the caller may both disable a principal and see the report, which tells what the audit log does."""
    caller.rights.require(Permission.PRINCIPALS_MANAGE, Permission.AUDIT_READ)


def offboard(caller: Caller, principal: Principal) -> None:
    """Disable a principal unless it is so already. This commits, so that it can add nothing once a report has begun."""
    with db.own_transaction():
        roles.lock(caller.tenant_id)
        if principal.enabled:
            accounts.set_enabled(caller, principal, False)
        audit.record("principal.offboard", principal.subject)


def report(principal: Principal, *, dry_run: bool) -> Report:
    """List what a principal leaves behind. This checks no permission. Without `dry_run`, call `offboard` first."""
    tenant_id, names = principal.tenant_id, _names(principal)
    keys = [key for key in credentials.live_keys(tenant_id) if not key.for_worker]
    subjects = dict(db.read(Principal.of(tenant_id).with_only_columns(Principal.id, Principal.subject)))
    made = [
        MadeKey(key.principal_id, subjects[key.principal_id], key.name, key.scope, key.expires_at, key.last_used_at)
        for key in keys
        if names.intersection(key.makers) and key.principal_id in subjects
    ]
    warnings = current_value.gap_warnings(tenant_id, principal.created_at)
    if unknown := sorted(f"{subjects.get(key.principal_id)}/{key.name}" for key in keys if None in key.makers):
        warnings.append(f"Nothing says who made these keys, so rotate them too if in doubt: {list_briefly(unknown)}")
    if any(subject in names and other != principal.id for other, subject in subjects.items()):
        warnings.append(f"Another principal shares the name of {principal.subject}, and its things are listed too")
    if principals.is_last_admin(principal):
        warnings.append(f"{principal.subject} is the last enabled admin, and cannot be disabled until there is another")
    running = Execution.of(tenant_id, principal_id=principal.id).where(Execution.state.in_(OPEN))
    hooks = Webhook.of(tenant_id).where(Webhook.created_by.in_(names))
    found = Report(
        subject=principal.subject,
        enabled=principal.enabled,
        dry_run=dry_run,
        secrets=_secrets(principal, names),
        keys=sorted(made, key=lambda key: (key.account, key.name)),
        trust_rules=[rule for rule in credentials.trust_rules(tenant_id) if rule.created_by in names],
        join_tokens=_join_tokens(tenant_id, names),
        schedules=_schedules(principal, names),
        webhooks=db.rows(hooks.order_by(Webhook.namespace, Webhook.name)),
        workflows=_workflows(tenant_id, names),
        executions=db.rows(running.order_by(Execution.created_at)),
        warnings=warnings,
    )
    if dry_run:
        # Last, since on SQLite this takes the write lock.
        audit.record("principal.review", principal.subject)
    return found


def _names(principal: Principal) -> set[str]:
    """Return the subjects under which stored history may name the principal: its own, and any that it had before."""
    renamings = AuditEvent.of(principal.tenant_id, outcome="success").where(
        AuditEvent.action.in_(("principal.rename", "principal.merge"))
    )
    names: set[str] = set()
    found = {principal.subject}
    while found:
        names |= found
        events = db.rows(renamings.where(AuditEvent.target.in_(found)))
        found = {event.details["former"] for event in events if event.details} - names
    return names


def _secrets(principal: Principal, names: Collection[str]) -> list[KnownSecret]:
    """Return the secrets whose current value the principal has set or been given."""
    contacts: defaultdict[str | None, dict[str, float]] = defaultdict(dict)
    for target, action, last_at in _contacts(principal, names):
        contacts[target][action] = last_at
    found, stored = [], Secret.of(principal.tenant_id).where(Secret.kind != Kind.CONFIG)
    pruned = bool(current_value.gap_warnings(principal.tenant_id, principal.created_at))
    for secret in db.rows(stored.order_by(Secret.namespace, Secret.name)):
        known = contacts[f"{secret.namespace}/{secret.name}"]
        if not known and not pruned:
            continue
        value = current_value.trace(secret)
        known = {action: last_at for action, last_at in known.items() if last_at >= value.set_at}
        if len(value.versions) > 1:
            # It has held other values since this one was first set, and those may be all that they know.
            for action in known.keys() & {READ, SET}:
                if not db.exists(value.events(action).where((AuditEvent.actor + "").in_(names), _NOT_BY_A_TASK)):
                    del known[action]
        if pruned and value.set_by in names:
            known.setdefault(SET, value.set_at)
        if known:
            because = [verb for action, verb in _VERBS.items() if action in known]
            found.append(KnownSecret(secret.namespace, secret.name, because, max(known.values())))
    return found


def _contacts(principal: Principal, names: Collection[str]) -> Iterator[tuple[str | None, str, float]]:
    """Yield each secret's target with the last time that the principal set it, read it, or received it as a worker."""
    # No index serves a column that is inside an expression. That leaves the planner only the one by actor or attempt.
    events = AuditEvent.of(principal.tenant_id).where(
        (AuditEvent.action + "").in_((READ, SET)), AuditEvent.outcome + "" == "success", ~current_value.GAVE_A_LOGIN
    )
    own = events.where(AuditEvent.actor.in_(names), _NOT_BY_A_TASK)
    latest = own.with_only_columns(AuditEvent.target, AuditEvent.action, func.max(AuditEvent.time))
    yield from db.read(latest.group_by(AuditEvent.target, AuditEvent.action))
    if db.exists(Worker.of(principal.tenant_id, id=principal.id)):
        ran = events.join(Attempt, Attempt.id == AuditEvent.attempt_id).where(Attempt.worker_name == principal.subject)
        latest_read = ran.with_only_columns(AuditEvent.target, func.max(AuditEvent.time)).group_by(AuditEvent.target)
        yield from ((target, _RECEIVED, last_at) for target, last_at in db.read(latest_read))


def _join_tokens(tenant_id: str, names: Collection[str]) -> list[JoinToken]:
    """Return the join tokens that they made and that can enrol a worker, or that a worker still has."""
    unused = credentials.unused_join_tokens(tenant_id).with_only_columns(JoinToken.id)
    in_use = Worker.of(tenant_id).with_only_columns(Worker.join_token_id)
    made = JoinToken.of(tenant_id, revoked_at=None).where(JoinToken.created_by.in_(names))
    return db.rows(made.where(or_(JoinToken.id.in_(unused), JoinToken.id.in_(in_use))).order_by(JoinToken.created_at))


def _schedules(principal: Principal, names: Collection[str]) -> list[OwnSchedule]:
    own = Schedule.of(principal.tenant_id).where(
        or_(Schedule.created_by.in_(names), Schedule.run_as_id == principal.id)
    )
    return [
        OwnSchedule(each.id, each.key, each.name, each.status, each.run_as, each.run_as_id == principal.id)
        for each in db.rows(own.order_by(Schedule.namespace, Schedule.workflow, Schedule.name))
    ]


def _workflows(tenant_id: str, names: Collection[str]) -> list[WrittenVersion]:
    """Return the versions that they registered which are in service or pinned, and which read or write a secret."""
    pinned = {version_id for ids in live_versions.pinned(tenant_id).values() for version_id in ids}
    written = select(WorkflowVersion.id, Workflow.version_id, Workflow.archived_at).join_from(WorkflowVersion, Workflow)
    written = written.where(WorkflowVersion.id.not_in(WITHDRAWN))
    found = set()
    for version_id, current_id, archived_at in db.read(
        written.where(Workflow.tenant_id == tenant_id, WorkflowVersion.created_by.in_(names))
    ):
        version, current = catalog.version(version_id), catalog.version(current_id)
        secrets = tuple(sorted(version.manifest.readable | version.manifest.writable))
        # Their code is still theirs when someone else has registered it again.
        if secrets and archived_at is None and version.manifest == current.manifest:
            found.add(WrittenVersion(version.manifest.key, current.number, secrets))
        if secrets and version_id in pinned:
            found.add(WrittenVersion(version.manifest.key, version.number, secrets))
    return sorted(found)
