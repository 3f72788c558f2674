"""Puts Taskpass in front of a stock Airflow, step by step, and leaves both serving.

Usage: demo.py AIRFLOW_PYTHON, where that Python has apache-airflow and taskpass-client. Everything is kept in a
temporary folder, which is deleted at the end.
"""

import contextlib
import json
import os
import secrets
import shlex
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import requests

from taskpass import Client

DAGS = Path(__file__).resolve().with_name("dags")
TEAMS = ("billing", "hr")
COMPONENTS = ("api-server", "scheduler --skip-serve-logs", "dag-processor")
PATIENCE_SECONDS = 300


class Deployment:
    """A Taskpass and an Airflow on free loopback ports, with their commands and their processes."""

    def __init__(self, folder: Path, airflow_python: str) -> None:
        self.folder, self.password = folder, secrets.token_urlsafe(12)
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
            bind, port = f"127.0.0.1:{one.getsockname()[1]}", other.getsockname()[1]
        self.taskpass_url, self.airflow_url = f"http://{bind}", f"http://127.0.0.1:{port}"
        own = {name: value for name, value in os.environ.items() if not name.startswith(("TASKPASS_", "AIRFLOW"))}
        self.taskpass_env = own | {
            "TASKPASS_HOME": str(folder / "taskpass"),
            "TASKPASS_SERVER__BIND": bind,
            "TASKPASS_SERVER__PROCESSES": "1",
            "TASKPASS_AUTH__ADMIN_PASSWORD": self.password,
            "TASKPASS_URL": self.taskpass_url,
        }
        self.airflow_env = own | {"AIRFLOW_HOME": str(folder / "airflow"), "DO_NOT_TRACK": "1"}
        self._programs = {
            "taskpass": ([sys.executable, "-P", "-m", "taskpass"], self.taskpass_env),
            "airflow": ([airflow_python, "-P", "-m", "airflow"], self.airflow_env),
        }
        local = "airflow.dag_processing.bundles.local.LocalDagBundle"
        bundles = [{"name": team, "classpath": local, "kwargs": {"path": str(DAGS / team)}} for team in TEAMS]
        self.configure_airflow(
            api__base_url=self.airflow_url,
            api__host="127.0.0.1",
            api__port=str(port),
            core__dags_are_paused_at_creation="False",
            core__load_examples="False",
            core__parallelism="2",
            dag_processor__dag_bundle_config_list=json.dumps(bundles),
        )

    def configure_airflow(self, **options: str) -> None:
        self.airflow_env.update({f"AIRFLOW__{name.upper()}": value for name, value in options.items()})

    def run(self, line: str, *, show_output: bool = True, status: int = 0) -> str:
        """Print a command, run it, and return its output. Any exit code but `status` ends the demo."""
        click.secho(f"$ {line}", dim=True)
        name, *arguments = shlex.split(line)
        program, env = self._programs[name]
        done = subprocess.run([*program, *arguments], env=env, cwd=self.folder, capture_output=True, text=True)
        if done.returncode != status:
            raise click.ClickException(f"That ended with {done.returncode}:\n{done.stdout}{done.stderr}")
        if show_output:
            click.echo(done.stdout + done.stderr, nl=False)
        return done.stdout

    def start(self, name: str, *commands: str) -> None:
        program, env = self._programs[name]
        for command in commands:
            with (self.folder / f"{command.split()[0]}.log").open("ab") as log:
                self.processes[command] = subprocess.Popen(
                    [*program, *command.split()],
                    env=env,
                    cwd=self.folder,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )

    def stop(self, *commands: str) -> None:
        """Kill these processes and their children. Nothing here is worth a graceful stop."""
        for command in commands:
            process = self.processes.pop(command)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def require_running(self) -> None:
        for command, process in self.processes.items():
            if process.poll() is not None:
                log = (self.folder / f"{command.split()[0]}.log").read_text(errors="replace")
                raise click.ClickException(f"{command} stopped. Its log ends:\n{log[-3000:]}")

    def wait_for(self, what: str, condition: Callable[[], Any]) -> Any:
        """Return the first true value of `condition()`, which may fail to connect meanwhile."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            self.require_running()
            with contextlib.suppress(requests.RequestException):
                if value := condition():
                    return value
            time.sleep(0.5)
        raise click.ClickException(f"Gave up waiting for {what}.")


class AirflowUser:
    """Someone who uses Airflow's own API, with their Taskpass password."""

    def __init__(self, deployment: Deployment, name: str) -> None:
        self._deployment, self._http = deployment, _http()
        sign_in = {"username": name, "password": deployment.password}
        reply = deployment.wait_for("Airflow", lambda: self.call("POST", "/auth/token", sign_in))
        self._http.headers["Authorization"] = f"Bearer {reply.json()['access_token']}"

    def call(self, method: str, path: str, body: Any = None) -> requests.Response:
        return self._http.request(method, self._deployment.airflow_url + path, json=body, timeout=30)

    def dags(self) -> list[str]:
        return sorted(dag["dag_id"] for dag in self.call("GET", "/api/v2/dags").json().get("dags", ()))

    def run(self, *dags: str) -> None:
        """Trigger these DAGs, wait for them, and print how each ended."""
        run_id, wait_for = secrets.token_hex(4), self._deployment.wait_for
        new_run = {"dag_run_id": run_id, "logical_date": None}
        for dag in dags:
            wait_for(f"{dag} to load", lambda dag=dag: self.call("POST", f"/api/v2/dags/{dag}/dagRuns", new_run))
        for dag in dags:
            click.echo(f"  {dag}: {wait_for(f'{dag} to end', lambda dag=dag: self._outcome(dag, run_id))}")

    def _outcome(self, dag: str, run_id: str) -> str | None:
        state = self.call("GET", f"/api/v2/dags/{dag}/dagRuns/{run_id}").json().get("state")
        return state if state in ("success", "failed") else None


