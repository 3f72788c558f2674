"""A real deployment of 0.1.0 is upgraded in the middle of its work, and its worker and CLI stay in use."""

import contextlib
import json
import subprocess
import sys
import time
from datetime import UTC, datetime

import pytest
import sqlalchemy

from taskpass.version import VERSION
from tests.support import databases, earlier_release
from tests.support.databases import ADMIN_PASSWORD
from tests.support.harness import variables
from tests.support.live import LiveServer, eventually, outside_environment
from tests.support.workers import Gate, WorkerProcess

pytestmark = [pytest.mark.service, pytest.mark.timeout(400)]

TOKEN_SECONDS = 5
REPORT = """
import taskpass
from taskpass.version import VERSION
print(VERSION, "read", taskpass.current_task().secret("key")[::-1], taskpass.current_task().secret("key"))
"""


def reported(version, value):
    """What REPORT prints. The secret is shown backwards, so that it is not masked."""
    return f"{version} read {value[::-1]} ***\n"


class Deployment:
    """One home, database and address, on which either release's programs can be run."""

    def __init__(self, folder, database_kind, cleanup):
        self.folder, self.database_kind, self._cleanup = folder, database_kind, cleanup
        self.old_python = earlier_release.install(folder / "old-release")
        settings = cleanup.enter_context(databases.empty_deployment(folder / "home", database_kind))
        settings |= variables(auth__admin_password=ADMIN_PASSWORD, execution_api__jwt_expiration_time=TOKEN_SECONDS)
        self.old = LiveServer(settings, folder / "old", (self.old_python, "-m", "taskpass", "server", "start"))
        self.new = LiveServer(self.old.settings, folder / "new")
        for server in (self.old, self.new):
            cleanup.callback(server.stop)
        self.remote = outside_environment() | {"TASKPASS_URL": self.old.url, "TASKPASS_HOME": str(folder / "cli")}

    def run(self, python, environment, *arguments, given=""):
        command = [python, "-m", "taskpass", *arguments]
        return subprocess.run(command, env=environment, cwd=self.folder, input=given, capture_output=True, text=True)

    def old_cli(self, line, given="", **environment):
        done = self.run(self.old_python, self.remote | environment, *line.split(), given=given)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout) if line.endswith("--format json") else done.stdout

    def last_heard(self, run):
        """When the first task's heartbeat last arrived, which the API does not show."""
        url = self.old.settings.get("TASKPASS_DATABASE__URL", f"sqlite:///{self.old.home}/taskpass.db")
        with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).connect() as connection:
            query = sqlalchemy.text("SELECT heard_at FROM attempt WHERE id = :id")
            return connection.scalar(query, {"id": run.task()["attempt_id"]})

    def start_worker(self, name, python, *arguments):
        environment = self.remote | {"TASKPASS_HOME": str(self.folder / name)}
        token = ("--token-file", self.old.home / "bootstrap-token")
        worker = WorkerProcess(name, name, self.folder, environment, *token, *arguments, python=python)
        self._cleanup.callback(worker.stop)
        return worker


@pytest.fixture(params=["sqlite", "postgres"])
def deployment(request, tmp_path):
    with contextlib.ExitStack() as cleanup:
        yield Deployment(tmp_path, request.param, cleanup)


def reporting(queue, **more):
    return {"command": ["python3", "-c", REPORT], "secrets": ["key"], "queue": queue, **more}


def held(outage, end):
    """A task that prints a thousand lines before the outage, in it and after it, and then reads its secret again."""
    steps = ['echo "$KEY"', "seq 1000", outage.wait, "seq 1001 2000", end.wait, "seq 2001 3000", 'python3 -c "$REPORT"']
    return {"script": "\n".join(steps), "env": {"REPORT": REPORT}, "secret_env": {"KEY": "key"}, "queue": "old"}


def finished(run):
    eventually(lambda: run.state != "running")
    assert run.state == "success", run.show()
    return run


