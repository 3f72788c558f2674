"""Starts confined tasks, reports how each ended, and ends every process that it started.

Each worker runs this module once, as a small process that forks a supervisor whenever the worker has none to spare.
That costs a fraction of starting Python again, and keeps the worker's key and threads out of the copy. It imports
little on purpose: with `threading` or `random` loaded, every fork takes twice as long.

A supervisor stays outside its sandbox, and runs one task at a time. It ends the task when the worker says so, or dies.
"""

import contextlib
import json
import os
import select
import signal
import socket
import time
from collections import defaultdict
from collections.abc import Callable
from typing import NoReturn

from taskpass.worker.confinement.request import Request
from taskpass.worker.confinement.sandbox import (
    PR_SET_CHILD_SUBREAPER,
    PR_SET_DUMPABLE,
    Bubblewrap,
    Landlock,
    confine,
    prctl,
)

_POLL_SECONDS = 0.02


def serve(channel: int) -> None:
    """Fork a supervisor for each socket that the worker sends, until the worker hangs up."""
    worker = socket.socket(fileno=channel)
    worker.set_inheritable(False)
    prctl(PR_SET_DUMPABLE, 0)
    signal.signal(signal.SIGCHLD, lambda *_: _reap())
    # The worker reads standard error only until it hears that this process is ready.
    os.dup2(1, 2)
    worker.send(b"\0")
    while descriptors := _receive_descriptors(worker):
        if os.fork() == 0:
            try:
                worker.close()
                Supervisor(socket.socket(fileno=descriptors[0])).run()
            finally:
                os._exit(0)
        os.close(descriptors[0])


