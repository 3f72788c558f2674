"""Where a secret's current value came from, and what the audit log says of its setting and reading."""

from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import ColumnElement, Select, Text, case, func, or_, select, type_coerce

from app import clock, db
from app.audit.models import AuditEvent
from app.secrets.models import EarlierSecret, Secret

READ, SET = "secret.read", "secret.set"
DIRECT, TASK, GATE = "direct", "task", "gate"
# An event is recorded a moment after the change that it describes.
_SLACK_SECONDS = 5
# Quotes within a detail's text are escaped, so only a key matches a quoted word and a colon.
_DETAILS = type_coerce(AuditEvent.details, Text)
# A read that gave a database login, and not the stored value.
GAVE_A_LOGIN = func.coalesce(_DETAILS, "").contains('"login":')
_VIA = case((AuditEvent.attempt_id.is_not(None), TASK), (_DETAILS.contains('"workflow":'), GATE), else_=DIRECT)


@dataclass(frozen=True)
class CurrentValue:
    """A secret's value, traced back through any rollbacks to when it was first set."""

    secret: Secret
    # Every version that has held it.
    versions: frozenset[int]
    # None if the first of those versions is no longer kept.
    set_by: str | None
    # If that is not known, the start of time.
    set_at: float

    def events(self, action: str) -> Select[AuditEvent]:
        """Select the successful events of one action that concern this value."""
        since = events(self.secret, action).where(AuditEvent.time + 0 >= self.set_at)
        if len(self.versions) == 1:
            return since
        # Release 0.1.0 recorded no version.
        unnumbered = ~func.coalesce(_DETAILS, "").contains('"version":')
        return since.where(or_(unnumbered, *map(_has_version, sorted(self.versions))))


class Read(NamedTuple):
    """All of one actor's reads of one sort. For a task's reads, the actor is whoever started its execution."""

    actor: str
    via: str
    reads: int
    first_at: float
    last_at: float


def trace(secret: Secret) -> CurrentValue:
    if secret.restored_from is None:
        return CurrentValue(secret, frozenset([secret.version]), secret.updated_by, secret.updated_at)
    earlier = EarlierSecret.of(secret.tenant_id, namespace=secret.namespace, name=secret.name)
    kept = {each.version: each for each in db.rows(earlier)}
    # Only the last few versions are kept, and the audit log may have been cut, so each fills the other's gaps.
    logged = db.rows(events(secret, "secret.rollback").order_by(AuditEvent.id))
    sources = {each.details["version"]: each.details["restored_from"] for each in logged if each.details}
    sources |= {number: each.restored_from for number, each in kept.items()} | {secret.version: secret.restored_from}

    def origin(version: int) -> int:
        while source := sources.get(version):
            version = source
        return version

    first = origin(secret.version)
    versions = frozenset([first, *(number for number in sources if origin(number) == first)])
    if first in kept:
        return CurrentValue(secret, versions, kept[first].updated_by, kept[first].updated_at)
    setting = db.first(events(secret, SET).where(_has_version(first)).order_by(AuditEvent.id.desc()))
    return CurrentValue(secret, versions, None, setting.time if setting else 0)


def events(secret: Secret, action: str) -> Select[AuditEvent]:
    """Select the secret's successful events of one action, whichever value they concern."""
    # No index serves a column that is inside an expression. That leaves the planner only the one by target.
    own = AuditEvent.of(secret.tenant_id, target=f"{secret.namespace}/{secret.name}")
    return own.where(AuditEvent.action + "" == action, AuditEvent.outcome + "" == "success")


def sum_up(reads: Select[AuditEvent]) -> list[Read]:
    """Count the reads of each actor, and put the most recent first."""
    actor, via, time = reads.with_only_columns(AuditEvent.actor, _VIA.label("via"), AuditEvent.time).subquery().c
    summed = select(actor, via, func.count(), func.min(time), func.max(time)).group_by(actor, via)
    return sorted((Read(*row) for row in db.read(summed)), key=lambda read: -read.last_at)


def gap_warnings(tenant_id: str, needed_from: float) -> list[str]:
    """Return a warning if the audit log no longer reaches back to this time."""
    ((oldest,),) = db.read(select(func.min(AuditEvent.time)).filter_by(tenant_id=tenant_id))
    begins_at = oldest or clock.now()
    if begins_at <= needed_from + _SLACK_SECONDS:
        return []
    return [f"The audit log holds nothing from before {clock.iso(begins_at)}, so earlier reads and writes are missing"]


def _has_version(number: int) -> ColumnElement[bool]:
    return or_(_DETAILS.contains(f'"version":{number},'), _DETAILS.contains(f'"version":{number}}}'))
