"""Flux's unmodified CLI. It exits 0 on most failures, so these check what it prints and what the server holds."""

import json
import re
import subprocess

import pytest

from tests.support import peers
from tests.support.api import Run
from tests.support.live import eventually, outside_environment

pytestmark = [pytest.mark.service, pytest.mark.timeout(300)]


@pytest.fixture
def flux(live, tmp_path):
    def run(*arguments, input=None):
        address = {"FLUX_SERVER_HOST": "127.0.0.1", "FLUX_SERVER_PORT": live.url.rpartition(":")[2]}
        environment = outside_environment() | address | {"HOME": str(tmp_path), "FLUX_AUTH_TOKEN": live.admin_token}
        command = [peers.programs("flux") / "flux", *arguments]
        done = subprocess.run(command, env=environment, cwd=tmp_path, input=input, capture_output=True, text=True)
        assert (done.returncode, re.search("Error|Traceback|Warning", done.stdout + done.stderr)) == (0, None), done
        return done.stdout

    return run


def test_roles(live, flux):
    flux("roles", "create", "deployer", "--permissions", "workflow:ops:*")
    flux("roles", "clone", "operator", "--name", "careful")
    flux(
        "roles",
        "update",
        "careful",
        "--add-permissions",
        "admin:audit:read",
        "--remove-permissions",
        "schedule:*:manage",
    )
    shown = flux("roles", "show", "careful")
    assert ("admin:audit:read" in shown, "schedule:*:manage" in shown) == (True, False)
    assert "deployer" in flux("roles", "list")
    flux("roles", "delete", "deployer")
    assert [role["name"] for role in live.admin.get("/admin/roles").ok() if not role["built_in"]] == ["careful"]


def test_principals_and_auth(live, flux):
    flux("principals", "create", "ci", "--type", "service_account", "--role", "viewer", "--display-name", "Builds")
    flux("principals", "grant", "ci", "--role", "operator")
    flux("principals", "revoke", "ci", "--role", "viewer")
    key = re.search(r"tp_\w+", flux("principals", "create-key", "ci", "--key-name", "k", "--expires", "90d"))[0]
    assert live.using(key).get("/auth/me").ok()["roles"] == ["operator"]
    assert key[:12] in flux("principals", "list-keys", "ci")
    assert "Builds" in flux("principals", "show", "ci")
    assert "ci" in flux("principals", "list", "--type", "service_account")
    assert "operator" in flux("auth", "test-token", key)
    for verb, status in (("disable", 401), ("enable", 200)):
        flux("principals", verb, "ci")
        assert live.using(key).get("/auth/me").status == status
    flux("principals", "revoke-key", "ci", "--key-name", "k")
    assert live.using(key).get("/auth/me").status == 401
    flux("principals", "delete", "ci", "--force", "--yes")
    assert live.admin.get("/admin/principals/ci").status == 404
    live.admin.register(only={"restricted": True})
    for arguments in ((), ("--workflow", "flow")):
        assert "workflow:default:flow:task:only:execute" in flux("auth", "permissions", *arguments)


def test_secrets_workers_and_health(live, flux):
    flux("secrets", "set", "stripe/key", "hunter2")
    assert "stripe/key" in flux("secrets", "list")
    assert "hunter2" in flux("secrets", "get", "stripe/key", input="y\n")
    flux("secrets", "remove", "stripe/key")
    assert live.admin.get("/admin/secrets").ok() == []
    live.worker.offers()
    assert "scripted" in flux("worker", "list")
    assert "healthy" in flux("health")


def test_schedules(live, flux):
    live.admin.register("report", "ops")
    live.admin.account("robot", "operator")
    flux(
        "schedule",
        "create",
        "ops/report",
        "nightly",
        "--cron",
        "0 6 * * *",
        "--timezone",
        "Asia/Tokyo",
        "--run-as",
        "robot",
    )
    flux(
        "schedule",
        "create",
        "ops/report",
        "often",
        "--interval-minutes",
        "5",
        "--run-as",
        "robot",
        "--input",
        '{"n": 1}',
    )
    assert "T21:00:00" in flux("schedule", "show", "nightly")
    flux("schedule", "pause", "nightly")
    assert re.findall("nightly|often", flux("schedule", "list")) == ["often"]
    flux("schedule", "resume", "nightly")
    # With overlap allowed no tick is skipped, which Flux would print as an error.
    every_second = {"type": "interval", "interval_seconds": 1, "overlap": "allow"}
    live.admin.put("/schedules/often", {"schedule_config": every_second}).ok()
    execution, *_ = eventually(lambda: live.admin.get("/executions").ok()["executions"])
    assert execution["execution_id"] in flux("schedule", "history", "often", "--limit", "100")
    flux("schedule", "delete", "often", "--yes")
    assert [(each["name"], each["status"]) for each in live.admin.get("/schedules").ok()] == [("nightly", "active")]


def test_workflows_and_executions(live, flux):
    live.admin.register("report", "ops", only={"pause_before": True})
    assert "report" in flux("workflow", "list")
    assert "Version: 1" in flux("workflow", "show", "ops/report")
    started = json.loads(flux("workflow", "run", "ops/report", '{"n": 1}', "--mode", "sync"))
    run = Run(live.admin, started["execution_id"])
    assert (started["state"], run.show()["input"]) == ("PAUSED", {"n": 1})
    flux("workflow", "resume", "ops/report", run.id, '"go"')
    live.worker.finish(result=5)
    assert json.loads(flux("workflow", "status", "ops/report", run.id))["state"] == "COMPLETED"
    assert json.loads(flux("execution", "show", run.id))["output"] == {"only": 5}
    second = Run(live.admin, json.loads(flux("workflow", "run", "ops/report", "1"))["execution_id"])
    flux("workflow", "cancel", "ops/report", second.id)
    listed = flux("execution", "list", "--state", "COMPLETED", "--format", "json")
    assert (second.state, run.id in listed, second.id in listed) == ("cancelled", True, False)
    assert "report" in flux("execution", "list")
