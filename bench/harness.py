"""Starts servers and measures them, with one server process on the first core and the load on the second."""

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
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SERVER_CORE, LOAD_CORE = sorted(os.sched_getaffinity(0))[:2]
CONNECTIONS, ROUNDS, _ATTEMPTS_PER_TURN = 8, 5, 40
ATTEMPTS_NEEDED = (1 + ROUNDS) * _ATTEMPTS_PER_TURN
TIMESTAMP = "2030-01-01T00:00:00Z"
PROCESS: dict[str, Any] = {"hostname": "bench", "pid": 1}

Figures = Iterator[tuple[str, float]]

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
function done(summary, latency)
  local failed = summary.errors
  local errors = failed.connect + failed.read + failed.write + failed.status + failed.timeout
  print(summary.requests, errors, summary.duration, latency:percentile(50), latency:percentile(99))
end
"""
# Holds each request back until it is due. Lua's own clock counts only whole seconds.
_WRK_PACING = """
local ffi = require("ffi")
ffi.cdef("int clock_gettime(int clock, long *time);")
local time, due = ffi.new("long[2]"), nil
function delay()
  ffi.C.clock_gettime(%d, time)
  local now = tonumber(time[0]) * 1e3 + tonumber(time[1]) / 1e6
  due = (due or now) + 1e3 / %f
  return math.max(0, due - now)
end
"""


@dataclass(frozen=True)
class Call:
    """One HTTP request to repeat under load."""

    method: str
    path: str
    token: str = "none"
    body: Any = None


class Heartbeats(list[Call]):
    """Heartbeats in an order that makes Taskpass write one in three, as it does for real tasks at the default settings.

    Once `make_due` has been called, an attempt's first heartbeat is written and its next two are not.
    """

    def __init__(self, one_each: Sequence[Call], make_due: Callable[[], None]) -> None:
        # Far enough apart that an attempt's heartbeats are never under way together.
        super().__init__(one_each[index - lag] for index in range(len(one_each)) for lag in (0, 16, 32))
        self.make_due = make_due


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

    def workers(self) -> list[int]:
        """The ids of the processes that it has forked."""
        return family(self.pid)[1:]


@dataclass(frozen=True)
class Outcome:
    """What wrk saw. An error is a failed connection or a status from 400 up."""

    answered: int
    errors: int
    seconds: float
    median_ms: float
    p99_ms: float

    @property
    def rate(self) -> float:
        return self.answered / self.seconds

    def require_no_errors(self, what: str) -> None:
        if self.errors or not self.answered:
            raise RuntimeError(f"{what} failed under load: {self}")


@dataclass(frozen=True)
class Target:
    """A running server, with the calls to measure on it by label."""

    server: Server
    calls: Mapping[str, Sequence[Call]]
    # The id and workload token of each attempt that waits to be started.
    queued: Sequence[Sequence[str]] = ()


class Meter:
    """Measures a process and its descendants from now on: their CPU time, and the peak memory of the largest."""

    def __init__(self, pid: int) -> None:
        self._pid, self._cpu_before = pid, cpu_seconds(pid)
        for member in _ticks_of_family(pid):
            with contextlib.suppress(FileNotFoundError, ProcessLookupError):
                # This makes Linux forget the peak so far.
                Path(f"/proc/{member}/clear_refs").write_text("5")

    def figures(self, label: str) -> Figures:
        peaks: list[str] = []
        for member in _ticks_of_family(self._pid):
            with contextlib.suppress(FileNotFoundError, ProcessLookupError):
                peaks += re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{member}/status").read_text())
        yield f"{label}, CPU s", cpu_seconds(self._pid) - self._cpu_before
        yield f"{label}, peak MB", max(map(int, peaks)) / 1024


def cpu_seconds(root: int) -> float:
    """Add up the CPU time of a process and of all its descendants, living or ended."""
    return sum(_ticks_of_family(root).values()) / os.sysconf("SC_CLK_TCK")


def family(root: int) -> list[int]:
    """Return the id of a process, and then those of its living descendants."""
    return list(_ticks_of_family(root))


def megabytes(pid: int, measure: str = "Rss") -> float:
    """Return a process's resident memory, or with "Pss" its fair share of it. One that has ended has none."""
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        sizes = re.findall(rf"(?m)^{measure}:\s+(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text())
        return sum(map(int, sizes)) / 1024
    return 0


def _ticks_of_family(root: int) -> dict[int, int]:
    """Return the CPU ticks of a process and of each living descendant, by id. Each includes its ended children's."""
    children, ticks = defaultdict(list), {}
    for file in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            fields = file.read_text().rpartition(")")[2].split()
            children[int(fields[1])].append(int(file.parent.name))
            ticks[int(file.parent.name)] = sum(map(int, fields[11:15]))
    members = [root]
    for pid in members:
        members += children[pid]
    return {pid: ticks[pid] for pid in members}


class HttpClient:
    """A JSON client on one kept-alive connection, which raises on any status from 300 up."""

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
        """Start an attempt, and return its execution token."""
        start = {"state": "running", "unixname": "bench", "start_date": TIMESTAMP, **PROCESS}
        self.send("PATCH", f"/execution/task-instances/{attempt}/run", workload_token, start)
        return self.headers["Refreshed-API-Token"]


@contextlib.contextmanager
def running(command: Sequence[Any], environment: Mapping[str, str], folder: Path, core: int | None) -> Iterator[int]:
    """Run a command, pinned to `core`, for the block, and yield its process id. Its group is killed afterwards."""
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
    command: Sequence[Any],
    environment: Mapping[str, str],
    folder: Path,
    port: int,
    probe: str,
    core: int | None = SERVER_CORE,
) -> Iterator[Server]:
    """Run a server for the block, which starts once the path `probe` answers."""
    began = time.monotonic()
    with running(command, environment, folder, core) as pid:
        while True:
            with contextlib.suppress(OSError):
                HttpClient(port).send("GET", probe)
                break
            if time.monotonic() - began > 60:
                raise RuntimeError(f"{command[0]} did not start:\n{(folder / 'output.log').read_text()[-2000:]}")
            time.sleep(0.02)
        yield Server(port, pid, time.monotonic() - began)


