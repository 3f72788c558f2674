"""Decides which paths a task may read and write at each level of isolation."""

import contextlib
import os
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from taskpass.worker import folders, interpreters
from taskpass.worker.confinement import protected
from taskpass.worker.confinement.rules import Access, Rule, access_to, simplified
from taskpass.worker.isolation import UnixUser

_SYSTEM = ("/bin", "/etc", "/lib", "/lib32", "/lib64", "/sbin", "/sys", "/usr")
# Root may read these without any capability.
_ROOTS_SECRETS = ("/etc/shadow", "/etc/shadow-", "/etc/gshadow", "/etc/gshadow-", "/etc/ssh", "/etc/ssl/private")
_DEVICES = ("/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom")


@dataclass(frozen=True)
class Host:
    """The worker's options that bear on what its tasks may touch."""

    workdir: Path
    run_as: UnixUser | None = None
    airflow_python: str = sys.executable
    allow_read: Sequence[Path] = ()
    allow_write: Sequence[Path] = ()
    # Further files to hide, such as the worker's --token-file.
    secret_files: Sequence[Path] = ()

    @property
    def tasks_are_root(self) -> bool:
        return self.run_as is None and os.geteuid() == 0


@dataclass(frozen=True)
class Policy:
    """The rules that hold for all of a worker's tasks. Their paths are resolved once, before any task has run."""

    rules: Sequence[Rule]
    # Under `strict`, the symbolic links by which allowed paths were named, each with its target.
    links: Mapping[str, str]
    # Hidden paths that were named through a link. Kubernetes rotates a secret by pointing its link elsewhere.
    hidden_links: Sequence[Rule]
    # Modes keep other tasks out of the folders of other users' workers, but not one that runs as root.
    hides_other_users: bool

    @classmethod
    def build(cls, host: Host, strict: bool, landlock: bool) -> "Policy":
        named = list(_strict(host, landlock) if strict else _standard(host, landlock))
        hidden = [*protected.taskpass_files(host.run_as), *((f, "a file of secrets") for f in host.secret_files)]
        # Last, so that they win over an option that names the same path.
        named += [Rule(str(path), Access.HIDDEN, what) for path, what in hidden if Path(path).resolve() != host.workdir]
        rules = [rule._replace(path=os.path.realpath(rule.path)) for rule in named]
        if strict:
            # Code that is merely on the worker's import path is shown only where something else allows it.
            code = map(os.path.realpath, protected.installed_code(host.workdir))
            rules += [_code(path) for path in code if access_to(path, rules) == Access.WRITE]
        shown = [os.path.abspath(rule.path) for rule in named if strict and rule.access != Access.HIDDEN]
        hidden_rules = (
            rule._replace(path=os.path.abspath(rule.path)) for rule in named if rule.access == Access.HIDDEN
        )
        linked = [rule for rule in hidden_rules if rule.path != os.path.realpath(rule.path)]
        return cls(rules, dict(_links(shown, rules)), linked, host.tasks_are_root and not strict)

    def hides(self, path: Path) -> bool:
        """Whether a path leads into one that is hidden on purpose, and not merely left out by `strict`."""
        return access_to(os.path.realpath(path), [Rule("/", Access.READ), *self.rules]) == Access.HIDDEN

    def with_rules(self, extra: Iterable[Rule]) -> list[Rule]:
        """Return the rules for one process: these and `extra`, for the paths that exist at this moment."""
        followed = [rule._replace(path=os.path.realpath(rule.path)) for rule in self.hidden_links]
        others = folders.all_attempts_folders() if self.hides_other_users else ()
        followed += _each(others, Access.HIDDEN, "other attempts' folders")
        return simplified(filter(None, map(_as_it_stands, (*followed, *self.rules, *extra))))


def _standard(host: Host, landlock: bool) -> Iterator[Rule]:
    yield Rule("/", Access.WRITE)
    if host.tasks_are_root:
        # Root owns these, so it needs no capability to replace a program that the worker runs unconfined.
        yield from _each((*_SYSTEM, "/boot"), Access.READ, "a system folder, which a root task could subvert")
    if landlock:
        yield Rule("/proc", Access.READ, "other processes and the kernel's settings")
    yield from _ways_out(host, landlock)
    if host.workdir != Path("/"):
        yield Rule(str(host.workdir), Access.WRITE, "the workdir")
    yield from _each(host.allow_write, Access.WRITE, "--allow-write")
    yield from (_code(str(path)) for path in protected.installed_code(host.workdir))


def _strict(host: Host, landlock: bool) -> Iterator[Rule]:
    # The resolver's settings are often a link into /run.
    yield from _each((*_SYSTEM, "/etc/resolv.conf"), Access.READ, "a system folder")
    certificates = (os.environ.get(name) for name in ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"))
    yield from _each(filter(None, certificates), Access.READ, "trusted certificates")
    if landlock:
        # Bubblewrap makes its own of both.
        yield Rule("/proc", Access.READ, "a system folder")
        yield from _each(_DEVICES, Access.WRITE, "a harmless device")
    if host.tasks_are_root:
        yield from _each(_ROOTS_SECRETS, Access.HIDDEN, "the host's own secrets")
    yield from _each(host.allow_read, Access.READ, "--allow-read")
    yield from _ways_out(host, landlock)
    yield from _each(host.allow_write, Access.WRITE, "--allow-write")
    yield _code(str(protected.PACKAGE))
    for python in {sys.executable, host.airflow_python}:
        # A wrong --airflow-python is reported by the task that needs it.
        with contextlib.suppress(OSError):
            yield from _each(interpreters.inspect(python).prefixes, Access.READ, "Python")


def _ways_out(host: Host, landlock: bool) -> Iterator[Rule]:
    """Yield rules that hide the sockets and devices which lead round every other rule."""
    # Landlock has no say over a connection to a socket.
    if not landlock:
        yield from _each(protected.control_sockets(host.run_as), Access.HIDDEN, "it can start unconfined programs")
    yield from _each(protected.disks(host.run_as), Access.HIDDEN, "a whole disk")


def _each(paths: Iterable[str | Path], access: Access, reason: str) -> Iterator[Rule]:
    return (Rule(str(path), access, reason) for path in paths)


def _code(path: str) -> Rule:
    return Rule(path, Access.READ, "Taskpass's installed code")


def _links(paths: Iterable[str], rules: Sequence[Rule]) -> Iterator[tuple[str, str]]:
    """Yield the first symbolic link on the way to each path, with its target, where the rules would leave it out."""
    for path in map(Path, paths):
        link = next((str(place) for place in (*reversed(path.parents), path) if os.path.islink(place)), None)
        if link and access_to(link, rules) == Access.HIDDEN:
            yield link, os.path.realpath(link)


def _as_it_stands(rule: Rule) -> Rule | None:
    """Return the rule as it applies at this moment, or None if its path does not exist."""
    try:
        return None if stat.S_ISLNK(os.lstat(rule.path).st_mode) else rule
    except (FileNotFoundError, NotADirectoryError):
        return None
    except PermissionError:
        # A task may have closed a folder above it, for the next task to open again. So that whole folder is hidden.
        return _as_it_stands(Rule(os.path.dirname(rule.path), Access.HIDDEN, "closed to the worker"))
