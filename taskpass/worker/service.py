"""The long-running worker: claims and runs workloads, and sends the server its own heartbeat (`pong`)."""

import contextlib
import functools
import logging
import queue
import random
import resource
import threading
import uuid
from collections.abc import Callable

from taskpass.common import outages, urls
from taskpass.common.transport import Transport, json_body, retry_after
from taskpass.errors import TaskpassError
from taskpass.worker import disk_space, launch
from taskpass.worker.enrolment import Enrolment
from taskpass.worker.runner import RunOptions
from taskpass.worker.workload import Workload

_CLAIM_WAIT = 20
_FILES_PER_TASK, _FILES_FOR_WORKER = 12, 32

log = logging.getLogger(__name__)


def raise_open_file_limit(concurrency: int) -> None:
    """Raise the soft limit on open files to what `concurrency` tasks need.

    Otherwise the worker would claim tasks that then fail to start.
    """
    needed = _FILES_FOR_WORKER + _FILES_PER_TASK * concurrency
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
    except (ValueError, OSError):
        raise TaskpassError(
            f"{concurrency} tasks at once need {needed} open files. Lower --concurrency, or raise `ulimit -Hn`."
        ) from None


class Worker:
    """Claims workloads and runs each in a thread, up to `concurrency` at once."""

    def __init__(self, transport: Transport, enrolment: Enrolment, options: RunOptions, concurrency: int) -> None:
        self._transport = transport
        self._enrolment = enrolment
        self._options = options
        self._slots = threading.Semaphore(concurrency)
        # Only the thread in `run` touches the set of runs. Others send it actions, which a signal handler can do too.
        self._actions: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._runs: set[launch.Run] = set()
        self._draining = threading.Event()
        self._stopped = threading.Event()
        self._stop_requests = 0
        self._fatal_error: Exception | None = None

    def run(self) -> None:
        """Work until told to drain and every task has ended. Then raises the error, if any, that caused the drain."""
        self._spawn(self._claim_loop)
        try:
            while self._runs or not self._draining.is_set():
                self._next_action()()
        finally:
            self._stopped.set()
            self._enrolment.leave()
        if self._fatal_error:
            raise self._fatal_error
        log.info("Stopped")

    def request_stop(self) -> None:
        """Drain on the first call, and abort the running tasks on the second. Safe in a signal handler."""
        self._stop_requests += 1
        self._actions.put(self._drain if self._stop_requests == 1 else self._abort)

    def _next_action(self) -> Callable[[], object]:
        while True:
            # Wake every second, because a signal delivered to another thread is handled only when this one runs.
            with contextlib.suppress(queue.Empty):
                return self._actions.get(timeout=1)

    def _drain(self, error: Exception | None = None) -> None:
        """Stop claiming, and let the running tasks finish. `run` raises the first `error` given here."""
        self._fatal_error = self._fatal_error or error
        if self._runs and not self._draining.is_set():
            log.info("Draining: waiting for %d running task(s)", len(self._runs))
        self._draining.set()

    def _abort(self) -> None:
        for run in self._runs:
            run.abort()

    def _start_run(self, workload: Workload) -> None:
        if self._draining.is_set():
            self._release(workload)
            return
        try:
            run = launch.prepare(workload, self._transport, self._options, lambda: self._fresh_token(workload))
        except OSError as error:
            if error.errno not in disk_space.FULL:
                self._drain(TaskpassError(f"Cannot make a private folder for a task: {error}"))
                self._release(workload)
            else:
                # The disk has filled since the claim was checked.
                self._spawn(lambda: self._release_and_free_slot(workload))
            return
        self._runs.add(run)
        self._spawn(lambda: self._run_and_free_slot(run))

    def _run_and_free_slot(self, run: launch.Run) -> None:
        try:
            log.info("%s: starting", run.workload)
            outcome = run.run()
            log.info("%s: %s", run.workload, outcome)
            if outcome.state == "unstarted":
                self._release(run.workload)
        except Exception:
            # One task's error must not stop the others. The server ends the attempt when its heartbeats stop.
            log.exception("%s: the worker failed", run.workload)
        finally:
            self._enrolment.holding.discard(run.workload.attempt_id)
            self._actions.put(lambda: self._runs.remove(run))
            self._slots.release()

    def _release_and_free_slot(self, workload: Workload) -> None:
        self._release(workload)
        self._draining.wait(disk_space.PAUSE_SECONDS)
        self._slots.release()

    def _claim_loop(self) -> None:
        """Register, and then claim a workload whenever a slot is free, until the worker drains."""
        outages.retry_until_reachable(self._enrolment.register, self._draining, patient=True)
        self._spawn(self._pong_loop)
        while self._slots.acquire() and not self._draining.is_set():
            if (workload := self._claim()) and self._accept(workload):
                self._actions.put(functools.partial(self._start_run, workload))
            else:
                self._slots.release()

    def _accept(self, workload: Workload) -> bool:
        """Keep a claim if this host has room for its task. If not, release it, and return False once there is room."""
        if not (shortage := self._shortage(workload)):
            self._enrolment.holding.add(workload.attempt_id)
            return True
        log.warning("%s. Taking no tasks until there is room.", shortage)
        self._release(workload)
        while not self._draining.wait(disk_space.PAUSE_SECONDS):
            if not self._shortage(workload):
                log.info("There is room again")
                break
        return False

    def _shortage(self, workload: Workload) -> str | None:
        try:
            disk_space.require(workload, self._options)
        except disk_space.NoRoom as error:
            return str(error)
        return None

    def _claim(self) -> Workload | None:
        """Long-poll the server for one workload. None if there was none."""
        # One key for all the tries, so that a claim whose reply was lost is handed to us again.
        request_claim = functools.partial(
            self._enrolment.post,
            "claim/next",
            params={"wait": _CLAIM_WAIT},
            headers={"Idempotency-Key": uuid.uuid4().hex},
            timeout=_CLAIM_WAIT + 15,
        )
        response = outages.retry_until_reachable(request_claim, self._draining, patient=True)
        if response.status_code != 204:
            return Workload.parse(json_body(response))
        if pause := retry_after(response):
            self._draining.wait(pause * random.uniform(1, 1.25))
        return None

    def _pong_loop(self) -> None:
        """Send the worker's heartbeat and renew its key until it stops. Drains if the server asks for that."""
        while not self._stopped.wait(self._enrolment.pong_interval):
            try:
                self._enrolment.renew_if_due()
                if json_body(self._enrolment.post("pong"))["drain"]:
                    self._actions.put(self._drain)
            except TaskpassError as error:
                if not outages.is_outage(error):
                    raise

    def _fresh_token(self, workload: Workload) -> str:
        token: str = json_body(self._enrolment.post(urls.path("token/{}", workload.attempt_id)))["token"]
        return token

    def _release(self, workload: Workload) -> None:
        """Give a claimed workload back to the server without running it."""
        self._enrolment.holding.discard(workload.attempt_id)
        release = functools.partial(self._enrolment.post, urls.path("release/{}", workload.attempt_id))
        # If this fails, the server's queue timeout hands the task out again.
        with contextlib.suppress(TaskpassError):
            outages.retry_until_reachable(release, self._draining)

    def _spawn(self, job: Callable[[], None]) -> None:
        """Run `job` in a background thread. If it raises, the worker drains."""

        def guarded() -> None:
            try:
                job()
            except Exception as error:
                # A retry that was abandoned because the worker is draining is not an error.
                if not (self._draining.is_set() and isinstance(error, TaskpassError) and outages.is_outage(error)):
                    self._actions.put(functools.partial(self._drain, error))

        # A daemon, so that an open long poll does not hold up the exit.
        threading.Thread(target=guarded, daemon=True).start()
