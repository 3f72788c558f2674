"""Runs the application under gunicorn."""

import contextlib
import ctypes
import gc
import json
import logging
import os
import re
import signal
from types import FrameType
from typing import Any

from flask import Flask
from gunicorn import glogging, util
from gunicorn.app.base import BaseApplication
from gunicorn.http.errors import LimitRequestHeaders
from gunicorn.workers.gthread import ThreadWorker

from app import db, factory, settings
from app.identity.throttle import MAX_GUESSES_IN_FLIGHT
from app.runtime import reloading
from app.settings import Settings
from app.telemetry import counters
from app.telemetry.logs import JsonLines, log
from app.tokens.jose import MAX_TOKEN_LENGTH
from app.workers import long_polls

# Waiting workers and sign-ins are each bounded, and together leave a dozen threads for everything else.
THREADS = long_polls.MAX_WAITERS + MAX_GUESSES_IN_FLIGHT + 12
# Room for the longest token. deploy/nginx.conf allows the same.
MAX_HEADER_BYTES = 32 * 1024
_M_ARENA_MAX = -8


def gunicorn_options(current: Settings) -> dict[str, Any]:
    """Return gunicorn's configuration for these settings."""
    on_sqlite = current.database_url.startswith("sqlite")
    return {
        "bind": current.server.bind,
        # SQLite has one writer at a time, so more processes gain little.
        "workers": current.server.processes or (1 if on_sqlite else min(4, os.cpu_count() or 1)),
        "worker_class": "app.serving.Worker",
        "threads": THREADS,
        # Longer than a worker's pause between calls, and than the usual load balancer's idle time.
        "keepalive": 75,
        "graceful_timeout": 15,
        "limit_request_line": 8190,
        "limit_request_field_size": MAX_HEADER_BYTES,
        "control_socket_disable": True,
        "loglevel": "warning",
        "logger_class": _JsonLogger,
        "on_starting": lambda arbiter: reloading.check_settings_on_reload(arbiter, current),
        "post_worker_init": _init_worker,
        "worker_exit": _save_counts,
    }


class EmbeddedServer(BaseApplication):  # type: ignore[misc]
    """Gunicorn for `taskpass server start`.

    It forks its workers from an application that is already prepared, so a fault in the set-up is reported once, before
    any worker exists.
    """

    def __init__(self, app: Flask) -> None:
        self._app = app
        super().__init__()

    def load_config(self) -> None:
        with self._app.app_context():
            db.engine().dispose()
            current = settings.current()
        for name, value in gunicorn_options(current).items():
            self.cfg.set(name, value)
        self.cfg.set(
            "on_starting", lambda arbiter: reloading.check_settings_on_reload(arbiter, current, self._replace_app)
        )

    def load(self) -> Flask:
        factory.start_threads(self._app)
        return self._app

    def _replace_app(self, app: Flask) -> None:
        self._app = app


class Worker(ThreadWorker):  # type: ignore[misc]
    """Gunicorn's threaded worker, except that headers over the limit get one of our JSON errors and not a page."""

    def handle_error(self, req: Any, client: Any, addr: Any, exc: BaseException) -> None:
        if not isinstance(exc, LimitRequestHeaders):
            super().handle_error(req, client, addr, exc)
            return
        request_id, cfg = os.urandom(16).hex(), self.cfg
        log.warning("Refused a request whose headers are too large", extra={"fields": {"request_id": request_id}})
        detail = (
            f"A request may have {cfg.limit_request_fields} headers of {cfg.limit_request_field_size} bytes each, "
            f"and a token may have {MAX_TOKEN_LENGTH} bytes"
        )
        body = json.dumps({"detail": detail, "code": "headers_too_large", "request_id": request_id})
        head = "HTTP/1.1 431 Request Header Fields Too Large\r\nConnection: close\r\nContent-Type: application/json"
        with contextlib.suppress(OSError):
            util.write_nonblock(client, f"{head}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())


class _JsonLogger(glogging.Logger):  # type: ignore[misc]
    """Writes gunicorn's own log lines as JSON, like ours, unless it was told to log elsewhere."""

    def setup(self, cfg: Any) -> None:
        super().setup(cfg)
        self.error_log.addFilter(_drop_quoted_request)
        if cfg.errorlog == "-" and not (cfg.logconfig or cfg.logconfig_dict or cfg.logconfig_json or cfg.syslog):
            self.error_log.handlers = [JsonLines()]


def _drop_quoted_request(record: logging.LogRecord) -> bool:
    """Remove the request line from gunicorn's error messages, since it may hold a token."""
    if start := re.match(r"Invalid request from ip=\S*(?=: )|Error handling request", record.getMessage()):
        record.msg, record.args = start[0], ()
    return True


def _save_counts(_arbiter: Any, worker: Any) -> None:
    """Save an exiting worker's counters to the database."""
    # Gunicorn also calls this in the parent, and for a worker that never loaded the application.
    if app := getattr(worker, "wsgi", None):
        with app.app_context(), contextlib.suppress(*db.OUTAGES):
            counters.save()


def _init_worker(worker: Any) -> None:
    """Tune a new gunicorn worker's memory use, size its long-poll limit, and end its long polls on SIGTERM."""
    # glibc would give each thread a heap of its own, which Python's threads never use at once.
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_ARENA_MAX, 1)
    with worker.wsgi.app_context():
        limiter = long_polls.limiter()
    limiter.resize(min(long_polls.MAX_WAITERS, worker.cfg.threads // 3))
    gunicorns_handler = signal.getsignal(signal.SIGTERM)

    def stop_waiting_and_exit(number: int, frame: FrameType | None) -> None:
        limiter.is_open = False
        if callable(gunicorns_handler):
            gunicorns_handler(number, frame)

    # What exists by now lasts as long as the process, so the collector need never look at it again.
    gc.freeze()
    signal.signal(signal.SIGTERM, stop_waiting_and_exit)
