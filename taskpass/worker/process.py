"""Starts and stops an unconfined task's process, together with the others in its session."""

import contextlib
import os
import selectors
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO

from taskpass.worker.isolation import UnixUser
from taskpass.worker.watchdog import Watchdog, process_groups, signal_groups

_READ_SIZE = 65536
# Enough reads to empty a full pipe.
_MAX_READS_AFTER_CLOSE = 16
_LEFTOVER_POLL = 0.02
# How long the processes that outlive a task may be silent, and may go on in all, before they are stopped.
_QUIET_SECONDS, _MAX_DRAIN_SECONDS = 2, 10


class ProcessGroup:
    """A command started in a session of its own, whose output is passed to `on_output` from another thread."""

    def __init__(
        self,
        command: Sequence[str],
        environment: Mapping[str, str],
        folder: Path,
        on_output: Callable[[bytes], None],
        grace: float,
        run_as: UnixUser | None = None,
    ) -> None:
        """`grace` is the time between SIGTERM and SIGKILL."""
        self._watchdog = Watchdog(grace)
        reading, writing = os.pipe()
        try:
            if run_as:
                # Or that user could not open /dev/stdout and /dev/stderr.
                os.fchown(writing, run_as.uid, -1)
            self._process = subprocess.Popen(
                command,
                env=environment,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=writing,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **(run_as.popen_options if run_as else {}),
            )
        except BaseException:
            os.close(reading)
            self._watchdog.cancel()
            raise
        finally:
            os.close(writing)
        self._watchdog.watch(self._process.pid)
        self._grace = grace
        self._lock = threading.Lock()
        self._kill_timer: threading.Timer | None = None
        self._closed = False
        self._reader = OutputReader(os.fdopen(reading, "rb"), on_output)

    def stop(self) -> None:
        """Send SIGTERM now, and SIGKILL after the grace period. Does not wait."""
        with self._lock:
            if self._kill_timer is None and not self._closed and self._signal(signal.SIGTERM):
                self._kill_timer = threading.Timer(self._grace, self._signal, [signal.SIGKILL])
                self._kill_timer.daemon = True
                self._kill_timer.start()

    def wait(self) -> int:
        """Wait for the main process, and return its exit code, which is negative if a signal killed it."""
        return self._process.wait()

    def close(self) -> None:
        """End whatever is left of the group, and deliver the last of its output."""
        if self._kill_timer is None and self._process.returncode is not None:
            self._reader.drain()
        was_stopped = self._kill_timer is not None
        self.stop()
        self.wait()
        if was_stopped:
            # The main process has gone, perhaps without passing SIGTERM on to groups that it made.
            signal_groups(process_groups(self._process.pid) - {self._process.pid}, signal.SIGTERM)
        while self._kill_timer and self._kill_timer.is_alive() and self._has_members():
            time.sleep(_LEFTOVER_POLL)
        with self._lock:
            # From here on the group's id may become another process's.
            self._closed = True
            if self._kill_timer:
                self._kill_timer.cancel()
        self._watchdog.cancel()
        self._reader.close()

    def _has_members(self) -> bool:
        """Reap the session's dead processes, and return whether any process remains."""
        # A worker that is a container's first process inherits the orphans, and must reap them.
        for group in process_groups(self._process.pid):
            with contextlib.suppress(ChildProcessError):
                while os.waitpid(-group, os.WNOHANG)[0]:
                    pass
        return self._signal(0)

    def _signal(self, number: int) -> bool:
        """Signal the task's process groups. False if they have no process left."""
        # While the main process lives, it forwards SIGTERM to the groups that it made, so that none gets it twice.
        leave_to_main = number == signal.SIGTERM and self._process.returncode is None
        return signal_groups({self._process.pid} if leave_to_main else process_groups(self._process.pid), number)


class OutputReader:
    """Passes what arrives on a pipe to `on_output`, from a thread of its own."""

    def __init__(self, pipe: IO[bytes], on_output: Callable[[bytes], None]) -> None:
        wakeup, self._wakeup_writer = os.pipe()
        self._reads = 0
        self._thread = threading.Thread(target=self._read, args=(pipe, on_output, wakeup), daemon=True)
        self._thread.start()

    def drain(self) -> None:
        """Wait for the pipe to close, for as long as output keeps coming and within a limit.

        A task's last lines may still be passing through another process, such as `tee`, when the task exits.
        """
        deadline, reads = time.monotonic() + _MAX_DRAIN_SECONDS, -1
        while self._thread.is_alive() and reads != self._reads and time.monotonic() < deadline:
            reads = self._reads
            self._thread.join(_QUIET_SECONDS)

    def close(self) -> None:
        """Deliver what is in the pipe, and stop."""
        os.close(self._wakeup_writer)
        self._thread.join()

    def _read(self, pipe: IO[bytes], on_output: Callable[[bytes], None], wakeup: int) -> None:
        with pipe, open(wakeup, "rb"), selectors.DefaultSelector() as selector:
            selector.register(pipe, selectors.EVENT_READ)
            selector.register(wakeup, selectors.EVENT_READ)
            # A daemon that left the group may hold the pipe for ever, so its end cannot be waited for.
            reads_left = _MAX_READS_AFTER_CLOSE
            while reads_left:
                ready = {key.fd for key, _ in selector.select()}
                if pipe.fileno() not in ready or not (data := os.read(pipe.fileno(), _READ_SIZE)):
                    return
                self._reads += 1
                on_output(data)
                reads_left -= wakeup in ready
