"""Turns path rules into bubblewrap's command line, which gives a task namespaces of its own."""

import os
from collections.abc import Iterator, Mapping, Sequence

from taskpass.worker.confinement.request import BWRAP_INFO_FD
from taskpass.worker.confinement.rules import Access, Rule, access_to, parents


def command(
    program: str, rules: Sequence[Rule], links: Mapping[str, str], attempts: str, private_tmp: str | None
) -> list[str]:
    """Return the command line of a sandbox that `cat` holds open. With `private_tmp` it is a strict one.

    `attempts` is the folder of all attempts, and one of the rules must be for it.
    """
    # A task cannot trace or look into a process that has a capability which it lacks, however harmless. Bubblewrap's
    # own init would drop it, so a shell is the init. It reaps orphans while it waits for `cat`.
    arguments = ["--unshare-pid", "--as-pid-1", "--die-with-parent", "--cap-drop", "ALL", "--cap-add", "CAP_LEASE"]
    if private_tmp:
        arguments += ["--unshare-ipc", "--dev", "/dev", "--perms", "1777", "--tmpfs", "/dev/shm"]
        arguments += ["--bind", private_tmp, "/tmp"]
    masks = ["/"] if access_to("/", rules) == Access.HIDDEN else []
    for path, access, _ in rules:
        if path == attempts:
            arguments += _pins(rules, under=attempts)
        if access != Access.HIDDEN:
            arguments += ["--dev-bind" if access == Access.WRITE else "--ro-bind", path, path]
        elif os.path.isdir(path):
            masks.append(path)
            arguments += ["--perms", "0111", "--tmpfs", path]
        else:
            # This mount allows no devices, so opening the file is refused, even to root.
            arguments += ["--ro-bind", "/dev/null", path]
    for link, target in links.items():
        arguments += ["--symlink", target, link]
    # Root needs no capability to change the kernel's settings in /proc, one of which names a program to run.
    arguments += ["--proc", "/proc", *(word for path in ("/proc", *masks) for word in ("--remount-ro", path))]
    return [program, *arguments, "--chdir", "/", "--info-fd", str(BWRAP_INFO_FD), "sh", "-c", "cat; exit"]


def _pins(rules: Sequence[Rule], under: str) -> Iterator[str]:
    """Yield mounts that keep the folders above each rule's path from being renamed.

    A task could otherwise move a protected folder, for its next attempt to find unprotected. The kernel refuses to
    rename a mount point, even one in a second copy of the tree that is then covered up. Mounting in the visible tree
    would make renames between its folders fail as well.
    """
    above = {folder for rule in rules for folder in parents(rule.path) if folder != "/"}
    movable = [folder for folder in above if access_to(os.path.dirname(folder), rules) == Access.WRITE]
    if movable:
        yield from ("--dev-bind", "/", under)
        for folder in sorted(movable, reverse=True):
            yield from ("--tmpfs", under + folder)
