"""The `taskpass` command, against a real server."""

import contextlib
import json
import os
import pty
import re
import subprocess
import sys

import pytest

import taskpass
from taskpass.client import credentials
from tests.support.workers import unique


@pytest.fixture
def account(cli):
    name = unique("ci")
    cli("principals", "create", name, "--type", "service_account", "--role", "viewer")
    return name


def as_json(cli, *arguments):
    return json.loads(cli(*arguments, "--format", "json").stdout)


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "taskpass", "--help"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert "standalone" in shown.stdout
    assert "click" in imported
    assert not imported & {"app", "flask", "requests", "rich", "sqlalchemy"}


@pytest.mark.parametrize(
    "command",
    [
        "standalone",
        "server",
        "db",
        "keys",
        "schedule create",
        "auth create-user",
        "auth create-token",
        "auth reset-password",
    ],
)
def test_commands_are_loaded_by_name(cli, command):
    shown = cli(*command.split(), "--help").stdout
    assert "Commands:" in shown or "--" in shown.replace("--help", "")


def test_signing_in_and_out(cli, connect, remote_server, login, monkeypatch):
    monkeypatch.delenv("TASKPASS_TOKEN")
    cli("auth", "login", "--username", login["username"], input=login["password"] + "\n")
    assert as_json(cli, "auth", "status")["subject"] == login["username"]
    token = credentials.load(remote_server.url).access_token
    cli("auth", "logout")
    assert credentials.load(remote_server.url) is None
    assert "taskpass auth login" in cli("auth", "status", status=1).stderr
    with pytest.raises(taskpass.Unauthenticated):
        connect(token).auth.me()


def test_a_wrong_password_saves_nothing(cli, remote_server, login):
    assert "401" in cli("auth", "login", "--username", login["username"], input="not the password", status=1).stderr
    assert credentials.load(remote_server.url) is None


def test_logout_leaves_a_token_from_the_environment_alone(cli):
    assert "TASKPASS_TOKEN" in cli("auth", "logout", status=1).stderr
    cli("auth", "status")


def test_permissions_and_explain(cli, account, register):
    workflow = register({"only": {"command": ["true"]}})
    assert as_json(cli, "auth", "permissions") == [{"permission": "*"}]
    assert f"workflow:{workflow.replace('/', ':')}:run" in cli("auth", "permissions", "--workflow", workflow).stdout
    assert "viewer" in cli("auth", "explain", "workflow:a:b:read", "--subject", account).stdout
    assert cli("auth", "explain", "workflow:a:b:run", "--subject", account, status=1).stdout.startswith("Denied")


def test_a_keys_life(cli, account):
    first = cli("principals", "create-key", account, "--key-name", "deploy", "--expires", "90d").stdout
    assert account in cli("auth", "test-token", input=first).stdout
    assert as_json(cli, "principals", "list-keys", account)[0]["expires_at"]
    second = cli("principals", "rotate-key", account, "--key-name", "deploy").stdout
    cli("auth", "test-token", input=first, status=1)
    cli("auth", "test-token", input=second)
    cli("principals", "revoke-key", account, "--key-name", "deploy")
    cli("auth", "test-token", input=second, status=1)


def test_a_principals_life(cli, account):
    cli("principals", "grant", account, "--role", "operator")
    cli("principals", "revoke", account, "--role", "viewer")
    cli("principals", "disable", account)
    shown = as_json(cli, "principals", "show", account)
    assert (shown["roles"], shown["enabled"]) == (["operator"], False)
    cli("principals", "delete", account, input="n\n", status=1)
    assert account in cli("principals", "list", "--type", "service_account").stdout
    cli("principals", "delete", account, "--yes")
    cli("principals", "show", account, status=1)


def test_a_roles_life(cli):
    name = unique("role")
    cli("roles", "create", name, "--permissions", "workflow:a:*,config:x:read", "--permissions", "config:y:read")
    cli("roles", "clone", name, "--name", f"{name}-copy")
    changed = cli("roles", "update", f"{name}-copy", "--remove-permissions", "config:x:read,workflow:a:b:run")
    assert "Warning" in changed.stderr
    assert sorted(as_json(cli, "roles", "show", f"{name}-copy")["permissions"]) == ["config:y:read", "workflow:a:*"]
    cli("roles", "delete", f"{name}-copy")
    assert f"{name}-copy" not in cli("roles", "list").stdout


