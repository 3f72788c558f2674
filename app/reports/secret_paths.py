"""The paths by which rights and workers lead to a secret, by the rule under "Who can know a secret" in the manual."""

from collections.abc import Collection, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from app import settings
from app.access import roles
from app.access.catalogue import Permission
from app.access.rights import Rights
from app.errors import list_briefly
from app.reports.receivers import Receiver
from app.secrets.models import Kind, Secret

# A namespace and a workflow's name, with None for any.
_Pattern = tuple[str | None, ...]
PASSED_ON = "a task passes it on"
_RUNS_AGAIN = "a replaced or archived version still runs"


class Path(StrEnum):
    """How someone comes to know a value. The first four have happened, and the rest are open now."""

    SET = "set"
    SAW = "saw"
    WROTE = "wrote"
    RAN = "ran"
    READ = "read"
    DECLARE = "declare"
    NEST = "nest"
    CHANGE = "change"
    GATE = "gate"
    WORKER = "worker"
    ENROL = "enrol"
    KEY = "key"
    TRUST = "trust"


class Way(NamedTuple):
    """A path, with what it goes through. `only_if` is what else must be true, where that is not known."""

    path: Path
    through: str
    only_if: str | None = None

    def provided(self, condition: str) -> "Way":
        return self._replace(only_if=f"{condition}, and {self.only_if}" if self.only_if else condition)


class _Place(NamedTuple):
    namespace: str
    queue: str
    only_if: str | None


