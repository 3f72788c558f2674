"""The commands that administer a server."""

import json

from tests.support.live import eventually
from tests.support.workers import unique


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
