"""Sets many secrets in one transaction."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from app import audit, db
from app.access.caller import Caller
from app.errors import Conflict, Invalid, Refusal, Unprocessable, list_briefly
from app.secrets import masking, store
from app.secrets.models import LOGIN_KINDS, Kind

# Each value takes a lock, and PostgreSQL by default has room for about 6,400 among all its sessions.
MAX_VALUES = 2000
MAX_BYTES = 4 * 1024 * 1024


class Entry(NamedTuple):
    """A value to import. Without a kind it is a variable: a secret, unless the name holds a config value already."""

    name: str
    value: str
    kind: str | None


class Outcome(NamedTuple):
    """What became of an entry. None of it depends on the value that was replaced, which the caller may not know."""

    name: str
    kind: str
    overwrites: bool
    looks_like_config: bool
    warnings: list[str]


def import_all(caller: Caller, namespace: str, entries: Sequence[Entry], *, dry_run: bool) -> list[Outcome]:
    """Set every entry, or raise a refusal that names those at fault. A dry run does the same, and then undoes it."""
    for entry in entries:
        store.require_manage(caller, namespace, entry.name)
    if repeated := [_shown(name) for name, count in Counter(entry.name for entry in entries).items() if count > 1]:
        raise Invalid("invalid_name", f"Nothing was imported. These names are given twice: {list_briefly(repeated)}")
    outcomes, faults = [], []
    # In order of name, so that two imports cannot each hold a lock that the other waits for.
    for entry in sorted(entries, key=lambda entry: entry.name):
        try:
            outcomes.append(_put(caller, namespace, entry))
        except Refusal as refusal:
            faults.append((entry.name, refusal))
    if faults:
        raise _refusal_of_all(faults)
    if dry_run:
        db.rollback()
    audit.record("secret.import", namespace, values=len(outcomes), dry_run=dry_run)
    return outcomes


def _put(caller: Caller, namespace: str, entry: Entry) -> Outcome:
    name, value, kind = entry
    store.lock(caller.tenant_id, namespace, store.require_valid_name(name))
    former = store.find(caller.tenant_id, namespace, name)
    if former and former.kind not in LOGIN_KINDS and (former.kind == Kind.CONNECTION) != (kind == Kind.CONNECTION):
        raise Conflict(
            "kind_is_fixed", "A variable and a connection cannot share a name. Rename one, or delete the stored one"
        )
    try:
        warnings = store.put(caller.tenant_id, namespace, name, value, kind, caller)
    except Unprocessable as error:
        # Its message names unknown fields, and in a mistyped file one of those may be part of a password.
        rule = "A connection has only Airflow's fields, all of them text but for `extra` and a port of 0 to 65535"
        raise Invalid(error.code, rule) from None
    stored = former or store.find(caller.tenant_id, namespace, name)
    assert stored is not None
    kind = stored.kind
    if plain := kind == Kind.SECRET and masking.looks_like_config(name, value):
        warnings = [warning for warning in warnings if warning not in masking.warnings(name, kind, value)]
    return Outcome(name, kind, former is not None, plain, warnings)


def _refusal_of_all(faults: list[tuple[str, Refusal]]) -> Refusal:
    """Combine the entries' refusals into one, which has the status and code of the first."""
    names: dict[str, list[str]] = {}
    for name, refusal in faults:
        names.setdefault(refusal.message, []).append(_shown(name))
    causes = [f"{list_briefly(alike)}: {message}." for message, alike in names.items()]
    first = faults[0][1]
    return type(first)(first.code, "\n  ".join(["Nothing was imported.", *causes[:20]]))


def _shown(name: str) -> str:
    return name if store.is_valid_name(name) else ascii(name[:60])
