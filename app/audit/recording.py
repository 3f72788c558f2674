"""Writes events in the transaction of the change that they describe, and to the log once it commits."""

import hashlib
import ipaddress
import logging
import re
import threading
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Select, column, insert, literal, select, table

from app import clock, db
from app.audit.models import AuditEvent
from app.context import context_globals, per_app
from app.telemetry import counters

# No subject of ours may hold brackets, so nobody can pose as these.
SYSTEM, ANONYMOUS = "(system)", "(anonymous)"
SIMILAR_REFUSALS_STORED_PER_MINUTE = 10
_MAX_TEXT = 500
# A mistyped address puts a key or a token in the path, as in /executions/ID&access_token=KEY.
_CREDENTIAL = re.compile(r"tp[a-z]?_[A-Za-z0-9]{40,}|eyJ[\w-]{10,}\.[\w.-]{10,}", re.ASCII)

_log = logging.getLogger("taskpass.audit")
_INSERT = db.Prepared(insert(AuditEvent).inline())
# Not the model, whose package imports this one.
_TENANTS = table("tenant", column("name"))


@dataclass(slots=True)
class Origin:
    """Who is acting and from where, and the action and target under which a refusal would be recorded."""

    actor: str = ANONYMOUS
    actor_id: str | None = None
    attempt_id: str | None = None
    tenant_id: str = "default"
    ip: str | None = None
    request_id: str | None = None
    action: str = "request"
    target: str | None = None
    # On whose behalf the actor asks. These go into every event of the request, a refusal too.
    details: dict[str, str] | None = None
    # Called with the code if the request is refused, in the transaction of that audit event.
    on_refusal: Callable[[str], None] | None = None

    @property
    def network(self) -> str:
        """The address that rate limits count by. For IPv6 it is the /64, since one customer holds all of that."""
        ip = self.ip or "unknown"
        return str(ipaddress.ip_network(f"{ip}/64", strict=False)) if ":" in ip else ip


def origin() -> Origin:
    """Return the current request's origin. Outside a request the actor is the system."""
    state = context_globals()
    current: Origin = state.get("origin") or state.setdefault("origin", Origin(actor=SYSTEM))
    return current


def set_actor(tenant_id: str, actor: str, actor_id: str | None, attempt_id: str | None = None) -> None:
    """Set whom the following audit events are attributed to."""
    current = origin()
    current.tenant_id, current.actor, current.actor_id, current.attempt_id = tenant_id, actor, actor_id, attempt_id


def set_action(action: str, target: str | None = None) -> None:
    """Set the action and target under which a refusal of this request would be recorded."""
    current = origin()
    current.action, current.target = action, target or current.target


def record(
    action: str,
    target: str | None,
    *,
    outcome: str = "success",
    reason: str | None = None,
    tenant_id: str | None = None,
    attempt_id: str | None = None,
    **details: Any,
) -> None:
    """Add an audit event to the current transaction. The actor and address come from `origin()`."""
    event = _event(action, target, outcome, reason)
    if details:
        event["details"] = (event["details"] or {}) | details
    event["tenant_id"] = tenant_id or event["tenant_id"]
    event["attempt_id"] = attempt_id or event["attempt_id"]
    _store(event)


def record_each(action: str, targets: Select[str, str], *, tenant_id: str, reason: str, **details: Any) -> None:
    """Add an audit event for each row of `targets`, in one statement. A row is a target and an attempt's id.

    The targets are stored as they are, so they must hold no text that a caller chose freely.
    """
    event = _event(action, None, "success", reason) | {"tenant_id": tenant_id, "details": details or None}
    shared = {name: value for name, value in event.items() if name not in ("target", "attempt_id")}
    rows = targets.add_columns(*(literal(value, AuditEvent.__table__.c[name].type) for name, value in shared.items()))
    new = insert(AuditEvent).from_select(["target", "attempt_id", *shared], rows)
    stored = db.execute(new.returning(AuditEvent.target, AuditEvent.attempt_id)).all()

    def log_all() -> None:
        for target, attempt_id in stored:
            _log_event(event | {"target": target, "attempt_id": attempt_id})

    if _log.isEnabledFor(logging.INFO):
        db.after_commit(log_all)


def record_refusal(code: str, reason: str) -> None:
    """Add an audit event for a refusal. Past the first few in a minute, similar ones add to one row's count."""
    current = origin()
    counters.add(counters.REFUSALS, code)
    if current.on_refusal:
        current.on_refusal(code)
    # A refused request may have named any tenant.
    if current.tenant_id != "default" and not db.read(select(_TENANTS).filter_by(name=current.tenant_id)):
        current.tenant_id = "default"
    event = _event(current.action, current.target, "refused", reason)
    similarity_key = (
        int(event["time"] // 60),
        current.tenant_id,
        current.actor_id,
        current.network,
        current.action,
        code,
        repr(current.details),
    )
    if _refusal_counter().count(similarity_key) <= SIMILAR_REFUSALS_STORED_PER_MINUTE:
        _store(event)
        return
    event["flood_key"] = hashlib.sha256(repr(similarity_key).encode()).hexdigest()[:32]
    add_to_count = db.upsert(AuditEvent).on_conflict_do_update(
        index_elements=["flood_key"],
        index_where=AuditEvent.flood_key.is_not(None),
        set_={"count": AuditEvent.count + 1},
    )
    db.execute(add_to_count.inline(), event)


def _event(action: str, target: str | None, outcome: str, reason: str | None) -> dict[str, Any]:
    """Return the columns of a new audit row, with the current tenant, actor, address and request id."""
    current = origin()
    return {
        "time": clock.now(),
        "tenant_id": current.tenant_id,
        "actor": current.actor,
        "actor_id": current.actor_id,
        "attempt_id": current.attempt_id,
        "action": action,
        "target": _sanitise(target),
        "outcome": outcome,
        "reason": _sanitise(reason),
        "details": current.details,
        "ip": current.ip,
        "request_id": current.request_id,
        "count": 1,
    }


def _sanitise(value: str | None) -> str | None:
    """Mask any credential in a caller's text, and make the text short enough and safe to store."""
    # Cut loosely first, which bounds the search and still shows enough of a credential to know it.
    value = value and _CREDENTIAL.sub("***", value[: 4 * _MAX_TEXT])
    return value and value[:_MAX_TEXT].replace("\0", "?").encode(errors="replace").decode()


def _store(event: dict[str, Any]) -> None:
    _INSERT.run(**event)
    if _log.isEnabledFor(logging.INFO):
        db.after_commit(lambda: _log_event(event))


def _log_event(event: dict[str, Any]) -> None:
    record = _log.makeRecord(_log.name, logging.INFO, "", 0, "audit", (), None)
    record.created, record.fields = event["time"], {k: v for k, v in event.items() if v is not None and k != "time"}
    _log.handle(record)


class _RefusalCounter:
    """Counts this process's similar refusals in the current minute."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._minute = 0
        self._seen: Counter[tuple[Any, ...]] = Counter()

    def count(self, similarity_key: tuple[Any, ...]) -> int:
        """Count one more refusal under a key that starts with its minute, and return the total so far."""
        with self._lock:
            if similarity_key[0] != self._minute:
                self._minute, self._seen = similarity_key[0], Counter()
            self._seen[similarity_key] += 1
            return self._seen[similarity_key]


@per_app
def _refusal_counter() -> _RefusalCounter:
    return _RefusalCounter()
