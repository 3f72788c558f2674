"""The temporary deployment, loopback server and in-process worker behind `taskpass workflow test`."""

import base64
import contextlib
import json
import secrets
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask
from sqlalchemy import select
from werkzeug.exceptions import Unauthorized
from werkzeug.serving import WSGIRequestHandler, make_server

from app import clock, db, factory
from app.executions import backlog, notifier, reapers
from app.executions.models import Attempt, State
from app.runtime import first_start, inprocess
from app.workers import claims, workloads
from taskpass.common.transport import Transport
from taskpass.worker import folders, launch
from taskpass.worker.runner import RunOptions
from taskpass.worker.workload import Workload


@contextlib.contextmanager
def temporary_deployment() -> Iterator[Flask]:
    """Yield an application with a new SQLite database and authentication off. Its files are deleted afterwards."""
    # Beside the attempts' folders, where no task can see it.
    with tempfile.TemporaryDirectory(prefix="taskpass-test-", dir=folders.attempts_folder()) as home:
        # An empty file, so that no taskpass.toml nearby can point this at a real database.
        (Path(home) / "taskpass.toml").touch()
        own = {"TASKPASS_HOME": home, "TASKPASS_CONFIG": f"{home}/taskpass.toml"}
        app = factory.build(
            factory.load_settings(own | {"TASKPASS_AUTH__PROVIDERS": "none", "TASKPASS_SERVER__LOG_LEVEL": "error"})
        )
        with app.app_context():
            first_start.prepare()
            engine = db.engine()
        try:
            yield app
        finally:
            engine.dispose()


class _SilentHandler(WSGIRequestHandler):
    def log(self, *arguments: Any) -> None:
        pass


class LoopbackServer:
    """Serves WSGI applications on a loopback port, so that tasks can use any HTTP client.

    A request's bearer token selects the application. Without a token from `issue_token` it gets a 401.
    """

    def __init__(self) -> None:
        self._applications: dict[str, WSGIApplication] = {}
        self._server = make_server("127.0.0.1", 0, self._forward, threaded=True, request_handler=_SilentHandler)
        self.url = f"http://127.0.0.1:{self._server.port}"
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def issue_token(self, application: WSGIApplication) -> str:
        """Create a bearer token whose requests go to `application`."""
        # Clients read `iat` and `exp` to know when to renew, so this random token carries them as a JWT would.
        times = base64.urlsafe_b64encode(json.dumps({"iat": 0, "exp": 2**32}).encode()).decode().rstrip("=")
        token = f"local.{times}.{secrets.token_urlsafe(32)}"
        self._applications[f"Bearer {token}"] = application
        return token

    def close(self) -> None:
        self._server.shutdown()

    def _forward(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        application = self._applications.get(environ.pop("HTTP_AUTHORIZATION", ""))
        if application is None:
            return Unauthorized()(environ, start_response)

        def start_with_new_token(status: str, headers: list[tuple[str, str]], *error: Any) -> Any:
            # The reply to a start must carry a new token, because that is what the worker writes to the token file.
            reissue = (
                [("Refreshed-API-Token", self.issue_token(application))]
                if environ["REQUEST_METHOD"] == "PATCH" and environ["PATH_INFO"].endswith("/run")
                else []
            )
            return start_response(status, headers + reissue, *error)

        return application(environ, start_with_new_token)


class LocalWorker(threading.Thread):
    """Runs every attempt that becomes ready, whatever its queue, as a worker would."""

    def __init__(
        self,
        app: Flask,
        server: LoopbackServer,
        options: RunOptions,
        concurrency: int,
        on_end: Callable[[Workload], None],
    ) -> None:
        super().__init__(daemon=True)
        self._app = app
        self._server = server
        self._options = options
        self._concurrency = concurrency
        self._on_end = on_end
        self._transport = Transport(server.url, retries=0, connections=concurrency)
        self._running: dict[threading.Thread, launch.Run] = {}
        self._closing = threading.Event()

    def run(self) -> None:
        while not self._closing.is_set():
            with self._app.app_context():
                seen = notifier.current().notifications
                self._running = {thread: run for thread, run in self._running.items() if thread.is_alive()}
                for job in (reapers.reap, *backlog.JOBS):
                    job()
                self._start_ready()
                notifier.current().wait(seen, 0.05)

    def close(self, abort: bool) -> None:
        """Stop starting attempts, and wait for the running ones. With `abort`, stop them first."""
        self._closing.set()
        self.join()
        for run in self._running.values() if abort else ():
            run.abort()
        for thread in self._running:
            thread.join()
        self._transport.close()

    def _start_ready(self) -> None:
        ready = select(Attempt.id).where(Attempt.state == State.SCHEDULED, Attempt.ready_at <= clock.now())
        for attempt_id in db.rows(ready.order_by(Attempt.ready_at).limit(self._concurrency - len(self._running))):
            if attempt := claims.dispatch(attempt_id, None, "test"):
                application = inprocess.execution_api(self._app, attempt.tenant_id, attempt.namespace, attempt.id)
                workload = Workload.parse(
                    workloads.for_attempt(attempt) | {"token": self._server.issue_token(application)}
                )
                db.commit()
                run = launch.prepare(workload, self._transport, self._options)
                thread = threading.Thread(target=self._run_attempt, args=[run], daemon=True)
                self._running[thread] = run
                thread.start()
        db.commit()

    def _run_attempt(self, run: launch.Run) -> None:
        run.run()
        self._on_end(run.workload)
