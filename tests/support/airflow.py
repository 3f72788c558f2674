"""A stock Airflow, with `taskpass-client` installed in it by pip."""

import base64
import contextlib
import fcntl
import functools
import os
import secrets
import shutil
import signal
import subprocess
from pathlib import Path

import requests

from tests.support import peers
from tests.support.live import REPOSITORY, eventually, outside_environment
from tests.support.ports import free_port


def install_client(peer, folder):
    """The Python of an environment that has the peer's packages and this checkout's `taskpass-client`.

    It lies over the peer's own environment, which other tests need unchanged. Processes may share the folder.
    """
    tools, venv, source = peers.programs(peer), folder / "venv", folder / "source"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (venv / "bin/taskpass").exists():
            subprocess.run([tools / "python", "-m", "venv", "--clear", "--without-pip", venv], check=True)
            (theirs,), (ours,) = (each.glob("lib/python*/site-packages") for each in (tools.parent, venv))
            (ours / "peer.pth").write_text(f"import site; site.addsitedir({str(theirs)!r})\n")
            for name in ("client", "taskpass"):
                litter = shutil.ignore_patterns("__pycache__", "build", "*.egg-info")
                shutil.copytree(REPOSITORY / name, source / name, symlinks=True, ignore=litter)
            pip = [venv / "bin/python", "-m", "pip", "install", "-qq", "--disable-pip-version-check"]
            subprocess.run([*pip, source / "client"], check=True, cwd=folder)
    return venv / "bin/python"


class Airflow:
    """One Airflow home on SQLite. A setting is written as `core__auth_manager="..."`."""

    def __init__(self, python, home, **settings):
        self.python, self.home, self.dags, self.port = python, home, home / "dags", free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.settings = {
            "api__base_url": self.url,
            "api__host": "127.0.0.1",
            "api__port": self.port,
            "api__workers": 1,
            "api_auth__jwt_secret": secrets.token_hex(64),
            "core__dags_are_paused_at_creation": False,
            "core__execution_api_server_url": f"{self.url}/execution/",
            "core__fernet_key": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
            "core__load_examples": False,
            "core__parallelism": 4,
        } | settings
        self._processes = {}
        self.dags.mkdir(parents=True)
        shutil.copy(_empty_database(python), home / "airflow.db")

    @property
    def env(self):
        own = {f"AIRFLOW__{name.upper()}": str(value) for name, value in self.settings.items()}
        path = os.pathsep.join([str(self.python.parent), os.environ["PATH"]])
        return outside_environment() | own | {"AIRFLOW_HOME": str(self.home), "DO_NOT_TRACK": "1", "PATH": path}

    def run(self, *arguments):
        """The output of an `airflow` command, which must succeed."""
        command = [self.python, "-m", "airflow", *map(str, arguments)]
        done = subprocess.run(command, env=self.env, cwd=self.home, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def start(self, *components):
        """Start any of api-server, scheduler, dag-processor and triggerer, and wait for the first of these."""
        for name in components:
            quiet = ["--skip-serve-logs"] if name in ("scheduler", "triggerer") else []
            with self.log(name).open("ab") as log:
                self._processes[name] = subprocess.Popen(
                    [self.python, "-m", "airflow", name, *quiet],
                    env=self.env,
                    cwd=self.home,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
        if "api-server" in components:
            eventually(self._is_serving, 180)

    def stop(self, *components):
        """Kill these components, or all of them."""
        for name in components or list(self._processes):
            process = self._processes.pop(name)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def log(self, component):
        return self.home / f"{component}.log"

    def _is_serving(self):
        assert self._processes["api-server"].poll() is None, self.log("api-server").read_text()
        with contextlib.suppress(requests.RequestException):
            return requests.get(f"{self.url}/execution/health", timeout=10).ok


@functools.cache
def _empty_database(python):
    """A migrated database, made once for each environment."""
    home = Path(python).parents[2] / "empty-home"
    home.mkdir(exist_ok=True)
    with (home / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (home / "done").exists():
            own = {"AIRFLOW_HOME": str(home), "AIRFLOW__CORE__LOAD_EXAMPLES": "False"}
            migrate = [python, "-m", "airflow", "db", "migrate"]
            subprocess.run(migrate, env=outside_environment() | own, cwd=home, check=True, capture_output=True)
            (home / "done").touch()
    return home / "airflow.db"


def python_with_client(tmp_path_factory, peer="airflow"):
    """The result of `install_client`, in a folder that all the processes of this test run share."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    return install_client(peer, shared / f"{peer}-with-client")


@contextlib.contextmanager
def airflow(tmp_path_factory, peer="airflow", **settings):
    """An Airflow with nothing started yet. Whatever the test starts is killed afterwards."""
    deployment = Airflow(python_with_client(tmp_path_factory, peer), tmp_path_factory.mktemp(peer), **settings)
    try:
        yield deployment
    finally:
        deployment.stop()
