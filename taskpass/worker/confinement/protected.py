"""Finds the paths on this host that a task must not read or change."""

import contextlib
import glob
import os
import stat
import sys
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import taskpass
from taskpass.common import home, textfiles
from taskpass.worker import folders
from taskpass.worker.isolation import UnixUser

PACKAGE = Path(taskpass.__file__).parent
# Where the files in deploy/ put homes, tokens and settings, which may be those of a server or of other workers.
_USUAL_PLACES = ("~/.taskpass", "/etc/taskpass", "/var/lib/taskpass", "/var/lib/taskpass-worker", "/run/credentials")
# Each of these starts a program for whoever connects, outside any sandbox.
_CONTROL_SOCKETS = (
    "/run/docker.sock",
    "/run/containerd/containerd.sock",
    "/run/podman/podman.sock",
    "/var/snap/lxd/common/lxd/unix.socket",
    "/run/systemd/private",
    "/run/user/{uid}",
    "/tmp/tmux-{uid}",
)
# Anyone may connect to these, but only root is obeyed.
_ROOTS_CONTROL_SOCKETS = ("/run/dbus/system_bus_socket", "/run/snapd.socket")


def taskpass_files(user: UnixUser | None) -> Iterator[tuple[Path, str]]:
    """Yield Taskpass's own folders and files, each with what it is. They need not exist."""
    for place in _USUAL_PLACES:
        yield textfiles.expand(place), "a usual place for Taskpass's keys and settings"
    yield home.location(), "Taskpass's home"
    for cache in (home.location() / "cache", folders.SHARED_CACHE):
        yield cache, "the worker's cache"
    for uid in {os.geteuid(), user.uid if user else os.geteuid()}:
        yield from ((folder, "other attempts' folders") for folder in folders.attempts_candidates(uid))
    variables = {name: value for name, value in os.environ.items() if name.startswith("TASKPASS_")}
    yield from _files_named_in(variables, Path.cwd())
    named = [textfiles.expand(variables["TASKPASS_CONFIG"])] if variables.get("TASKPASS_CONFIG") else []
    for file in (*named, Path("taskpass.toml"), home.location() / "taskpass.toml"):
        yield file, "Taskpass's settings"
        # The server reports a file that it cannot read. A worker does not need it.
        with contextlib.suppress(ValueError, RecursionError):
            yield from _files_named_in(tomllib.loads(textfiles.read(file)) if os.path.isfile(file) else {}, file.parent)


def names_a_file(setting: str, value: str) -> bool:
    """Whether a setting, or its environment variable, holds the path of a key, a password or a database."""
    secret = setting.lower().endswith(("_file", "_key_path")) and not setting.lower().endswith("ca_file")
    return secret or value.startswith("sqlite:///")


def _files_named_in(settings: Mapping[str, Any], folder: Path) -> Iterator[tuple[Path, str]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _files_named_in(value, folder)
        elif not (value and isinstance(value, str) and "\0" not in value and names_a_file(name, value)):
            continue
        elif value.startswith("sqlite:///"):
            yield from _database_files(value)
        else:
            file = folder / textfiles.expand(value)
            yield file, "a file that Taskpass's settings name"
            if name.lower().endswith("url_file") and os.path.isfile(file):
                with contextlib.suppress(textfiles.UnreadableText):
                    yield from _files_named_in({"url": textfiles.read(file).strip()}, folder)


def _database_files(url: str) -> Iterator[tuple[Path, str]]:
    database = Path(unquote(url.removeprefix("sqlite:///").partition("?")[0]))
    backups = map(Path, glob.glob(f"{glob.escape(str(database))}.before-*"))
    for file in (*(Path(f"{database}{suffix}") for suffix in ("", "-wal", "-shm")), *backups):
        yield file, "Taskpass's database"


def installed_code(workdir: Path) -> Iterator[Path]:
    """Yield the folders from which the worker, and a server installed with it, load their code."""
    yield from map(Path, (sys.prefix, sys.base_prefix))
    # In an editable install these are outside the environment.
    yield from (PACKAGE.with_name(name) for name in ("taskpass", "app", "blueprints", "templates", "wsgi.py"))
    for entry in map(Path, sys.path):
        # `python -m` and Celery add the current folder, which is the user's and not ours.
        if not any(folder.is_relative_to(entry.resolve()) for folder in (workdir, Path.cwd())):
            yield entry


def control_sockets(user: UnixUser | None) -> list[Path]:
    """List the places of sockets that would start a program outside the sandbox. They need not exist yet."""
    uid = user.uid if user else os.geteuid()
    places = (*_CONTROL_SOCKETS, *(() if uid else _ROOTS_CONTROL_SOCKETS))
    return [Path(place.format(uid=uid)) for place in places]


def disks(user: UnixUser | None) -> list[Path]:
    """List the block devices that the task's user may open. A disk holds every file, hidden or not."""
    devices = (device for device in Path("/dev").iterdir() if device.is_block_device() and may_use(device, user))
    return [device for device in devices if not _is_unattached_loop(device)]


def _is_unattached_loop(device: Path) -> bool:
    """Whether this is one of the empty loop devices that hosts have by the dozen. Each would cost a mount."""
    known = Path("/sys/block", device.name)
    return device.name.startswith("loop") and known.exists() and not (known / "loop").exists()


def may_use(path: Path, user: UnixUser | None) -> bool:
    """Whether the path exists, and the task's user is root, its owner or in its group."""
    uid, groups = (user.uid, user.groups) if user else (os.geteuid(), (os.getegid(), *os.getgroups()))
    try:
        found = path.stat()
    except OSError:
        return False
    return uid in (0, found.st_uid) or (found.st_gid in groups and bool(found.st_mode & stat.S_IRWXG))
