"""The worker's handle on a confined process, whose real parent is a supervisor."""

import atexit
import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any

from taskpass.worker.confinement.protected import PACKAGE
from taskpass.worker.confinement.request import Request
from taskpass.worker.process import OutputReader

# The package's parent is on the path only for a moment, since in an editable install a task may write there.
_BOOTSTRAP = """
import sys
sys.path.append(sys.argv[1]); import taskpass; sys.path.pop()
from taskpass.worker.confinement.supervisor import serve
serve(int(sys.argv[2]))
"""
_PASSED_ON = ("LANG", "LC_ALL", "LC_CTYPE", "LD_LIBRARY_PATH", "PATH")
# After the grace period, SIGKILL fails only on a process that is stuck in the kernel.
_KILL_SECONDS = 10
_MAX_IDLE = 16


class ConfinedProcess:
    """A command in a sandbox, with the methods of `ProcessGroup`. Raises OSError if it cannot be started."""

    def __init__(self, request: Request, on_output: Callable[[bytes], None], ruleset: int | None = None) -> None:
        self._request = request
        self._lock = threading.Lock()
        self._has_exited = self._was_stopped = False
        reading, writing = os.pipe()
        self._reader = OutputReader(os.fdopen(reading, "rb"), on_output)
        try:
            with os.fdopen(writing, "wb"):
                if request.user:
                    # Or that user could not open /dev/stdout.
                    os.fchown(writing, request.user[0], -1)
                supervisor, error = _supervisors.submit(request, [writing, *([] if ruleset is None else [ruleset])])
        except BaseException:
            self._reader.close()
            raise
        self._supervisor, self._is_closed = supervisor, False
        if error:
            self.close()
            raise OSError(error)

    def stop(self) -> None:
        """Have the supervisor send SIGTERM now, and SIGKILL after the grace period. Does not wait."""
        with self._lock, contextlib.suppress(OSError):
            self._was_stopped = True
            # Once closed, the supervisor may be running another task.
            if not self._is_closed:
                self._supervisor.channel.send(b"\0")

    def wait(self) -> int:
        """Wait for the main process, and return its exit code, which is negative if a signal killed it."""
        # If its supervisor is killed, so is the process.
        code = int(self._supervisor.next_answer().get("code", -signal.SIGKILL))
        self._has_exited = True
        return code

    def close(self) -> None:
        """Wait until everything that the command started has ended, and deliver the last of its output."""
        if self._has_exited and not self._was_stopped:
            self._reader.drain()
        self.stop()
        with self._lock:
            self._is_closed = True
        self._supervisor.channel.settimeout(self._request.grace + _KILL_SECONDS)
        while (answer := self._supervisor.next_answer()) and "idle" not in answer:
            pass
        # A strict sandbox is made for one attempt's folders.
        if answer and not (self._request.strict and self._request.bwrap):
            _supervisors.keep(self._supervisor)
        else:
            self._supervisor.close()
        self._reader.close()


class _Supervisor:
    """The worker's connection to one supervisor, whose sandbox was made by the command line `bwrap`."""

    def __init__(self, channel: socket.socket, bwrap: Sequence[str] | None) -> None:
        self.channel, self.bwrap = channel, bwrap
        self._answers = channel.makefile("rb")

    def submit(self, request: Request, descriptors: list[int]) -> str | None:
        """Have a task started. Return the error, which is empty on success, or None if the supervisor has gone."""
        with contextlib.suppress(ConnectionError):
            self.channel.settimeout(None)
            socket.send_fds(self.channel, [b"\0"], descriptors)
            self.channel.sendall(request.encode())
        return self.next_answer().get("error")

    def next_answer(self) -> dict[str, Any]:
        """Wait for an answer. It is empty if the supervisor has gone."""
        with contextlib.suppress(ConnectionError, TimeoutError):
            return dict(json.loads(self._answers.readline() or "{}"))
        return {}

    def close(self) -> None:
        self._answers.close()
        self.channel.close()


class _SupervisorPool:
    """This process's idle supervisors, and the process that forks new ones, which is started at first need."""

    def __init__(self) -> None:
        self._forget()
        # Each of Celery's pool processes needs its own.
        os.register_at_fork(after_in_child=self._forget)

    def _forget(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Supervisor] = []
        self._forker: tuple[subprocess.Popen[bytes], socket.socket] | None = None

    def submit(self, request: Request, descriptors: list[int]) -> tuple[_Supervisor, str]:
        """Have a task started by an idle supervisor, or else by a new one. Return it, and any error."""
        while supervisor := self._take_idle(request.bwrap):
            if (error := supervisor.submit(request, descriptors)) is not None:
                return supervisor, error
            supervisor.close()
        supervisor = self._fork(request.bwrap)
        error = supervisor.submit(request, descriptors)
        return supervisor, "its supervisor ended" if error is None else error

    def keep(self, supervisor: _Supervisor) -> None:
        with self._lock:
            self._idle.append(supervisor)
            if len(self._idle) > _MAX_IDLE:
                self._idle.pop(0).close()

    def stop(self) -> None:
        """End the idle supervisors and the process that forks them. They are started again if they are needed."""
        with self._lock:
            while self._idle:
                self._idle.pop().close()
            if self._forker:
                (process, channel), self._forker = self._forker, None
                channel.close()
                process.kill()
                process.wait()

    def _take_idle(self, bwrap: Sequence[str] | None) -> _Supervisor | None:
        with self._lock:
            found = next((supervisor for supervisor in reversed(self._idle) if supervisor.bwrap == bwrap), None)
            if found:
                self._idle.remove(found)
            return found

    def _fork(self, bwrap: Sequence[str] | None) -> _Supervisor:
        with self._lock:
            if self._forker is None or self._forker[0].poll() is not None:
                self._forker = self._start_forker()
            ours, theirs = socket.socketpair()
            with theirs:
                socket.send_fds(self._forker[1], [b"\0"], [theirs.fileno()])
        return _Supervisor(ours, bwrap)

    @staticmethod
    def _start_forker() -> "tuple[subprocess.Popen[bytes], socket.socket]":
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _BOOTSTRAP, str(PACKAGE.parent), str(theirs.fileno())],
                env={name: os.environ[name] for name in _PASSED_ON if name in os.environ},
                cwd="/",
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                # So that a signal to the worker's group spares the supervisors.
                start_new_session=True,
            )
        assert process.stderr
        with process.stderr:
            if not ours.recv(1):
                ours.close()
                last_line = process.communicate()[1].decode(errors="replace").strip().rpartition("\n")[2]
                raise OSError(f"the supervisor did not start: {last_line}")
        return process, ours


_supervisors = _SupervisorPool()
stop_supervisors = atexit.register(_supervisors.stop)
