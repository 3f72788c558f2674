"""The commands that run beside the database, with a server running."""

import json

import pytest
from click.testing import CliRunner

from taskpass.cli import main

pytestmark = pytest.mark.slow


@pytest.fixture
def host(shared_live):
    def invoke(*arguments, input=None, status=0, **settings):
        result = CliRunner(env=shared_live.settings | settings).invoke(
            main, arguments, input=input, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    return invoke


def test_a_user_made_on_the_host_signs_in_and_a_reset_ends_the_session(shared_live, host):
    host("auth", "create-user", "Rescue", "--role", "admin", input="first\n")
    session = shared_live.anonymous.sign_in("rescue", "first")
    host("auth", "reset-password", "rescue", input="second\n")
    assert session.get("/auth/me").status == 401
    (event,) = shared_live.anonymous.sign_in("rescue", "second").events(
        action="principal.set_password", target="rescue"
    )
    assert event["actor"].startswith("(host:")


def test_a_user_who_exists_already_is_made_admin_on_the_host(shared_live, host):
    create = ("auth", "create-user", "idp|2", "--issuer", "https://idp.test")
    host(*create)
    assert "auth grant-role" in host(*create, "--role", "admin", status=1).stderr
    host("auth", "grant-role", "idp|2", "--issuer", "https://idp.test", "--role", "admin")
    made = host("auth", "create-token", "idp|2", "--issuer", "https://idp.test", "--expires", "90d")
    assert shared_live.using(made.stdout.strip()).get("/auth/me").ok()["roles"] == ["admin"]
    assert "outlasts auth.session_max_time" in made.stderr


def test_a_token_made_on_the_host_works_for_an_outside_user(shared_live, host):
    host("auth", "create-user", "idp|1", "--issuer", "https://idp.test", "--role", "viewer")
    token = host("auth", "create-token", "idp|1", "--issuer", "https://idp.test", "--expires", "5m").stdout.strip()
    assert shared_live.using(token).get("/auth/me").ok()["roles"] == ["viewer"]
    assert "was not found" in host("auth", "create-token", "nobody", status=1).stderr


def test_the_bootstrap_token_is_printed_and_rotated_and_a_setting_still_wins(shared_live, host):
    before = host("server", "bootstrap-token").stdout.strip()
    after = host("server", "bootstrap-token", "--rotate").stdout.strip()
    assert before != after
    shared_live.using(after).enrol("after-rotation")
    configured = host("server", "bootstrap-token", "--rotate", TASKPASS_WORKERS__BOOTSTRAP_TOKEN="x" * 16)
    assert (configured.stdout.strip(), "wins" in configured.stderr) == ("x" * 16, True)


def test_keys_are_listed_rotated_and_revoked(shared_live, host):
    def identity_keys():
        listed = json.loads(host("keys", "list", "--format", "json").stdout)
        return {key["state"]: key["kid"] for key in listed if key["purpose"] == "identity"}

    before = identity_keys()
    host("keys", "rotate", "--purpose", "identity")
    host("keys", "revoke", before["active"])
    after = identity_keys()
    assert (after["active"], after["revoked"]) == (before["next"], before["active"])
    rows = [line.split() for line in host("keys", "list").stdout.splitlines()[1:]]
    assert {row[3] for row in rows if row[-1] == "-"} == {"next", "active"}
    assert "Re-encrypted 0 values" in host("keys", "reencrypt").stdout
    assert "at revision" in host("db", "upgrade").stdout


@pytest.mark.parametrize(
    "command",
    ["keys list", "auth create-token admin", "auth reset-password admin", "auth grant-role admin --role admin"],
)
def test_a_mistyped_home_does_not_become_a_deployment(tmp_path, command):
    done = CliRunner().invoke(main, command.split(), env={"TASKPASS_HOME": str(tmp_path / "typo")})
    assert (done.exit_code, "holds no deployment" in done.output, (tmp_path / "typo").exists()) == (1, True, False)
