"""`taskpass server check`."""

import json
import time

import pytest
from click.testing import CliRunner

from app import clock, encryption
from app.commands import diagnosis
from app.db import schema
from app.identity.providers.password import PasswordAuthenticator
from app.tokens import remote
from taskpass.cli import main
from tests.support.harness import variables
from tests.support.odd_provider import OddProvider
from tests.support.ports import free_port


@pytest.fixture(autouse=True)
def _no_wait_for_a_renewal(monkeypatch):
    monkeypatch.setattr(diagnosis, "WATCH_SECONDS", 0)


def invoke(environ, *options, **settings):
    runner = CliRunner(env=environ | variables(**settings))
    return runner.invoke(main, ["server", "check", *options], catch_exceptions=False)


def check(environ, **settings):
    result = invoke(environ, "--format", "json", **settings)
    report = json.loads(result.stdout)
    assert (result.exit_code, report["ok"]) == ((1, False) if with_status(report, "fault") else (0, True))
    return report


def with_status(report, status):
    return {found["check"]: found["detail"] for found in report["checks"] if found["status"] == status}


def faults(environ, **settings):
    return with_status(check(environ, **settings), "fault")


def test_it_performs_no_first_start(empty_home, tmp_path):
    for _ in range(2):
        assert "holds no deployment" in with_status(check(empty_home), "warning")["database"]
    assert not (tmp_path / "empty-home").exists()


def test_settings_are_shown_with_their_sources_and_no_secret(server):
    file = server.home / "taskpass.toml"
    file.write_text('[server]\nlog_level = "debug"\n[security]\nmaster_key_file = "master-key"\n')
    secrets = {"api_auth__jwt_secret": "hush" * 16, "auth__admin_password": "hush-hush"}
    report = check(server.environ, auth__query_token="no", **secrets)
    listed = {row["setting"]: (row["value"], row["source"]) for row in report["settings"]}
    assert listed["server.log_level"] == ("debug", str(file))
    assert listed["auth.query_token"] == (False, "TASKPASS_AUTH__QUERY_TOKEN")
    assert listed["auth.providers"] == (["password", "api_keys"], "default")
    assert listed["security.master_key"] == ("(hidden)", str(server.home / "master-key"))
    shown = json.dumps(report) + invoke(server.environ, **secrets).output
    assert "HS512, from the settings" in shown
    assert "hush" not in shown
    assert (server.home / "master-key").read_text().strip() not in shown


def test_fingerprints_are_those_in_use_and_a_new_master_key_is_not_recorded(server):
    before = server.sql("SELECT * FROM installation")
    keys = "n" * 32 + "," + (server.home / "master-key").read_text().strip()
    sound = with_status(check(server.environ, security__master_key=keys), "ok")
    assert "database writes" in sound
    with server.inside():
        assert sound["master key"].split(", ")[1:] == encryption.fingerprints()
    for purpose, kid in server.sql("SELECT purpose, kid FROM signing_key WHERE state = 'active'"):
        assert sound[f"{purpose} signing key"].startswith(kid)
    assert server.sql("SELECT * FROM installation") == before


def test_faults_come_with_their_remedies(server):
    assert "Did you mean" in faults(server.environ, auth__providres="x")["settings"]
    assert "Set security.master_key" in faults(server.environ, security__master_key="x" * 32)["master key"]
    closed = f"127.0.0.1:{free_port()}"
    report = check(
        server.environ,
        database__url=f"postgresql://ann:hush@{closed}/x",
        api_auth__trusted_jwks_url=f"http://ann:hush@{closed}/keys",
    )
    assert "Check database.url" in with_status(report, "fault")["database"]
    assert "Check api_auth.trusted_jwks_url" in with_status(report, "fault")["trusted keys"]
    assert "hush" not in json.dumps(report)


@pytest.mark.parametrize("address", ["ann:a@hush@127.0.0.1/x", "ann:hush/x"])
def test_a_garbled_database_address_is_not_quoted(empty_home, address):
    found = faults(empty_home, database__url=f"postgresql://{address}")
    assert ("Percent-encode" in found["settings"], "hush" in str(found)) == (True, False)


