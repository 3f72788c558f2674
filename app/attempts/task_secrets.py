"""A running task's access to the secrets that it declared, and to no others."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import and_, bindparam, delete, select

from app import audit, clock, db, encryption
from app.alerts import events
from app.attempts import replaced_versions
from app.attempts.models import SecretRead
from app.attempts.task_tokens import TaskCaller
from app.errors import Forbidden, MissingPermissions
from app.executions import passed_secrets, values
from app.executions.models import Attempt, AttemptRow, TaskValueRow
from app.executions.passed_secrets import SecretMasker, SecretText
from app.executions.state_machine import NOT_AUTHORIZED
from app.logins import issuing
from app.secrets import masking, store
from app.secrets.models import LOGIN_KINDS, Kind, Secret, associated_data
from app.workflows import catalog
from app.workflows.models import Workflow

# Longer than logs stay open after an attempt's end, since those are masked with what it read.
_READS_KEPT_SECONDS = 120
# Both databases limit a query's parameters.
_MAX_NAMES_IN_QUERY = 10_000
# The reasons that a worker gives in its own words.
_WORKER_REASON = re.compile(
    r"(exit_code|signal)_[0-9]{1,3}|airflow_(did_not_report|task_failed)|cannot_start|code_unavailable|install_failed"
    r"|invalid_(code|result)|secret_unavailable|server_fault|timeout|unsupported_task|worker_stopped|worker_too_old"
)


class _SecretForAttempt(NamedTuple):
    kind: str
    sealed: bytes
    updated_at: float
    version: int
    # The attempt's id if it has read this very value before, or else None.
    read_before: str | None
    current_version_id: str


_READ = db.Prepared(
    select(Secret.kind, Secret.sealed, Secret.updated_at, Secret.version, SecretRead.attempt_id.label("read_before"))
    .add_columns(select(Workflow.version_id).filter_by(id=bindparam("workflow")).label("current_version_id"))
    .outerjoin(
        SecretRead,
        and_(
            SecretRead.attempt_id == bindparam("attempt"),
            SecretRead.name == Secret.name,
            SecretRead.set_at == Secret.updated_at,
        ),
    )
    .where(
        Secret.tenant_id == bindparam("tenant"),
        Secret.namespace == bindparam("namespace"),
        Secret.name == bindparam("name"),
    ),
    _SecretForAttempt,
)
_REMEMBER = db.Prepared(lambda: db.upsert(SecretRead).on_conflict_do_nothing())


def read(task: TaskCaller, name: str, kind: Kind | None = None) -> str:
    """Return the value of a secret that the task declared. Raises NotFound if there is none of that name and kind.

    An attempt's first read of each version is audited. A secret that makes logins gives the URI of the attempt's own.
    """
    attempt = task.attempt
    _require_declared(task, "secret.read", name, task.spec.readable)
    secret = _find(attempt, name)
    if secret is None or kind not in (None, Kind.CONNECTION if secret.kind in LOGIN_KINDS else secret.kind):
        # Airflow's SDK looks for the name under these keys.
        what, key = ("Connection", "conn_id") if kind == Kind.CONNECTION else ("Secret", "key")
        raise store.not_found(what, attempt.namespace, name, secret.kind if secret else None, **{key: name})
    if secret.current_version_id != attempt.version_id and secret.kind != Kind.CONFIG:
        replaced_versions.require_readable(task, name, secret.updated_at)
    value = encryption.decrypt(secret.sealed, associated_data(attempt.tenant_id, attempt.namespace, name, secret.kind))
    if secret.kind in LOGIN_KINDS:
        return _read_login(task, name, secret, value)
    if not secret.read_before:
        _record_first_read(attempt, name, secret)
    return value


def stored_value(task: TaskCaller, stored: TaskValueRow | None) -> Any:
    """Return a result, XCom or checkpoint as the task may have it.

    That is unchanged, but for the text of another namespace's secret that the attempt's principal may not use now.
    """
    value, attempt = values.unmasked(stored), task.attempt
    if stored is None or stored.sealed is None:
        return value
    texts = passed_secrets.readable_by(attempt.execution_id, attempt.namespace, attempt.task)
    return passed_secrets.withhold(value, texts, attempt.namespace, task.rights)[0]


def require_writable(task: TaskCaller, action: str, name: str) -> None:
    """Refuse unless the task lists the secret in `writes` and may still run."""
    _require_declared(task, action, name, task.spec.writes)
    replaced_versions.require_writable(task, name)


def require_permission_to_run(task: TaskCaller) -> None:
    """Raise MissingPermissions unless whoever started the execution may still run this task.

    This applies to `auth_exempt` tasks too: they may run without the permission, but get no secrets.
    """
    if missing := task.lacks(task.manifest.permissions_of(task.attempt.task)):
        raise MissingPermissions(missing, NOT_AUTHORIZED)


def mask_written(task: TaskCaller, name: str) -> None:
    """Have a secret that the task has just written masked in its output, although it may not read that secret."""
    attempt = task.attempt
    if name not in task.spec.readable and (secret := _find(attempt, name)):
        _remember_value(attempt, name, secret)


def masker(attempt: AttemptRow) -> SecretMasker:
    """Return a masker for the secret text that the attempt may know, and for no other.

    That is the secrets it may read, both now and as it read them, those it wrote, and what other tasks passed on to it.
    """
    spec = catalog.version(attempt.version_id).manifest.tasks[attempt.task]
    held: list[Secret | SecretRead] = []
    if names := spec.readable:
        stored = Secret.of(attempt.tenant_id, namespace=attempt.namespace)
        found = db.rows(stored.where(Secret.name.in_(names)) if len(names) <= _MAX_NAMES_IN_QUERY else stored)
        held += [secret for secret in found if secret.name in names]
    if names or spec.writes:
        held += db.rows(SecretRead.of(attempt.tenant_id, attempt_id=attempt.id))
    own = [
        SecretText(part, each.namespace, each.name)
        for each in held
        for part in masking.maskable_parts(each.kind, encryption.decrypt(each.sealed, each.associated_data))
    ]
    return SecretMasker([*own, *passed_secrets.readable_by(attempt.execution_id, attempt.namespace, attempt.task)])


def config_in_environment(task: TaskCaller) -> list[str]:
    """Return the names in the task's `secret_env` that are config values, which its worker must not mask."""
    if not (names := set(task.spec.secret_env.values())):
        return []
    config = Secret.of(task.attempt.tenant_id, namespace=task.attempt.namespace, kind=Kind.CONFIG)
    return sorted(names.intersection(db.rows(config.with_only_columns(Secret.name))))


