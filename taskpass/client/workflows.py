"""The client's methods for workflows, executions and schedules.

A workflow is named `namespace/name`, or just `name` in the namespace `default`.
"""

import json
import os
import time
import tomllib
import uuid
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Any

from taskpass.client import responses, watching
from taskpass.client.rest import RouteGroup, without_none
from taskpass.common import textfiles
from taskpass.common.transport import ABSENT
from taskpass.common.urls import path
from taskpass.errors import ApiError, TaskpassError


class Workflows(RouteGroup):
    def register(self, manifest: str | os.PathLike[str] | Mapping[str, Any]) -> responses.Registration:
        """Upload a manifest, and the folder that its `code` table names if the server does not have that yet.

        `manifest` is the path of a TOML or JSON file, or a mapping, whose `code.path` starts from the current folder.
        """
        if isinstance(manifest, Mapping):
            return self._register(manifest, Path(), dict(manifest), "application/json")
        file = Path(manifest)
        try:
            text = textfiles.read(file)
        except textfiles.UnreadableText as error:
            raise TaskpassError(str(error)) from None
        # No TOML document begins with a brace.
        is_json = text.lstrip().startswith("{")
        try:
            document = json.loads(text) if is_json else tomllib.loads(text)
        except (ValueError, RecursionError):
            # The server says what is wrong with it.
            document = {}
        media_type = "application/json" if is_json or file.suffix.lower() == ".json" else "application/toml"
        return self._register(document, file.parent, text.encode(), media_type)

    def _register(self, document: Mapping[str, Any], base: Path, body: Any, media_type: str) -> responses.Registration:
        """Post a manifest as it was written. `document` is its parsed form, and `base` the folder that it is in."""

        def post(**query: str) -> responses.Registration:
            headers = {"Content-Type": media_type}
            return self._rest.fetch(responses.Registration, "POST", "/workflows", body, headers=headers, params=query)

        if "code" not in document:
            return post()
        # Imported late, since no other command needs it.
        from taskpass.client import packing

        if not packing.is_well_formed(document["code"]):
            return post()
        archive = packing.pack(document["code"], base)
        try:
            reply = post(code=archive.digest)
        except ApiError as refusal:
            if refusal.code != "code_missing":
                raise
            route = path("/workflows/{}/{}/code", document.get("namespace", "default"), document["name"])
            headers = {"Content-Type": "application/octet-stream"}
            for number, part in enumerate(archive.parts()):
                self._rest.call("PUT", f"{route}/{archive.digest}/{number}", part, headers=headers, repeatable=True)
            reply = post(code=archive.digest)
        self._rest.report(list(archive.warnings))
        reply["warnings"] = [*archive.warnings, *reply["warnings"]]
        return reply

    def list(self, *, namespace: str | None = None, archived: bool = False) -> Iterator[responses.WorkflowVersion]:
        """List the workflows in service or, with `archived`, the archived ones."""
        return self._rest.pages("/workflows", namespace=namespace, archived=archived or None)

    def get(self, workflow: str) -> responses.Workflow:
        return self._rest.fetch(responses.Workflow, "GET", path("/workflows/{}/{}", *_split_workflow(workflow)))

    def versions(self, workflow: str) -> Iterator[responses.StoredVersion]:
        """List a workflow's versions, newest first."""
        return self._rest.pages(path("/workflows/{}/{}/versions", *_split_workflow(workflow)))

    def rollback(self, workflow: str, version: int | None = None) -> responses.Registration:
        """Register an earlier version again, with its code. By default that is the one before the latest."""
        route = path("/workflows/{}/{}/rollback", *_split_workflow(workflow))
        return self._rest.fetch(responses.Registration, "POST", route, without_none(version=version))

    def withdraw(self, workflow: str, version: int, *, dry_run: bool = False) -> responses.Effects:
        """Withdraw a version for good, and cancel its open executions. `dry_run` only says what that would stop."""
        route = path("/workflows/{}/{}/versions/{}/withdraw", *_split_workflow(workflow), str(version))
        return self._rest.fetch(responses.Effects, "POST", route, params={"dry_run": dry_run}, repeatable=True)

    def archive(self, workflow: str, *, dry_run: bool = False) -> responses.Effects:
        """Take a workflow out of service, and pause its schedules. `dry_run` only says what that would stop."""
        route = path("/workflows/{}/{}/archive", *_split_workflow(workflow))
        return self._rest.fetch(responses.Effects, "POST", route, params={"dry_run": dry_run}, repeatable=True)

    def unarchive(self, workflow: str) -> responses.Effects:
        """Put an archived workflow back in service. Its schedules stay paused."""
        route = path("/workflows/{}/{}/unarchive", *_split_workflow(workflow))
        return self._rest.fetch(responses.Effects, "POST", route, repeatable=True)

    def observations(
        self, *, namespace: str = "default", since: datetime | None = None
    ) -> Iterator[responses.Observation]:
        """List the lookups that a gate has observed, each with the verdict that it would get if the gate enforced."""
        return self._rest.pages(path("/gates/{}/observations", namespace), since=since and since.isoformat())

    def run(self, workflow: str, input: Any = None, *, idempotency_key: str | None = None) -> responses.Execution:
        """Start an execution. Calls with the same `idempotency_key` start only one."""
        route = path("/workflows/{}/{}/run", *_split_workflow(workflow))
        headers = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        return self._rest.fetch(responses.Execution, "POST", route, input, headers=headers, repeatable=True)


