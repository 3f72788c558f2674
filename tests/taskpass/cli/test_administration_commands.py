"""The commands that administer a server."""

import json

import pytest

from tests.support.live import eventually
from tests.support.workers import unique

pytestmark = pytest.mark.slow


def test_a_schedule_from_creation_to_deletion(cli, client, register):
    name, account = unique("nightly"), unique("robot")
    cli("principals", "create", account, "--type", "service_account", "--role", "operator")
    workflow = register({"only": {"command": ["true"], "queue": "unserved"}})
    cli("schedule", "create", workflow, name, "--cron", "0 6 * * *", "--timezone", "Asia/Tokyo", "--run-as", account)
    assert "21:00:00Z" in cli("schedule", "show", name).stdout
    cli("schedule", "update", name, "--interval", "1s")
    eventually(lambda: "running" in cli("schedule", "history", name).stdout)
    cli("schedule", "pause", name)
    assert any(name in line and "paused" in line for line in cli("schedule", "list").stdout.splitlines())
    assert json.loads(cli("schedule", "resume", name, "--format", "json").stdout)["status"] == "active"
    cli("schedule", "delete", name)
    assert name not in [schedule["name"] for schedule in client.schedules.list()]


def test_a_signed_key_works_until_its_account_is_disabled_or_it_is_revoked(cli):
    account = unique("robot")
    cli("principals", "create", account, "--type", "service_account")
    key = cli("principals", "create-key", account, "--key-name", "k", "--expires", "90d", "--jwt").stdout.strip()
    cli("principals", "disable", account)
    cli("auth", "test-token", input=key, status=1)
    cli("principals", "enable", account)
    assert account in cli("auth", "test-token", input=key).stdout
    cli("auth", "revoke", input=key)
    cli("auth", "test-token", input=key, status=1)


def test_a_tenant_is_disabled_and_enabled(cli, client):
    name = unique("tenant")
    cli("tenants", "create", name, "--admin-username", "boss", input="pw\n")
    for verb in ("disable", "enable"):
        cli("tenants", verb, name)
        assert {tenant["name"]: tenant["enabled"] for tenant in client.tenants.list()}[name] is (verb == "enable")


def test_a_config_value_is_read_by_the_library(cli, client):
    name = unique("region")
    cli("secrets", "set", name, "--kind", "config", input="eu\n")
    assert client.secrets.config(name) == "eu"


def test_each_warning_of_the_server_is_printed_once_on_standard_error(cli):
    role, account = unique("typo"), unique("robot")
    cli("principals", "create", account, "--type", "service_account")
    for arguments, warning in [
        (("roles", "create", role, "-p", "workflows:finance:*:run"), "is checked is workflow:finance:*:run"),
        (("roles", "update", role, "--remove-permissions", "a:b"), "a:b was not in the role"),
        (("principals", "revoke", account, "--role", role), f"did not hold {role}"),
        (("auth", "explain", "reports:read"), "Nothing in Taskpass checks reports:read"),
        (("audit", "list", "--action", "roles.create"), "The nearest is role.create"),
        (("audit", "export", "--outcome", "denied"), "An outcome is success or refused"),
    ]:
        result = cli(*arguments)
        assert (result.stderr.count(warning), warning in result.stdout) == (1, False), arguments


def test_the_library_logs_the_servers_warnings(client, caplog):
    role = client.roles.create(unique("typo"), ["admin:audits:read"])
    assert list(client.workflows.list(namespace="nowhere-at-all")) == []
    assert [record.getMessage() for record in caplog.records if record.name == "taskpass"] == [
        *role["warnings"],
        "No workflow that you may read has the namespace nowhere-at-all",
    ]
    assert role["warnings"][0].endswith("admin:audit:read")


def test_audit_list_says_which_instant_a_date_stands_for(cli):
    result = cli("audit", "list", "--since", "2001-02-03", "--until", "2001-02-05", "--format", "json")
    assert json.loads(result.stdout) == []
    assert set(result.stderr.splitlines()) == {
        "Note: --since 2001-02-03 stands for 2001-02-03T00:00:00Z.",
        "Note: --until 2001-02-05 stands for 2001-02-05T00:00:00Z, so that day itself is left out.",
    }
    assert cli("audit", "list", "--since", "2h").stderr == ""


def test_audit_list_tells_a_tasks_read_from_a_persons(cli, client, remote_server):
    name = unique("key")
    client.secrets.set(name, "value")
    remote_server.admin.register(name, only={"secrets": [name], "queue": name})
    remote_server.admin.run(f"default/{name}")
    task = remote_server.using(remote_server.bootstrap_token).enrol(name, queues=[name]).start()
    task.read(name).ok()
    task.report().ok()
    client.secrets.get(name)
    table = cli("audit", "list", "--action", "secret.read", "--target", f"default/{name}").stdout
    assert [line.split()[-1] for line in table.splitlines()] == ["VIA", "-", "task"]
