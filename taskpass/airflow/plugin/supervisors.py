"""The gate in the DAG processor and the triggerer.

Their child processes send each lookup to a supervisor, whose client calls a copy of the Execution API in its own
process, with no token and no middleware. Airflow has no hook there, so this wraps the supervisors' methods, and gives
them a client that leads to the gate for as long as they handle a lookup.
"""

import asyncio
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import httpx
import structlog
from airflow.sdk.api.client import Client
from airflow.sdk.execution_time.supervisor import WatchedSubprocess

from taskpass.airflow.plugin.lookups import Lookup

if TYPE_CHECKING:
    from taskpass.airflow.plugin.askers import Asker

# The messages that are lookups, each with a field of text that can carry a trigger's id to the supervisor.
_TEXT_FIELDS = {
    "GetConnection": "conn_id",
    "GetVariable": "key",
    "PutVariable": "key",
    "DeleteVariable": "key",
    "GetVariableKeys": "prefix",
}
_TAG_END = "\0"


@functools.cache
def install() -> None:
    """Have the gate put in place just before a supervisor starts, since most processes never import one."""
    start = WatchedSubprocess.start.__func__

    def start_with_gate(cls: type, /, **options: Any) -> Any:
        for each in cls.__mro__:
            if each.__name__ in ("DagFileProcessorProcess", "TriggerRunnerSupervisor"):
                _put_gate_in(each)
        return start(cls, **options)

    WatchedSubprocess.start = classmethod(start_with_gate)


@functools.cache
def _put_gate_in(supervisor_class: Any) -> None:
    from taskpass.airflow.plugin import askers, gate

    # A faulty option stops the component now.
    gate.current()
    handle_request, is_triggerer = supervisor_class._handle_request, "Trigger" in supervisor_class.__name__

    def handle_through_gate(supervisor: Any, msg: Any, log: Any, req_id: int) -> None:
        if type(msg).__name__ not in _TEXT_FIELDS:
            handle_request(supervisor, msg, log, req_id)
            return
        if is_triggerer:
            find_asker = functools.partial(askers.of_trigger, _remove_tag(msg))
        else:
            find_asker = functools.partial(askers.of_file, supervisor.bundle_name, supervisor.dag_file_rel_path)
        own = supervisor.client
        transport = httpx.MockTransport(functools.partial(_respond, find_asker, own._transport))
        supervisor.client = Client(base_url=None, token="", dry_run=True, transport=transport)
        supervisor.client.base_url = own.base_url
        try:
            handle_request(supervisor, msg, log, req_id)
        finally:
            supervisor.client = own

    supervisor_class._handle_request = handle_through_gate
    if is_triggerer:
        _tag_lookups_of_triggers()


def _respond(find_asker: Callable[[], "Asker"], airflow: Any, request: Any) -> Any:
    from taskpass.airflow.plugin import gate

    current = gate.current()
    lookup = Lookup.parse(request.method, request.url.path, request.headers["Airflow-API-Version"])
    if current.mode == "observe":
        response = airflow.handle_request(request)
        if lookup:
            current.observe(find_asker, lookup, response.status_code)
        return response
    if lookup is None:
        # A name with `..` in it can lead out of the routes for lookups.
        return httpx.Response(403, json={"detail": "That is not a valid name"})
    status, body = current.answer(find_asker, lookup, request.url.params, request.content)
    return httpx.Response(status, json=body)


def _tag_lookups_of_triggers() -> None:
    """Have each lookup say which trigger makes it. All triggers share one process, whose messages do not say."""
    from airflow.jobs.triggerer_job_runner import TriggerCommsDecoder

    asend = TriggerCommsDecoder.asend

    async def asend_with_tag(comms: Any, msg: Any) -> Any:
        # Called on another event loop, `asend` calls itself again on its own.
        if (field := _TEXT_FIELDS.get(type(msg).__name__)) and asyncio.get_running_loop() is comms._loop:
            # Airflow binds this for the trigger's log.
            trigger_id = structlog.contextvars.get_contextvars().get("trigger_id", "")
            msg = msg.model_copy(update={field: f"{trigger_id}{_TAG_END}{getattr(msg, field) or ''}"})
        return await asend(comms, msg)

    TriggerCommsDecoder.asend = asend_with_tag


def _remove_tag(msg: Any) -> int | None:
    """Take the trigger's id out of a message, and return it."""
    field = _TEXT_FIELDS[type(msg).__name__]
    tag, is_tagged, text = (getattr(msg, field) or "").partition(_TAG_END)
    if not is_tagged:
        return None
    setattr(msg, field, text)
    return int(tag) if tag.isdecimal() else None
