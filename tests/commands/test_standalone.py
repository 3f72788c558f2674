"""`taskpass standalone`, from this checkout and as people install it."""

import contextlib
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import requests

from tests.support.live import REPOSITORY, TASKPASS, LiveServer, eventually, outside_environment
from tests.support.ports import free_port
from tests.support.workers import Gate, is_running

pytestmark = pytest.mark.slow


@contextlib.contextmanager
def standalone(taskpass, home, folder, *arguments):
    server = LiveServer(home, folder.parent / "logs", (taskpass, "standalone", *arguments), cwd=folder)
    server.launch()
    try:
        eventually(lambda: "Ctrl-C" in server.log.read_text() or server.process.poll() is not None)
        yield server
    finally:
        server.process.send_signal(signal.SIGINT)
        server.process.wait()


def check_the_example(taskpass, home, tmp_path):
    folder = tmp_path / "my files é"
    folder.mkdir()
    (folder / "app.py").write_text("raise SystemExit('a file of the user was imported')")
    with standalone(taskpass, home, folder, "--example") as server:
        output = server.log.read_text()
        assert f"serving at {server.url}" in output, output
        assert '"logger"' not in output, "A line of the server's JSON log reached the terminal"
        admin = server.anonymous.sign_in(password=re.search(r"Password +(\S+)", output)[1])
        (execution,) = admin.get("/executions").ok()["executions"]
        assert execution["state"] == "success", output
        assert [event["details"]["task"] for event in admin.events(action="secret.read")] == ["sign"]
        signed_in = outside_environment() | {"TASKPASS_HOME": home["TASKPASS_HOME"]}
        listed = subprocess.run(
            [taskpass, "execution", "list"], env=signed_in, cwd=folder, capture_output=True, text=True
        )
        assert execution["execution_id"] in listed.stdout
    assert server.process.returncode == 0
    with pytest.raises(requests.ConnectionError):
        server.anonymous.get("/health")


def test_standalone_runs_the_example_signs_the_cli_in_and_stops_cleanly(empty_home, tmp_path):
    check_the_example(TASKPASS, empty_home, tmp_path)


@pytest.mark.service
def test_one_runs_at_a_time_and_leaves_nothing_when_killed_and_its_copy_runs_elsewhere(empty_home, tmp_path):
    folder, copy = tmp_path / "work", tmp_path / "restored"
    folder.mkdir()
    with standalone(TASKPASS, empty_home, folder) as first:
        admin = first.anonymous.sign_in(password=re.search(r"Password +(\S+)", first.log.read_text())[1])
        eventually(lambda: admin.get("/workers").ok())
        command = [TASKPASS, "standalone", "--bind", f"127.0.0.1:{free_port()}"]
        second = subprocess.run(command, env=first.host_env, capture_output=True, text=True, timeout=60)
        assert (second.returncode, second.stdout, "already running" in second.stderr) == (1, "", True)
        copy.mkdir()
        shutil.copy(first.home / "master-key", copy)
        subprocess.run([TASKPASS, "db", "backup", copy / "taskpass.db"], env=first.host_env, check=True)
        children = subprocess.check_output(["pgrep", "-P", str(first.process.pid)], text=True).split()
        (tmp_path / "children").write_text(",".join(children))
        gate = Gate(tmp_path / "gate")
        admin.launch(only={"script": gate.wait})
        gate.await_arrival()
        first.process.kill()
        eventually(lambda: "Draining" in (first.home / "worker.log").read_text())
        gate.open()
        eventually(lambda: not is_running(tmp_path / "children"))
        assert ": success" in (first.home / "worker.log").read_text()
    first.log.unlink()
    with standalone(TASKPASS, {"TASKPASS_HOME": str(copy)}, folder) as restored:
        run = restored.using(admin.token).launch()
        eventually(lambda: run.state == "success")
    assert "Stopping" in restored.log.read_text()


def test_the_tutorial_works_as_written(empty_home, tmp_path):
    blocks = re.findall(r"(?s)```(sh|text)\n(.*?)```", (REPOSITORY / "docs/tutorial.md").read_text())
    script = "".join(text for kind, text in blocks if kind == "sh")
    folder = tmp_path / "work"
    folder.mkdir()
    terminal = outside_environment() | {"TASKPASS_HOME": empty_home["TASKPASS_HOME"]}
    terminal["PATH"] = f"{Path(TASKPASS).parent}:{terminal['PATH']}"
    with standalone(TASKPASS, empty_home, folder) as server:
        # The reader's server is at the default address, and this one is not.
        terminal["TASKPASS_URL"] = server.url
        done = subprocess.run(["sh", "-c", f"exec 2>&1\n{script}"], env=terminal, cwd=folder, capture_output=True)
    printed = " ".join(done.stdout.decode().split())
    shown = [" ".join(text.split()) for kind, text in blocks if kind == "text"]
    rest = printed
    for part in filter(None, map(str.strip, " ... ".join(shown).split("..."))):
        _, found, rest = rest.partition(part)
        assert found, (part, printed)
    assert printed.count("Error:") == "".join(shown).count("Error:") == 2, printed


@pytest.mark.service
@pytest.mark.timeout(600)
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_example_outside_the_checkout(source, empty_home, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    pip = [tmp_path / "venv/bin/pip", "-qq"]
    package = f"git+{REPOSITORY.as_uri()}"
    if source == "wheel":
        subprocess.run(["git", "clone", "-q", REPOSITORY, tmp_path / "clone"], check=True)
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, tmp_path / "clone"], check=True)
        (package,) = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", package], check=True)
    check_the_example(str(tmp_path / "venv/bin/taskpass"), empty_home, tmp_path)
