"""Measures what a large deployment needs, on a PostgreSQL of its own that syncs every commit.

The servers and PostgreSQL may use both cores, which they share with the load. That caps every rate, so it is the CPU
time of a call that shows whether server processes add up.
"""

import contextlib
import math
import os
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from sqlalchemy import func, select, update

from app import clock, db
from app.attempts import heartbeats, lifecycle, task_tokens
from app.executions import reapers
from app.executions.models import Attempt
from app.workers import claims
from bench import calls, harness
from bench.deployment import Deployment
from bench.harness import Call, Figures, HttpClient, Server
from tests.support.postgres import Postgres

_TOKENS = 200
# Enough that each of two processes gets some.
_CONNECTIONS, _CLIENTS = 16, 8
_ATTEMPTS_PER_CLIENT = 10
_ON_TWO_PROCESSES = ("heartbeat", "secret read")

_WORKFLOWS, _TASKS_EACH = 10, 1000
# Longer than the heartbeat timeout, or no attempt could be reaped, rightly or wrongly.
_HELD_SECONDS = 330


def on_postgres(folder: Path) -> Figures:
    """Measure each call on one process and on two, and then hold many running attempts."""
    with contextlib.ExitStack() as stack:
        # Whatever starts here inherits this.
        stack.callback(os.sched_setaffinity, 0, os.sched_getaffinity(0))
        os.sched_setaffinity(0, {harness.SERVER_CORE, harness.LOAD_CORE})
        postgres = Postgres(stack, durable=True)
        for name in ("fsync", "synchronous_commit", "full_page_writes"):
            if postgres.sql(f"SHOW {name}") != [("on",)]:
                raise RuntimeError(f"PostgreSQL's {name} is not on")
        yield from _cost_of_each_call(postgres, _new_database(postgres, folder / "calls"))
        yield from _hold_attempts(postgres, _new_database(postgres, folder / "held"))


def _new_database(postgres: Postgres, folder: Path) -> Callable[[int], Deployment]:
    """Create a database, and return a function that sets up a server on it, given its number of processes."""
    folder.mkdir()
    postgres.sql(f"CREATE DATABASE {folder.name}")
    shared = {"TASKPASS_HOME": str(folder / "home"), "TASKPASS_DATABASE__URL": postgres.url(folder.name)}
    return lambda processes: Deployment(folder, shared, processes, core=None)


class _Costs:
    """Adds up the CPU time of a server and of PostgreSQL, and the transactions that write, during blocks of `with`."""

    def __init__(self, server: Server, postgres: Postgres) -> None:
        self._postgres, self._pids = postgres, [postgres.pid, server.pid, *server.workers()]
        self._seconds, self._writes = [0.0] * len(self._pids), 0

    def __enter__(self) -> None:
        self._writes -= self._next_transaction()
        self._before = [harness.cpu_seconds(pid) for pid in self._pids]

    def __exit__(self, *_: object) -> None:
        for index, pid in enumerate(self._pids):
            self._seconds[index] += harness.cpu_seconds(pid) - self._before[index]
        self._writes += self._next_transaction()

    def _next_transaction(self) -> int:
        """PostgreSQL numbers only the transactions that write."""
        return int(self._postgres.sql("SELECT pg_snapshot_xmax(pg_current_snapshot())::text")[0][0])

    def figures(self, label: str, count: int) -> Figures:
        database, server, *workers = self._seconds
        yield f"{label}, server CPU ms", 1000 * server / count
        yield f"{label}, PostgreSQL CPU ms", 1000 * database / count
        yield f"{label}, commits", self._writes / count
        if len(workers) > 1:
            # Connections are not dealt out evenly. Near 100, the second process did nothing.
            yield f"{label}, busier process's %", 100 * max(workers) / sum(workers)


def _cost_of_each_call(postgres: Postgres, deploy: Callable[[int], Deployment]) -> Figures:
    """Two servers on one database take turns at each call. The first turn is a warm-up."""
    taskpass = deploy(1)
    with taskpass.serving() as one, deploy(2).serving() as two:
        requests = dict(calls.every_call(taskpass, _TOKENS))
        workloads = taskpass.queue(2 * (1 + harness.ROUNDS) * _CLIENTS * _ATTEMPTS_PER_CLIENT)
        queued = [(each["ti"]["id"], each["token"]) for each in workloads]
        turns: dict[str, tuple[Server, Callable[[], tuple[int, float]]]] = {}
        for name, server, labels in (("1 process", one, requests), ("2 processes", two, _ON_TWO_PROCESSES)):
            turns |= {f"{name}: {label}": (server, partial(_repeat, server, requests[label])) for label in labels}
            turns[f"{name}: whole attempt"] = (server, partial(_whole_attempts, server, queued))
        for _, turn in turns.values():
            turn()
        costs = {label: _Costs(server, postgres) for label, (server, _) in turns.items()}
        samples = defaultdict(list)
        for _ in range(harness.ROUNDS):
            for label, (_, turn) in turns.items():
                with costs[label]:
                    samples[label].append(turn())
    for label, taken in samples.items():
        yield f"{label}, a second", statistics.median(count / seconds for count, seconds in taken)
        yield from costs[label].figures(label, sum(count for count, _ in taken))


