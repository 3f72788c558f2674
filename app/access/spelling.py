"""Tells a permission that Taskpass checks from a misspelt one, and finds the one that was probably meant."""

from difflib import SequenceMatcher

from app.access import permissions
from app.access.catalogue import ALL_CHECKED, Permission
from app.validation import is_name

_CHECKED = [permission.split(":") for permission in ALL_CHECKED]
# A grant of `manage` is of use even where only `read` is ever checked.
_GRANTABLE = [each.split(":") for permission in ALL_CHECKED for each in permissions.alternatives(permission)]
_SAME_WORD = 0.8


def is_checked(permission: str) -> bool:
    """Return whether Taskpass checks this permission or, if it has wildcards, any that it matches."""
    return any(_reaches(permission.split(":"), template) for template in _CHECKED)


def has_effect(grant: str) -> bool:
    """Return whether the grant allows anything in Taskpass."""
    return any(_reaches(grant.split(":"), template) for template in _GRANTABLE)


def nearest(permission: str) -> str | None:
    """Return the checked permission that is most like this one, or None if its first word is like none of ours.

    A name that `permission` does not supply is given in capitals, as in `workflow:billing:NAME:run`.
    """
    first, *rest = permission.split(":")
    related = [each for each in _CHECKED if any(_likeness(first, word) >= _SAME_WORD for word in _subjects(each))]
    for template in related:
        if _reaches([template[0], *rest], template):
            return ":".join([template[0], *rest])
    names = [segment for segment in rest[:-1] if segment != "task"]
    verb = permission.rpartition(":")[2]
    if verb == "read" and _likeness(first, "secret") >= _SAME_WORD:
        return Permission.ADMIN_SECRETS_READ
    return max(
        (_fill(template, names) for template in related),
        key=lambda each: _likeness(permission, each) + _likeness(verb, each.rpartition(":")[2]),
        default=None,
    )


def describe_unchecked(permission: str) -> str:
    """Say that nothing checks the permission, and name the nearest that is checked."""
    message = f"Nothing in Taskpass checks {permission}"
    if meant := nearest(permission):
        message += f". The nearest permission that is checked is {meant}"
    if meant == Permission.ADMIN_SECRETS_READ:
        message += ", which shows every secret. To declare one in a workflow, secret:NAMESPACE:NAME:use is enough"
    return message


def _reaches(pattern: list[str], template: list[str]) -> bool:
    """Return whether a grant's segments match the template for some choice of names."""
    if pattern[-1] == "*":
        pattern = pattern[:-1]
        template = template[: len(pattern)]
    return len(pattern) == len(template) and all(_fits(each, template, place) for place, each in enumerate(pattern))


def _fits(segment: str, template: list[str], place: int) -> bool:
    """Return whether a grant's segment can match the template's segment at `place`."""
    expected = template[place]
    if segment == "*" or not expected.startswith("{"):
        return segment in ("*", expected)
    is_secrets_name = expected == "{name}" and template[0] != "workflow"
    return "*" not in segment if is_secrets_name else is_name(segment)


def _fill(template: list[str], names: list[str]) -> str:
    """Fill in the template's placeholders from `names`, in order."""
    filled, unused = list(template), iter(names)
    for place, segment in enumerate(template):
        if segment.startswith("{"):
            name = next(unused, None)
            filled[place] = name if name and _fits(name, template, place) else segment.strip("{}").upper()
    return ":".join(filled)


def _subjects(template: list[str]) -> list[str]:
    """Return the words with which someone might begin this permission. They may leave `admin` out."""
    return template[:2] if template[0] == "admin" else template[:1]


def _likeness(one: str, other: str) -> float:
    return SequenceMatcher(None, one.lower(), other.lower()).ratio()
