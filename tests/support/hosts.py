"""Runs a command as it would run on another kind of host: as an ordinary user, or with kernel features forbidden.

Needs root. The command gets a mount namespace of its own, so nothing changes for the rest of this host.
"""

import errno
import json
import os
import pwd
import subprocess
import sys
from pathlib import Path

# What Docker's default seccomp profile refuses: new mount, user and PID namespaces.
NAMESPACE_FLAGS = (0x20000, 0x10000000, 0x20000000)


def on_host(command, *, user, run_folder, forbid=()):
    """`command` for `user`, with `run_folder` as /run. `forbid` may hold "namespaces" and "landlock"."""
    wanted = json.dumps({"user": user, "run_folder": str(run_folder), "forbid": list(forbid)})
    return ["unshare", "--mount", sys.executable, "-I", __file__, wanted, *map(str, command)]


def open_the_way_to(folders):
    """Let every user reach these folders, even where they lie in a closed one such as /root."""
    opened = {folder: os.open(folder, os.O_PATH) for folder in sorted(folders)}
    closed = {place for folder in folders for place in folder.parents if not place.stat().st_mode & 0o001}
    for place in closed:
        if closed.isdisjoint(place.parents):
            subprocess.run(["mount", "-t", "tmpfs", "-o", "mode=755", "tmpfs", place], check=True)
    for folder, descriptor in opened.items():
        if not folder.exists():
            folder.mkdir(parents=True)
            bind = ["mount", "--no-canonicalize", "--bind", f"/proc/self/fd/{descriptor}", folder]
            subprocess.run(bind, pass_fds=[descriptor], check=True)


def become(user, run_folder, forbid):
    import pyseccomp

    subprocess.run(["mount", "--bind", run_folder, "/run"], check=True)
    os.umask(0o022)
    open_the_way_to({Path(sys.prefix), Path(sys.base_prefix), Path(__file__).parents[2]})
    rules = pyseccomp.SyscallFilter(pyseccomp.ALLOW)
    for flag in NAMESPACE_FLAGS if "namespaces" in forbid else ():
        for call in ("clone", "unshare"):
            rules.add_rule(pyseccomp.ERRNO(errno.EPERM), call, pyseccomp.Arg(0, pyseccomp.MASKED_EQ, flag, flag))
    if "landlock" in forbid:
        rules.add_rule(pyseccomp.ERRNO(errno.ENOSYS), "landlock_create_ruleset")
    # Root may load a filter without giving up privileges, which is the worker's to do.
    rules.set_attr(pyseccomp.Attr.CTL_NNP, 0)
    rules.load()
    account = pwd.getpwnam(user)
    os.setgroups([])
    os.setgid(account.pw_gid)
    os.setuid(account.pw_uid)


if __name__ == "__main__":
    become(**json.loads(sys.argv[1]))
    os.execv(sys.argv[2], sys.argv[2:])