class Paths:
    """The paths to one secret. `receivers` are the versions whose tasks can be handed it."""

    def __init__(self, secret: Secret, receivers: Sequence[Receiver]) -> None:
        self._secret = secret
        self._use = Permission.SECRET_USE.on(secret.namespace, secret.name)
        current = [each for each in receivers if each.is_current]
        self._declaring = [each.manifest for each in current if each.declares and not each.manifest.external]
        self._external = [each.manifest for each in current if each.declares and each.manifest.external]
        self._nesting = [each.manifest for each in current if not each.declares]
        # Each namespace and queue in which a task can be handed the value, and what that depends on.
        self._places: set[_Place] = set()
        for each in receivers:
            for spec in each.worker_tasks:
                reads = each.declares and secret.name in spec.readable
                only_if = PASSED_ON if not reads else None if each.is_current else _RUNS_AGAIN
                self._places.add(_Place(each.manifest.namespace, spec.queue, only_if))
        self._published = settings.current().celery.by_tenant.get(secret.tenant_id, ())

    def of_rights(self, rights: Rights, lenders: Collection[str] = ()) -> list[Way]:
        """Return the ways that these rights open. `lenders` are the service accounts for which `can_lend` is true."""
        ways = (
            self._by_reading(rights),
            self._by_code(rights, lenders),
            self._by_gate(rights),
            self._by_enrolling(rights),
        )
        return [way for way in ways if way]

    def can_lend(self, rights: Rights) -> bool:
        """Return whether an execution with these rights can carry the value into another namespace."""
        return rights.allows(self._use) and any(self._runnable_sources(rights))

    def of_worker(self, namespaces: Collection[str] | None, queues: Collection[str] | None) -> Way | None:
        """Return the way of a worker that may claim in these namespaces and queues, with None for any."""
        return _by_places(
            [
                place
                for place in self._places
                if (namespaces is None or place.namespace in namespaces)
                and (queues is None or place.queue in queues)
                and place.queue not in self._published
            ]
        )

    def of_new_worker(self, namespaces: Collection[str] | None, queues: Collection[str] | None) -> Way | None:
        """Return the way of someone who can enrol a worker, which then has the built-in role as well as its tasks."""
        way = self._by_reading(Rights({roles.WORKER: roles.BUILT_IN[roles.WORKER][1]}))
        way = way or self.of_worker(namespaces, queues)
        return way and way._replace(path=Path.ENROL)

    def of_broker(self) -> Way | None:
        """Return the way of whoever can read the Celery broker."""
        return _by_places([place for place in self._places if place.queue in self._published])

    def _by_reading(self, rights: Rights) -> Way | None:
        secret = self._secret
        if rights.allows_exactly(Permission.ADMIN_SECRETS_READ):
            return Way(Path.READ, Permission.ADMIN_SECRETS_READ)
        config = Permission.CONFIG_READ.on(secret.name)
        if secret.kind == Kind.CONFIG and rights.allows(config) and rights.scope.includes(secret.namespace):
            return Way(Path.READ, config)
        return None

    def _by_gate(self, rights: Rights) -> Way | None:
        namespace, served = self._secret.namespace, []
        if rights.allows(Permission.GATE_SERVE.on(namespace)):
            served = self._external
        elif rights.allows(Permission.GATE_LOAD.on(namespace)):
            served = [manifest for manifest in self._external if self._secret.name in manifest.secrets]
        return Way(Path.GATE, list_briefly([manifest.key for manifest in served])) if served else None

    def _by_enrolling(self, rights: Rights) -> Way | None:
        """Return the way of someone who can make a join token, or a key for a worker's account."""
        makes_credentials = rights.allows(Permission.WORKERS_MANAGE) or rights.allows(Permission.PRINCIPALS_MANAGE)
        if not (makes_credentials and rights.allows(Permission.WORKER) and (way := self.of_worker(None, None))):
            return None
        makes_tokens = rights.allows(Permission.WORKERS_MANAGE) and not rights.beyond(roles.BUILT_IN[roles.WORKER][1])
        way = way._replace(path=Path.ENROL)
        return way if makes_tokens else way.provided("they hold all the rights of a worker that serves it")

    def _by_code(self, rights: Rights, lenders: Collection[str]) -> Way | None:
        """Return the most direct way in which these rights can put code where the value is handed over."""
        namespace = self._secret.namespace
        scope = {(rights.scope.namespace, rights.scope.workflow)}
        writable = _overlap(rights.workflows_granted(Permission.WORKFLOW_REGISTER), scope)
        if not writable:
            return None
        runnable = _overlap(writable, rights.workflows_granted(Permission.WORKFLOW_TRIGGER))
        writable_here, runnable_here = (_overlap(each, {(namespace, None)}) for each in (writable, runnable))
        uses = rights.allows(self._use)
        if uses and writable_here:
            is_enough = runnable_here or rights.allows(Permission.GATE_LOAD.on(namespace))
            return Way(Path.DECLARE, self._use, None if is_enough else "someone runs their workflow")
        sources = list(self._runnable_sources(rights))
        if nestable := self._nestable(sources, runnable if uses else runnable_here):
            return Way(Path.NEST, nestable, "that workflow returns it")
        if (nestable := self._nestable(sources, runnable)) and (
            accounts := [name for name in lenders if rights.allows(Permission.IMPERSONATE.on(name))]
        ):
            return Way(Path.NEST, f"{nestable}, scheduled as {list_briefly(accounts)}", "that workflow returns it")
        if nestable := self._nestable([manifest.name for manifest in self._declaring], writable_here):
            return Way(Path.CHANGE, nestable, "that workflow returns it, and someone runs their change")
        if changeable := [each.key for each in self._nesting if _overlap(writable, {(each.namespace, each.name)})]:
            return Way(Path.CHANGE, list_briefly(changeable), f"{PASSED_ON}, and a holder of `use` runs their change")
        return None

    def _runnable_sources(self, rights: Rights) -> Iterator[str]:
        """Yield the name of each workflow that has a declaring task which these rights may run."""
        for manifest in self._declaring:
            declaring = (task for task, spec in manifest.tasks.items() if self._secret.name in spec.readable)
            if any(not rights.missing_to_run(manifest.permissions_of(task)) for task in declaring):
                yield manifest.name

    def _nestable(self, names: Sequence[str], parents: set[_Pattern]) -> str:
        """List those of the namespace's workflows that one of `parents` could nest. No workflow can nest itself."""
        namespace = self._secret.namespace
        return list_briefly([f"{namespace}/{name}" for name in names if parents - {(namespace, name)}])


def _by_places(places: Collection[_Place]) -> Way | None:
    """Return the surest way of someone who is given the tasks of these places."""
    for only_if in (None, _RUNS_AGAIN, PASSED_ON):
        if queues := sorted({place.queue for place in places if place.only_if == only_if}):
            return Way(Path.WORKER, f"queue {list_briefly(queues)}", only_if)
    return None


def _overlap(these: Collection[_Pattern], those: Collection[_Pattern]) -> set[_Pattern]:
    """Return the patterns of the workflows that are in both collections."""
    pairs = (list(zip(this, that, strict=True)) for this in these for that in those)
    return {
        tuple(one or other for one, other in parts)
        for parts in pairs
        if all(None in (one, other) or one == other for one, other in parts)
    }
