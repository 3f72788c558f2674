"""Turns path rules into a Landlock ruleset, for hosts that forbid user namespaces.

Landlock can only allow. To keep a path out, each folder above it is allowed entry by entry, so a task cannot add an
entry directly to such a folder.
"""

import contextlib
import os
from collections.abc import Iterator, Sequence

import py_landlock
from py_landlock import AccessFs, Scope

from taskpass.worker.confinement.rules import Access, Rule, parents

_READ = int(AccessFs.EXECUTE | AccessFs.READ_FILE | AccessFs.READ_DIR)
_FOR_FILES = int(AccessFs.EXECUTE | AccessFs.READ_FILE | AccessFs.WRITE_FILE | AccessFs.TRUNCATE)
# Every right up to and including TRUNCATE. Later ones concern devices, which the rules on paths already cover.
_ALL = int(AccessFs.TRUNCATE) * 2 - 1
_RIGHTS = {Access.HIDDEN: 0, Access.READ: _READ, Access.WRITE: _ALL}


def version() -> int:
    """Return the kernel's version of Landlock. Raises OSError if it has none."""
    try:
        return int(py_landlock.get_abi_version())
    except py_landlock.LandlockError as error:
        raise OSError(str(error)) from None


@contextlib.contextmanager
def ruleset(rules: Sequence[Rule]) -> Iterator[int]:
    """Yield the descriptor of a ruleset that enforces the rules, and that blocks signals where the kernel can."""
    handled = _ALL if version() >= 3 else _ALL & ~int(AccessFs.TRUNCATE)
    scoped = Scope.SIGNAL if version() >= 6 else 0
    try:
        made = py_landlock.create_ruleset(py_landlock.RulesetAttr(handled, 0, scoped))
        try:
            for path, rights in _grants(rules):
                _allow(made, path, rights & handled)
            yield made
        finally:
            os.close(made)
    except py_landlock.LandlockError as error:
        raise OSError(str(error)) from None


def _allow(ruleset: py_landlock.RulesetFd, path: str, rights: int) -> None:
    """Add one rule. A path that has gone or changed its kind, or that this user cannot reach, is left without one."""
    try:
        descriptor = os.open(path, os.O_PATH | os.O_NOFOLLOW)
        try:
            py_landlock.add_rule(ruleset, py_landlock.PathBeneathAttr(rights, descriptor))
        finally:
            os.close(descriptor)
    except (FileNotFoundError, PermissionError, py_landlock.RulesetError):
        pass


def _grants(rules: Sequence[Rule]) -> Iterator[tuple[str, int]]:
    """Turn rules that allow and deny into paths and rights that only allow."""
    named = {rule.path for rule in rules}
    least_below: dict[str, Access] = {}
    for rule in rules:
        for folder in parents(rule.path):
            least_below[folder] = min(rule.access, least_below.get(folder, Access.WRITE))
    pending = [(path, access, os.path.isdir(path)) for path, access, _ in rules if access != Access.HIDDEN]
    for path, access, is_folder in pending:
        least = least_below.get(path, access)
        if least >= access:
            yield path, _RIGHTS[access] if is_folder else _RIGHTS[access] & _FOR_FILES
            continue
        # Listing stays allowed, or `ls /` and Python's imports from such a folder would fail.
        yield path, _RIGHTS[least] | int(AccessFs.READ_DIR)
        with contextlib.suppress(OSError), os.scandir(path) as entries:
            # A link is judged by where it leads.
            wanted = (entry for entry in entries if entry.path not in named and not entry.is_symlink())
            pending += [(entry.path, access, entry.is_dir()) for entry in wanted]
