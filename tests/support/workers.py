"""Real worker processes, and ways to keep step with them that do not depend on speed."""

import contextlib
import re
import subprocess
import sys
import textwrap
import time
import uuid
from pathlib import Path

from tests.support.live import eventually

TOKEN_LIFETIME = 2
# What a task writes after a process id, in a shell and in Python, for `host_pids`.
WHERE = "$(readlink /proc/self/ns/pid) $TASKPASS_TOKEN_FILE"
PID_AND_WHERE = '" ".join([str(os.getpid()), os.readlink("/proc/self/ns/pid"), os.environ["TASKPASS_TOKEN_FILE"]])'


def unique(prefix):
    return f"{prefix}-{uuid.uuid4().hex[:8]}"


def python(code):
    """A task that runs `code` with `task` at hand."""
    return {
        "script": "#!/usr/bin/env python3\nimport taskpass\ntask = taskpass.current_task()\n" + textwrap.dedent(code)
    }


def host_pids(pid_file):
    """The processes that a file lists. A task follows its own with WHERE, since it may have a PID namespace."""
    pids, *place = pid_file.read_text().split()
    if not place or place[0] == str(Path("/proc/self/ns/pid").readlink()):
        return pids.split(",")
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            is_theirs = str(Path(place[1]).parent) in (process / "mountinfo").read_text()
            if is_theirs and re.search(rf"(?m)^NSpid:.*\t{pids}$", (process / "status").read_text()):
                found.append(process.name)
    return found


def is_running(pid_file):
    pids = ",".join(host_pids(pid_file))
    states = subprocess.run(["ps", "-o", "stat=", "-p", pids], capture_output=True, text=True).stdout if pids else ""
    return any(not state.startswith("Z") for state in states.split())


@contextlib.contextmanager
def outage(server):
    """The server is down during the block, and until every execution token has expired."""
    server.stop()
    try:
        yield
        time.sleep(TOKEN_LIFETIME)
    finally:
        server.start()


class Gate:
    """Holds a task at the shell command `wait` until the test opens it."""

    def __init__(self, folder):
        folder.mkdir(exist_ok=True)
        self._arrived, self._opened = folder / "arrived", folder / "opened"
        self.wait = f"touch '{self._arrived}'; until [ -e '{self._opened}' ]; do sleep 0.02; done"

    def await_arrival(self):
        eventually(self._arrived.exists)

    def open(self):
        self._opened.touch()


class WorkerProcess:
    def __init__(self, name, queue, folder, environment, *arguments, python=sys.executable):
        self.name, self.queue = name, queue
        self._log = folder / unique("worker.log")
        command = [python, "-m", "taskpass", "worker", "start", "--name", name, "--queue", queue]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, "--kill-after", "1s", *map(str, arguments)],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def output(self):
        return self._log.read_text()

    def await_output(self, text):
        eventually(lambda: text in self.output() or self.process.poll() is not None)
        assert text in self.output()

    def wait(self):
        return self.process.wait(60)

    def stop(self):
        """The second signal ends any task that a failed test left running."""
        for patience in (0.5, 10):
            self.process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(patience)
        self.process.kill()
        self.wait()
        assert "Traceback" not in self.output()
