"""Server logs: one JSON object a line, on standard error."""

import json
import logging
import sys
import traceback
from typing import Any

from flask import g, has_app_context

from app import clock

log = logging.getLogger("taskpass.server")


class JsonLines(logging.Handler):
    """Writes each record as a line of JSON, with the request's id and without any exception's text."""

    def emit(self, record: logging.LogRecord) -> None:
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
            line["stack"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        sys.stderr.write(json.dumps(line) + "\n")


def configure(level: str) -> None:
    """Send our own loggers to standard error at `level`.

    Libraries' loggers are left alone, since at debug they log URLs and headers.
    """
    for name in ("taskpass.server", "taskpass.audit"):
        logger = logging.getLogger(name)
        logger.setLevel(level.upper())
        logger.handlers = [JsonLines()]
        logger.propagate = False
