"""Starts the servers to compare with: an empty Flask route, and Airflow and Flux with default settings."""

import base64
import contextlib
import json
import os
import secrets
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from bench import harness
from bench.harness import Call, HttpClient, Target
from tests.support.peers import programs
from tests.support.ports import free_port

DAG = "from airflow.sdk import DAG, task\nwith DAG('bench'):\n    task(task_id='only')(lambda: 0)()\n"


@contextlib.contextmanager
def empty_route(folder: Path) -> Iterator[Target]:
    (folder / "empty.py").write_text(
        "from flask import Flask\napp = Flask(__name__)\napp.get('/')(lambda: {'ok': True})\n"
    )
    port = free_port()
    options = ["--bind", f"127.0.0.1:{port}", "--threads", "4", "--no-control-socket"]
    with harness.serving(
        [Path(sys.executable).with_name("gunicorn"), *options, "empty:app"], os.environ, folder, port, "/"
    ) as server:
        yield Target(server, {"empty route": [Call("GET", "/")]})


class Airflow:
    """An Airflow home with a migrated database and the DAGs of `folder`/dags. `extra` adds to its environment."""

    def __init__(self, folder: Path, extra: Mapping[str, str] | None = None) -> None:
        self.folder, self.port, self.admin = folder, free_port(), ""
        (folder / "passwords.json").write_text(json.dumps({"admin": "bench"}))
        settings = {
            "API__BASE_URL": f"http://127.0.0.1:{self.port}",
            "CORE__LOAD_EXAMPLES": "False",
            "CORE__SIMPLE_AUTH_MANAGER_USERS": "admin:admin",
            "CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(folder / "passwords.json"),
            "CORE__FERNET_KEY": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
            "API_AUTH__JWT_SECRET": secrets.token_hex(32),
            "LOGGING__LOGGING_LEVEL": "WARNING",
        }
        self.environment = {f"AIRFLOW__{name}": value for name, value in settings.items()} | {
            "PATH": f"{programs('airflow')}:{os.environ['PATH']}",
            "AIRFLOW_HOME": str(folder),
            "DO_NOT_TRACK": "1",
            **(extra or {}),
        }
        self.run("airflow", "db", "migrate")
        self.run("airflow", "dags", "reserialize")

    def run(self, *command: str | Path) -> str:
        return subprocess.run(command, env=self.environment, check=True, stdout=subprocess.PIPE, text=True).stdout

    @contextlib.contextmanager
    def serving(self) -> Iterator[harness.Server]:
        """Run the API server for the block, and sign in as the admin."""
        command = ["airflow", "api-server", "--host", "127.0.0.1", "--port", str(self.port), "--workers", "1"]
        with harness.serving(command, self.environment, self.folder, self.port, "/execution/health") as server:
            sign_in = {"username": "admin", "password": "bench"}
            self.admin = HttpClient(self.port).send("POST", "/auth/token", body=sign_in)["access_token"]
            yield server


@contextlib.contextmanager
def airflow(folder: Path) -> Iterator[Target]:
    (folder / "dags").mkdir()
    (folder / "dags/bench.py").write_text(DAG)
    site = Airflow(folder)
    seeded = site.run("python", "-P", Path(__file__).with_name("airflow_seed.py"), str(1 + harness.ATTEMPTS_NEEDED))
    held, *queued = json.loads(seeded.splitlines()[-1])
    with site.serving() as server:
        client = HttpClient(site.port)
        token = client.start_attempt(*held)
        calls = {
            "secret read": [harness.secret_read(token)],
            "heartbeat": [harness.heartbeat(held[0], token)],
            "variable read": [Call("GET", "/api/v2/variables/key", site.admin)],
        }
        yield Target(server, calls, queued)


class Flux:
    """A Flux home on SQLite, with authentication on. `extra` adds to its settings."""

    def __init__(self, folder: Path, extra: Mapping[str, str]) -> None:
        self.folder, self.port, self.bootstrap_token, self.admin = folder, free_port(), secrets.token_hex(32), ""
        settings = {
            "HOME": str(folder),
            "DATABASE_URL": f"sqlite:///{folder}/flux.db",
            "LOG_LEVEL": "WARNING",
            "OBSERVABILITY__ENABLED": "false",
            "SECURITY__AUTH__ENABLED": "true",
            "SECURITY__AUTH__API_KEYS__ENABLED": "true",
            "SECURITY__EXECUTION_TOKEN_SECRET": secrets.token_hex(32),
            "SECURITY__ENCRYPTION__ENCRYPTION_KEY": secrets.token_hex(32),
            "WORKERS__BOOTSTRAP_TOKEN": self.bootstrap_token,
            "WORKERS__SERVER_URL": f"http://127.0.0.1:{self.port}",
            **extra,
        }
        self.environment = {f"FLUX_{name}": value for name, value in settings.items()}
        self.environment |= {"PATH": f"{programs('flux')}:{os.environ['PATH']}", "HOME": str(folder)}

    @contextlib.contextmanager
    def serving(self) -> Iterator[harness.Server]:
        """Run the server for the block, and read the admin's key."""
        command = ["flux", "start", "server", "--host", "127.0.0.1", "--port", str(self.port)]
        with harness.serving(command, self.environment, self.folder, self.port, "/health") as server:
            self.admin = (self.folder / "admin-bootstrap-key").read_text().strip()
            yield server

    def register(self, source: str) -> None:
        """Register the workflows that this Python source defines."""
        upload = f'--x\r\nContent-Disposition: form-data; name="file"; filename="bench.py"\r\n\r\n{source}\r\n--x--\r\n'
        HttpClient(self.port).send("POST", "/workflows", self.admin, upload.encode(), "multipart/form-data; boundary=x")


@contextlib.contextmanager
def flux(folder: Path) -> Iterator[Target]:
    # The simulated worker sends no heartbeats, and must not be evicted during the run.
    patience = {"HEARTBEAT_TIMEOUT": "86400", "EVICTION_GRACE_PERIOD": "86400", "CLAIM_TIMEOUT": "0"}
    site = Flux(folder, {f"WORKERS__{name}": value for name, value in patience.items()})
    with site.serving() as server:
        authorize, read_role = _flux_authorize(site), Call("GET", "/admin/roles/viewer", site.admin)
        yield Target(server, {"authorize": [authorize], "role read": [read_role]})


def _flux_authorize(site: Flux) -> Call:
    """Start an execution in Flux and claim it as a worker, and return the call that authorizes its task."""
    client = HttpClient(site.port)
    resources = {f"{part}_{measure}": 1 for part in ("cpu", "memory") for measure in ("total", "available")}
    host = {
        "runtime": {"os_name": "Linux", "os_version": "1", "python_version": "3.12"},
        "resources": resources | {"disk_total": 1, "disk_free": 1, "gpus": []},
        "runners": ["inprocess", "subprocess"],
        "packages": [],
    }
    worker = client.send("POST", "/workers/register", site.bootstrap_token, {"name": "w", **host})["session_token"]
    source = "from flux import task, workflow\n@task\nasync def only(): pass\n"
    site.register(source + "@workflow\nasync def bench(ctx): await only()\n")
    execution = client.send("POST", "/workflows/default/bench/run/async", site.admin, 0)["execution_id"]
    events = HttpClient(site.port).connection
    events.request("GET", "/workers/w/connect", headers={"Authorization": f"Bearer {worker}"})
    dispatch = next(line for line in events.getresponse() if b"exec_token" in line).partition(b":")[2]
    client.send("POST", f"/workers/w/claim/{execution}", worker)
    return Call("POST", f"/executions/{execution}/authorize/only", json.loads(dispatch)["exec_token"])
