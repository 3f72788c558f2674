"""Ends children and all that they started if this process is killed, so that a task's retry does not run beside it.

Also run as a script, so it imports only the standard library.
"""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable

# Reading ends only when our end of the pipe closes. A shell does the waiting, because each task has one of these.
_SCRIPT = """
while read -r session; do set -- "$@" "$session"; done
exec "$@"
"""
_POLL_SECONDS = 0.1


class Watchdog:
    """A helper process that terminates the watched sessions if this process dies before calling `cancel`."""

    def __init__(self, grace: float) -> None:
        self._shell: subprocess.Popen[bytes] | None = None
        # An image with no shell can still run commands.
        with contextlib.suppress(FileNotFoundError):
            self._shell = subprocess.Popen(
                ["/bin/sh", "-c", _SCRIPT, "taskpass-watchdog", sys.executable, "-I", __file__, str(grace)],
                bufsize=0,
                env={name: os.environ[name] for name in ("LD_LIBRARY_PATH",) if name in os.environ},
                cwd="/",
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                # In its own session, so that a signal to this process's group does not kill it too.
                start_new_session=True,
            )

    def watch(self, session: int) -> None:
        """Add a Unix session to terminate. Sessions are terminated one at a time, the latest first."""
        if self._shell and self._shell.stdin:
            with contextlib.suppress(BrokenPipeError):
                self._shell.stdin.write(b"%d\n" % session)

    def cancel(self) -> None:
        """Stop the helper process, and leave the watched sessions alone."""
        if self._shell:
            with self._shell:
                self._shell.kill()


def process_groups(session: int) -> set[int]:
    """The ids of a session's process groups. Without /proc, only the leader's.

    A session can have several, because `timeout` and Airflow's supervisor create their own.
    """
    groups = {session}
    with contextlib.suppress(OSError):
        for pid in map(int, filter(str.isdecimal, os.listdir("/proc"))):  # noqa: PTH208
            with contextlib.suppress(OSError):
                if os.getsid(pid) == session:
                    groups.add(os.getpgid(pid))
    return groups


def signal_groups(groups: Iterable[int], number: int) -> bool:
    """Send a signal to each process group. False if none of them has a process left."""
    delivered = False
    for group in groups:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(group, number)
            delivered = True
    return delivered


def _terminate_session(session: int, grace: float) -> None:
    """Send SIGTERM to every process of the session, and SIGKILL to those that outlast `grace` seconds."""
    deadline = time.monotonic() + grace
    signal_groups(process_groups(session), signal.SIGTERM)
    while signal_groups(process_groups(session), 0 if time.monotonic() < deadline else signal.SIGKILL):
        if time.monotonic() > deadline + 1:
            # Only zombies can remain by now, and nobody is reaping them.
            return
        time.sleep(_POLL_SECONDS)


if __name__ == "__main__":
    for watched in reversed(sys.argv[2:]):
        _terminate_session(int(watched), float(sys.argv[1]))
