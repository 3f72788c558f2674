"""Runs one workload from start to report. It needs only the workload's own token, so any launcher can use it."""

import contextlib
import functools
import getpass
import logging
import os
import random
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

from taskpass.common import outages
from taskpass.common.attempt_api import STALE_TOKEN, AttemptApi
from taskpass.common.transport import ABSENT, Transport
from taskpass.errors import ApiError, TaskpassError
from taskpass.worker.code.checkout import Checkout, CodeFault, Runtime
from taskpass.worker.code.index_settings import IndexSettings
from taskpass.worker.confinement.rules import Rule
from taskpass.worker.confinement.sandboxing import Confinement, Process
from taskpass.worker.isolation import UnixUser
from taskpass.worker.logs import TaskLog
from taskpass.worker.reporter import CheckpointUploader, Reporter, process_identity
from taskpass.worker.workload import Workload
from taskpass.worker.workspace import UnusableFile, Workspace, read_json

SKIP_EXIT_CODE = 99
# The kinds of task that a worker runs. Each is a key of the task's definition.
TASK_KINDS = ("command", "script", "airflow")

_T = TypeVar("_T")
_CACHE_POLL_SECONDS = 0.1
_BODY_REFUSED = (400, 413, 422)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RunOptions:
    """How this host runs tasks, as set by the command-line options of the same names."""

    workdir: Path
    pass_env: tuple[str, ...] = ()
    kill_after: float = 10
    run_as: UnixUser | None = None
    airflow_python: str = sys.executable
    confinement: Confinement = field(default_factory=Confinement)
    index: IndexSettings = field(default_factory=IndexSettings.read)


@dataclass(frozen=True)
class Outcome:
    """How an attempt ended.

    `state` is success, failed, skipped or up_for_reschedule. It is `unstarted` if nothing ran, and `lost` if the
    server ended the attempt or did not take the report.
    """

    state: str
    reason: str | None = None
    result: Any = ABSENT
    # Extra fields for the final report to the server.
    details: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.state} ({self.reason})" if self.reason else self.state


_LOST = Outcome("lost", "ended_by_server")


class _Interrupted(Exception):
    """The attempt was cancelled, timed out or was aborted."""


