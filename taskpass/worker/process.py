"""A task's process, with everything that it starts."""

import contextlib
import os
import selectors
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from taskpass.worker.isolation import Account
from taskpass.worker.watchdog import Watchdog, groups_of, signal_groups

_READ_SIZE = 65536
# The most that a pipe can hold, in reads.
_LAST_READS = 16
_LEFTOVER_POLL = 0.02


class ProcessGroup:
    def __init__(
        self,
        command: Sequence[str],
        environment: Mapping[str, str],
        folder: Path,
        on_output: Callable[[bytes], None],
        grace: float,
        run_as: Account | None = None,
    ) -> None:
        """`grace` is the time between SIGTERM and SIGKILL."""
        self._watchdog = Watchdog(grace)
        try:
            self._process = subprocess.Popen(
                command,
                env=environment,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **(run_as.popen_options if run_as else {}),
            )
        except BaseException:
            self._watchdog.dismiss()
            raise
        self._watchdog.watch(self._process.pid)
        self._grace = grace
        self._lock = threading.Lock()
        self._killer: threading.Timer | None = None
        self._over = False
        ended, self._announce_end = os.pipe()
        self._reader = threading.Thread(target=self._read, args=(on_output, ended), daemon=True)
        self._reader.start()

    def stop(self) -> None:
        """Ask the whole group to end, and make it end after the grace. Returns at once."""
        with self._lock:
            if self._killer is None and not self._over and self._signal(signal.SIGTERM):
                self._killer = threading.Timer(self._grace, self._signal, [signal.SIGKILL])
                self._killer.daemon = True
                self._killer.start()

    def wait(self) -> int:
        """The main process's exit code, as soon as it exits. Negative for a signal."""
        return self._process.wait()

    def close(self) -> None:
        """End whatever is left of the group, and deliver the last of its output."""
        was_stopped = self._killer is not None
        self.stop()
        self.wait()
        if was_stopped:
            # The main process has gone, perhaps without passing SIGTERM on to groups that it made.
            signal_groups(groups_of(self._process.pid) - {self._process.pid}, signal.SIGTERM)
        while self._killer and self._killer.is_alive() and self._has_members():
            time.sleep(_LEFTOVER_POLL)
        with self._lock:
            # From here on the group's id may become another process's.
            self._over = True
            if self._killer:
                self._killer.cancel()
        self._watchdog.dismiss()
        os.close(self._announce_end)
        self._reader.join()

    def _has_members(self) -> bool:
        # A worker that is a container's first process inherits the orphans, and must reap them.
        for group in groups_of(self._process.pid):
            with contextlib.suppress(ChildProcessError):
                while os.waitpid(-group, os.WNOHANG)[0]:
                    pass
        return self._signal(0)

    def _signal(self, number: int) -> bool:
        # A live process that made groups of its own gets to pass SIGTERM on, so that none hears it twice.
        leave_to_main = number == signal.SIGTERM and self._process.returncode is None
        return signal_groups({self._process.pid} if leave_to_main else groups_of(self._process.pid), number)

    def _read(self, on_output: Callable[[bytes], None], ended: int) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as output, open(ended, "rb"), selectors.DefaultSelector() as selector:
            selector.register(output, selectors.EVENT_READ)
            selector.register(ended, selectors.EVENT_READ)
            # A daemon that left the group may hold the pipe for ever, so its end cannot be waited for.
            reads_left = _LAST_READS
            while reads_left:
                ready = {key.fd for key, _ in selector.select()}
                if output.fileno() not in ready or not (data := os.read(output.fileno(), _READ_SIZE)):
                    return
                on_output(data)
                reads_left -= ended in ready
