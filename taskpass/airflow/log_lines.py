"""Turns the JSON log records of Airflow's supervisor into readable lines."""

import json
from collections.abc import Iterator
from typing import Any

_MAX_RECORD_BYTES = 4 * 1024 * 1024
_TASK_OUTPUT_LOGGERS = ("task.stdout", "task.stderr")
# Keys that are the same in every record of a task, or are shown in another way.
_OMITTED_KEYS = {
    *("timestamp", "level", "event", "logger", "error_detail", "exception", "filename", "lineno", "loc"),
    *("ti_id", "dag_id", "task_id", "run_id", "try_number", "map_index"),
}
# The supervisor's own info messages are noise, so they are dropped.
_SUPERVISOR_LOGGERS = ("supervisor", "airflow.sdk.execution_time.execute_workload")


class LogFormatter:
    """Formats a stream of JSON log records that arrives in arbitrary chunks."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> bytes:
        """Take a chunk of output, and return the formatted text of the lines that it completes."""
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        text = b"".join(map(_format_line, lines))
        if len(self._unfinished) > _MAX_RECORD_BYTES:
            text, self._unfinished = text + self._unfinished, b""
        return text

    def flush(self) -> bytes:
        """Return the formatted text of a last line that had no line ending."""
        return self.feed(b"\n") if self._unfinished else b""


def _format_line(line: bytes) -> bytes:
    try:
        return "".join(f"{text}\n" for text in _format_record(json.loads(line))).encode(errors="replace")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        # Not a JSON record, such as the traceback of a crash, so pass it on unchanged.
        return line + b"\n"


def _format_record(record: dict[str, Any]) -> Iterator[str]:
    event, level, logger = record["event"], record["level"], record.get("logger")
    if logger in _TASK_OUTPUT_LOGGERS:
        yield event
    elif not (logger in _SUPERVISOR_LOGGERS and level == "info") and not str(event).startswith(
        ("::group::", "::endgroup::")
    ):
        # Values are not quoted or escaped, or the masker might not recognise a secret among them.
        fields = "".join(f" {key}={value}" for key, value in record.items() if key not in _OMITTED_KEYS)
        yield f"{level.upper()} {event}{fields}"
        for error in reversed(record.get("error_detail") or record.get("exception") or ()):
            yield "Traceback (most recent call last):"
            yield from (f'  File "{at["filename"]}", line {at["lineno"]}, in {at["name"]}' for at in error["frames"])
            yield f"{error['exc_type']}: {error['exc_value']}"