class WorkloadRun:
    """Runs one attempt of a command or script task: starts it, supervises its process, and reports the outcome.

    A subclass for another kind of task overrides `_build_command`, `_on_output`, `_end_output` and `_outcome_of`.
    """

    def __init__(
        self,
        workload: Workload,
        transport: Transport,
        options: RunOptions,
        recover_token: Callable[[], str] | None = None,
    ) -> None:
        """`recover_token` fetches a new execution token. Without it, the attempt's recovery key does."""
        self.workload = workload
        self._url = transport.url
        self._options = options
        self._workspace = Workspace(options.run_as)
        # Not a method: that would make a cycle, which would keep the log in memory long after the run.
        save_token = functools.partial(_save_token, workload, self._workspace)
        self._api = AttemptApi(
            transport, workload.attempt_id, workload.token, on_token=save_token, recover=recover_token
        )
        self._log = TaskLog(self._api)
        self._give_up = threading.Event()
        self._lock = threading.Lock()
        self._process: Process | None = None
        self._interrupted = threading.Event()
        self._interruption: Outcome | None = None

    def run(self) -> Outcome:
        """Run the attempt to its end, and remove its workspace. An error from the server gives the outcome `lost`."""
        try:
            return self._run()
        except TaskpassError as error:
            log.warning("%s: %s", self.workload, error)
            return Outcome("lost", error.code if isinstance(error, ApiError) else "server_unreachable")
        finally:
            self._workspace.close()

    def abort(self) -> None:
        """Stop the process and report it as failed, without waiting out an outage. Safe from any thread."""
        self._give_up.set()
        self._interrupt(Outcome("failed", "worker_stopped"))

    def download(self, part: int) -> bytes:
        """Fetch one part of the workflow's code archive."""
        try:
            return outages.retry_until_reachable(lambda: self._api.code_part(part), self._interrupted)
        except TaskpassError as error:
            if self._interruption:
                raise _Interrupted from None
            raise CodeFault("code_unavailable", f"Cannot fetch the workflow's code: {error}") from None

    def note(self, message: str) -> None:
        self._log.note(message)

    def pause(self) -> None:
        """Wait a moment for another attempt that is filling the cache, unless this one has been stopped."""
        if self._interrupted.wait(_CACHE_POLL_SECONDS * random.random()):
            raise _Interrupted

    def run_process(
        self,
        command: Sequence[str],
        environment: Mapping[str, str],
        folder: Path,
        workspace: Workspace,
        on_output: Callable[[bytes], None],
        extra: Iterable[Rule],
    ) -> int:
        """Run the task's command or its installer, confined, and return its exit code once all of it has ended."""
        if self._interruption:
            raise _Interrupted
        confinement, grace = self._options.confinement, self._options.kill_after
        # Outside the lock, since a stalled file system can hold this up, and must not hold up an abort too.
        process = confinement.start(command, environment, folder, workspace, on_output, grace, extra)
        with contextlib.closing(process):
            with self._lock:
                self._process = process
                if self._interruption:
                    process.stop()
            code = process.wait()
            if self._interruption:
                raise _Interrupted
        return code

    def _run(self) -> Outcome:
        level = self._options.confinement.level
        if self.workload.isolation not in (None, level):
            return Outcome("unstarted", "isolation_required")
        start = {"state": "running", **process_identity(), "unixname": _user_name(), "start_date": _now()}
        start |= {"isolation": level, "kill_after": self._options.kill_after}
        starts_sent = 0

        def send_start() -> Any:
            nonlocal starts_sent
            starts_sent += 1
            return self._api.start(start)

        try:
            reply = self._until_answered(send_start)
        except ApiError as refusal:
            if refusal.code in STALE_TOKEN:
                return Outcome("unstarted", refusal.code)
            raise
        if starts_sent > 1:
            # The server checks the right to run the task as it starts the attempt, but not when a start is repeated.
            # The call that took effect may have come before a long outage.
            self._until_answered(lambda: self._api.authorize(self.workload.execution_id, self.workload.task))
        outcome = self._execute(reply)
        self._upload_log()
        return outcome if outcome is _LOST else self._report(outcome)

    def _execute(self, reply: Mapping[str, Any]) -> Outcome:
        """Fetch the secrets, prepare the workspace and run the process. `reply` is the server's reply to the start."""
        definition, context = self.workload.definition, reply["taskpass"]
        if not any(definition.get(kind) for kind in TASK_KINDS):
            return self._failure("unsupported_task", "This worker runs only commands, scripts and Airflow tasks.")
        secrets = {}
        for variable, name in (definition.get("secret_env") or {}).items():
            try:
                secrets[variable] = self._with_retries(functools.partial(self._api.secret, name))
            except ApiError as refusal:
                return self._failure("secret_unavailable", f"Cannot read the secret {name}: {refusal}")
        config = context.get("config", ())
        self._log.mask(value for variable, value in secrets.items() if definition["secret_env"][variable] not in config)
        checkpoint = CheckpointUploader(self._api, self._workspace.checkpoint_file, context["checkpoint"])
        try:
            self._workspace.write_inputs(context)
            with self._supervised(checkpoint, context["heartbeat_interval"]) as held:
                code = self._run_task(reply, secrets, self._prepare_runtime(held))
            outcome = self._outcome_of(code)
        except _Interrupted:
            assert self._interruption
            outcome = self._interruption
            self._log.note(f"The task was stopped: {outcome.reason}.")
        except CodeFault as fault:
            outcome = self._failure(fault.reason, str(fault))
        except (OSError, ValueError) as error:
            outcome = self._failure("cannot_start", f"Cannot start the task: {error}")
        if outcome.state == "failed" and (cause := self._options.confinement.explain(self._log.tail())):
            self._log.note(cause)
        if outcome is not _LOST:
            self._upload_checkpoint(checkpoint)
        return outcome

    @contextlib.contextmanager
    def _supervised(self, checkpoint: CheckpointUploader, heartbeat_interval: float) -> Iterator[contextlib.ExitStack]:
        """Send heartbeats and enforce the task's timeout during the block. What the stack is given lasts as long."""
        with contextlib.ExitStack() as stack:
            stack.callback(self._end_output)
            reporter = Reporter(self._api, self._log, checkpoint, heartbeat_interval, lambda: self._interrupt(_LOST))
            reporter.start()
            stack.callback(reporter.finish)
            if timeout := self.workload.definition.get("timeout"):
                timer = threading.Timer(timeout, self._interrupt, [Outcome("failed", "timeout")])
                timer.start()
                stack.callback(timer.cancel)
            yield stack

    def _prepare_runtime(self, held: contextlib.ExitStack) -> Runtime:
        """Fetch the workflow's code and dependencies if it has any, and return where the task runs."""
        if not self.workload.code:
            return Runtime(self._options.confinement.working_folder(self._options.workdir, self._workspace))
        for_airflow = bool(self.workload.definition.get("airflow"))
        python = self._options.airflow_python if for_airflow else sys.executable
        return Checkout(self.workload.code, self, self._workspace, self._options.index).prepare(
            held, python, for_airflow
        )

    def _run_task(self, reply: Mapping[str, Any], secrets: Mapping[str, str], runtime: Runtime) -> int:
        own = self._options.confinement.folder_variables(self._workspace)
        if self.workload.code and not self.workload.definition.get("airflow"):
            # A `script` is not in the code's folder, so Python would not look there. Airflow adds that folder itself.
            own["PYTHONPATH"] = str(runtime.folder)
        environment = self._workspace.environment(self.workload, self._url, secrets, self._options.pass_env, own)
        if runtime.virtualenv:
            environment["VIRTUAL_ENV"] = str(runtime.virtualenv)
            environment["PATH"] = f"{runtime.virtualenv}/bin{os.pathsep}{environment['PATH']}"
        command, environment = self._build_command(reply, environment, runtime)
        return self.run_process(command, environment, runtime.folder, self._workspace, self._on_output, runtime.rules)

    def _build_command(
        self, reply: Mapping[str, Any], environment: dict[str, str], runtime: Runtime
    ) -> tuple[list[str], dict[str, str]]:
        """The command line and the environment of the task's process."""
        return self._workspace.command(self.workload.definition), environment

    def _on_output(self, data: bytes) -> None:
        self._log.write(data)

    def _end_output(self) -> None:
        self._log.end_output()

    def _outcome_of(self, code: int) -> Outcome:
        """The outcome for a process that exited by itself with this code."""
        if code == SKIP_EXIT_CODE:
            return Outcome("skipped")
        if code != 0:
            return Outcome("failed", f"exit_code_{code}" if code > 0 else f"signal_{-code}")
        try:
            return Outcome("success", result=read_json(self._workspace.output_file))
        except UnusableFile as fault:
            return self._failure("invalid_result", f"The result in TASKPASS_OUTPUT {fault}.")

    def _report(self, outcome: Outcome) -> Outcome:
        """Send the final state to the server. If it refuses the result, report and return a failure instead."""
        body = {"state": outcome.state, "end_date": _now(), **outcome.details}
        if outcome.reason:
            body["reason"] = outcome.reason
        if outcome.result is not ABSENT:
            body["result"] = outcome.result
        try:
            self._until_answered(lambda: self._api.call_attempt("PATCH", "state", body))
        except ApiError as refusal:
            if "result" not in body or refusal.status not in _BODY_REFUSED:
                raise
            failure = self._failure("invalid_result", f"The server refused the result: {refusal}")
            self._upload_log()
            return self._report(failure)
        return outcome

    def _upload_checkpoint(self, checkpoint: CheckpointUploader) -> None:
        try:
            self._with_retries(checkpoint.upload_if_changed)
        except UnusableFile as fault:
            self._log.note(f"The checkpoint was not saved: TASKPASS_CHECKPOINT {fault}.")
        except ApiError as refusal:
            self._log.note(f"The checkpoint was not saved: {refusal}")

    def _upload_log(self) -> None:
        try:
            while self._log.pending:
                self._with_retries(self._log.upload_chunk)
        except ApiError as refusal:
            log.warning("%s: the end of its log was refused: %s", self.workload, refusal)

    def _interrupt(self, outcome: Outcome) -> None:
        """Stop the process, and make `outcome` the attempt's outcome. The first interruption wins."""
        with self._lock:
            self._interruption = self._interruption or outcome
            self._interrupted.set()
            if self._process:
                self._process.stop()

    def _failure(self, reason: str, explanation: str) -> Outcome:
        """Write the explanation to the task's log, and return a failed outcome."""
        self._log.note(explanation)
        return Outcome("failed", reason)

    def _with_retries(self, call: Callable[[], _T]) -> _T:
        """Repeat `call` through an outage. Raises if it keeps getting a 500 from a server that takes heartbeats."""
        try:
            return outages.retry_until_reachable(call, self._give_up)
        except ApiError as error:
            if error.status != 500:
                raise
        self._until_answered(lambda: self._api.call_attempt("PUT", "heartbeat", process_identity()))
        return outages.retry_until_reachable(call, self._give_up)

    def _until_answered(self, call: Callable[[], _T]) -> _T:
        """Repeat `call` through an outage or any number of 500s, unless the run is aborted.

        No heartbeats go out meanwhile, so a server that fails only this call ends the attempt in time, and says so.
        """
        return outages.retry_until_reachable(call, self._give_up, patient=True)


def _save_token(workload: Workload, workspace: Workspace, token: str) -> None:
    try:
        workspace.write_token(token)
    except OSError as error:
        # A full disk or a task that removed its folder must not stop the heartbeats.
        log.warning("%s: cannot write its token file: %s", workload, error.strerror)


def _now() -> str:
    return datetime.now(UTC).isoformat()


def _user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # Containers often run under an id that has no name.
        return str(os.getuid())
