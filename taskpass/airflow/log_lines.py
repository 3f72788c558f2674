"""Turns the supervisor's JSON records into lines for people."""

import json
from collections.abc import Iterator
from typing import Any

_LONGEST_RECORD = 4 * 1024 * 1024
_PRINTED = ("task.stdout", "task.stderr")
# The same in every record of a task, or shown in another way.
_LEFT_OUT = {
    *("timestamp", "level", "event", "logger", "error_detail", "exception", "filename", "lineno", "loc"),
    *("ti_id", "dag_id", "task_id", "run_id", "try_number", "map_index"),
}
# What the supervisor says of itself matters only when something is wrong.
_MACHINERY = ("supervisor", "airflow.sdk.execution_time.execute_workload")


class LogLines:
    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> bytes:
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        text = b"".join(map(_readable, lines))
        if len(self._unfinished) > _LONGEST_RECORD:
            text, self._unfinished = text + self._unfinished, b""
        return text

    def rest(self) -> bytes:
        return self.feed(b"\n") if self._unfinished else b""


def _readable(line: bytes) -> bytes:
    try:
        return "".join(f"{text}\n" for text in _lines_of(json.loads(line))).encode(errors="replace")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        # Not a record: Python's own last words, perhaps.
        return line + b"\n"


def _lines_of(record: dict[str, Any]) -> Iterator[str]:
    event, level, logger = record["event"], record["level"], record.get("logger")
    if logger in _PRINTED:
        yield event
    elif not (logger in _MACHINERY and level == "info") and not str(event).startswith(("::group::", "::endgroup::")):
        # Values as they are and not quoted, or a secret among them might not be recognised and masked.
        facts = "".join(f" {key}={value}" for key, value in record.items() if key not in _LEFT_OUT)
        yield f"{level.upper()} {event}{facts}"
        for error in reversed(record.get("error_detail") or record.get("exception") or ()):
            yield "Traceback (most recent call last):"
            yield from (f'  File "{at["filename"]}", line {at["lineno"]}, in {at["name"]}' for at in error["frames"])
            yield f"{error['exc_type']}: {error['exc_value']}"
