"""Real worker processes, and ways to keep step with them that do not depend on speed."""

import contextlib
import subprocess
import sys
import textwrap
import time
import uuid

from tests.support.live import eventually

TOKEN_LIFETIME = 2


def unique(prefix):
    return f"{prefix}-{uuid.uuid4().hex[:8]}"


def python(code):
    """A task that runs `code` with `task` at hand."""
    return {
        "script": "#!/usr/bin/env python3\nimport taskpass\ntask = taskpass.current_task()\n" + textwrap.dedent(code)
    }


def is_running(pid_file):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid_file.read_text().strip()], capture_output=True, text=True)
    return any(not line.startswith("Z") for line in state.stdout.split())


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
    def __init__(self, name, queue, folder, environment, *arguments):
        self.name, self.queue = name, queue
        self._log = folder / unique("worker.log")
        command = [sys.executable, "-m", "taskpass", "worker", "start", "--name", name, "--queue", queue]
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
