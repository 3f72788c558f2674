"""One real server for all these tests, with tokens so short-lived that every task has to swap them."""

import contextlib

import pytest
from click.testing import CliRunner

import taskpass
from taskpass.cli import main
from tests.support.live import outside_environment, servers
from tests.support.workers import TOKEN_LIFETIME, Gate, WorkerProcess, unique


@pytest.fixture(scope="session")
def remote_server(tmp_path_factory, template, database_kind):
    with servers(tmp_path_factory.mktemp("remote"), template, database_kind) as start:
        yield start(
            TASKPASS_EXECUTION_API__JWT_EXPIRATION_TIME=TOKEN_LIFETIME,
            TASKPASS_API_AUTH__JWT_LEEWAY=0,
            # A quarter of this is the time between pongs, which is how a worker hears of a drain.
            TASKPASS_WORKERS__EVICTION_TIMEOUT=4,
        )


@pytest.fixture(scope="session")
def client(remote_server):
    """The admin's."""
    with taskpass.Client(remote_server.url, remote_server.admin_token) as client:
        yield client


@pytest.fixture
def connect(remote_server):
    with contextlib.ExitStack() as cleanup:
        yield lambda token: cleanup.enter_context(taskpass.Client(remote_server.url, token))


@pytest.fixture(scope="session")
def login(client):
    login = {"username": "ada", "password": "correct horse battery"}
    client.principals.create(login["username"], type="user", roles=["viewer"], password=login["password"])
    return login


@pytest.fixture(autouse=True)
def cli_home(tmp_path, monkeypatch):
    monkeypatch.setenv("TASKPASS_HOME", str(tmp_path / "cli-home"))
    return tmp_path / "cli-home"


@pytest.fixture
def cli(remote_server, monkeypatch):
    """Runs a command in this process, as the admin, and checks its exit code."""
    monkeypatch.setenv("TASKPASS_URL", remote_server.url)
    monkeypatch.setenv("TASKPASS_TOKEN", remote_server.admin_token)

    def invoke(*arguments, input=None, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), input=input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture(scope="session")
def register(client):
    def register(tasks):
        name = unique("flow")
        client.workflows.register({"namespace": "tests", "name": name, "tasks": tasks})
        return f"tests/{name}"

    return register


@pytest.fixture(scope="session")
def run(client, register):
    return lambda tasks, input=None: client.executions.wait(
        client.workflows.run(register(tasks), input)["execution_id"]
    )


@pytest.fixture
def gate(tmp_path):
    return Gate(tmp_path / "gate")


@pytest.fixture(scope="session")
def shared_worker(remote_server, tmp_path_factory):
    """Serves the default queue from a folder that, like many a user's, has an `app.py` of its own."""
    folder = tmp_path_factory.mktemp("worker")
    (folder / "app.py").write_text('OWNER = "the user"\n')
    extra = {"PASSED_ON": "yes", "KEPT_BACK": "yes", "PYTHONPROFILEIMPORTTIME": "1"}
    environment = _worker_environment(remote_server, folder) | extra
    worker = WorkerProcess("shared", "default", folder, environment, "--pass-env", "PASSED_ON")
    yield worker
    worker.stop()


@pytest.fixture
def start_worker(remote_server, tmp_path, cli_home):
    with contextlib.ExitStack() as cleanup:

        def start(*arguments, name=None):
            name = name or unique("worker")
            environment = _worker_environment(remote_server, tmp_path) | {"TASKPASS_HOME": str(cli_home)}
            worker = WorkerProcess(name, f"for-{name}", tmp_path, environment, *arguments)
            cleanup.callback(worker.stop)
            return worker

        yield start


def _worker_environment(server, folder):
    return outside_environment() | {
        "TASKPASS_URL": server.url,
        "TASKPASS_HOME": str(folder / "home"),
        "TASKPASS_WORKERS__BOOTSTRAP_TOKEN": server.bootstrap_token,
        "TMPDIR": str(folder),
    }
