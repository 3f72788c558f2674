"""Refuses the few system calls that would lead round bubblewrap or Landlock."""

import errno
import functools
import os
import socket

_CLONE_NEWUSER = 0x10000000
# Without an IPC namespace, these reach the objects of every process of the same user.
_SYSTEM_V_CALLS = (
    *("msgctl", "msgget", "msgrcv", "msgsnd", "semctl", "semget", "semop", "semtimedop"),
    *("shmat", "shmctl", "shmget"),
)


@functools.cache
def compiled_filter(landlock: bool, strict: bool) -> bytes:
    """Return the seccomp filter for a mechanism and level. Raises OSError if the host has no libseccomp."""
    try:
        import pyseccomp
    except (ImportError, RuntimeError) as error:
        raise OSError(str(error)) from None

    refuse, absent = pyseccomp.ERRNO(errno.EPERM), pyseccomp.ERRNO(errno.ENOSYS)
    rules = pyseccomp.SyscallFilter(pyseccomp.ALLOW)
    # In a user namespace of its own, a task could shed the mounts that keep a protected folder from being renamed.
    for name in ("clone", "unshare"):
        rules.add_rule(refuse, name, pyseccomp.Arg(0, pyseccomp.MASKED_EQ, _CLONE_NEWUSER, _CLONE_NEWUSER))
    # A filter cannot read this call's flags. The C library falls back on `clone`.
    rules.add_rule(absent, "clone3")
    if landlock:
        # Lowering a neighbour's limits would kill it as surely as a signal.
        rules.add_rule(refuse, "prlimit64", pyseccomp.Arg(0, pyseccomp.NE, 0), pyseccomp.Arg(2, pyseccomp.NE, 0))
    if strict:
        # All the processes of one user share keyrings.
        for name in ("add_key", "keyctl", "request_key"):
            rules.add_rule(absent, name)
    if landlock and strict:
        # Landlock does not stop a connection to a socket file, and io_uring could make a socket unseen.
        rules.add_rule(refuse, "socket", pyseccomp.Arg(0, pyseccomp.MASKED_EQ, 0xFFFFFFFF, socket.AF_UNIX))
        rules.add_rule(absent, "io_uring_setup")
        # One of a pair of datagram sockets can still send to any address. A raw Unix socket is the same thing.
        for kind in (socket.SOCK_DGRAM, socket.SOCK_RAW):
            rules.add_rule(refuse, "socketpair", pyseccomp.Arg(1, pyseccomp.MASKED_EQ, 0xF, kind))
        for name in _SYSTEM_V_CALLS:
            rules.add_rule(absent, name)
    with open(os.memfd_create("seccomp"), "r+b") as file:
        rules.export_bpf(file)
        file.seek(0)
        return file.read()
