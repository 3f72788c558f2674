"""Puts a task inside its sandbox, and takes away its means of leaving. This runs in the supervisor."""

import contextlib
import ctypes
import fcntl
import json
import os
import signal
from typing import Any

from taskpass.worker.confinement.request import BWRAP_INFO_FD, Request

PR_SET_DUMPABLE, PR_SET_CHILD_SUBREAPER = 4, 36
_PR_SET_PDEATHSIG, _PR_SET_SECCOMP, _PR_SET_NO_NEW_PRIVS = 1, 22, 38
_SECCOMP_MODE_FILTER, _FILTER_INSTRUCTION_BYTES = 2, 8
_LANDLOCK_RESTRICT_SELF = 446
_NS_GET_USERNS = 0xB701
_CLONE_NEWNS, _MS_RDONLY, _MS_REMOUNT, _MS_BIND = 0x20000, 1, 32, 4096
_CAPABILITY_VERSION = 0x20080522
# CHOWN, DAC_OVERRIDE, FOWNER and NET_BIND_SERVICE keep other users' files and low ports open to a root task. None of
# them gets past a mount, a Landlock rule or the check on another process's memory.
_KEPT_BY_ROOT = 1 << 0 | 1 << 1 | 1 << 3 | 1 << 10
# The shell that is the sandbox's init, and `cat`.
_BUBBLEWRAPS_PROCESSES = 2

_libc = ctypes.CDLL(None, use_errno=True)
_FUNCTIONS = {
    name: getattr(_libc, name) for name in ("capget", "capset", "mount", "prctl", "setns", "syscall", "unshare")
}
_CapabilityHeader, _CapabilitySets = ctypes.c_uint32 * 2, ctypes.c_uint32 * 6


class _FilterProgram(ctypes.Structure):
    _fields_ = (("length", ctypes.c_ushort), ("instructions", ctypes.c_char_p))


class Bubblewrap:
    """A running bubblewrap. Once this is made, the supervisor's children are born in its PID namespace.

    Bubblewrap runs only `cat`, which holds the sandbox open, and the task joins it as `nsenter` would. Started by
    bubblewrap itself, a task that was killed by a signal would look like one that had exited with a code.
    """

    def __init__(self, request: Request) -> None:
        init = self._start(request)
        self._proc = os.open(f"/proc/{init}/root/proc", os.O_RDONLY)
        found = {name: os.open(f"/proc/{init}/ns/{name}", os.O_RDONLY) for name in ("pid", "mnt", "ipc", "user")}
        # Bubblewrap may nest two user namespaces, and it is the outer one that owns the others.
        owner = fcntl.ioctl(found["pid"], _NS_GET_USERNS)
        os.set_inheritable(owner, False)
        if not _is_in("user", owner):
            _call("setns", owner, 0)
        _call("setns", found.pop("pid"), 0)
        self._to_join = [namespace for name, namespace in found.items() if not _is_in(name, namespace)]
        self._mount_table = os.open(f"/proc/{init}/mountinfo", os.O_RDONLY)
        self._mounts_at_start = self._mounts()

    def is_intact(self) -> bool:
        """Whether the sandbox is as it was made. Replacing a hidden file, for one, removes the mount that hid it."""
        return self._count_processes() == _BUBBLEWRAPS_PROCESSES and self._mounts() == self._mounts_at_start

    def enter(self, request: Request) -> None:
        for namespace in self._to_join:
            _call("setns", namespace, 0)
        if request.own_folders:
            _cover_other_attempts(*map(os.fsencode, request.own_folders))

    def has_processes(self) -> bool:
        """Whether any process of the task is left."""
        return self._count_processes() > _BUBBLEWRAPS_PROCESSES

    def destroy(self) -> None:
        """Kill the sandbox's init, at which the kernel kills everything in its PID namespace."""
        with contextlib.suppress(ProcessLookupError):
            signal.pidfd_send_signal(self._init, signal.SIGKILL)

    def _count_processes(self) -> int:
        return sum(map(str.isdecimal, os.listdir(self._proc)))

    def _mounts(self) -> bytes:
        os.lseek(self._mount_table, 0, os.SEEK_SET)
        return b"".join(iter(lambda: os.read(self._mount_table, 65536), b""))

    def _start(self, request: Request) -> int:
        """Start bubblewrap, wait until the sandbox is complete, and return the process id of its init."""
        assert request.bwrap
        info = os.memfd_create("info")
        (cats_input, ours), (answer, cats_output) = os.pipe(), os.pipe()
        given = {0: cats_input, 1: cats_output, 2: cats_output, BWRAP_INFO_FD: info}
        os.write(ours, b"\0")
        os.posix_spawn(
            request.bwrap[0],
            list(request.bwrap),
            {"PATH": "/usr/bin:/bin:" + os.environ.get("PATH", "/")},
            file_actions=[(os.POSIX_SPAWN_DUP2, descriptor, number) for number, descriptor in given.items()],
        )
        os.close(cats_output)
        # The byte comes back only once `cat` runs. Anything else is bubblewrap's complaint.
        if (heard := os.read(answer, 4096)) != b"\0":
            os.close(ours)
            with open(answer, "rb") as rest:
                raise OSError((heard + rest.read()).decode(errors="replace").strip("\0\n"))
        init: int = json.loads(os.pread(info, 4096, 0))["child-pid"]
        self._init = os.pidfd_open(init)
        return init


