"""Server logs: one JSON object a line, on standard error."""

import errno
import json
import logging
import os
import select
import sys
import traceback
from typing import Any

from flask import g, has_app_context

from app import clock

log = logging.getLogger("taskpass.server")
_PATIENCE_MILLISECONDS = 1000


class JsonLines(logging.Handler):
    """Writes each record as a line of JSON, with the request's id and without any exception's text.

    It never raises, and waits only briefly for a reader that has stalled. Lines that cannot be written are dropped, and
    their number is logged once writing works again.
    """

    def __init__(self) -> None:
        super().__init__()
        self._lost = 0
        self._is_mid_line = False

    def emit(self, record: logging.LogRecord) -> None:
        try:
            line = self.format(record)
            if self._lost:
                notice = {"name": log.name, "levelname": "WARNING", "msg": f"{self._lost} log lines were lost"}
                self._write(self.format(logging.makeLogRecord(notice)))
                self._lost = 0
            self._write(line)
        except Exception:
            self._lost += 1

    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": clock.iso(record.created),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if has_app_context() and "origin" in g and g.origin.request_id:
            line["request_id"] = g.origin.request_id
        line |= getattr(record, "fields", {})
        if record.exc_info and record.exc_info[1]:
            # An exception's text may quote the value that caused it, so only its type and place are kept.
            frames = traceback.extract_tb(record.exc_info[2])
            line["error"] = type(record.exc_info[1]).__name__
            if code := error_code(record.exc_info[1]):
                line["error_code"] = code
            line["stack"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        return json.dumps(line, default=lambda value: type(value).__name__)

    def _write(self, line: str) -> None:
        try:
            descriptor = sys.stderr.fileno()
        except (AttributeError, OSError):
            # A program that embeds the server has put an object of its own there.
            sys.stderr.write(line + "\n")
            return
        # Past Python's buffer, which would keep what failed. A pipe that polls as ready takes PIPE_BUF bytes at once.
        rest = ("\n" * self._is_mid_line + line + "\n").encode()
        room = select.poll()
        room.register(descriptor, select.POLLOUT)
        while rest:
            if not room.poll(0 if self._lost else _PATIENCE_MILLISECONDS):
                raise TimeoutError
            rest = rest[os.write(descriptor, rest[: select.PIPE_BUF]) :]
            self._is_mid_line = bool(rest)


def error_code(error: BaseException) -> str | None:
    """Return SQLite's error name, PostgreSQL's SQLSTATE or the system's error name. None of them quotes a value."""
    original = getattr(error, "orig", error)
    if isinstance(original, OSError):
        return errno.errorcode.get(original.errno or 0)
    return getattr(original, "sqlite_errorname", None) or getattr(original, "sqlstate", None)


def configure(level: str) -> None:
    """Send our own loggers to standard error at `level`.

    Libraries' loggers are left alone, since at debug they log URLs and headers.
    """
    for name in ("taskpass.server", "taskpass.audit"):
        logger = logging.getLogger(name)
        logger.setLevel(level.upper())
        logger.handlers = [JsonLines()]
        logger.propagate = False