def mask_reason(attempt: AttemptRow, reason: str) -> str:
    """Mask the reason for which an attempt ended, unless it is one of Taskpass's own codes, which programs compare."""
    return reason if _WORKER_REASON.fullmatch(reason) else masker(attempt).mask(reason)


def sweep() -> None:
    """Delete the copies of secrets that were kept for attempts which have ended."""
    ended = select(Attempt.id).where(
        Attempt.id == SecretRead.attempt_id, Attempt.ended_at < clock.now() - _READS_KEPT_SECONDS
    )
    db.execute(delete(SecretRead).where(ended.exists()))


def _find(attempt: AttemptRow, name: str) -> _SecretForAttempt | None:
    workflow_id = catalog.version(attempt.version_id).workflow_id
    return _READ.first(
        attempt=attempt.id, workflow=workflow_id, tenant=attempt.tenant_id, namespace=attempt.namespace, name=name
    )


def _read_login(task: TaskCaller, name: str, secret: _SecretForAttempt, account: str) -> str:
    """Return the URI of the attempt's login, and have it masked as a connection that the attempt has read."""
    attempt = task.attempt
    description = f"task {attempt.task} of {task.manifest.key}, execution {attempt.execution_id}"
    holder = issuing.Holder(attempt.tenant_id, attempt.namespace, attempt.id, attempt.execution_id, description)
    login = issuing.obtain(holder, name, secret.kind, account)
    if not secret.read_before:
        sealed = encryption.encrypt(
            login.uri, associated_data(attempt.tenant_id, attempt.namespace, name, Kind.CONNECTION)
        )
        _record_first_read(attempt, name, secret._replace(kind=Kind.CONNECTION, sealed=sealed), login=login.name)
    return login.uri


def _require_declared(task: TaskCaller, action: str, name: str, declared: Collection[str]) -> None:
    audit.set_action(action, f"{task.attempt.namespace}/{name}")
    attempt = task.attempt
    audit.origin().on_refusal = lambda code: events.secret_refused(
        attempt.tenant_id, attempt.namespace, task.manifest.name, attempt.task, attempt.execution_id, name, code
    )
    if name not in declared:
        place = "secrets" if action == "secret.read" else "writes"
        shown = name if store.is_valid_name(name) else "that name"
        raise Forbidden("undeclared_secret", f"Task {task.attempt.task} does not list {shown} in `{place}`")
    require_permission_to_run(task)


def _remember_value(attempt: AttemptRow, name: str, secret: _SecretForAttempt) -> bool:
    """Keep a copy of the value for masking the attempt's output. Returns False if it was kept already."""
    read = {"attempt_id": attempt.id, "tenant_id": attempt.tenant_id, "namespace": attempt.namespace, "name": name}
    return _REMEMBER.run(**read, set_at=secret.updated_at, kind=secret.kind, sealed=secret.sealed) == 1


def _record_first_read(attempt: AttemptRow, name: str, secret: _SecretForAttempt, **details: str) -> None:
    """Remember a value that is new to the attempt, and audit the read unless a concurrent one has done so."""
    if _remember_value(attempt, name, secret):
        facts: dict[str, Any] = {"execution_id": attempt.execution_id, "task": attempt.task, "version": secret.version}
        audit.record("secret.read", f"{attempt.namespace}/{name}", **facts, **details)