def test_another_revision_is_reported_and_left_alone(server, monkeypatch, database_kind):
    known = schema.revisions()
    monkeypatch.setattr(schema, "revisions", lambda: [*known, "9000"])
    status = "warning" if database_kind == "sqlite" else "fault"
    assert "upgrade" in with_status(check(server.environ), status)["database"]
    assert server.sql("SELECT version_num FROM alembic_version") == [(known[-1],)]
    server.sql("UPDATE alembic_version SET version_num = '9999'")
    assert "later release" in faults(server.environ)["database"]


def test_an_old_lease_is_a_stopped_server_unless_it_is_being_renewed(server, monkeypatch):
    def renew(offset):
        server.sql("UPDATE installation SET lease_renewed_at = :at", at=time.time() + offset)

    renew(-600)
    assert "No server is running" in with_status(check(server.environ), "warning")["lease clock"]
    renew(600)
    assert "behind" in faults(server.environ)["lease clock"]
    monkeypatch.setattr(diagnosis, "WATCH_SECONDS", 60)
    monkeypatch.setattr(diagnosis.time, "sleep", lambda _: renew(-600))
    assert "ahead of" in faults(server.environ)["lease clock"]


def test_the_clock_is_compared_with_postgresql(server, monkeypatch, database_kind):
    if database_kind == "sqlite":
        pytest.skip("SQLite has no clock of its own")
    assert "database clock" in with_status(check(server.environ), "ok")
    monkeypatch.setattr(clock, "now", lambda: time.time() + 600)
    assert "ahead of the database's. Run NTP" in faults(server.environ)["database clock"]


def test_an_openid_provider_is_tried(empty_home, request, monkeypatch):
    monkeypatch.setattr(remote, "COOL_DOWN_SECONDS", 0)
    provider = OddProvider()
    request.addfinalizer(provider.stop)
    environ = empty_home | variables(
        auth__providers="oidc", auth__oidc__issuer=provider.issuer, auth__oidc__client_id=1
    )
    assert faults(environ) == {}
    assert "calls itself" in faults(environ, auth__oidc__issuer=provider.issuer.rstrip("/"))["provider oidc"]
    provider.keys.pop()
    assert "no usable signing key" in faults(environ)["provider oidc"]
    del provider.discovery["token_endpoint"]
    assert "no token_endpoint" in faults(environ)["provider oidc"]
    provider.is_up = False
    assert "answered 502" in faults(environ)["provider oidc"]


def test_a_check_that_raises_is_a_fault_and_is_not_quoted(empty_home, monkeypatch):
    monkeypatch.setattr(PasswordAuthenticator, "check", lambda _: int("hush"))
    found = faults(empty_home)["provider password"]
    assert ("ValueError" in found, "hush" in found) == (True, False)


def test_sign_in_settings_that_do_nothing_are_warned_of_here_and_at_start(server, admin, capsys):
    admin.post("/admin/roles", {"name": "custom", "permissions": ["config:*:read"]}).ok()
    ldap = {"url": "ldaps://127.0.0.1:1", "user_base": "dc=test", "group_roles": '{"cn=a": ["operatr", "custom"]}'}
    settings = {f"auth__ldap__{name}": value for name, value in ldap.items()}
    settings |= {"auth__providers": "ldap", "auth__default_user_roles": "veiwer", "auth__oidc__client_id": "client"}
    checks = check(server.environ, **settings)["checks"]
    unused, default, mapped = found = [row["detail"] for row in checks if row["check"] == "sign-in settings"]
    assert "Add oidc to auth.providers" in unused
    assert ("default_user_roles names veiwer" in default, "Did you mean viewer?" in default) == (True, True)
    assert ("ldap.group_roles names operatr" in mapped, "Did you mean operator?" in mapped) == (True, True)
    server.twin(**settings)
    logged = capsys.readouterr().err
    assert [warning in logged for warning in found] == [True] * 3
    assert "sign-in settings" not in with_status(check(server.environ), "warning")


def test_a_missing_table_or_column_is_a_fault_here_and_for_an_upgrade(server):
    server.sql("DROP TABLE revoked_token")
    server.sql("ALTER TABLE schedule DROP COLUMN description")
    assert "lacks table revoked_token, column schedule.description" in faults(server.environ)["database"]
    upgrade = CliRunner(env=server.environ).invoke(main, ["db", "upgrade"])
    assert (upgrade.exit_code, "lacks table revoked_token" in upgrade.output) == (1, True)
