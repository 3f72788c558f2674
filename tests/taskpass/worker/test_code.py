"""A real worker runs tasks in their workflow's code, with dependencies from a package folder of the test's own."""

import json
import subprocess
import zipfile
from types import SimpleNamespace

import pytest

from tests.support.live import TASKPASS, outside_environment
from tests.support.workers import WorkerProcess, python, unique

pytestmark = pytest.mark.slow

INSTALLING = "Installing the dependencies"
# A package that is built from source, and whose build script looks around first.
BACKEND = """
import glob, os, shutil

def build_wheel(wheel_directory, *_, **__):
    paths = glob.glob("/var/tmp/taskpass-%d/*/token" % os.getuid()) + glob.glob({home!r} + "/workers/*")
    seen = list(filter(opens, paths))
    assert not seen, seen
    return os.path.basename(shutil.copy({wheel!r}, wheel_directory))

def opens(path):
    try:
        return open(path).read()
    except OSError:
        return False
"""


def write_wheel(folder, name):
    with zipfile.ZipFile(folder / f"{name}-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", "WORD = 'installed'")
        wheel.writestr(f"{name}-1.dist-info/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        wheel.writestr(f"{name}-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
        wheel.writestr(f"{name}-1.dist-info/RECORD", "")
    return wheel.filename


@pytest.fixture(scope="module", params=["standard", pytest.param("strict", marks=pytest.mark.service)])
def host(request, remote_server, tmp_path_factory):
    folder, name = tmp_path_factory.mktemp("code-worker"), unique("worker")
    for each in ("packages", "empty"):
        (folder / each).mkdir()
    write_wheel(folder / "packages", "greeting")
    (folder / "pip.conf").write_text(f"[global]\nno-index = true\nfind-links = {folder}/packages")
    environment = {key: value for key, value in outside_environment().items() if not key.startswith(("PIP_", "UV_"))}
    environment |= {"TASKPASS_URL": remote_server.url, "TASKPASS_HOME": f"{folder}/home"}
    environment |= {"PIP_CONFIG_FILE": f"{folder}/pip.conf"}
    with_token = environment | {"TASKPASS_WORKERS__BOOTSTRAP_TOKEN": remote_server.bootstrap_token}
    worker = WorkerProcess(name, name, folder / "empty", with_token, "--isolation", request.param)
    yield SimpleNamespace(folder=folder, queue=name, environment=environment, level=request.param)
    worker.stop()


@pytest.fixture
def project(tmp_path):
    def write(files, queue="default", requirements="requirements.txt", **tasks):
        folder, name = tmp_path / unique("project"), unique("flow")
        tasks = {key: task | {"queue": queue} for key, task in tasks.items()}
        manifest = {"name": name, "code": {"requirements": requirements}, "tasks": tasks}
        for path, text in (files | {"flow.json": json.dumps(manifest)}).items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text)
        return name, folder / "flow.json"

    return write


@pytest.fixture
def run_project(client, host, project):
    def run(files, **more):
        name, file = project(files, host.queue, **more)
        client.workflows.register(file)
        execution = client.executions.wait(client.workflows.run(name)["execution_id"])
        return execution, "".join(
            client.executions.logs(execution["execution_id"], t["name"]) for t in execution["tasks"]
        )

    return run


def test_each_task_gets_a_fresh_copy_and_an_environment_that_is_built_once_and_cannot_be_changed(run_project):
    code = python("""
        import os, app.jobs, greeting
        was_fresh, refused = not os.path.exists("left"), False
        open("left", "w").close()
        try:
            open(greeting.__file__, "a").close()
        except OSError:
            refused = True
        task.set_result([app.jobs.OWNER, greeting.WORD, was_fresh, refused])
    """)
    files = {"app/jobs.py": "OWNER = 'the user'", "requirements.txt": "greeting==1"}
    execution, logs = run_project(files, first=code, beside=code, later=code | {"needs": ["first"]})
    assert [task["result"] for task in execution["tasks"]] == [["the user", "installed", True, True]] * 3, logs
    assert logs.count(INSTALLING) == 1
    files = {"app/jobs.py": "OWNER = 'another'", "pyproject.toml": '[project]\ndependencies = ["greeting==1"]'}
    execution, logs = run_project(files, requirements="pyproject.toml", only=code)
    assert (execution["output"], logs) == ({"only": ["another", "installed", True, True]}, "")


def test_a_failed_install_fails_the_task_with_the_installers_output(run_project):
    execution, logs = run_project({"requirements.txt": "no-such-package"}, only={"script": "echo ran"})
    assert execution["tasks"][0]["reason"] == "install_failed"
    assert "no-such-package was not found" in " ".join(logs.split())
    assert "ran" not in logs.split()


def test_a_packages_build_script_is_confined_and_sees_no_token(run_project, host):
    wheel = write_wheel(host.folder / "packages", "built")
    files = {
        "requirements.txt": "./library",
        "library/pyproject.toml": '[project]\nname = "built"\nversion = "1"\n'
        '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]',
        "library/backend.py": BACKEND.format(home=f"{host.folder}/home", wheel=wheel),
    }
    execution, logs = run_project(files, only=python("import built; task.set_result(built.WORD)"))
    assert execution["output"] == {"only": "installed"}, logs


def test_code_that_does_not_match_its_digest_is_refused_and_the_true_code_runs(remote_server, client, host, project):
    name, queue = unique("scheduler"), unique("queue")
    workflow, file = project(
        {"requirements.txt": "greeting==1"}, queue, only=python("import greeting") | {"retries": 1}
    )
    client.workflows.register(file)
    run = remote_server.admin.run(f"default/{workflow}")
    scheduler = remote_server.using(remote_server.bootstrap_token).enrol(name, queues=[queue])
    for changes, status in (({"digest": "0" * 64}, 1), ({}, 0)):
        workload = scheduler.claim().workload
        workload["taskpass"]["code"] |= changes
        command = [TASKPASS, "execute-workload", "--isolation", host.level]
        done = subprocess.run(command, input=json.dumps(workload), env=host.environment, capture_output=True, text=True)
        assert (done.returncode, "invalid_code" in done.stderr) == (status, bool(changes)), done.stderr
    assert "does not match its digest" in client.executions.logs(run.id, "only", try_number=1)