def test_work_and_credentials_outlast_an_upgrade_and_old_programs_carry_on(deployment, tmp_path):
    old, new, cli = deployment.old, deployment.new, deployment.old_cli
    old.start()
    assert old.anonymous.get("/ready").ok()["version"] == earlier_release.VERSION
    assert cli("--version").split()[-1] == earlier_release.VERSION
    admin, worker = old.admin, deployment.start_worker("old", deployment.old_python, "--concurrency", 2)
    cli("auth login --username admin", ADMIN_PASSWORD)
    cli("secrets set key", "first-value")
    key = admin.account("robot", "operator").token
    outage, end, early_end = (Gate(tmp_path / name) for name in ("outage", "end", "early-end"))
    admin.register("long", only=held(outage, end), then=reporting("old", needs=["only"]))
    admin.register("short", only={"script": f"echo before; {early_end.wait}; echo after", "queue": "old"})
    admin.register("old", only=reporting("old"))
    admin.register("new", only=reporting("new"))
    admin.register("tick", only={"queue": "new"})
    long, short = admin.run("default/long"), admin.run("default/short")
    eventually(lambda: "1000\n" in long.log() and short.log())
    # The first waits for a free slot, and the second for a worker.
    queued = {earlier_release.VERSION: admin.run("default/old"), VERSION: admin.run("default/new")}
    cli("schedule create default/tick often --interval 2s --run-as robot")
    assert {run.task()["state"] for run in queued.values()} == {"scheduled"}

    if deployment.database_kind == "postgres":
        refused = deployment.run(sys.executable, new.host_env, "db", "upgrade")
        assert (refused.returncode, "Stop every server" in refused.stderr) == (1, True), refused.stderr
    old.process.terminate()
    assert old.process.wait(60) == 0
    tokens_expire = time.monotonic() + TOKEN_SECONDS
    outage.open()
    early_end.open()
    end.await_arrival()
    if deployment.database_kind == "postgres":
        refused = deployment.run(sys.executable, new.host_env, "server", "start")
        assert (refused.returncode, "run `taskpass db upgrade`" in refused.stderr) == (1, True), refused.stderr
        assert deployment.run(sys.executable, new.host_env, "db", "upgrade").returncode == 0
    time.sleep(max(0, tokens_expire - time.monotonic()))
    restarted_at = datetime.now(UTC)
    new.start()
    assert new.anonymous.get("/ready").ok()["version"] == VERSION
    deployment.start_worker("new", sys.executable)

    resumed_at = time.time()
    eventually(lambda: deployment.last_heard(long) > resumed_at)
    end.open()
    lines, first = "".join(f"{n}\n" for n in range(1, 3001)), reported(earlier_release.VERSION, "first-value")
    assert (finished(long).log(), long.log("then")) == (f"***\n{lines}{first}", first)
    assert finished(short).log() == "before\nafter\n"
    assert {run.task()["try_number"] for run in (long, short)} == {1}
    for version, run in queued.items():
        assert finished(run).log() == reported(version, "first-value")

    # The saved sign-in and the key are both from before the upgrade.
    cli("secrets set key", "second-value")
    assert cli("secrets get key").strip() == "second-value"
    for name, version in (("old", earlier_release.VERSION), ("new", VERSION)):
        run = cli(f"workflow run default/{name} --wait --format json", TASKPASS_TOKEN=key)["execution_id"]
        assert cli(f"execution logs {run} only") == reported(version, "second-value")
    reads = cli("audit list --action secret.read --format json")
    assert {(read["actor"], datetime.fromisoformat(read["time"]) > restarted_at) for read in reads} == {
        ("admin", False),
        ("admin", True),
        ("robot", True),
    }
    ticks = f"/executions?workflow_name=tick&state=success&since={restarted_at:%Y-%m-%dT%H:%M:%S.%fZ}"
    fired = eventually(lambda: admin.get(ticks).ok()["executions"])[0]["execution_id"]
    assert fired in str(cli("schedule history often --limit 1000 --format json"))
    assert {each["name"] for each in cli("worker list --format json")} == {"old", "new"}
    assert worker.process.poll() is None

    new.stop()
    refused = deployment.run(deployment.old_python, old.host_env, "server", "start")
    assert (refused.returncode, "from a later release" in refused.stderr) == (1, True), refused.stderr
    assert "Traceback" not in old.log.read_text() + new.log.read_text()