class Landlock:
    """A Landlock ruleset that the worker has made."""

    def __init__(self, ruleset: int | None) -> None:
        self._ruleset = ruleset

    def enter(self, request: Request) -> None:
        _call("syscall", ctypes.c_long(_LANDLOCK_RESTRICT_SELF), self._ruleset, 0)

    def has_processes(self) -> bool:
        """Whether any process of the task is left. As their subreaper, the supervisor has a child for that long."""
        try:
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return False
        return True


def confine(request: Request, sandbox: Bubblewrap | Landlock) -> None:
    """Move this process into the sandbox as the task's user, with no capability or system call that leads out."""
    # This also keeps root from getting its capabilities back when it starts a program.
    prctl(_PR_SET_NO_NEW_PRIVS, 1)
    sandbox.enter(request)
    os.chdir(request.working_folder)
    if request.user:
        uid, gid, groups = request.user
        os.setgroups(groups)
        os.setgid(gid)
        os.setuid(uid)
        os.umask(0o077)
    header, held = _CapabilityHeader(_CAPABILITY_VERSION, 0), _CapabilitySets()
    _call("capget", header, held)
    kept = held[1] & _KEPT_BY_ROOT if os.getuid() == 0 and not request.strict else 0
    _call("capset", header, _CapabilitySets(kept, kept))
    instructions = bytes.fromhex(request.seccomp)
    program = _FilterProgram(len(instructions) // _FILTER_INSTRUCTION_BYTES, instructions)
    prctl(_PR_SET_SECCOMP, _SECCOMP_MODE_FILTER, ctypes.addressof(program))
    prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _cover_other_attempts(own: bytes, scratch: bytes) -> None:
    """Give this process mounts of its own, in which the folder of all attempts holds only this attempt's."""
    attempts = os.path.dirname(own)
    _call("unshare", _CLONE_NEWNS)
    # The current folder stays within reach once its path is covered.
    os.chdir(own)
    _mount(b"tmpfs", attempts, b"tmpfs", 0, b"mode=0111")
    os.mkdir(own)
    _mount(b".", own, None, _MS_BIND)
    _mount(scratch, scratch, None, _MS_BIND)
    for folder in (own, attempts):
        # A user namespace may not drop the flags that a mount already has.
        kept = os.statvfs(folder).f_flag & (os.ST_NOSUID | os.ST_NODEV | os.ST_NOEXEC)
        _mount(None, folder, None, _MS_REMOUNT | _MS_BIND | _MS_RDONLY | kept)


def _mount(source: bytes | None, target: bytes, kind: bytes | None, flags: int, options: bytes | None = None) -> None:
    _call("mount", source, target, kind, ctypes.c_ulong(flags), options)


def prctl(option: int, value: int, argument: int = 0) -> None:
    _call("prctl", option, *map(ctypes.c_ulong, (value, argument, 0, 0)))


def _call(name: str, *arguments: Any) -> None:
    """Call a function of the C library, and raise OSError if it fails."""
    if _FUNCTIONS[name](*arguments) == -1:
        number = ctypes.get_errno()
        raise OSError(number, f"{name}: {os.strerror(number)}")


def _is_in(name: str, namespace: int) -> bool:
    return os.path.samestat(os.fstat(namespace), os.stat(f"/proc/self/ns/{name}"))