class Executions(RouteGroup):
    """Follows and controls executions. `execution_id` may be just an id's first eight or more characters."""

    def list(
        self,
        *,
        workflow: str | None = None,
        namespace: str | None = None,
        state: str | None = None,
        since: date | None = None,
        until: date | None = None,
    ) -> Iterator[responses.ExecutionSummary]:
        """List executions, newest first. Those listed began at `since` or later, and before `until`.

        Each is a date or a datetime, in UTC unless it has a time zone.
        """
        period = {"since": since and since.isoformat(), "until": until and until.isoformat()}
        namespace, name = _split_workflow(workflow, namespace) if workflow else (namespace, None)
        seen = set()
        for execution in self._rest.pages(
            "/executions", "executions", namespace=namespace, workflow_name=name, state=state, **period
        ):
            # An execution that starts between two pages pushes an older one onto both.
            if execution["execution_id"] not in seen:
                seen.add(execution["execution_id"])
                yield execution

    def get(self, execution_id: str, *, results: bool = True) -> responses.Execution:
        """Return an execution. With `results=False`, the server leaves out its output and its tasks' results."""
        query = {} if results else {"include": "input,tasks"}
        execution = self._rest.fetch(responses.Execution, "GET", path("/executions/{}", execution_id), params=query)
        execution.setdefault("output", None)
        return execution

    def watch(
        self, execution_id: str, *, timeout: float | None = None, results: bool = True
    ) -> Iterator[responses.Execution]:
        """Yield the execution whenever it changes, until it ends or pauses. Raises TimeoutError after `timeout`.

        With `results=False`, the tasks' results are fetched only for the last one.
        """
        return watching.changes(watching.ExecutionCopy(self._rest, execution_id, results).refresh, timeout)

    def wait(self, execution_id: str, *, timeout: float | None = None) -> responses.Execution:
        """Wait until the execution ends or pauses, and return it. A failed one is returned, not raised."""
        changes = watching.changes(watching.ExecutionCopy(self._rest, execution_id).whole_if_stopped, timeout)
        return next(seen for seen in changes if seen["state"] != "running")

    def cancel(self, execution_id: str) -> responses.Execution:
        return self._rest.fetch(responses.Execution, "POST", path("/executions/{}/cancel", execution_id))

    def resume(self, execution_id: str, input: Any = None) -> responses.Execution:
        """Let a paused execution continue. `input` goes to the task that waited."""
        body = ABSENT if input is None else input
        return self._rest.fetch(responses.Execution, "POST", path("/executions/{}/resume", execution_id), body)

    def restart(self, execution_id: str, task: str) -> responses.Execution:
        """Run a task, and those after it, again."""
        return self._rest.fetch(
            responses.Execution, "POST", path("/executions/{}/tasks/{}/restart", execution_id, task)
        )

    def logs(self, execution_id: str, task: str, *, try_number: int | None = None) -> str:
        """What the task's latest try, or the given one, has printed so far."""
        return "".join(self._log_pages(execution_id, task, try_number, follow=False))

    def follow_logs(self, execution_id: str, task: str, *, try_number: int | None = None) -> Iterator[str]:
        """Yield the task's log as it is written, until that try ends."""
        return self._log_pages(execution_id, task, try_number, follow=True)

    def _log_pages(self, execution_id: str, task: str, try_number: int | None, *, follow: bool) -> Iterator[str]:
        route = path("/executions/{}/tasks/{}/logs", execution_id, task)
        params: dict[str, Any] = {"try_number": try_number}
        pause = watching.FIRST_POLL
        while True:
            page = self._rest.call("GET", route, params=params)
            if page["text"]:
                yield page["text"]
                pause = watching.FIRST_POLL
            if page["attempt_id"]:
                # Pinned, so that a retry does not splice another try's log into this one.
                params = {"try_number": page["try_number"], "after": page["next"]}
            if page["more"]:
                continue
            if page["finished"] or not follow:
                return
            time.sleep(pause)
            pause = min(pause * 1.3, watching.MAX_POLL)


