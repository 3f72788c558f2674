"""Lists everyone who can obtain a secret's current value, and who has read the secret."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import or_, select

from app import audit, clock, db, settings
from app.access.caller import LOCAL_ISSUER, Caller
from app.access.catalogue import Permission
from app.access.models import DEFAULT_TENANT, Role, RoleGrant, Tenant
from app.access.rights import Rights
from app.access.scopes import TENANT, Scope
from app.audit.models import AuditEvent
from app.errors import Invalid, list_briefly
from app.executions.models import Attempt, Execution
from app.identity.models import SERVICE_ACCOUNT, Principal
from app.reports import credentials, current_value, receivers
from app.reports.current_value import READ, SET, CurrentValue, Read
from app.reports.secret_paths import PASSED_ON, Path, Paths, Way
from app.secrets import store
from app.secrets.models import LOGIN_KINDS, Kind
from app.workers.models import ONLINE, JoinToken, Worker
from app.workflows import catalog
from app.workflows.models import WorkflowVersion

# No subject may start with a bracket.
BOOTSTRAP_TOKEN, BROKER, UNKNOWN = "(bootstrap token)", "(Celery broker)", "(unknown)"
_ORDER = list(Path)


class Access(NamedTuple):
    """One path that is open to someone. `principal_id` and `enabled` are None for anyone who is not a principal now."""

    subject: str
    principal_id: str | None
    enabled: bool | None
    path: str
    through: str
    only_if: str | None


@dataclass(frozen=True)
class Report:
    namespace: str
    name: str
    kind: str
    version: int
    # When the value was first set, or None if that is no longer known.
    set_at: float | None
    access: list[Access]
    # The period of `reads`. With neither end, they are the reads of the current value.
    since: float | None
    until: float | None
    reads: list[Read]
    warnings: list[str]


class _Holder(NamedTuple):
    id: str
    subject: str
    type: str
    issuer: str
    enabled: bool
    roles: frozenset[str]


def report(caller: Caller, namespace: str, name: str, since: float | None = None, until: float | None = None) -> Report:
    """Say who can obtain a secret, and who read it in a period. With no period, the reads are of its current value."""
    if since is not None and until is not None and until <= since:
        raise Invalid("invalid_value", "The period must end after it begins")
    secret = store.find(caller.tenant_id, namespace, store.require_valid_name(name))
    if secret is None:
        raise store.not_found("Secret", namespace, name)
    value = current_value.trace(secret)
    reads = current_value.sum_up(value.events(READ))
    access, set_at, needed_from = _Survey(value).access(reads), value.set_at or None, value.set_at
    if since is not None or until is not None:
        time = AuditEvent.time + 0
        period = current_value.events(secret, READ).where(time >= (since or 0))
        reads = current_value.sum_up(period if until is None else period.where(time < until))
        needed_from = min(needed_from, since or 0)
    warnings = _warnings(value, needed_from)
    # Last, since on SQLite this takes the write lock.
    audit.record("secret.who", f"{namespace}/{name}")
    return Report(namespace, name, secret.kind, secret.version, set_at, access, since, until, reads, warnings)


def _warnings(value: CurrentValue, needed_from: float) -> list[str]:
    secret = value.secret
    began_at = db.session.get_one(Tenant, secret.tenant_id).created_at
    warnings = current_value.gap_warnings(secret.tenant_id, max(needed_from, began_at))
    days = settings.current().retention.execution_days
    if days is not None and value.set_at < clock.now() - days * clock.DAY:
        warnings.append("The value is older than retention.execution_days, so some workers and authors may be missing")
    if secret.kind == Kind.CONFIG:
        warnings.append("This is a config value. It is not masked in logs, and people's reads of it are not audited")
    if secret.kind in LOGIN_KINDS:
        warnings.append(
            "Tasks, workers and gates get only a login that ends with its attempt. "
            "The stored account is known only to those who set it or may read it directly"
        )
    if settings.current().auth.off:
        warnings.append("Authentication is off, so anyone who can reach the server can read this")
    return warnings


class _Survey:
    """Goes through a tenant's principals, credentials and workers for one secret."""

    def __init__(self, value: CurrentValue) -> None:
        secret = value.secret
        self._value, self._tenant_id = value, secret.tenant_id
        self._receivers = receivers.find(secret, value.set_at)
        self._paths = Paths(secret, self._receivers)
        self._roles = dict(db.read(Role.of(self._tenant_id).with_only_columns(Role.name, Role.permissions)))
        self._holders = _holders(self._tenant_id)
        self._enabled = [holder for holder in self._holders.values() if holder.enabled]
        accounts = [each for each in self._enabled if (each.type, each.issuer) == (SERVICE_ACCOUNT, LOCAL_ISSUER)]
        self._account_ids = {each.subject: each.id for each in accounts}
        lending = {names for names in {each.roles for each in accounts} if self._paths.can_lend(self._rights(names))}
        self._lenders = sorted(each.subject for each in accounts if each.roles in lending)
        self._worker_ways = dict(self._workers())
        self._known_ways: dict[tuple[frozenset[str], Scope], list[Way]] = {}

    def access(self, reads: Iterable[Read]) -> list[Access]:
        by_subject = defaultdict(list)
        for holder in self._holders.values():
            by_subject[holder.subject].append(holder)
        keys, rules = credentials.live_keys(self._tenant_id), credentials.trust_rules(self._tenant_id)
        found = {Access(each.subject, each.id, True, *way) for each, way in self._principals(keys, rules)}
        saw = [
            (read.actor, Way(Path.SAW, "a gate's read" if read.via == current_value.GATE else "a direct read"))
            for read in reads
            if read.via != current_value.TASK
        ]
        # Stored history names people by subject, so each principal of that subject is listed.
        for subject, way in (
            *saw,
            *self._setters(),
            *self._authors(),
            *self._past_workers(),
            *self._key_makers(keys),
            *self._trusted_jobs(rules),
            *self._token_holders(),
            *self._provider_groups(),
        ):
            named = {Access(subject, each.id, each.enabled, *way) for each in by_subject[subject]}
            found |= named or {Access(subject, None, None, *way)}
        return sorted(found, key=lambda each: (each.subject, _ORDER.index(Path(each.path)), each.through))

    def _rights(self, role_names: Iterable[str], scope: Scope = TENANT) -> Rights:
        return Rights({name: self._roles[name] for name in role_names if name in self._roles}, scope)

    def _ways(self, role_names: frozenset[str], scope: Scope = TENANT) -> list[Way]:
        """Return the ways that a set of roles opens. Many principals share one set, so each is judged once."""
        if (role_names, scope) not in self._known_ways:
            self._known_ways[role_names, scope] = self._paths.of_rights(self._rights(role_names, scope), self._lenders)
        return self._known_ways[role_names, scope]

    def _ways_of(self, holder: _Holder, scope: Scope = TENANT) -> list[Way]:
        as_worker = self._worker_ways.get(holder.id) if scope == TENANT else None
        return [*self._ways(holder.roles, scope), *([as_worker] if as_worker else [])]

    def _principals(
        self, keys: Iterable[credentials.LiveKey], rules: Iterable[credentials.LiveRule]
    ) -> Iterator[tuple[_Holder, Way]]:
        """Yield each enabled principal's ways. A local service account has only those that a key or a rule allows."""
        scopes = defaultdict(set)
        for key in keys:
            scopes[key.principal_id].add(key.scope)
        for rule in rules:
            scopes[rule.account_id].add(rule.scope)
        for holder in self._enabled:
            needs_key = self._account_ids.get(holder.subject) == holder.id
            usable = [way for scope in scopes[holder.id] for way in self._ways_of(holder, Scope.parse(scope))]
            for way in self._ways_of(holder):
                is_open = not needs_key or way in usable or way.path == Path.WORKER
                yield holder, way if is_open else way.provided("it is given a key that allows this")
            # A scope can close the most direct path and leave another.
            widest = {way.path for way in self._ways_of(holder)}
            yield from ((holder, way) for way in usable if way.path not in widest)

    def _key_makers(self, keys: Iterable[credentials.LiveKey]) -> Iterator[tuple[str, Way]]:
        """Yield whoever was shown a key that still works, since it has its account's rights whatever theirs are now."""
        made = defaultdict(set)
        for key in keys:
            account = self._holders.get(key.principal_id)
            if account and account.enabled and not key.for_worker and self._ways_of(account, Scope.parse(key.scope)):
                for maker in key.makers:
                    made[maker or UNKNOWN].add(f"{account.subject}/{key.name}")
        for maker, names in made.items():
            yield maker, Way(Path.KEY, list_briefly(sorted(names)), "they kept the key")

    def _trusted_jobs(self, rules: Iterable[credentials.LiveRule]) -> Iterator[tuple[str, Way]]:
        """Yield the jobs that each trust rule admits, and its maker, who may have chosen a repository of their own."""
        for rule in rules:
            account, name = self._holders.get(rule.account_id), f"{rule.account}/{rule.name}"
            if account and account.enabled and self._ways_of(account, Scope.parse(rule.scope)):
                yield f"(trust rule {name})", Way(Path.TRUST, rule.issuer)
                yield rule.created_by, Way(Path.TRUST, name, "they can run a job that the rule admits")

    def _workers(self) -> Iterator[tuple[str, Way]]:
        """Yield the id and the way of each worker that can be handed the value."""
        enrolled = select(Worker.id, Worker.status, Worker.namespaces, Worker.queues, JoinToken.id, JoinToken.queues)
        joined = enrolled.outerjoin_from(Worker, JoinToken).where(Worker.tenant_id == self._tenant_id)
        for worker_id, status, namespaces, queues, token_id, allowed in db.read(
            joined.where(JoinToken.revoked_at.is_(None))
        ):
            holder = self._holders.get(worker_id)
            if not (holder and self._rights(holder.roles).allows(Permission.WORKER)):
                continue
            if status == ONLINE and (way := self._paths.of_worker(namespaces, queues)):
                yield worker_id, way
            elif token_id and (way := self._paths.of_worker(namespaces, allowed or None)):
                # It keeps its join token. One that came with the bootstrap token is covered by that token's row.
                yield worker_id, way.provided("it registers again for that queue")

    def _token_holders(self) -> Iterator[tuple[str, Way]]:
        """Yield whoever holds a token that enrols a worker, or can take tasks without enrolling."""
        for token in db.rows(credentials.unused_join_tokens(self._tenant_id)):
            way = self._paths.of_new_worker(token.namespaces, token.queues or None)
            # A token for an existing worker's name yields a key with all of that account's roles.
            account = self._holders.get(self._account_ids.get(token.subject or "", ""))
            if way or (account and self._ways(account.roles)):
                unused = Way(Path.ENROL, f"join token {token.id}", way.only_if if way else None)
                yield token.created_by, unused.provided("they kept the token")
        if self._tenant_id == DEFAULT_TENANT and (way := self._paths.of_new_worker(None, None)):
            yield BOOTSTRAP_TOKEN, way
        if way := self._paths.of_broker():
            yield BROKER, way

    def _provider_groups(self) -> Iterator[tuple[str, Way]]:
        """Yield those to whom a provider would give roles when they next sign in, whether or not they ever have."""
        current = settings.current()
        defaults = frozenset(current.auth.default_user_roles)
        for provider, section in current.providers.items():
            if not getattr(section, "issuer", None) or getattr(section, "tenant", DEFAULT_TENANT) != self._tenant_id:
                continue
            groups = {group: defaults.union(names) for group, names in getattr(section, "group_roles", {}).items()}
            common = self._ways(defaults)
            yield from ((f"(any new user of {provider})", way) for way in common)
            listed = set(common)
            for group, names in groups.items():
                yield from ((f"({provider} group {group})", way) for way in self._ways(names) if way not in common)
                listed.update(self._ways(names))
            together = self._ways(defaults.union(*groups.values()))
            yield from ((f"(several {provider} groups together)", way) for way in together if way not in listed)

    def _setters(self) -> Iterator[tuple[str, Way]]:
        """Yield whoever set the value. For one that a task set, that is its author and its worker, not its starter."""
        writes = db.rows(self._value.events(SET))
        if not writes:
            unlogged = Way(Path.SET, "a write that the audit log no longer holds", "no task made it")
            yield self._value.set_by or UNKNOWN, unlogged
        for event in writes:
            if event.attempt_id:
                yield from _behind_attempt(event.attempt_id)
            else:
                by_gate = "workflow" in (event.details or ())
                yield event.actor, Way(Path.SET, "a gate's write" if by_gate else "a direct write")

    def _authors(self) -> Iterator[tuple[str, Way]]:
        written = defaultdict(list)
        for each in self._receivers:
            written[each.author].append(each)
        for author, versions in written.items():
            declaring = [each for each in versions if each.declares]
            labels = list_briefly([each.label for each in declaring or versions])
            yield author, Way(Path.WROTE, labels, "their code gives it away" if declaring else PASSED_ON)

    def _past_workers(self) -> Iterator[tuple[str, Way]]:
        """Yield each worker that has run a task of a receiver while the secret had this value."""
        ran, version_ids = defaultdict(list), defaultdict(list)
        for each in self._receivers:
            version_ids[each.manifest.namespace, each.manifest.name].append(each.version_id)
        for (namespace, workflow), ids in version_ids.items():
            executions = Execution.of(self._tenant_id, namespace=namespace, workflow=workflow).where(
                Execution.version_id.in_(ids),
                or_(Execution.ended_at.is_(None), Execution.ended_at >= self._value.set_at),
            )
            started = executions.join(Attempt).where(Attempt.started_at.is_not(None))
            for worker in db.rows(started.with_only_columns(Attempt.worker_name).distinct()):
                ran[worker or UNKNOWN].append(f"{namespace}/{workflow}")
        for worker, keys in ran.items():
            yield worker, Way(Path.RAN, list_briefly(keys), "its task was handed the value")


def _behind_attempt(attempt_id: str) -> list[tuple[str, Way]]:
    """Return the author and the worker of an attempt that set the value."""
    attempt = db.session.get(Attempt, attempt_id)
    if attempt is None:
        return [(UNKNOWN, Way(Path.SET, "a task of an execution that is no longer kept"))]
    way = Way(Path.SET, f"a task of {catalog.version(attempt.version_id).manifest.key}")
    author = db.session.get_one(WorkflowVersion, attempt.version_id).created_by
    return [(author, way), (attempt.worker_name or UNKNOWN, way)]


def _holders(tenant_id: str) -> dict[str, _Holder]:
    """Return the tenant's principals with the names of their roles, by id."""
    held = defaultdict(set)
    grants = Role.of(tenant_id).join(RoleGrant).with_only_columns(RoleGrant.principal_id, Role.name)
    for principal_id, role in db.read(grants):
        held[principal_id].add(role)
    everyone = Principal.of(tenant_id).with_only_columns(
        Principal.id, Principal.subject, Principal.type, Principal.external_issuer, Principal.enabled
    )
    return {row.id: _Holder(*row, frozenset(held[row.id])) for row in db.read(everyone)}
