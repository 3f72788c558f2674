"""Real command lines complete the device grant, while the test plays the person at the browser."""

import contextlib
import html
import json
import re
import subprocess
from urllib.parse import urljoin

import pytest
import requests

from tests.support import peers
from tests.support.databases import ADMIN_PASSWORD
from tests.support.live import TASKPASS, eventually, outside_environment

pytestmark = [pytest.mark.service, pytest.mark.timeout(300)]


class Terminal:
    def __init__(self, program, folder, **environment):
        self._program, self._folder = program, folder
        self._environment = outside_environment() | {"HOME": str(folder), "PYTHONUNBUFFERED": "1"} | environment
        self._saved = folder / ".taskpass/credentials.json"

    def run(self, *arguments):
        return subprocess.run(
            [self._program, *arguments], env=self._environment, cwd=self._folder, capture_output=True, text=True
        )

    def login(self, person, *options):
        """The exit code and all that was printed. `person` is given the address on the screen."""
        screen = self._folder / "screen"
        with screen.open("w") as out:
            command = [self._program, "auth", "login", *options]
            process = subprocess.Popen(command, env=self._environment, cwd=self._folder, stdout=out, stderr=out)
        with process, contextlib.ExitStack() as cleanup:
            cleanup.callback(process.kill)
            eventually(lambda: "Waiting" in screen.read_text() or process.poll() is not None)
            assert process.poll() is None, screen.read_text()
            person(re.search(r"http://\S+", screen.read_text())[0])
            return process.wait(60), screen.read_text()

    def subject(self):
        done = self.run("auth", "status", "--format", "json")
        assert done.returncode == 0, done
        return json.loads(done.stdout)["subject"]

    def saved(self):
        (sign_in,) = json.loads(self._saved.read_text()).values()
        return sign_in

    def age(self):
        saved = json.loads(self._saved.read_text())
        self._saved.write_text(json.dumps({url: entry | {"renew_at": 0} for url, entry in saved.items()}))


def submit(browser, page, **fields):
    """Post the page's last form, with its hidden fields."""
    form = page.text[page.text.rindex("<form") :]
    action = re.match(r'<form[^>]* action="([^"]*)"', form)
    hidden = re.findall(r'type="hidden" name="([^"]*)" value="([^"]*)"', form)
    data = {name: html.unescape(value) for name, value in hidden} | fields
    reply = browser.post(urljoin(page.url, html.unescape(action[1]) if action else ""), data)
    assert reply.ok, reply.text
    return reply


def at_our_pages(address, decision="approve"):
    with requests.Session() as browser:
        browser.headers["Accept"] = "text/html"
        asking = submit(browser, browser.get(address), username="admin", password=ADMIN_PASSWORD)
        submit(browser, asking, decision=decision)


def at_the_providers_pages(address):
    with requests.Session() as browser:
        page = browser.get(address)
        while 'name="login"' not in page.text:
            page = submit(browser, page)
        assert "Device signed in" in submit(browser, page, login="operator@local", password="password").text


def test_our_command_line_signs_in_refreshes_and_signs_out(live, tmp_path):
    terminal = Terminal(TASKPASS, tmp_path, TASKPASS_URL=live.url)
    status, screen = terminal.login(at_our_pages)
    assert (status, terminal.subject()) == (0, "admin"), screen
    first = terminal.saved()
    terminal.age()
    assert terminal.subject() == "admin"
    second = terminal.saved()
    assert second["refresh_token"] != first["refresh_token"]
    assert terminal.run("auth", "logout").returncode == 0
    assert live.anonymous.post("/auth/refresh", {"refresh_token": second["refresh_token"]}).status == 401


def test_a_denial_ends_the_wait(live, tmp_path):
    terminal = Terminal(TASKPASS, tmp_path, TASKPASS_URL=live.url)
    status, screen = terminal.login(lambda address: at_our_pages(address, "deny"))
    assert (status, "access_denied" in screen) == (1, True), screen


def test_flux_signs_in_and_refreshes_for_each_command(live, tmp_path):
    address = {"FLUX_SERVER_HOST": "127.0.0.1", "FLUX_SERVER_PORT": live.url.rpartition(":")[2]}
    terminal = Terminal(peers.programs("flux") / "flux", tmp_path, **address)
    assert "Authentication successful" in terminal.login(at_our_pages, "--issuer", live.url)[1]
    terminal.run("roles", "create", "deployer", "--permissions", "workflow:ops:*")
    assert "deployer" in terminal.run("roles", "list").stdout
    assert sum(event["count"] for event in live.admin.events(action="auth.refresh", outcome="success")) >= 2


def test_our_command_line_signs_in_refreshes_and_signs_out_at_an_outside_provider(start_idp, start_server, tmp_path):
    idp = start_idp()
    server = start_server(**idp.settings)
    terminal = Terminal(TASKPASS, tmp_path, TASKPASS_URL=server.url)
    status, screen = terminal.login(at_the_providers_pages, "--issuer", idp.issuer)
    assert status == 0, screen
    first = terminal.saved()
    terminal.age()
    assert terminal.subject() == "operator@local"
    second = terminal.saved()
    assert second["refresh_token"] != first["refresh_token"]
    assert terminal.run("auth", "logout").returncode == 0
    assert server.using(second["access_token"]).get("/auth/me").refusal == (401, "token_revoked")