def _http() -> requests.Session:
    session = requests.Session()
    # A proxy in the environment cannot reach this machine's loopback.
    session.trust_env = False
    return session


def step(text: str) -> None:
    click.secho(f"\n{text}", bold=True)


def set_up(demo: Deployment) -> None:
    step("1. An Airflow that two teams share, with their secrets in its database")
    demo.start("taskpass", "server start")
    demo.run("airflow db migrate", show_output=False)
    variables = {name: secrets.token_hex(16) for name in ("billing_api_key", "payroll_key")}
    connections = {"warehouse": f"postgres://billing:{secrets.token_hex(8)}@warehouse.example.com/ledger"}
    for kind, values in (("variables", variables), ("connections", connections)):
        (demo.folder / f"made-up-{kind}.json").write_text(json.dumps(values))
        demo.run(f"airflow {kind} import made-up-{kind}.json", show_output=False)

    step("2. Taskpass gets an account for the gate, an application for Airflow's sign-in, and a user in billing")
    demo.wait_for("Taskpass", lambda: _http().get(f"{demo.taskpass_url}/ready", timeout=5))
    demo.taskpass_env["TASKPASS_TOKEN"] = demo.run("taskpass auth create-token admin", show_output=False).strip()
    with Client(demo.taskpass_url, demo.taskpass_env["TASKPASS_TOKEN"]) as admin:
        admin.roles.create("gate", [f"gate:{team}:serve" for team in TEAMS])
        admin.principals.create("gate", type="service_account", roles=["gate"])
        (demo.folder / "gate.key").write_text(admin.principals.create_key("gate", "airflow")["key"])
        application = admin.applications.create("airflow", [f"{demo.airflow_url}/auth/callback"])
        admin.roles.create("billing", ["workflow:billing:*", "airflow:assets:read", "airflow:pools:read"])
        admin.principals.create("analyst", type="user", roles=["billing"], password=demo.password)
    demo.configure_airflow(
        core__auth_manager="taskpass.airflow.AuthManager",
        taskpass__client_id=application["client_id"],
        taskpass__namespace=json.dumps({team: team for team in TEAMS}),
        taskpass__token_file=str(demo.folder / "gate.key"),
        taskpass__url=demo.taskpass_url,
    )


def observe(demo: Deployment) -> None:
    step("3. With mode = observe, Airflow answers as before. So `nosy` reads the other team's payroll_key")
    demo.configure_airflow(taskpass__mode="observe")
    demo.start("airflow", *COMPONENTS)
    AirflowUser(demo, "admin").run("invoices", "payroll", "nosy")

    step("4. What was observed becomes manifests. We import each team's values, and register all but nosy's")
    with Client(demo.taskpass_url, demo.taskpass_env["TASKPASS_TOKEN"]) as admin:

        def all_reported() -> bool:
            return sum(len(list(admin.workflows.observations(namespace=team))) for team in TEAMS) >= 4

        demo.wait_for("the gate's record", all_reported)
    demo.stop(*COMPONENTS)
    demo.run("taskpass airflow suggest --namespace billing --output billing", status=1)
    demo.run("taskpass airflow suggest --namespace hr --output hr", status=1)
    demo.run("airflow variables export variables.json", show_output=False)
    demo.run("airflow connections export connections.json", show_output=False)
    exported = json.loads((demo.folder / "variables.json").read_text())
    for team, name in (("billing", "billing_api_key"), ("hr", "payroll_key")):
        (demo.folder / f"{team}-variables.json").write_text(json.dumps({name: exported[name]}))
        demo.run(f"taskpass secrets import {team}-variables.json --namespace {team}")
    demo.run("taskpass secrets import connections.json --namespace billing")
    demo.run("taskpass workflow register billing/invoices.toml")
    demo.run("taskpass workflow register hr/payroll.toml")


def enforce(demo: Deployment) -> None:
    step("5. With mode = enforce, `nosy` fails, though it has a default and Airflow's database still has the key")
    demo.configure_airflow(taskpass__mode="enforce")
    demo.start("airflow", *COMPONENTS)
    AirflowUser(demo, "admin").run("invoices", "payroll", "nosy")
    demo.run("taskpass audit list --action secret.read")

    step("6. Airflow's own API and UI follow Taskpass's roles, from one request to the next")
    analyst = AirflowUser(demo, "analyst")
    click.echo(f"  analyst sees: {', '.join(analyst.dags())}")
    demo.run("taskpass principals disable analyst")
    click.echo(f"  analyst's next request: {analyst.call('GET', '/api/v2/dags').status_code}")
    demo.run("taskpass principals enable analyst")


@click.command(help=__doc__)
@click.argument("airflow_python", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(airflow_python: Path) -> None:
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="taskpass-airflow-demo-", ignore_cleanup_errors=True) as folder:
        demo = Deployment(Path(folder), str(airflow_python.absolute()))
        try:
            with contextlib.suppress(KeyboardInterrupt):
                set_up(demo)
                observe(demo)
                enforce(demo)
                step("Both are serving. Sign in to Airflow as analyst or admin, and to Taskpass as admin")
                click.echo(f"  Airflow   {demo.airflow_url}\n  Taskpass  {demo.taskpass_url}")
                click.echo(f"  Password  {demo.password}\n  Logs      {folder}\nCtrl-C stops them, and deletes it all.")
                while True:
                    demo.require_running()
                    time.sleep(0.5)
        finally:
            demo.stop(*demo.processes)


if __name__ == "__main__":
    main()
