"""Ends a child and all that it started if this process is killed, so that a task's retry does not run beside it."""

import contextlib
import math
import os
import subprocess

# The second `read` returns only when our end of the pipe closes. A shell, because each task has one of these.
_SCRIPT = """
read -r session || exit
read -r _
kill -TERM "-$session"
seconds=$1
while [ "$seconds" -gt 0 ] && kill -0 "-$session"; do sleep 1; seconds=$((seconds - 1)); done
pkill -KILL -s "$session" || kill -KILL "-$session"
"""


class Watchdog:
    def __init__(self, grace: float) -> None:
        self._shell: subprocess.Popen[bytes] | None = None
        # An image with no shell can still run commands.
        with contextlib.suppress(FileNotFoundError):
            self._shell = subprocess.Popen(
                ["/bin/sh", "-c", _SCRIPT, "taskpass-watchdog", str(math.ceil(grace))],
                bufsize=0,
                env={"PATH": os.defpath},
                cwd="/",
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                # So that what kills our group spares it.
                start_new_session=True,
            )

    def watch(self, session: int) -> None:
        if self._shell and self._shell.stdin:
            with contextlib.suppress(BrokenPipeError):
                self._shell.stdin.write(b"%d\n" % session)

    def dismiss(self) -> None:
        if self._shell:
            with self._shell:
                self._shell.kill()
