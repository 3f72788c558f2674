"""The method: one server process on the first core, and the load on the second."""

import contextlib
import http.client
import json
import os
import re
import signal
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SERVER_CORE, LOAD_CORE = sorted(os.sched_getaffinity(0))[:2]
CONNECTIONS = 8
MOMENT = "2030-01-01T00:00:00Z"
PROCESS = {"hostname": "bench", "pid": 1}

# Every request is built once, so that wrk spends nothing on rotating among them.
_WRK_SCRIPT = """
local calls, position = {}, 0
function init(arguments)
  for line in io.lines(arguments[1]) do
    local method, path, token, body = line:match("(%S+) (%S+) (%S+) (.*)")
    local headers = { Authorization = "Bearer " .. token, ["Content-Type"] = "application/json" }
    calls[#calls + 1] = wrk.format(method, path, headers, body ~= "" and body or nil)
  end
end
function request()
  position = position % #calls + 1
  return calls[position]
end
"""


@dataclass(frozen=True)
class Call:
    method: str
    path: str
    token: str = "none"
    body: Any = None


@dataclass(frozen=True)
class Server:
    port: int
    pid: int
    start_seconds: float

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    def megabytes(self) -> float:
        """Resident memory of its largest process."""
        return max(map(int, subprocess.check_output(["ps", "-o", "rss=", "-s", str(self.pid)]).split())) / 1024


class Link:
    """One kept-alive connection, on which any status from 300 up is an error."""

    def __init__(self, port: int) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        self.headers = http.client.HTTPMessage()

    def send(self, method: str, path: str, token: str = "", body: Any = None, kind: str = "application/json") -> Any:
        data = body if isinstance(body, bytes | None) else json.dumps(body).encode()
        self.connection.request(
            method, path, data, {"Content-Type": kind} | ({"Authorization": f"Bearer {token}"} if token else {})
        )
        reply = self.connection.getresponse()
        self.headers, text = reply.headers, reply.read()
        if reply.status >= 300:
            raise RuntimeError(f"{method} {path} answered {reply.status}: {text[:300]!r}")
        return json.loads(text or "null")

    def start_attempt(self, attempt: str, workload_token: str) -> str:
        start = {"state": "running", "unixname": "bench", "start_date": MOMENT, **PROCESS}
        self.send("PATCH", f"/execution/task-instances/{attempt}/run", workload_token, start)
        return self.headers["Refreshed-API-Token"]


@contextlib.contextmanager
def running(command: Sequence[Any], environment: Mapping[str, str], folder: Path, core: int | None) -> Iterator[int]:
    pin = [] if core is None else ["taskset", "-c", str(core)]
    with (folder / "output.log").open("ab") as log:
        process = subprocess.Popen(
            [*pin, *command], env=environment, cwd=folder, stdout=log, stderr=log, start_new_session=True
        )
    try:
        yield process.pid
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextlib.contextmanager
def serving(
    command: Sequence[Any], environment: Mapping[str, str], folder: Path, port: int, probe: str
) -> Iterator[Server]:
    began = time.monotonic()
    with running(command, environment, folder, SERVER_CORE) as pid:
        while True:
            with contextlib.suppress(OSError):
                Link(port).send("GET", probe)
                break
            if time.monotonic() - began > 60:
                raise RuntimeError(f"{command[0]} did not start:\n{(folder / 'output.log').read_text()[-2000:]}")
            time.sleep(0.02)
        yield Server(port, pid, time.monotonic() - began)


def rate(server: Server, *calls: Call, seconds: int = 4) -> float:
    """Requests a second, taking `calls` in turn: the median of three runs after a warm-up."""
    with tempfile.TemporaryDirectory() as name:
        script, listing = Path(name, "rotate.lua"), Path(name, "calls")
        script.write_text(_WRK_SCRIPT)
        listing.write_text(
            "".join(f"{c.method} {c.path} {c.token} {json.dumps(c.body) if c.body else ''}\n" for c in calls)
        )
        rates = []
        for duration in (2 if len(calls) > 1 else 1, seconds, seconds, seconds):
            wrk = [
                "wrk",
                "-t1",
                f"-c{CONNECTIONS}",
                f"-d{duration}s",
                "-s",
                str(script),
                server.url,
                "--",
                str(listing),
            ]
            report = subprocess.check_output(["taskset", "-c", str(LOAD_CORE), *wrk], text=True)
            if "Non-2xx" in report:
                raise RuntimeError(f"{calls[0].path} failed under load:\n{report}")
            rates.append(float(re.findall(r"Requests/sec: +([\d.]+)", report)[0]))
    return statistics.median(rates[1:])


def whole_attempts(server: Server, workloads: Sequence[Sequence[str]]) -> float:
    """Attempts a second from one client: start, heartbeat, first secret read, success. The first 20 warm up."""
    link, began = Link(server.port), 0.0
    for number, (attempt, workload_token) in enumerate(workloads):
        if number == 20:
            began = time.monotonic()
        token, own = link.start_attempt(attempt, workload_token), f"/execution/task-instances/{attempt}"
        link.send("PUT", f"{own}/heartbeat", token, PROCESS)
        link.send("GET", "/execution/variables/key", token)
        link.send("PATCH", f"{own}/state", token, {"state": "success", "end_date": MOMENT})
    return (len(workloads) - 20) / (time.monotonic() - began)


def secret_read(token: str) -> Call:
    return Call("GET", "/execution/variables/key", token)


def heartbeat(attempt: str, token: str) -> Call:
    return Call("PUT", f"/execution/task-instances/{attempt}/heartbeat", token, PROCESS)
