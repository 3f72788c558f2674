"""Answers a lookup from Taskpass, in the form of Airflow's Execution API, or notes it while Airflow answers."""

import functools
import json
import logging
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from airflow.configuration import conf
from airflow.exceptions import AirflowConfigException

from taskpass.airflow.plugin import settings
from taskpass.airflow.plugin.askers import Asker, UnknownAsker
from taskpass.airflow.plugin.leases import LeaseKeeper
from taskpass.airflow.plugin.link import Link
from taskpass.airflow.plugin.lookups import Lookup
from taskpass.airflow.plugin.observer import Observer
from taskpass.errors import TaskpassError

log = logging.getLogger(__name__)

_METHODS = {"variable": ("GET", "PUT", "DELETE"), "connection": ("GET",)}


class Answer(NamedTuple):
    status: int
    body: Any = None


def refuse(lookup: Lookup, why: object) -> Answer:
    """Return a 403. Airflow's SDK takes any other failure for "not found", and goes on with the task's default."""
    log.warning("The Taskpass gate refused %s %s %r: %s", lookup.method, lookup.form, lookup.name, why)
    return _error(403, "access_denied", str(why))


class Gate:
    """`answer` and `observe` block, and neither raises."""

    def __init__(self) -> None:
        self.mode = settings.mode()
        self.link = Link(settings.url(), settings.required("token_file"))
        # Read now, so that a faulty option shows at the start.
        settings.namespaces()
        # A worker that gets no answer in time also goes on with the default, so the refusal must come well before.
        self.patience: float = 0.6 * conf.getfloat("workers", "execution_api_timeout")
        self._observer = Observer(self.link)
        self.leases = LeaseKeeper(self.link)

    def answer(self, find_asker: Callable[[], Asker], lookup: Lookup, query: Mapping[str, str], body: bytes) -> Answer:
        if lookup.method not in _METHODS[lookup.form]:
            return _error(405, "method_not_allowed", "Method Not Allowed")
        deadline = time.monotonic() + self.patience
        try:
            return _translate(lookup, query, body, functools.partial(self._ask, find_asker(), deadline))
        except (TaskpassError, UnknownAsker, AirflowConfigException) as error:
            return refuse(lookup, error)
        except Exception as error:
            # Only the type, since the text of an unforeseen error might quote a value.
            return refuse(lookup, f"The gate failed with {type(error).__name__}")

    def observe(self, find_asker: Callable[[], Asker], lookup: Lookup, status: int) -> None:
        """Note a lookup that Airflow has answered with this status, unless Airflow refused it."""
        if lookup.lists_keys or not (200 <= status < 300 or status == 404):
            return
        try:
            self._observer.note(find_asker(), lookup, found=status != 404)
        except UnknownAsker as error:
            log.warning("In enforce mode, the Taskpass gate would refuse %s %r: %s", lookup.form, lookup.name, error)
        except Exception:
            log.exception("The Taskpass gate could not note a lookup")

    def _ask(self, asker: Asker, deadline: float, route: str, **more: Any) -> Any:
        body = vars(asker) | more
        del body["namespace"]
        if more.get("form") != "connection":
            del body["attempt"]
        reply = self.link.post(asker.namespace, route, body, deadline)
        if route == "read" and reply.get("leased"):
            self.leases.watch([asker.namespace])
        return reply


@functools.cache
def current() -> Gate:
    """Return this process's gate. Raises if it is misconfigured."""
    return Gate()


def _translate(lookup: Lookup, query: Mapping[str, str], body: bytes, ask: Callable[..., Any]) -> Answer:
    """Carry a lookup out by `ask`, which calls one of Taskpass's routes for a gate."""
    name = lookup.name
    if lookup.lists_keys:
        return _page_of_keys(ask("names")["names"], query)
    if lookup.method == "DELETE":
        ask("delete", name=name)
        return Answer(204)
    if lookup.method == "PUT":
        return _write(name, body, ask)
    value = ask("read", name=name, form=lookup.form)["value"]
    if value is None:
        return _error(404, "not_found", f"Taskpass has no {lookup.form} {name}")
    return Answer(200, {"key": name, "value": value} if lookup.form == "variable" else {"conn_id": name, **value})


def _write(name: str, body: bytes, ask: Callable[..., Any]) -> Answer:
    try:
        sent = json.loads(body)
    except ValueError:
        sent = None
    match sent:
        case {"val": str() | None as value} | {"value": str() | None as value}:
            # Airflow stores None as this text too.
            ask("write", name=name, value=str(value))
            return Answer(201, {"message": "Stored in Taskpass"})
    return _error(422, "invalid_body", 'Send {"val": TEXT}')


def _page_of_keys(names: list[str], query: Mapping[str, str]) -> Answer:
    offset, limit = query.get("offset", "0"), query.get("limit", "1000")
    if not (offset.isdecimal() and limit.isdecimal()):
        return _error(422, "invalid_query", "The offset and the limit are whole numbers")
    keys = [name for name in names if name.startswith(query.get("prefix", ""))]
    return Answer(200, {"keys": keys[int(offset) :][: int(limit)], "total_entries": len(keys)})


def _error(status: int, reason: str, message: str) -> Answer:
    return Answer(status, {"detail": {"reason": reason, "message": message}})