def _repeat(server: Server, requests: Sequence[Call]) -> tuple[int, float]:
    """Make the requests in rotation for a second, and return how many were answered and in what time."""
    outcome = harness.put_under_load(server, requests, 1, _CONNECTIONS)
    outcome.require_no_errors(requests[0].path)
    return outcome.answered, outcome.seconds


def _whole_attempts(server: Server, queued: list[tuple[str, str]]) -> tuple[int, float]:
    """Have several clients at once take attempts from `queued` to their end, and return how many and in what time."""
    shares = [[queued.pop() for _ in range(_ATTEMPTS_PER_CLIENT)] for _ in range(_CLIENTS)]
    began = time.monotonic()
    with ThreadPoolExecutor(_CLIENTS) as pool:
        list(pool.map(partial(harness.whole_attempts, server), shares))
    return _CLIENTS * _ATTEMPTS_PER_CLIENT, time.monotonic() - began


def _hold_attempts(postgres: Postgres, deploy: Callable[[int], Deployment]) -> Figures:
    """Send each running attempt's heartbeat at the default interval, or as often as the machine can if that is less.

    One more attempt is left silent. It must be reaped, which shows that the others could have been.
    """
    taskpass = deploy(2)
    silent, beats, interval = _start_attempts(taskpass)
    label = f"{len(beats):,} held"
    with taskpass.serving() as server:
        costs = _Costs(server, postgres)
        with costs:
            outcome = harness.put_under_load(server, beats, _HELD_SECONDS, _CONNECTIONS, len(beats) / interval)
        ended = {each for (each,) in postgres.sql("SELECT id::text FROM attempt WHERE state <> 'running'", "held")}
        ((next_check,),) = postgres.sql("SELECT min(check_at) FROM attempt", "held")
        yield f"{label}: heartbeats a second, wanted", len(beats) / interval
        yield f"{label}: heartbeats a second", outcome.rate
        yield f"{label}: each one's interval, s", len(beats) / outcome.rate
        yield f"{label}: median ms", outcome.median_ms
        yield f"{label}: p99 ms", outcome.p99_ms
        yield f"{label}: errors", outcome.errors
        yield f"{label}: wrongly reaped", len(ended - {silent})
        yield f"{label}: reaper behind at the end, s", max(0, time.time() - (next_check or math.inf))
        yield from costs.figures(f"{label}: heartbeat", outcome.answered)
        yield f"{label}: parent process, MB", harness.megabytes(server.pid)
        for number, pid in enumerate(server.workers(), 1):
            yield f"{label}: server process {number}, MB", harness.megabytes(pid)
        # Its processes share their buffers, which must count only once.
        shares = (harness.megabytes(pid, "Pss") for pid in harness.family(postgres.pid))
        yield f"{label}: all of PostgreSQL, MB", sum(shares)
    outcome.require_no_errors("The heartbeats")
    if ended != {silent}:
        raise RuntimeError(f"Only the silent attempt, {silent}, should have ended, but {len(ended)} did")


def _start_attempts(taskpass: Deployment) -> tuple[str, list[Call], float]:
    """Start every attempt, and return the silent one's id, the others' heartbeats, and how often those are due.

    They are dispatched and started by the functions that the routes call, which store the same rows in less time.
    """
    with taskpass.serving():
        taskpass.register("wide", {f"t{number}": {} for number in range(_TASKS_EACH)})
        taskpass.register("single", {"only": {}})
        for name in ["single"] + ["wide"] * _WORKFLOWS:
            HttpClient(taskpass.port).send("POST", f"/workflows/default/{name}/run", taskpass.admin)
    process, beats = lifecycle.Process(unixname="bench", runs_code=False, **harness.PROCESS), []
    with taskpass.app_context():
        ids = db.execute(select(Attempt.id).order_by(Attempt.created_at)).scalars().all()
        for attempt_id in ids:
            claims.dispatch(attempt_id, None, "bench")
            task = task_tokens.find(attempt_id)
            assert task
            lifecycle.start(task, process)
            beats.append(harness.heartbeat(attempt_id, task_tokens.execution_token(task.attempt)))
        # Real tasks would have sent heartbeats while the rest were starting, and would not be written in step.
        heard_at = clock.now() + func.random() * reapers.MAX_CREDIT_SECONDS
        db.execute(update(Attempt).where(Attempt.id != ids[0]).values(heard_at=heard_at))
        return ids[0], beats[1:], heartbeats.interval()
