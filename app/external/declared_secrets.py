"""Serves an external workflow the secrets that it declares, and no others.

Only the gate knows who is asking and whether they still run, so it is trusted with that. What they may have is decided
here, by the workflow's latest version.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from app import audit, db
from app.access.caller import Caller
from app.access.catalogue import Permission
from app.alerts import events
from app.errors import Forbidden, list_briefly
from app.logins import issuing
from app.secrets import store
from app.secrets.models import CONNECTION_KINDS, LOGIN_KINDS, Secret, SecretRow
from app.workflows import catalog
from app.workflows.manifest import Manifest


class Form(StrEnum):
    """How a value is asked for. A variable is a secret or a config value."""

    VARIABLE = "variable"
    CONNECTION = "connection"

    @classmethod
    def of(cls, kind: str) -> "Form":
        return cls.CONNECTION if kind in CONNECTION_KINDS else cls.VARIABLE


@dataclass(frozen=True)
class Asker:
    """Whom a gate asks for: a task of one workflow, or else code outside any task, which several may share."""

    namespace: str
    workflows: Sequence[str]
    task: str | None = None
    run: str | None = None
    file: str | None = None
    running: bool = True
    # The gate's own name for this try of the task, under which it renews and ends database logins.
    attempt: str | None = None


class Served(NamedTuple):
    """A value, or None if none is set. A leased one is a database login, whose lease the gate must renew."""

    value: str | None
    is_leased: bool = False


def require_gate(caller: Caller, namespace: str, task: str | None) -> None:
    """Refuse unless the caller may speak for a task in the namespace or, given no task, for code outside any."""
    caller.rights.require((Permission.GATE_LOAD if task is None else Permission.GATE_SERVE).on(namespace))


def declared(manifest: Manifest, task: str | None, writing: bool) -> set[str]:
    """Return the names that a task of an external workflow may read or write. Without a task, the top level counts."""
    spec = None if task is None else manifest.tasks.get(task)
    if writing:
        return set(spec.writes if spec else ())
    return {*manifest.secrets, *(spec.secrets if spec else ())}


def read(caller: Caller, asker: Asker, name: str, form: Form) -> Served:
    """Return the declared value of that name and form. Every outcome is audited."""
    _require_declared(caller, asker, "secret.read", name)
    secret, target = store.find_row(caller.tenant_id, asker.namespace, name), f"{asker.namespace}/{name}"
    if secret is None or Form.of(secret.kind) != form:
        audit.record("secret.read", target, outcome="refused", reason="not_found")
        return Served(None)
    if secret.kind in LOGIN_KINDS:
        login = _obtain_login(asker, secret)
        audit.record("secret.read", target, version=secret.version, login=login.name)
        return Served(login.uri, is_leased=True)
    audit.record("secret.read", target, version=secret.version)
    return Served(store.value_of(secret))


def write(caller: Caller, asker: Asker, name: str, value: str) -> None:
    _require_declared(caller, asker, "secret.set", name)
    store.put(caller.tenant_id, asker.namespace, name, value)


def delete(caller: Caller, asker: Asker, name: str) -> None:
    _require_declared(caller, asker, "secret.delete", name)
    store.remove_for_task(caller.tenant_id, asker.namespace, name)


def variable_names(caller: Caller, asker: Asker) -> list[str]:
    """List the variables that the asker may read and that are set."""
    _admit(caller, asker, "secret.list", asker.namespace)
    names = {name for manifest in _manifests(caller, asker) for name in declared(manifest, asker.task, writing=False)}
    stored = Secret.of(caller.tenant_id, namespace=asker.namespace).where(Secret.kind.not_in(CONNECTION_KINDS))
    return sorted(names.intersection(db.rows(stored.with_only_columns(Secret.name))))


def _obtain_login(asker: Asker, secret: SecretRow) -> issuing.Issued:
    if asker.task is None or asker.attempt is None:
        rule = "Only a task gets one, through a gate that is recent enough to say when the task ends"
        raise Forbidden("attempt_required", f"{secret.name} makes a database login for each attempt. {rule}")
    description = f"task {asker.task} of {asker.namespace}/{asker.workflows[0]}, run {asker.run}"
    holder = issuing.Holder(secret.tenant_id, asker.namespace, asker.attempt, asker.attempt, description, True)
    return issuing.obtain(holder, secret.name, secret.kind, store.value_of(secret))


def _admit(caller: Caller, asker: Asker, action: str, target: str) -> None:
    """Refuse unless the caller is a gate and the asker still runs. From then on, audit events name the asker."""
    audit.set_action(action, target)
    require_gate(caller, asker.namespace, asker.task)
    _attribute_to(asker, asker.workflows[0])
    # Only now, so that nobody but a namespace's own gate can raise its alerts.
    audit.origin().on_refusal = lambda code: events.secret_refused(
        caller.tenant_id, asker.namespace, asker.workflows[0], asker.task, None, target.partition("/")[2], code
    )
    if not asker.running:
        raise Forbidden("attempt_not_running", f"Task {asker.task} is not running")


def _require_declared(caller: Caller, asker: Asker, action: str, name: str) -> None:
    _admit(caller, asker, action, f"{asker.namespace}/{name}")
    writing, first = action != "secret.read", None
    for manifest in _manifests(caller, asker):
        first = first or manifest
        if name in declared(manifest, asker.task, writing):
            _attribute_to(asker, manifest.name)
            return
    if first is None:
        keys = list_briefly([f"{asker.namespace}/{workflow}" for workflow in asker.workflows])
        message = f"No manifest with `external = true` is registered as {keys}, or it is archived or withdrawn"
        raise Forbidden("not_external", message)
    shown = name if store.is_valid_name(name) else "that name"
    who = f"Task {asker.task} of {first.key}" if asker.task else f"The top level of {first.key}"
    raise Forbidden("undeclared_secret", f"{who} does not list {shown} in `{'writes' if writing else 'secrets'}`")


def _manifests(caller: Caller, asker: Asker) -> Iterator[Manifest]:
    """Yield the latest manifest of each of the asker's workflows that is external and in service."""
    for name in asker.workflows:
        if (manifest := catalog.latest_manifest(caller.tenant_id, asker.namespace, name)) and manifest.external:
            yield manifest


def _attribute_to(asker: Asker, workflow: str) -> None:
    facts = {"workflow": workflow, "run": asker.run, "task": asker.task, "file": asker.file}
    audit.origin().details = {name: value for name, value in facts.items() if value is not None}
