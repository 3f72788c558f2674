"""The distribution `taskpass-client`, installed as its users would install it."""

import configparser
import json
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import uv

from taskpass.worker.code.index_settings import IndexSettings
from tests.support.live import REPOSITORY, outside_environment

HOST_COMMANDS = ("server start", "db upgrade", "keys list", "standalone", "workflow test x", "auth create-user x")


def run(*command, status=0, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def run_uv(*arguments, python=sys.executable):
    variables = dict(IndexSettings.read().variables)
    run(uv.find_uv_bin(), *arguments, "--python", python, env=outside_environment() | variables)


def install(requirement, folder):
    """Make an environment that has only `requirement`, and return its bin folder."""
    run_uv("venv", folder)
    run_uv("pip", "install", requirement, python=folder / "bin/python")
    return folder / "bin"


def test_its_dependencies_are_among_the_full_packages_and_have_no_upper_bounds():
    full = configparser.ConfigParser()
    full.read(REPOSITORY / "setup.cfg")
    slim = tomllib.loads((REPOSITORY / "client/pyproject.toml").read_text())["project"]["dependencies"]
    names = {re.fullmatch(r"([\w-]+)>=[\d.]+(;.*)?", line)[1] for line in slim}
    assert names < set(re.findall(r"(?m)^[\w-]+", full["options"]["install_requires"]))


@pytest.mark.service
@pytest.mark.timeout(600)
def test_it_installs_from_git_and_from_a_wheel_and_runs_the_example(tmp_path, live):
    source, empty = tmp_path / "source", tmp_path / "empty"
    for name in ("client", "examples", "taskpass"):
        litter = shutil.ignore_patterns("__pycache__", "build", "*.egg-info")
        shutil.copytree(REPOSITORY / name, source / name, symlinks=True, ignore=litter)
    for command in ("init", "add .", "-c user.name=test -c user.email=test@example.com commit --no-gpg-sign -m test"):
        run("git", *command.split(), cwd=source)
    from_git = install(f"git+{source.as_uri()}#subdirectory=client", tmp_path / "from-git")
    run_uv("build", source / "client", "--out-dir", tmp_path / "dist")
    from_wheel = install(next((tmp_path / "dist").glob("*.whl")), tmp_path / "from-wheel")
    empty.mkdir()
    found = (
        "import importlib.util as u; print(*filter(u.find_spec, 'taskpass app blueprints flask sqlalchemy'.split()))"
    )
    for programs in (from_git, from_wheel):
        assert run(programs / "python", "-c", found, cwd=empty).stdout.split() == ["taskpass"]
        assert run(programs / "taskpass", "worker", "list", env=live.env, cwd=empty).stderr == "Nothing to list.\n"

    taskpass, project = from_wheel / "taskpass", source / "examples/access-report"
    run(taskpass, "workflow", "register", "workflow.toml", cwd=project, env=live.env)
    (project / "app/__init__.py").write_text("raise SystemExit('the user\\'s app was imported')")
    for command in HOST_COMMANDS:
        refused = run(taskpass, *command.split(), status=1, cwd=project, env=live.env | {"PYTHONPATH": str(project)})
        assert "needs the full package" in refused.stderr
    shutil.rmtree(source)

    own = {"TASKPASS_URL": live.url, "TASKPASS_HOME": str(tmp_path / "worker-home")}
    environment = outside_environment() | own | {"TASKPASS_WORKERS__BOOTSTRAP_TOKEN": live.bootstrap_token}
    with subprocess.Popen([taskpass, "worker", "start", "--name", "slim"], cwd=empty, env=environment) as worker:
        try:
            done = run(taskpass, "workflow", "run", "examples/access-report", "--timeout", "5m", env=live.env)
        finally:
            worker.terminate()
    report = json.loads(done.stdout)["report"]
    assert (report["requests"], report["unreadable_lines"]) == (7, 1)
    assert report["table"][2].replace("|", " ").split() == ["/search", "3", "1", "4038"]
    assert list(empty.iterdir()) == []
