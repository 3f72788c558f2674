"""Real servers: `taskpass server start` under gunicorn, on a loopback port."""

import contextlib
import functools
import os
import signal
import subprocess
import sys
import time
import uuid
from pathlib import Path

import pytest
import requests

from tests.support import databases
from tests.support.api import Api, Reply
from tests.support.ports import free_port

TASKPASS = str(Path(sys.executable).with_name("taskpass"))
REPOSITORY = Path(__file__).parents[2]


def eventually(condition, seconds=60):
    """The first true value of `condition()`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


def outside_environment():
    return {name: value for name, value in os.environ.items() if not name.startswith("TASKPASS_")}


class LiveServer:
    def __init__(self, settings, folder, command=(TASKPASS, "server", "start"), cwd=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.settings = {
            "TASKPASS_SERVER__BIND": f"127.0.0.1:{free_port()}",
            "TASKPASS_SERVER__PROCESSES": "1",
        } | settings
        self.url = f"http://{self.settings['TASKPASS_SERVER__BIND']}"
        self.home, self.folder, self.log = Path(settings["TASKPASS_HOME"]), folder, folder / "server.log"
        self.anonymous = Api(self.send)
        self.process = None
        self._command, self._cwd = command, cwd or folder

    def launch(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, env=self.host_env, cwd=self._cwd, stdout=log, stderr=log, start_new_session=True
            )

    def wait_until_ready(self):
        def is_ready():
            assert self.process.poll() is None, self.log.read_text()
            with contextlib.suppress(requests.RequestException):
                return self.send("GET", "/ready").status == 200

        eventually(is_ready)

    def start(self):
        self.launch()
        self.wait_until_ready()

    def stop(self):
        """Without warning, as in a crash."""
        if self.process:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            self.process = None

    def send(self, method, path, **options):
        response = requests.request(method, self.url + path, allow_redirects=False, timeout=60, **options)
        return Reply(response.status_code, response.headers, response.text)

    def using(self, token):
        return Api(self.send, token)

    @functools.cached_property
    def admin(self):
        return self.anonymous.sign_in()

    @property
    def admin_token(self):
        return self.admin.token

    @property
    def bootstrap_token(self):
        return (
            self.settings.get("TASKPASS_WORKERS__BOOTSTRAP_TOKEN")
            or (self.home / "bootstrap-token").read_text().strip()
        )

    @functools.cached_property
    def worker(self):
        """A worker that the test itself plays."""
        return self.using(self.bootstrap_token).enrol("scripted")

    @property
    def host_env(self):
        """For commands that run on the server's host."""
        return outside_environment() | self.settings

    @property
    def env(self):
        """For the CLI on another machine, as the admin."""
        remote = {
            "TASKPASS_URL": self.url,
            "TASKPASS_TOKEN": self.admin_token,
            "TASKPASS_HOME": str(self.folder / "cli"),
        }
        return outside_environment() | remote


@contextlib.contextmanager
def servers(folder, template, database_kind):
    """Gives a function that starts a server. `beside=` puts it on another one's home and database."""
    with contextlib.ExitStack() as cleanup:

        def start(beside=None, **settings):
            place = folder / f"server-{uuid.uuid4().hex[:6]}"
            if beside:
                shared = {name: value for name, value in beside.settings.items() if name != "TASKPASS_SERVER__BIND"}
            else:
                shared = cleanup.enter_context(databases.empty_deployment(place / "home", database_kind, template))
            server = LiveServer(shared | {name: str(value) for name, value in settings.items()}, place)
            cleanup.callback(server.stop)
            server.start()
            return server

        yield start


@pytest.fixture
def start_server(tmp_path, template, database_kind):
    with servers(tmp_path, template, database_kind) as start:
        yield start


@pytest.fixture
def live(start_server):
    return start_server()


@pytest.fixture(scope="session")
def shared_live(tmp_path_factory, template, database_kind):
    """One server for the tests that can keep out of each other's way, by names of their own."""
    with servers(tmp_path_factory.mktemp("shared"), template, database_kind) as start:
        yield start()
