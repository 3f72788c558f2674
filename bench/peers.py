"""Starts the servers to compare with: an empty Flask route, and Airflow and Flux on SQLite with default settings."""

import base64
import contextlib
import json
import os
import secrets
import subprocess
import sys
from collections.abc import Iterator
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


@contextlib.contextmanager
def airflow(folder: Path) -> Iterator[Target]:
    tools, port = programs("airflow"), free_port()
    (folder / "dags").mkdir()
    (folder / "dags/bench.py").write_text(DAG)
    (folder / "passwords.json").write_text(json.dumps({"admin": "bench"}))
    settings = {
        "CORE__LOAD_EXAMPLES": "False",
        "CORE__SIMPLE_AUTH_MANAGER_USERS": "admin:admin",
        "CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE": str(folder / "passwords.json"),
        "CORE__FERNET_KEY": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
        "API_AUTH__JWT_SECRET": secrets.token_hex(32),
        "LOGGING__LOGGING_LEVEL": "WARNING",
    }
    environment = {f"AIRFLOW__{name}": value for name, value in settings.items()}
    environment |= {"PATH": f"{tools}:{os.environ['PATH']}", "AIRFLOW_HOME": str(folder), "DO_NOT_TRACK": "1"}

    def run(*command: str | Path) -> str:
        return subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout

    run("airflow", "db", "migrate")
    run("airflow", "dags", "reserialize")
    held, *queued = json.loads(
        run("python", "-P", Path(__file__).with_name("airflow_seed.py"), str(1 + harness.ATTEMPTS_NEEDED)).splitlines()[
            -1
        ]
    )
    command = [tools / "airflow", "api-server", "--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    with harness.serving(command, environment, folder, port, "/execution/health") as server:
        client = HttpClient(port)
        user = client.send("POST", "/auth/token", body={"username": "admin", "password": "bench"})["access_token"]
        token = client.start_attempt(*held)
        calls = {
            "secret read": [harness.secret_read(token)],
            "heartbeat": [harness.heartbeat(held[0], token)],
            "variable read": [Call("GET", "/api/v2/variables/key", user)],
        }
        yield Target(server, calls, queued)


@contextlib.contextmanager
def flux(folder: Path) -> Iterator[Target]:
    port, bootstrap = free_port(), secrets.token_hex(32)
    settings = {
        "HOME": str(folder),
        "DATABASE_URL": f"sqlite:///{folder}/flux.db",
        "LOG_LEVEL": "WARNING",
        "OBSERVABILITY__ENABLED": "false",
        "SECURITY__AUTH__ENABLED": "true",
        "SECURITY__AUTH__API_KEYS__ENABLED": "true",
        "SECURITY__EXECUTION_TOKEN_SECRET": secrets.token_hex(32),
        "SECURITY__ENCRYPTION__ENCRYPTION_KEY": secrets.token_hex(32),
        "WORKERS__BOOTSTRAP_TOKEN": bootstrap,
        # The simulated worker sends no heartbeats, and must not be evicted during the run.
        "WORKERS__HEARTBEAT_TIMEOUT": "86400",
        "WORKERS__EVICTION_GRACE_PERIOD": "86400",
        "WORKERS__CLAIM_TIMEOUT": "0",
    }
    environment = {f"FLUX_{name}": value for name, value in settings.items()} | {
        "PATH": os.environ["PATH"],
        "HOME": str(folder),
    }
    command = [programs("flux") / "flux", "start", "server", "--host", "127.0.0.1", "--port", str(port)]
    with harness.serving(command, environment, folder, port, "/health") as server:
        admin = (folder / "admin-bootstrap-key").read_text().strip()
        authorize, read_role = _flux_authorize(port, admin, bootstrap), Call("GET", "/admin/roles/viewer", admin)
        yield Target(server, {"authorize": [authorize], "role read": [read_role]})


def _flux_authorize(port: int, admin: str, bootstrap: str) -> Call:
    """Start an execution in Flux and claim it as a worker, and return the call that authorizes its task."""
    client = HttpClient(port)
    resources = {f"{part}_{measure}": 1 for part in ("cpu", "memory") for measure in ("total", "available")}
    host = {
        "runtime": {"os_name": "Linux", "os_version": "1", "python_version": "3.12"},
        "resources": resources | {"disk_total": 1, "disk_free": 1, "gpus": []},
        "runners": ["inprocess", "subprocess"],
        "packages": [],
    }
    worker = client.send("POST", "/workers/register", bootstrap, {"name": "w", **host})["session_token"]
    source = "from flux import task, workflow\n@task\nasync def only(): pass\n"
    source += "@workflow\nasync def bench(ctx): await only()\n"
    upload = f'--x\r\nContent-Disposition: form-data; name="file"; filename="bench.py"\r\n\r\n{source}\r\n--x--\r\n'
    client.send("POST", "/workflows", admin, upload.encode(), "multipart/form-data; boundary=x")
    execution = client.send("POST", "/workflows/default/bench/run/async", admin, 0)["execution_id"]
    events = HttpClient(port).connection
    events.request("GET", "/workers/w/connect", headers={"Authorization": f"Bearer {worker}"})
    dispatch = next(line for line in events.getresponse() if b"exec_token" in line).partition(b":")[2]
    client.send("POST", f"/workers/w/claim/{execution}", worker)
    return Call("POST", f"/executions/{execution}/authorize/only", json.loads(dispatch)["exec_token"])
