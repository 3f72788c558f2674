"""A Taskpass server with default settings, and the state that the measurements need."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from app import db, factory
from app.access.caller import unchecked
from app.identity import api_keys, principals, sessions
from app.identity.models import SERVICE_ACCOUNT, USER, SessionKind
from bench import harness
from bench.harness import HttpClient
from tests.support import databases
from tests.support.live import TASKPASS
from tests.support.ports import free_port


class Deployment:
    def __init__(self, folder: Path, settings: dict[str, str]) -> None:
        self.folder, self.port = folder, free_port()
        own = {"SERVER__BIND": f"127.0.0.1:{self.port}", "SERVER__PROCESSES": "1", "AUTH__ADMIN_PASSWORD": "bench"}
        # A worker that is only played by us must not be evicted while other servers take their turns.
        own["WORKERS__EVICTION_TIMEOUT"] = "3600"
        self.settings = settings | {f"TASKPASS_{name}": value for name, value in own.items()}
        self.admin = ""

    @contextlib.contextmanager
    def serving(self) -> Iterator[harness.Server]:
        environment = {"PATH": os.environ["PATH"], **self.settings}
        with harness.serving([TASKPASS, "server", "start"], environment, self.folder, self.port, "/ready") as server:
            self.admin = HttpClient(self.port).send(
                "POST", "/auth/token", body={"username": "admin", "password": "bench"}
            )["access_token"]
            yield server

    @contextlib.contextmanager
    def app_context(self) -> Iterator[None]:
        """For set-up that would be slow through HTTP."""
        app = factory.build(factory.load_settings(self.settings | {"TASKPASS_SERVER__LOG_LEVEL": "error"}))
        with app.app_context():
            yield
            db.commit()
        databases.close(app)

    @property
    def bootstrap_token(self) -> str:
        return Path(self.settings["TASKPASS_HOME"], "bootstrap-token").read_text().strip()

    def register(self, name: str, tasks: dict[str, dict[str, Any]]) -> None:
        tasks = {task: {"command": ["true"], **spec} for task, spec in tasks.items()}
        HttpClient(self.port).send("POST", "/workflows", self.admin, {"name": name, "tasks": tasks})

    def enrol(self, name: str) -> str:
        registration = {"name": name, "instance_key": "bench"}
        return str(
            HttpClient(self.port).send("POST", "/workers/register", self.bootstrap_token, registration)["session_token"]
        )

    def queue(self, count: int) -> list[dict[str, Any]]:
        """Claimed workloads of as many one-task executions, each declaring the secret `key`."""
        client, worker = HttpClient(self.port), self.enrol("bench")
        client.send("POST", "/admin/secrets", self.admin, {"name": "key", "value": "value"})
        self.register("single", {"only": {"secrets": ["key"]}})
        for _ in range(count):
            client.send("POST", "/workflows/default/single/run", self.admin)
        return [client.send("POST", "/workers/bench/claim/next", worker) for _ in range(count)]

    def credentials(self, count: int) -> tuple[list[str], list[str]]:
        """API keys and user tokens, each of an admin of its own."""
        keys, tokens, maker = [], [], unchecked("bench")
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
    with databases.empty_deployment(folder / "home", database) as settings:
        yield Deployment(folder, settings)
