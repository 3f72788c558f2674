"""Path rules: what a confined process may do with a path and with everything below it."""

from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple


class Access(IntEnum):
    HIDDEN = 0
    READ = 1
    WRITE = 2


class Rule(NamedTuple):
    """Access to an absolute path that holds no symbolic link. The rule nearest above a file decides."""

    path: str
    access: Access
    reason: str = ""


def parents(path: str) -> Iterator[str]:
    """Yield the folders above `path`, nearest first."""
    while path != "/":
        path = path.rpartition("/")[0] or "/"
        yield path


def access_to(path: str, rules: Iterable[Rule]) -> Access:
    """Return what the rules allow at `path`. A path that no rule covers is hidden."""
    return _nearest(path, {rule.path: rule for rule in rules})


def simplified(rules: Iterable[Rule]) -> list[Rule]:
    """Return the rules that make a difference, outermost first. Of two rules for one path, the later wins."""
    kept: dict[str, Rule] = {}
    for rule in sorted({rule.path: rule for rule in rules}.values()):
        if rule.access != _nearest(rule.path, kept):
            kept[rule.path] = rule
    return list(kept.values())


def _nearest(path: str, rules: Mapping[str, Rule]) -> Access:
    return next((rules[place].access for place in (path, *parents(path)) if place in rules), Access.HIDDEN)
