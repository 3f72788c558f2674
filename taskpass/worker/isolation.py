"""Keeps a task away from its worker's memory, environment and files."""

import ctypes
import os
import pwd
import sys
from dataclasses import dataclass
from typing import Any

from taskpass.errors import TaskpassError

_PR_SET_DUMPABLE = 4


@dataclass(frozen=True)
class UnixUser:
    """The Unix user that tasks run as."""

    name: str
    uid: int
    gid: int
    groups: tuple[int, ...]
    home: str

    @classmethod
    def look_up(cls, name: str) -> "UnixUser":
        """Find the user that --run-as names, and check that this process can safely switch to it."""
        try:
            entry = pwd.getpwnam(name)
        except KeyError:
            raise TaskpassError(f"There is no Unix user {name} on this host.") from None
        if entry.pw_uid in (0, os.geteuid()):
            raise TaskpassError("--run-as must name an unprivileged user other than the worker's own.")
        if os.geteuid() != 0:
            raise TaskpassError("--run-as needs a worker that runs as root, since only root can become another user.")
        return cls(name, entry.pw_uid, entry.pw_gid, tuple(os.getgrouplist(name, entry.pw_gid)), entry.pw_dir)

    @property
    def popen_options(self) -> dict[str, Any]:
        return {"user": self.uid, "group": self.gid, "extra_groups": self.groups, "umask": 0o077}

    @property
    def environment(self) -> dict[str, str]:
        return {"HOME": self.home, "USER": self.name, "LOGNAME": self.name}


def shield_this_process() -> None:
    """On Linux, stop this user's other processes from reading this one's memory, environment and open files.

    Root can still read them.
    """
    if sys.platform == "linux" and ctypes.CDLL(None, use_errno=True).prctl(_PR_SET_DUMPABLE, 0, 0, 0, 0) != 0:
        raise TaskpassError(f"Cannot shield the worker's memory: {os.strerror(ctypes.get_errno())}.")