def measure_interleaved(targets: Mapping[str, Target], seconds: int) -> Figures:
    """Yield each target's median rate for each call, then its start time and memory.

    The servers take short turns at each call, so that a shared machine's changing speed affects them alike.
    """
    labels = dict.fromkeys(label for each in targets.values() for label in each.calls)
    samples: dict[str, list[float]] = defaultdict(list)
    for turn in range(1 + ROUNDS):
        for label in labels:
            for name, each in targets.items():
                if label in each.calls:
                    outcome = put_under_load(each.server, each.calls[label], seconds)
                    outcome.require_no_errors(f"{name}: {label}")
                    samples[f"{name}: {label}"].append(outcome.rate)
        for name, each in targets.items():
            if workloads := each.queued[turn * _ATTEMPTS_PER_TURN : (turn + 1) * _ATTEMPTS_PER_TURN]:
                samples[f"{name}: whole attempt"].append(whole_attempts(each.server, workloads))
    for key, (_warm_up, *rates) in samples.items():
        yield key, statistics.median(rates)
    for name, each in targets.items():
        yield f"{name}: start", each.server.start_seconds
        yield f"{name}: memory", each.server.megabytes()


def put_under_load(
    server: Server, calls: Sequence[Call], seconds: int, connections: int = CONNECTIONS, rate: float | None = None
) -> Outcome:
    """Have wrk take `calls` in rotation, as fast as they are answered or else at `rate` a second."""
    if isinstance(calls, Heartbeats):
        calls.make_due()
    with tempfile.TemporaryDirectory() as name:
        script, listing = Path(name, "rotate.lua"), Path(name, "calls")
        script.write_text(_WRK_SCRIPT + (_WRK_PACING % (time.CLOCK_MONOTONIC, rate) if rate else ""))
        listing.write_text(
            "".join(f"{c.method} {c.path} {c.token} {json.dumps(c.body) if c.body else ''}\n" for c in calls)
        )
        # It leaves out of its latencies whatever takes longer than its timeout.
        options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout=30s"]
        wrk = ["wrk", *options, "-s", str(script), server.url, "--", str(listing)]
        report = subprocess.check_output(["taskset", "-c", str(LOAD_CORE), *wrk], text=True)
    answered, errors, duration, median, p99 = map(float, report.splitlines()[-1].split())
    if isinstance(calls, Heartbeats) and answered > len(calls):
        raise RuntimeError("The heartbeats ran out, so too few were written. Raise calls.HEARTBEATING")
    # The requests that wrk left unanswered must not run into the next server's turn.
    time.sleep(0.1)
    return Outcome(int(answered), int(errors), duration / 1e6, median / 1e3, p99 / 1e3)


def whole_attempts(server: Server, workloads: Sequence[Sequence[str]]) -> float:
    """Measure attempts a second from one client: start, heartbeat, first secret read, success."""
    client, began = HttpClient(server.port), time.monotonic()
    for attempt, workload_token in workloads:
        token, own = client.start_attempt(attempt, workload_token), f"/execution/task-instances/{attempt}"
        client.send("PUT", f"{own}/heartbeat", token, PROCESS)
        client.send("GET", "/execution/variables/key", token)
        client.send("PATCH", f"{own}/state", token, {"state": "success", "end_date": TIMESTAMP})
    return len(workloads) / (time.monotonic() - began)


def secret_read(token: str) -> Call:
    return Call("GET", "/execution/variables/key", token)


def heartbeat(attempt: str, token: str) -> Call:
    return Call("PUT", f"/execution/task-instances/{attempt}/heartbeat", token, PROCESS)