class Schedules(RouteGroup):
    """Manages schedules. `schedule` is an id or a name."""

    def list(self) -> Iterator[responses.Schedule]:
        return self._rest.pages("/schedules", active_only=False)

    def get(self, schedule: str) -> responses.Schedule:
        return self._rest.fetch(responses.Schedule, "GET", path("/schedules/{}", schedule))

    def create(
        self,
        workflow: str,
        name: str,
        *,
        cron: str | None = None,
        interval_seconds: int | None = None,
        timezone: str | None = None,
        overlap: str | None = None,
        run_as: str | None = None,
        input: Any = None,
        description: str | None = None,
    ) -> responses.Schedule:
        namespace, workflow_name = _split_workflow(workflow)
        body = without_none(
            workflow_namespace=namespace,
            workflow_name=workflow_name,
            name=name,
            schedule_config=_schedule_config(cron, interval_seconds, timezone, overlap),
            run_as_service_account=run_as,
            input_data=input,
            description=description,
        )
        return self._rest.fetch(responses.Schedule, "POST", "/schedules", body)

    def update(
        self,
        schedule: str,
        *,
        cron: str | None = None,
        interval_seconds: int | None = None,
        timezone: str | None = None,
        overlap: str | None = None,
        run_as: str | None = None,
        input: Any = None,
        description: str | None = None,
    ) -> responses.Schedule:
        """Change the given settings of a schedule.

        The timing is replaced as a whole, so give `timezone` and `overlap` together with `cron` or `interval_seconds`.
        """
        timing = (cron, interval_seconds, timezone, overlap)
        body = without_none(
            schedule_config=_schedule_config(*timing) if any(part is not None for part in timing) else None,
            run_as_service_account=run_as,
            input_data=input,
            description=description,
        )
        return self._rest.fetch(responses.Schedule, "PUT", path("/schedules/{}", schedule), body, repeatable=True)

    def pause(self, schedule: str) -> responses.Schedule:
        return self._rest.fetch(responses.Schedule, "POST", path("/schedules/{}/pause", schedule), repeatable=True)

    def resume(self, schedule: str) -> responses.Schedule:
        return self._rest.fetch(responses.Schedule, "POST", path("/schedules/{}/resume", schedule), repeatable=True)

    def delete(self, schedule: str) -> None:
        self._rest.call("DELETE", path("/schedules/{}", schedule))

    def history(self, schedule: str) -> Iterator[responses.Tick]:
        """List the schedule's latest ticks, including skipped ones."""
        return self._rest.pages(path("/schedules/{}/history", schedule), "entries")


def _split_workflow(workflow: str, namespace: str | None = None) -> tuple[str, str]:
    """Split `namespace/name`. A bare name is in `namespace`, or else in `default`."""
    first, slash, rest = workflow.partition("/")
    return (first, rest) if slash else (namespace or "default", workflow)


def _schedule_config(
    cron: str | None, interval_seconds: int | None, timezone: str | None, overlap: str | None
) -> dict[str, Any]:
    if (cron is None) == (interval_seconds is None):
        raise TaskpassError("A schedule's timing needs a cron expression or an interval, and not both.")
    kind = "interval" if cron is None else "cron"
    return without_none(
        type=kind, cron_expression=cron, interval_seconds=interval_seconds, timezone=timezone, overlap=overlap
    )