@pytest.mark.parametrize(
    ("saved", "value"),
    [
        (b"one line\n", "one line"),
        ("from Windows\r\n".encode("utf-16"), "from Windows"),
        (b"-----BEGIN-----\nkey\n-----END-----\n", "-----BEGIN-----\nkey\n-----END-----\n"),
    ],
)
def test_a_secret_comes_from_a_file(client, cli, tmp_path, saved, value):
    (tmp_path / "value").write_bytes(saved)
    cli("secrets", "set", "from-file", "--namespace", "cli", "--file", tmp_path / "value")
    assert client.secrets.get("from-file", namespace="cli") == value


def test_a_secrets_life(cli):
    namespace = unique("space")
    cli("secrets", "set", "region", "-n", namespace, "--kind", "config", input="eu-west-1\n")
    assert cli("secrets", "get", "region", "-n", namespace).stdout == "eu-west-1\n"
    assert cli("secrets", "list", "-n", namespace).stdout.splitlines()[1].split()[:3] == [namespace, "region", "config"]
    cli("secrets", "set", "region", "-n", namespace, input="wrong\n")
    assert "value of version 1, as version 3" in cli("secrets", "rollback", "region", "-n", namespace).stdout
    assert as_json(cli, "secrets", "rollback", "region", "-n", namespace, "--to", "2")["restored_from"] == 2
    assert [each["version"] for each in as_json(cli, "secrets", "history", "region", "-n", namespace)] == [4, 3, 2, 1]
    cli("secrets", "delete", "region", "-n", namespace)
    assert as_json(cli, "secrets", "list", "-n", namespace) == []


def test_a_secret_on_the_command_line_is_refused_and_not_repeated(cli):
    assert "hunter2" not in cli("secrets", "set", "name", "hunter2", status=2).output


def test_a_new_tenant_has_its_own_policy(cli, monkeypatch):
    name = unique("tenant")
    cli("tenants", "create", name, input="a long enough password")
    assert name in cli("tenants", "list").stdout
    monkeypatch.delenv("TASKPASS_TOKEN")
    cli("auth", "login", "--username", "admin", "--tenant", name, input="a long enough password")
    cli("principals", "create", "ci", "--type", "service_account")
    cli("principals", "create-key", "ci", "--key-name", "endless")
    assert "endless" in cli("policy", "set", "--max-key-days", "30", "--dry-run").stdout
    assert as_json(cli, "policy", "show")["max_key_days"] is None
    cli("policy", "set", "--max-key-days", "30")
    assert as_json(cli, "policy", "show")["max_key_days"] == 30


def test_the_audit_log_is_filtered_and_exported(cli, account):
    listed = as_json(cli, "audit", "list", "--target", account, "--since", "1h")
    assert {event["target"] for event in listed} == {account}
    assert list(map(json.loads, cli("audit", "export", "--target", account).stdout.splitlines())) == listed
    assert as_json(cli, "audit", "list", "--target", account, "--until", "2020-01-01") == []


def test_join_tokens_are_listed_without_their_values_and_revoked(cli):
    created = as_json(cli, "worker", "join-token", "--ttl", "5m", "--queue", "etl")
    listing = cli("worker", "list-join-tokens").stdout
    assert created["id"] in listing
    assert created["token"] not in listing
    cli("worker", "revoke-join-token", created["id"])
    assert {each["id"]: each["revoked_at"] for each in as_json(cli, "worker", "list-join-tokens")}[created["id"]]


def test_markup_and_control_characters_stay_text(client, cli, register):
    workflow = register({"only": {"command": ["true"], "pause_before": True}})
    started = client.workflows.run(workflow, "[red]x[/red] :smile: \x1b[2J\r\u202e")
    assert "[red]x[/red] :smile: \\x1b[2J\\r\\u202e" in cli("execution", "show", started["execution_id"]).stdout


def test_a_manifest_saved_on_windows_registers(cli, tmp_path):
    name = unique("windows")
    manifest = f'name = "{name}"\n[tasks.greet]\nscript = "true"\nsecrets = ["greeting"]\n'
    (tmp_path / "flow.toml").write_text(manifest, "utf-16", newline="\r\n")
    cli("workflow", "register", tmp_path / "flow.toml")
    assert name in cli("workflow", "list").stdout
    assert "greeting" in cli("workflow", "show", name).stdout


def test_a_bad_manifest_names_the_file_and_the_fault(cli, tmp_path):
    (tmp_path / "flow.json").write_text('{"name": "bad", "tasks": {"a": {"script": "true", "needs": ["ghost"]}}}')
    message = cli("workflow", "register", tmp_path / "flow.json", status=1).stderr
    assert "flow.json" in message
    assert "ghost" in message


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["workflow", "run", "a/b", "--input", "{oops"], "not valid JSON"),
        (["workflow", "run", "a/b", "--input", "NaN"], "not valid JSON"),
        (["workflow", "run", "a/b", "--input", "@missing.json"], "missing.json"),
        (["principals", "create-key", "ci", "--key-name", "k", "--expires", "36h"], "whole number of days"),
        (["audit", "list", "--since", "yesterday"], "--since"),
    ],
)
def test_a_bad_option_names_its_cause(cli, arguments, cause):
    assert cause in cli(*arguments, status=2).stderr


