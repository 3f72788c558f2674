"""The permission grammar and matcher. A last `*` matches all that remains, any other `*` exactly one segment."""

import re

from app.access.catalogue import NamedPermission, Needed, Permission
from app.errors import Invalid

_GRAMMAR = re.compile(r"[A-Za-z0-9_*{}./@-]+(?::[A-Za-z0-9_*{}./@-]+)*")
# A secret's name may hold more than other segments do: spaces, and the letters of any script.
_NAMES_A_SECRET = re.compile(r"(?:secret:[A-Za-z0-9_*.-]+|config):(?!\s)[^:*?#%\\]+(?<!\s):(?:use|manage|read|\*)")
_MAX_LENGTH = 600


def require_valid(permission: str) -> str:
    """Return the permission if it is well formed, or else raise Invalid."""
    well_formed = _GRAMMAR.fullmatch(permission) or (permission.isprintable() and _NAMES_A_SECRET.fullmatch(permission))
    if len(permission) > _MAX_LENGTH or not well_formed:
        raise Invalid(
            "invalid_permission",
            f"{permission[:100]!r} is not a permission. Join segments of letters, digits and _ - . / @ * with colons",
        )
    return permission


def matches(grant: str, needed: str) -> bool:
    """Return whether `grant` allows `needed`. A `*` is a wildcard only in `grant`."""
    pattern, segments = grant.split(":"), needed.split(":")
    if pattern[-1] == "*":
        pattern.pop()
        del segments[len(pattern) :]
    return len(pattern) == len(segments) and all(p in ("*", s) for p, s in zip(pattern, segments, strict=True))


def covers(held: str, granted: str) -> bool:
    """Return whether `held` allows everything that `granted` would."""
    if granted.split(":")[-1] != "*":
        return matches(held, granted)
    return held.split(":")[-1] == "*" and held.count(":") <= granted.count(":") and matches(held, granted)


def alternatives(needed: str) -> tuple[str, ...]:
    """Return the permissions of which any one satisfies `needed`.

    Whoever may manage a thing may read it, and a gate that may serve tasks may serve files as they load. Whoever may
    run a workflow may trigger it, and whoever manages all schedules may schedule it.
    """
    stem, _, verb = needed.rpartition(":")
    if verb == "load" and stem.startswith("gate:"):
        return (needed, f"{stem}:serve")
    if verb == "trigger" and stem.startswith("workflow:"):
        return (needed, f"{stem}:run")
    if verb == "schedule" and stem.startswith("workflow:") and stem.count(":") == 2:
        return (needed, Permission.SCHEDULES_MANAGE)
    return (needed, f"{stem}:manage") if verb == "read" else (needed,)


def enough_to_start(needed: Needed) -> Needed:
    """Return a workflow's `trigger` permission in place of its `run`, and any other permission as it is."""
    stem, _, verb = needed.rpartition(":")
    return NamedPermission(f"{stem}:trigger") if verb == "run" and stem.startswith("workflow:") else needed


def sufficient_grants(granted: str) -> tuple[str, ...]:
    """Return the grants of which any one gives all that `granted` does. `manage` never shows a secret's value."""
    return (granted,) if matches(granted, Permission.ADMIN_SECRETS_READ) else alternatives(granted)
