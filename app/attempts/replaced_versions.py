"""Holds an attempt of a replaced version to its principal's current rights, for what the current version dropped."""

from sqlalchemy import select

from app import db
from app.access.catalogue import NamedPermission, Needed
from app.attempts.task_tokens import TaskCaller
from app.errors import MissingPermissions
from app.executions.models import Execution
from app.executions.state_machine import NOT_AUTHORIZED
from app.secrets import store
from app.workflows import catalog, replaced
from app.workflows.replaced import Replacement


def missing_to_start(task: TaskCaller) -> list[Needed]:
    """Return what whoever restarted or resumed the execution lacks for a task that has since become `restricted`."""
    if task.attempt.continued and not task.spec.auth_exempt and (replacement := _find(task)):
        return task.lacks(replacement.to_start(task.attempt.task))
    return []


def require_readable(task: TaskCaller, name: str, set_at: float) -> None:
    """Refuse a secret that the current version has dropped, unless the attempt's principal may use it."""
    if replacement := _find(task):
        _require(task, replacement, [*replacement.to_start(task.attempt.task), *replacement.to_read(name)], set_at)


def require_writable(task: TaskCaller, name: str) -> None:
    """Refuse to change a secret that the current version no longer writes, unless the principal may manage it."""
    if replacement := _find(task):
        attempt = task.attempt
        secret = store.find(attempt.tenant_id, attempt.namespace, name)
        set_at = secret.updated_at if secret and secret.updated_by != attempt.subject else 0
        _require(task, replacement, [*replacement.to_start(attempt.task), *replacement.to_write(name)], set_at)


def require_audience(task: TaskCaller, audience: str) -> None:
    """After a restart or resume, refuse a dropped audience unless the principal could register it again."""
    if task.attempt.continued and (replacement := _find(task)):
        name = task.attempt.task
        _require(task, replacement, [*replacement.to_start(name), *replacement.to_identify(name, audience)], 0)


def _find(task: TaskCaller) -> Replacement | None:
    return replaced.find(catalog.version(task.attempt.version_id), task.attempt.subject, task.rights)


def _require(task: TaskCaller, replacement: Replacement, needed: list[NamedPermission], set_at: float) -> None:
    """Raise MissingPermissions for what the principal lacks, unless the execution may simply run its course."""
    missing = task.lacks(needed)
    if missing and (task.attempt.continued or _outlasts_a_rotation(task, replacement, set_at)):
        raise MissingPermissions(missing, NOT_AUTHORIZED)


def _outlasts_a_rotation(task: TaskCaller, replacement: Replacement, set_at: float) -> bool:
    """Return whether the execution was already open when its version was replaced, and the secret was set after that.

    A deployment must not fail the executions in flight, but one that retries for ever must not outlast a rotation. An
    execution that began after the replacement comes from a schedule that was left on that version.
    """
    if set_at <= replacement.replaced_at:
        return False
    ((began_at,),) = db.read(select(Execution.created_at).filter_by(id=task.attempt.root_id))
    return began_at < replacement.replaced_at
