"""Follows a running execution, and fetches only what has changed.

A server of release 0.1.0 ignores `include` and always sends the whole execution, which is then used as it is.
"""

import time
from collections.abc import Callable, Iterator
from typing import Any

from taskpass.client.responses import Execution, TaskRun
from taskpass.client.rest import RestSession
from taskpass.common import outages
from taskpass.common.urls import path
from taskpass.errors import TaskpassError

FIRST_POLL, MAX_POLL = 0.05, 1.0
# The server reads a row of each task to say which have changed, so a larger execution is asked less often.
_POLL_PER_TASK = 0.005
# This many fit in an address of 4 KB.
_POSITIONS_PER_REQUEST = 500


class ExecutionCopy:
    """A client's copy of one execution. Without `results`, its tasks have none until it stops running."""

    def __init__(self, rest: RestSession, execution_id: str, results: bool = True) -> None:
        self._rest, self._route = rest, path("/executions/{}", execution_id)
        self._parts = "tasks,results" if results else "tasks"
        self._input: dict[str, Any] = {}
        self._tasks: dict[int, tuple[str, TaskRun]] = {}

    def whole_if_stopped(self) -> Execution:
        """Return the whole execution if it has ended or paused, and otherwise only its summary."""
        reply = self._get(include="")
        whole: Execution = reply if "tasks" in reply or reply["state"] == "running" else self._get()
        return whole

    def refresh(self) -> Execution:
        """Return the execution as it is now."""
        reply = self._get(include="task_versions" if self._input else "task_versions,input")
        if "task_versions" in reply and reply["state"] == "running":
            self._input = self._input or {"input": reply["input"]}
            reply |= {**self._input, "output": None, "tasks": self._tasks_at(reply.pop("task_versions"))}
        elif "tasks" not in reply:
            reply = self._get()
        execution: Execution = reply
        return execution

    def _tasks_at(self, versions: list[str]) -> list[TaskRun]:
        """Return every task, after fetching those that are held at another version or not at all."""
        held = self._tasks
        stale = [n for n, version in enumerate(versions) if n not in held or held[n][0] != version]
        for start in range(0, len(stale), _POSITIONS_PER_REQUEST):
            positions = stale[start : start + _POSITIONS_PER_REQUEST]
            tasks = self._get(include=self._parts, positions=",".join(map(str, positions)))["tasks"]
            # During an upgrade, an older server may answer this request, with every task.
            by_position = dict(zip(positions, tasks, strict=True) if len(tasks) == len(positions) else enumerate(tasks))
            held |= {n: (versions[n], task) for n, task in by_position.items()}
        return [held[n][1].copy() for n in range(len(versions)) if n in held]

    def _get(self, **query: str) -> Any:
        return self._rest.call("GET", self._route, params=query)


def changes(fetch: Callable[[], Execution], timeout: float | None) -> Iterator[Execution]:
    """Yield what `fetch` returns at each change, until it is not running. Raises TimeoutError after `timeout`."""
    deadline = float("inf") if timeout is None else time.monotonic() + timeout
    last, pause = None, FIRST_POLL
    while True:
        try:
            execution = fetch()
        except TaskpassError as error:
            # The work goes on through an outage, so the watch does too, once it has seen the server.
            if last is None or not outages.is_outage(error):
                raise
            execution = last
        if execution != last:
            yield execution
            last, pause = execution, max(FIRST_POLL, _POLL_PER_TASK * len(execution.get("tasks", ())))
        if execution["state"] != "running":
            return
        if (remaining := deadline - time.monotonic()) <= 0:
            raise TimeoutError(f"Execution {execution['execution_id']} is still running after {timeout:g} s.")
        pause = min(pause, MAX_POLL)
        time.sleep(min(pause, remaining))
        pause *= 1.3
