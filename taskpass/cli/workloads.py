"""The `taskpass execute-workload` command, which runs one workload for an outside scheduler."""

import json
import os
import sys
import threading
from typing import TYPE_CHECKING

import click

from taskpass.cli import output, worker_setup
from taskpass.common import urls
from taskpass.errors import TaskpassError

if TYPE_CHECKING:
    from taskpass.worker.launch import Run
    from taskpass.worker.runner import RunOptions
    from taskpass.worker.workload import Workload

_EXIT_CODES = {"success": 0, "skipped": 0, "up_for_reschedule": 0, "unstarted": 3, "lost": 4}


@click.command("execute-workload")
@worker_setup.run_options
def execute_workload(options: "RunOptions") -> None:
    """Run the workload on standard input, for the server at TASKPASS_URL.

    SIGTERM or Ctrl-C stops the task and reports it as failed. The server decides on retries, so do not repeat this.

    \b
    Exit codes:
      0  The task succeeded, was skipped or was rescheduled, and the server knows
      1  The task failed, or this host could not set it up
      2  The command line or the workload is malformed
      3  Nothing was run: a second delivery, or an expired or refused one
      4  The server ended the attempt, or did not take its result
    """
    from taskpass.worker import delivery

    workload = _read_workload()
    worker_setup.log_to_standard_error()
    url = os.environ.get("TASKPASS_URL") or urls.DEFAULT_URL
    outcome = delivery.execute(workload, url, options, _abort_on_signal)
    click.echo(output.printable(delivery.describe(workload, outcome)), err=True)
    sys.exit(_EXIT_CODES.get(outcome.state, 1))


def _read_workload() -> "Workload":
    from taskpass.worker.workload import Workload

    if sys.stdin is None or sys.stdin.isatty():
        raise click.UsageError("Give the workload, as JSON, on standard input.")
    try:
        workload = Workload.parse(json.loads(sys.stdin.buffer.read()))
    except (ValueError, RecursionError):
        raise click.UsageError("Standard input must hold one workload, as JSON.") from None
    except TaskpassError as error:
        raise click.UsageError(str(error)) from None
    texts = (workload.token, workload.attempt_id, workload.execution_id, workload.task)
    if not all(text and isinstance(text, str) for text in texts) or not isinstance(workload.definition, dict):
        raise click.UsageError("This is not a Taskpass workload. Pass on the claim's reply unchanged.")
    return workload


def _abort_on_signal(run: "Run") -> None:
    # In a thread, since the signal may interrupt the holder of a lock that aborting needs.
    worker_setup.on_stop_signal(lambda: threading.Thread(target=run.abort, daemon=True).start())
