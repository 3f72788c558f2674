"""Runs an Airflow task under Airflow's own supervisor."""

import dataclasses
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from taskpass.airflow.log_lines import LogFormatter
from taskpass.airflow.relay import NOT_FAILURES, Relay
from taskpass.worker.code.checkout import Runtime
from taskpass.worker.runner import Outcome, WorkloadRun

# Not `-m`, under which a file in the working folder could shadow a module that Airflow needs.
# Importing Airflow is most of a short task's cost, and what it makes lasts as long as the process. So the garbage
# collector is off meanwhile, and then told to pass over those objects, in the forked task and at the exit too.
_SUPERVISOR = (
    "import gc, sys; sys.path[:] = filter(None, sys.path); gc.disable(); "
    "from airflow.sdk.execution_time.execute_workload import main; import airflow.executors.workloads; "
    "gc.freeze(); gc.enable(); main()"
)
_DEFAULTS = {
    "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
    # Airflow waits minutes for a missing DAG to be synchronised. Nothing here would bring it.
    "AIRFLOW__WORKERS__MISSING_DAG_RETRIES": "0",
}
# The relay holds a call throughout an outage, and the worker decides when to give up, so Airflow must not.
_NO_TIMEOUTS = {
    "AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT": str(7 * 86400),
    "AIRFLOW__WORKERS__EXECUTION_API_RETRIES": "1000",
    "AIRFLOW__WORKERS__EXECUTION_API_RETRY_WAIT_MAX": "5",
    "AIRFLOW__WORKERS__MAX_FAILED_HEARTBEATS": "1000000",
}


class AirflowRun(WorkloadRun):
    """A run whose process is Airflow's supervisor, which reaches the server through a Relay."""

    _relay: Relay | None = None
    _formatter: LogFormatter

    def run(self) -> Outcome:
        self._formatter = LogFormatter()
        try:
            return super().run()
        finally:
            if self._relay:
                self._relay.close()
                # The relay refers back to this run, and that cycle would keep the log in memory.
                self._relay = None

    def _build_command(
        self, reply: Mapping[str, Any], environment: dict[str, str], runtime: Runtime
    ) -> tuple[list[str], dict[str, str]]:
        """Start the relay, write the supervisor's message, and return its command line and environment."""
        named = Path(self.workload.definition["airflow"]["dag_file"])
        dags = runtime.folder if self.workload.code else self._options.workdir
        folder, dag_file = (named.parent, Path(named.name)) if named.is_absolute() else (dags, named)
        if not (folder / dag_file).is_file():
            raise FileNotFoundError(f"there is no DAG file {folder / dag_file} on this worker")
        self._relay = relay = Relay(
            self._api, self.workload.attempt_id, reply, lambda: self._interrupt(Outcome("failed", "server_fault"))
        )
        message = {**self.workload.message, "token": relay.token, "dag_rel_path": str(dag_file)}
        self._workspace.write(self._workspace.message_file, json.dumps(message))
        python = f"{runtime.virtualenv}/bin/python" if runtime.virtualenv else self._options.airflow_python
        home = self._workspace.scratch / "airflow"
        unproxied = environment.get("no_proxy") or environment.get("NO_PROXY")
        return [python, "-c", _SUPERVISOR, "--json-path", str(self._workspace.message_file)], {
            "AIRFLOW_HOME": str(home),
            **_DEFAULTS,
            **environment,
            **_NO_TIMEOUTS,
            "PATH": os.pathsep.join([str(Path(python).parent), environment["PATH"]]),
            # A proxy that was passed on for the task's own use cannot reach the relay.
            "no_proxy": f"{unproxied},127.0.0.1" if unproxied else "127.0.0.1",
            "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": relay.url,
            "AIRFLOW__CORE__DAGS_FOLDER": str(folder.absolute()),
            # The supervisor's own copy of the log may hold secrets, so it is deleted with the workspace.
            "AIRFLOW__LOGGING__BASE_LOG_FOLDER": str(home / "logs"),
        }

    def _on_output(self, data: bytes) -> None:
        super()._on_output(self._formatter.feed(data))

    def _end_output(self) -> None:
        super()._on_output(self._formatter.flush())
        super()._end_output()
        for refusal in list(self._relay.refusals) if self._relay else ():
            self.note(f"A variable or connection was refused: {refusal}")

    def _outcome_of(self, code: int) -> Outcome:
        """The outcome that the supervisor reported to the relay, whatever its exit code."""
        report = self._relay.report if self._relay else None
        if report is None:
            ending = f"exit code {code}" if code >= 0 else f"signal {-code}"
            return self._failure(
                "airflow_did_not_report",
                f"Airflow's supervisor ended with {ending} and reported no state. "
                f"It ran in {self._options.airflow_python}, which --airflow-python sets.",
            )
        if report["state"] in NOT_FAILURES:
            return Outcome(report["state"], details=report)
        return Outcome("failed", report.get("retry_reason") or "airflow_task_failed", details=report)

    def _report(self, outcome: Outcome) -> Outcome:
        if not outcome.details:
            # The server treats an Airflow task's "failed" as final. A failure that the worker detected may be retried.
            outcome = dataclasses.replace(outcome, details={"state": "up_for_retry"})
        return super()._report(outcome)
