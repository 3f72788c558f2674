"""Runs the application under gunicorn."""

import os
import signal
from types import FrameType
from typing import Any

from flask import Flask
from gunicorn.app.base import BaseApplication

from app import factory
from app.identity.throttle import MAX_GUESSES_IN_FLIGHT
from app.settings import Settings
from app.workers import waiting

# Waiting workers and sign-ins are each bounded, and together leave a dozen threads for everything else.
THREADS = waiting.DEFAULT_WAITERS + MAX_GUESSES_IN_FLIGHT + 12


def gunicorn_options(settings: Settings) -> dict[str, Any]:
    on_sqlite = settings.database_url.startswith("sqlite")
    return {
        "bind": settings.server.bind,
        # SQLite has one writer at a time, so more processes gain little.
        "workers": settings.server.processes or (1 if on_sqlite else min(4, os.cpu_count() or 1)),
        "worker_class": "gthread",
        "threads": THREADS,
        # Longer than a worker's pause between calls, and than the usual load balancer's idle time.
        "keepalive": 75,
        "graceful_timeout": 15,
        "limit_request_line": 8190,
        "control_socket_disable": True,
        "loglevel": "warning",
        "post_worker_init": _fit_to_worker,
    }


class EmbeddedServer(BaseApplication):  # type: ignore[misc]
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        super().__init__()

    def load_config(self) -> None:
        for name, value in gunicorn_options(self._settings).items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        return factory.create_app()


def _fit_to_worker(worker: Any) -> None:
    with worker.wsgi.app_context():
        room = waiting.room()
    room.resize(min(waiting.DEFAULT_WAITERS, worker.cfg.threads // 3))

    def stop_waiting_and_exit(number: int, frame: FrameType | None) -> None:
        room.is_open = False
        worker.handle_exit(number, frame)

    signal.signal(signal.SIGTERM, stop_waiting_and_exit)
