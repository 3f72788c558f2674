"""Chooses how a workload is run. The worker and every other launcher start here."""

from collections.abc import Callable
from typing import Protocol

from taskpass.airflow.run import AirflowRun
from taskpass.common.transport import Transport
from taskpass.worker.runner import Outcome, RunOptions, WorkloadRun
from taskpass.worker.workload import Workload


class Run(Protocol):
    """One workload that is ready to run. `run` blocks until it ends, and `abort` stops it from another thread."""

    workload: Workload

    def run(self) -> Outcome: ...

    def abort(self) -> None: ...


def prepare(
    workload: Workload, transport: Transport, options: RunOptions, recover_token: Callable[[], str] | None = None
) -> Run:
    """Create the run that suits the workload's kind of task. Raises OSError if its private folder cannot be made."""
    kind = AirflowRun if workload.definition.get("airflow") else WorkloadRun
    return kind(workload, transport, options, recover_token)
