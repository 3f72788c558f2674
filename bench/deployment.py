"""A Taskpass server with default settings, and the state that the measurements need."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlalchemy import update

from app import clock, db, factory
from app.access.caller import superuser
from app.executions.models import Attempt, State
from app.identity import api_keys, principals, sessions
from app.identity.models import SERVICE_ACCOUNT, USER, SessionKind
from bench import harness
from bench.harness import HttpClient
from tests.support import databases
from tests.support.live import TASKPASS, eventually
from tests.support.ports import free_port


class Deployment:
    """One Taskpass deployment to measure, with helpers that fill it with data."""

    def __init__(
        self, folder: Path, settings: dict[str, str], processes: int = 1, core: int | None = harness.SERVER_CORE
    ) -> None:
        self.folder, self.port, self._processes, self._core = folder, free_port(), processes, core
        own = {"SERVER__BIND": f"127.0.0.1:{self.port}", "SERVER__PROCESSES": str(processes)}
        own["AUTH__ADMIN_PASSWORD"] = "bench"
        # The simulated worker sends no heartbeats, and must not be evicted while other servers are measured.
        own["WORKERS__EVICTION_TIMEOUT"] = "3600"
        self.settings = settings | {f"TASKPASS_{name}": value for name, value in own.items()}
        self.admin = ""

    @contextlib.contextmanager
    def serving(self) -> Iterator[harness.Server]:
        """Run the server for the block, and sign in as the admin."""
        environment = {"PATH": os.environ["PATH"], **self.settings}
        command = [TASKPASS, "server", "start"]
        with harness.serving(command, environment, self.folder, self.port, "/ready", self._core) as server:
            # It answers as soon as it has forked the first.
            eventually(lambda: len(server.workers()) == self._processes)
            self.admin = HttpClient(self.port).send(
                "POST", "/auth/token", body={"username": "admin", "password": "bench"}
            )["access_token"]
            yield server

    @contextlib.contextmanager
    def app_context(self) -> Iterator[None]:
        """Run the block directly on the database and commit, for set-up that would be slow through HTTP."""
        app = factory.build(factory.load_settings(self.settings | {"TASKPASS_SERVER__LOG_LEVEL": "error"}))
        with app.app_context():
            yield
            db.commit()
        databases.close(app)

    def make_heartbeats_due(self) -> None:
        """Have the next heartbeat of every running attempt written."""
        with self.app_context():
            db.execute(
                update(Attempt).where(Attempt.is_in_flight, Attempt.state == State.RUNNING).values(heard_at=clock.now())
            )

    @property
    def bootstrap_token(self) -> str:
        return Path(self.settings["TASKPASS_HOME"], "bootstrap-token").read_text().strip()

    def register(self, name: str, tasks: dict[str, dict[str, Any]]) -> None:
        """Register a workflow whose tasks each run `true`."""
        tasks = {task: {"command": ["true"], **spec} for task, spec in tasks.items()}
        HttpClient(self.port).send("POST", "/workflows", self.admin, {"name": name, "tasks": tasks})

    def enrol(self, name: str) -> str:
        """Register a worker, and return its API key."""
        registration = {"name": name, "instance_key": "bench"}
        return str(
            HttpClient(self.port).send("POST", "/workers/register", self.bootstrap_token, registration)["session_token"]
        )

    def queue(self, count: int) -> list[dict[str, Any]]:
        """Start `count` one-task executions that declare the secret `key`, and return their claimed workloads."""
        client, worker = HttpClient(self.port), self.enrol("bench")
        client.send("POST", "/admin/secrets", self.admin, {"name": "key", "value": "value"})
        self.register("single", {"only": {"secrets": ["key"]}})
        for _ in range(count):
            client.send("POST", "/workflows/default/single/run", self.admin)
        return [client.send("POST", "/workers/bench/claim/next", worker) for _ in range(count)]

    def credentials(self, count: int) -> tuple[list[str], list[str]]:
        """Create `count` API keys and `count` user tokens, each for a different admin."""
        keys, tokens, maker = [], [], superuser("bench")
        with self.app_context():
            for _ in range(count):
                account, user = (
                    principals.create(maker, db.new_id(), kind, role_names=["admin"])
                    for kind in (SERVICE_ACCOUNT, USER)
                )
                keys.append(api_keys.create(maker, account, "key")[1])
                tokens.append(sessions.begin(user, SessionKind.API, sessions.HOST).access_token)
                db.commit()
                db.session.expunge_all()
        return keys, tokens


@contextlib.contextmanager
def fresh(folder: Path, database: str) -> Iterator[Deployment]:
    """Yield a deployment with an empty database, whose server is not started yet."""
    with databases.empty_deployment(folder / "home", database) as settings:
        yield Deployment(folder, settings)