@pytest.mark.usefixtures("shared_worker")
class TestWaiting:
    def test_a_failure_shows_the_reason_and_the_log_as_text(self, cli, register):
        workflow = register({"only": {"script": r"printf 'disk \033[2Jfull\n'; exit 3"}})
        shown = cli("workflow", "run", workflow, "--wait", status=1)
        assert "exit_code_3" in shown.stderr
        assert "disk full" in shown.stderr
        assert shown.stdout == ""

    def test_a_pause_returns_and_can_be_resumed(self, cli, register, tmp_path):
        workflow = register({"only": {"script": 'cp "$TASKPASS_INPUT" "$TASKPASS_OUTPUT"', "pause_before": True}})
        (tmp_path / "input.json").write_text("[1]")
        cli("workflow", "run", workflow, "--input", f"@{tmp_path}/input.json", "--wait", status=3)
        (paused,) = as_json(cli, "execution", "list", "--workflow", workflow, "--state", "paused")
        result = cli("execution", "resume", paused["execution_id"][:8], "--wait").stdout
        assert json.loads(result)["only"]["input"] == [1]

    def test_a_restart_keeps_the_log_of_each_try(self, cli, register):
        workflow = register({"only": {"script": 'echo "try $TASKPASS_TRY_NUMBER"; test "$TASKPASS_TRY_NUMBER" = 2'}})
        execution_id = cli("workflow", "run", workflow).stdout[:8]
        cli("execution", "wait", execution_id, status=1)
        cli("execution", "restart", execution_id, "only", "--wait")
        assert cli("execution", "logs", execution_id, "--follow").stdout == "==> only <==\ntry 2\n"
        assert cli("execution", "logs", execution_id, "only", "--try", "1").stdout == "try 1\n"

    def test_a_timeout_leaves_the_execution_running(self, cli, register):
        workflow = register({"only": {"command": ["true"], "queue": "unserved"}})
        assert "still running" in cli("workflow", "run", workflow, "--timeout", "0s", status=1).stderr
        (running,) = as_json(cli, "execution", "list", "--workflow", workflow, "--state", "running", "--since", "1d")
        for period in (("--until", "1d"), ("--since", "2999-01-01")):
            assert as_json(cli, "execution", "list", "--workflow", workflow, *period) == []
        assert as_json(cli, "execution", "cancel", running["execution_id"][:8])["state"] == "cancelled"

    def test_a_terminal_gets_a_live_table(self, cli, register):
        workflow = register({"only": {"script": 'echo 42 > "$TASKPASS_OUTPUT"'}})
        screen, terminal = pty.openpty()
        command = [sys.executable, "-m", "taskpass", "workflow", "run", workflow, "--wait"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
        ) as process:
            os.close(terminal)
            drawn = b""
            # Linux reports a closed terminal as an error.
            with os.fdopen(screen, "rb", buffering=0) as drawing, contextlib.suppress(OSError):
                while piece := drawing.read(4096):
                    drawn += piece
            assert json.loads(process.stdout.read()) == {"only": 42}
        assert b"PROGRESS" in drawn
        assert b"success" in drawn


def test_waiting_without_the_right_to_read_names_that_right(cli, register, monkeypatch):
    workflow, account = (
        register({"only": {"command": ["true"], "queue": "unserved", "pause_before": True}}),
        unique("runner"),
    )
    started = cli("workflow", "run", workflow).stdout.strip()
    right = f"workflow:{workflow.replace('/', ':')}"
    cli("roles", "create", account, "--permissions", f"{right}:run")
    cli("principals", "create", account, "--type", "service_account", "--role", account)
    monkeypatch.setenv("TASKPASS_TOKEN", cli("principals", "create-key", account, "--key-name", "k").stdout.strip())
    assert (
        f"goes on, but waiting for it needs {right}:read"
        in cli("execution", "resume", started, "--wait", status=1).stderr
    )


def test_a_nested_failure_shows_its_cause(cli, register, shared_worker):
    outer = register({"sub": {"workflow": register({"inner": {"script": "echo out of paper; exit 3"}})}})
    shown = cli("workflow", "run", outer, "--wait", status=1).stderr
    outer_id, inner_id = re.findall(r"execution (\w{32})", shown)
    assert "out of paper" in shown
    assert inner_id in cli("execution", "show", outer_id).stdout