class Supervisor:
    """Runs the tasks that the worker sends, one after another, until one of them leaves a process behind.

    A task comes as the pipe for its output, any Landlock ruleset, and a `Request`. A byte on its own means stop it. The
    answers are lines of JSON: `error` once it has started or could not, `code` when it exits, and `idle` if this
    supervisor can take another. Making a bubblewrap costs several times as much as the rest, so it is kept too.
    """

    def __init__(self, worker: socket.socket) -> None:
        self._worker = worker
        self._task: int | None = None
        self._bubblewrap: Bubblewrap | None = None
        self._child_ended, announce = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        signal.set_wakeup_fd(announce, warn_on_full_buffer=False)
        # Orphans come to this process and not to init, so none can get away.
        prctl(PR_SET_CHILD_SUBREAPER, 1)

    def run(self) -> None:
        try:
            while (descriptors := _receive_descriptors(self._worker)) and self._run_one(*descriptors):
                self._answer(idle=True)
        finally:
            if self._bubblewrap:
                self._bubblewrap.destroy()
                self._wait_until(lambda: not self._collect(), 1)
            while self._collect():
                _signal_descendants(signal.SIGKILL)
                self._sleep(_POLL_SECONDS)

    def _run_one(self, output: int, ruleset: int | None = None) -> bool:
        """Run one task to its end. Return whether nothing of it is left."""
        request = Request.decode(self._worker.makefile("rb").readline())
        if self._bubblewrap and not self._bubblewrap.is_intact():
            # Hanging up without an answer makes the worker take a new supervisor.
            return False
        try:
            self._bubblewrap = self._bubblewrap or (Bubblewrap(request) if ruleset is None else None)
        except Exception as error:
            self._answer(error=str(error))
            return False
        sandbox = self._bubblewrap or Landlock(ruleset)
        self._task, error_text = _spawn(request, sandbox, output)
        if ruleset is not None:
            os.close(ruleset)
        self._answer(error=error_text)
        return self._wait_or_stop(request.grace, sandbox.has_processes)

    def _wait_or_stop(self, grace: float, has_processes: Callable[[], bool]) -> bool:
        """Wait for the task to exit or be stopped, and give its other processes time to end.

        Returns True if it exited by itself and left none.
        """
        while self._task and not self._sleep(None, self._worker.fileno()):
            self._collect()
        # What is left may still be writing the task's output. The worker, which reads that, says when to stop it.
        while not self._task and has_processes() and not self._sleep(_POLL_SECONDS, self._worker.fileno()):
            self._collect()
        deadline, told = time.monotonic() + grace, self._task
        if told:
            # A live process that made groups of its own gets to pass SIGTERM on, so that none hears it twice.
            os.killpg(told, signal.SIGTERM)
            # If it does not, the others still get a moment between SIGTERM and SIGKILL.
            self._wait_until(lambda: not self._task, grace - min(1, grace / 2))
        elif not has_processes():
            return True
        _signal_descendants(signal.SIGTERM, except_group=told)
        self._wait_until(lambda: not has_processes(), deadline - time.monotonic())
        return False

    def _wait_until(self, condition: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while True:
            self._collect()
            if (met := condition()) or time.monotonic() >= deadline:
                return met
            self._sleep(_POLL_SECONDS)

    def _sleep(self, seconds: float | None, *descriptors: int) -> bool:
        """Sleep until a child ends or `seconds` pass. Return True, at once, if one of the descriptors is readable."""
        ready, _, _ = select.select([self._child_ended, *descriptors], [], [], seconds)
        with contextlib.suppress(BlockingIOError):
            os.read(self._child_ended, 4096)
        return any(each in ready for each in descriptors)

    def _collect(self) -> bool:
        """Reap the children that have ended, and report the task's exit code. Return whether any child is left."""
        ended, any_left = _reap()
        if self._task in ended:
            self._answer(code=os.waitstatus_to_exitcode(ended[self._task]))
            self._task = None
        return any_left

    def _answer(self, **facts: object) -> None:
        with contextlib.suppress(OSError):
            self._worker.sendall(json.dumps(facts).encode() + b"\n")


def _receive_descriptors(worker: socket.socket) -> list[int]:
    """Wait for a byte that carries descriptors, and return them. The list is empty once the worker has hung up."""
    while True:
        data, descriptors, _, _ = socket.recv_fds(worker, 1, 2)
        for descriptor in descriptors:
            os.set_inheritable(descriptor, False)
        if descriptors or not data:
            return descriptors


def _spawn(request: Request, sandbox: Bubblewrap | Landlock, output: int) -> tuple[int, str]:
    """Fork the task. Return its process id, and the reason if its program could not be started."""
    reading, writing = os.pipe()
    if (pid := os.fork()) == 0:
        try:
            _become_task(request, sandbox, output)
        except BaseException as error:
            os.write(writing, str(error).encode(errors="replace"))
        finally:
            os._exit(127)
    os.close(writing)
    os.close(output)
    with open(reading, "rb") as reason:
        return pid, reason.read().decode()


def _become_task(request: Request, sandbox: Bubblewrap | Landlock, output: int) -> NoReturn:
    os.setsid()
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(output, 1)
    os.dup2(output, 2)
    confine(request, sandbox)
    if request.canary:
        for path in (request.canary, f"/proc/1/root{request.canary}"):
            with contextlib.suppress(PermissionError, FileNotFoundError):
                os.open(path, os.O_RDONLY)
                raise OSError("a file that should be hidden can be read")
        os._exit(0)
    try:
        os.execvpe(request.command[0], list(request.command), request.environment)
    except OSError as error:
        raise OSError(error.errno, error.strerror, request.command[0]) from None


def _reap() -> tuple[dict[int, int], bool]:
    """Collect the children that have ended. Return their wait statuses by process id, and whether any child is left."""
    ended = {}
    try:
        while (found := os.waitpid(-1, os.WNOHANG))[0]:
            ended[found[0]] = found[1]
    except ChildProcessError:
        return ended, False
    return ended, True


def _signal_descendants(number: int, except_group: int | None = None) -> None:
    """Signal the process groups of everything that the task started. Bubblewrap's processes are in our own group."""
    children = defaultdict(list)
    for name in filter(str.isdecimal, os.listdir("/proc")):
        with contextlib.suppress(OSError, ValueError), open(f"/proc/{name}/stat", "rb") as file:
            _, parent, group, *_ = file.read().rpartition(b")")[2].split()
            children[int(parent)].append((int(name), int(group)))
    family = [(os.getpid(), os.getpgrp())]
    for pid, _ in family:
        family += children.pop(pid, ())
    # A process that is being reaped shows a group of 0 or -1, which would mean far more than the task.
    for group_id in {group for _, group in family if group > 1} - {os.getpgrp(), except_group}:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(group_id, number)
