"""Second factors on a real server: in Chromium, with its virtual authenticator, and from the command line."""

import time
from types import SimpleNamespace

import pyotp
import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from taskpass.cli import main
from tests.support.browser import sign_in
from tests.support.databases import ADMIN_PASSWORD
from tests.support.ports import free_port

pytestmark = pytest.mark.service


def test_a_passkey_and_an_app_are_added_used_and_reset(start_server, page, tmp_path, monkeypatch):
    port = free_port()
    url = f"http://localhost:{port}"
    server = start_server(TASKPASS_SERVER__BIND=f"127.0.0.1:{port}", TASKPASS_SERVER__PUBLIC_URL=url)
    devtools = page.context.new_cdp_session(page)
    devtools.send("WebAuthn.enable")
    device = {"protocol": "ctap2", "transport": "internal", "hasUserVerification": True, "isUserVerified": True}
    devtools.send("WebAuthn.addVirtualAuthenticator", {"options": device})

    def cli(*arguments, input=None, status=0, env=None):
        away = {"TASKPASS_URL": server.url, "TASKPASS_HOME": str(tmp_path / "cli")}
        result = CliRunner(env=env or away).invoke(main, arguments, input=input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    login = ("auth", "login", "--username", "admin")
    cli(*login, input=ADMIN_PASSWORD)
    assert "0 user(s) were signed out" in cli("policy", "set", "--second-factor", "required")
    assert "password is weak" in cli("principals", "create", "ada", "--type", "user", "--password", input="pw")
    assert "Removed 0" in cli("principals", "reset-factors", "ada")

    sign_in(page, f"{url}/auth/account")
    page.get_by_label("Name of the passkey").fill("Laptop")
    page.get_by_role("button", name="Add a passkey").click()
    recovery_codes = page.locator("pre").inner_text().split()
    page.get_by_role("link", name="I have saved them").click()
    page.get_by_role("button", name="Sign out").click()
    sign_in(page, f"{url}/auth/account")
    page.get_by_role("button", name="Use a passkey").click()
    expect(page.get_by_role("cell", name="Passkey Laptop")).to_be_visible()

    page.get_by_role("link", name="Add a factor").click()
    page.get_by_role("button", name="Add a passkey").click()
    expect(page.get_by_role("alert")).to_contain_text("already holds a passkey")
    app = pyotp.HOTP(page.locator("#seed").inner_text().replace(" ", ""))
    page.get_by_label("Code that the app shows").fill(app.at(int(time.time() // 30)))
    page.get_by_role("button", name="Add the app").click()
    expect(page.get_by_role("cell", name="Authenticator app")).to_be_visible()

    refused = cli(*login, input=ADMIN_PASSWORD, status=1)
    assert "second_factor_required" in refused
    assert "--otp-file" in refused
    (tmp_path / "otp").write_text(app.at(int(time.time() // 30) + 1))
    cli(*login, "--otp-file", str(tmp_path / "otp"), input=ADMIN_PASSWORD)
    with monkeypatch.context() as at_a_terminal:
        for module in ("auth", "inputs"):
            at_a_terminal.setattr(
                f"taskpass.cli.{module}.sys", SimpleNamespace(stdin=SimpleNamespace(isatty=lambda: 1))
            )
        assert "Signed in" in cli(*login, input=f"{ADMIN_PASSWORD}\n{recovery_codes[0]}\n")

    assert "Removed 2" in cli("auth", "reset-factors", "admin", env=server.settings)
    assert "password is weak" in cli("auth", "reset-password", "admin", input="pw", env=server.settings)
    assert "password is weak" in cli("auth", "create-user", "bob", input="pw", env=server.settings)
    sign_in(page, url, password="pw")
    expect(page.get_by_role("heading", name="Add a second factor")).to_be_visible()
