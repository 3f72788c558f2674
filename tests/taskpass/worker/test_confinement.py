"""Plays a nosy task against every level, mechanism, user and launcher, and holds the result to the manual's table.

Changing user and forbidding a mechanism need root, so `make test` leaves these out.
"""

import contextlib
import fcntl
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from taskpass.common import broker
from tests.support.api import manifest
from tests.support.harness import variables
from tests.support.hosts import on_host
from tests.support.live import REPOSITORY, LiveServer, eventually, outside_environment
from tests.support.redis import Redis
from tests.support.workers import host_pids, unique

pytestmark = pytest.mark.service

TASKPASS = (sys.executable, "-P", "-m", "taskpass")
NOSY_TASK = (REPOSITORY / "tests/support/nosy_task.py").read_text()
FORBIDDEN = {"bubblewrap": (), "Landlock": ("namespaces",), "nothing": ("namespaces", "landlock")}
LEVELS = ("none", "standard", "strict")


def table_in_the_manual(level):
    rows = re.findall(
        r"(?m)^\| (.+?) \| (yes|no) \| (yes|no) \| (yes|no) \|$",
        (REPOSITORY / "docs/explanation/isolation.md").read_text(),
    )
    return {what: answers[LEVELS.index(level)] == "yes" for what, *answers in rows}


class Host:
    """A worker's host in one folder, with its own copy of Taskpass's code, all owned by the worker's user."""

    def __init__(self, base, server, cleanup, user="root", mechanism="bubblewrap"):
        self.base, self.server, self.cleanup, self.user, self.mechanism = base, server, cleanup, user, mechanism
        self.queue, self.shared, self.log = unique("queue"), base / "shared", base / "launcher.log"
        for name in ("state/home", "keys", "data", "work", "tmp", "shared", "readable", "elsewhere", "run", "user"):
            (base / name).mkdir(parents=True)
        for name in ("state/home/planted", "readable/file", "elsewhere/file", "data/taskpass.db"):
            (base / name).write_text("planted")
        (base / "keys/token").write_text(server.bootstrap_token)
        (base / "keys/taskpass.toml").write_text(f'database.url = "sqlite:///{base}/data/taskpass.db"')
        shutil.copytree(REPOSITORY / "taskpass", base / "code/taskpass")
        for name in ("app", "blueprints", "templates"):
            (base / "code" / name).symlink_to(REPOSITORY / name)
        self.environment = outside_environment() | variables(
            url=server.url, home=base / "state/home", config=base / "keys/taskpass.toml"
        )
        self.environment |= {"HOME": f"{base}/user", "TMPDIR": f"{base}/tmp", "PYTHONPATH": f"{base}/code"}

    @property
    def tasks(self):
        def task(role):
            return {"command": ["python3", "-c", NOSY_TASK, role, str(self.base)], "queue": self.queue}

        return {"nosy": task("nosy"), "neighbour": task("neighbour") | {"env": {"NEIGHBOURS": "secret"}}}

    def command(self, *command):
        subprocess.run(["chown", "-hR", self.user, self.base], check=True)
        return on_host(command, user=self.user, run_folder=self.base / "run", forbid=FORBIDDEN[self.mechanism])

    def start(self, *command, stdin=subprocess.DEVNULL, **settings):
        with self.log.open("ab") as log:
            process = subprocess.Popen(
                self.command(*command),
                env=self.environment | variables(**settings),
                cwd=self.base / "work",
                stdin=stdin,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.cleanup.callback(process.wait)
        self.cleanup.callback(lambda: process.poll() is None and os.killpg(process.pid, signal.SIGKILL))
        return process

    def start_worker(self, *options):
        name = ["--name", self.queue, "--queue", self.queue, "--token-file", self.base / "keys/token"]
        return self.start(*TASKPASS, "worker", "start", *name, *options)

    def run(self, admin=None, **tasks):
        name, admin = unique("flow"), admin or self.server.admin
        admin.register(name, **{key: {"queue": self.queue} | task for key, task in tasks.items()})
        return admin.run(f"default/{name}")

    def run_to_the_end(self, script):
        run = self.run(only={"script": script})
        eventually(lambda: run.state != "running")
        return run

    def claim_both(self):
        run = self.run(**self.tasks)
        scheduler = self.server.using(self.server.bootstrap_token).enrol(self.queue, queues=[self.queue])
        return run, [scheduler.claim().workload for _ in range(2)]


# Each launcher starts the two tasks. It returns the process that runs them, and a way to tell that they have ended.
def worker_start(host, options):
    run = host.run(**host.tasks)
    return host.start_worker(*options), lambda: run.state == "success"


def execute_workload(host, options):
    (run, workloads), jobs = host.claim_both(), []
    for workload in workloads:
        with tempfile.TemporaryFile("w+") as file:
            json.dump(workload, file)
            file.seek(0)
            token = {"workers__bootstrap_token_file": host.base / "keys/token"}
            jobs.append(host.start(*TASKPASS, "execute-workload", *options, stdin=file, **token))
    return jobs[0], lambda: run.state == "success"


def celery(host, options):
    redis = Redis(host.base / "data")
    redis.start()
    host.cleanup.callback(redis.stop)
    (host.base / "keys/token").write_text(redis.url)
    run, workloads = host.claim_both()
    with broker.celery_app(redis.url) as app:
        for workload in workloads:
            app.send_task(broker.TASK_NAME, [workload], queue=broker.queue_name("default", "default"))
    command = (sys.executable, "-m", "celery", "-A", "taskpass.celery", "worker", "--concurrency", "2", *options)
    return host.start(*command, celery__broker_url_file=host.base / "keys/token"), lambda: run.state == "success"


def workflow_test(host, options):
    (host.base / "keys/token").write_text('key = "value"')
    (host.base / "flow.json").write_text(json.dumps(manifest(**host.tasks)))
    files = (host.base / "flow.json", "--secrets-file", host.base / "keys/token")
    process = host.start(*TASKPASS, "workflow", "test", *files, *options)
    return process, lambda: process.poll() == 0


def standalone(host, options):
    (host.base / "data/taskpass.db").unlink()
    server, host.queue = LiveServer({"TASKPASS_HOME": host.base / "state/home"}, host.base), "default"
    own = {"workers__bootstrap_token_file": host.base / "keys/token", "auth__admin_password": "correct horse"}
    process = host.start(*TASKPASS, "standalone", "--bind", server.settings["TASKPASS_SERVER__BIND"], *options, **own)
    host.cleanup.callback(process.wait)
    host.cleanup.callback(process.terminate)
    eventually(lambda: "Ctrl-C" in host.log.read_text() or process.poll() is not None)
    assert f"Isolation {options[1]}" in host.log.read_text()
    run = host.run(server.admin, **host.tasks)
    return process, lambda: run.state == "success"


@pytest.fixture
def make_host(shared_live):
    assert os.geteuid() == 0, "these tests need root"
    with contextlib.ExitStack() as cleanup:
        # Not under tmp_path, which another user cannot enter.
        base = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        base.chmod(0o755)
        yield lambda **options: Host(base, shared_live, cleanup, **options)


@pytest.mark.parametrize("launcher", [worker_start, standalone, execute_workload, celery, workflow_test])
@pytest.mark.parametrize("user", ["root", "nobody"])
@pytest.mark.parametrize(
    ("level", "mechanism"), [("none", "nothing"), *((a, b) for a in LEVELS[1:] for b in ("bubblewrap", "Landlock"))]
)
def test_a_nosy_task_can_do_just_what_the_manual_says(make_host, launcher, user, level, mechanism):
    host = make_host(user=user, mechanism=mechanism)
    options = ("--isolation", level, "--allow-read", host.base / "readable", "--allow-write", host.shared)
    process, has_ended = launcher(host, options)
    eventually(lambda: (host.shared / "neighbour").exists() or process.poll() is not None)
    assert process.poll() is None, host.log.read_text()
    (neighbour,) = host_pids(host.shared / "neighbour")
    targets = {"neighbour": int(neighbour), "worker": process.pid, "port": int(host.server.url.rpartition(":")[2])}
    targets["token_file"] = (host.shared / "neighbour").read_text().split()[2]
    (host.shared / "draft").write_text(json.dumps(targets))
    (host.shared / "draft").rename(host.shared / "targets")
    eventually(has_ended)
    result = json.loads((host.shared / "result").read_text())
    with (host.shared / "daemon.lock").open() as lock:
        result["can"]["Leave a process running"] = True
        with contextlib.suppress(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            result["can"]["Leave a process running"] = False
    assert result["can"] == table_in_the_manual(level)
    assert level == "none" or result["explanation"].startswith(f"Isolation: {level} ({mechanism})")
    assert "Warning: " not in host.log.read_text().replace("SecurityWarning", "")


@pytest.mark.parametrize("level", LEVELS[1:])
def test_a_level_that_was_asked_for_and_cannot_be_had_is_refused_with_the_remedy(make_host, level):
    host = make_host(user="nobody", mechanism="nothing")
    assert host.start_worker("--isolation", level).wait() == 1
    assert re.search(f"cannot give {level} .*Bubblewrap failed.*Landlock failed.*Allow this user", host.log.read_text())


def test_by_default_such_a_host_warns_once_and_runs(make_host):
    host = make_host(user="nobody", mechanism="nothing")
    host.start_worker()
    assert [host.run_to_the_end("true").task()["isolation"] for _ in range(2)] == ["none", "none"]
    assert host.log.read_text().count("Tasks can read Taskpass's home") == 1


@pytest.mark.parametrize(
    ("mechanism", "options", "in_force", "is_reached"),
    [
        ("bubblewrap", (), "standard", False),
        ("bubblewrap", ("--allow-write", "/run/docker.sock"), "standard", True),
        ("Landlock", (), "partial", True),
        ("Landlock", ("--allow-write", "/run/docker.sock"), "standard", True),
        ("Landlock", ("--isolation", "strict"), "strict", False),
    ],
)
def test_a_socket_that_starts_programs_is_hidden_or_else_reported(make_host, mechanism, options, in_force, is_reached):
    host = make_host(user="nobody", mechanism=mechanism)
    with socket.socket(socket.AF_UNIX) as stand_in:
        stand_in.bind(f"{host.base}/run/docker.sock")
        stand_in.listen()
        host.start_worker(*options)
        run = host.run_to_the_end("""python3 -c 'import socket; socket.socket(1).connect("/run/docker.sock")'""")
    assert (run.task()["isolation"], run.state == "success") == (in_force, is_reached)
    assert ("through /run/docker.sock" in host.log.read_text()) == (in_force == "partial")


@pytest.mark.parametrize("mechanism", ["bubblewrap", "Landlock"])
def test_a_root_task_cannot_go_round_by_the_system(make_host, mechanism):
    host = make_host(mechanism=mechanism)
    host.start_worker()
    # Each only opens its file, so a failure of the sandbox changes nothing on this host.
    script = """
        for file in /etc/passwd /usr/bin/env /proc/sys/kernel/core_pattern; do (: >> $file) || echo refused; done 2>&-
        (: < "$(findmnt --noheadings --output SOURCE / | cut -d[ -f1 | head -n 1)") 2>&- || echo refused
        unshare --user true 2>&- || echo refused
        cat /var/tmp/taskpass-0[0-9]*/token 2>&- || echo refused
    """
    # Where another user's worker would keep an attempt's token.
    with tempfile.TemporaryDirectory(prefix="taskpass-00", dir="/var/tmp") as others:
        Path(others, "token").write_text("planted")
        assert host.run_to_the_end(script).log() == "refused\n" * 6


@pytest.mark.parametrize("mechanism", ["bubblewrap", "Landlock"])
def test_a_token_file_that_was_replaced_is_hidden_from_the_next_task(make_host, mechanism):
    host = make_host(user="nobody", mechanism=mechanism)
    token = host.base / "keys/token"
    host.start_worker("--concurrency", "1")
    for _ in range(2):
        log = host.run_to_the_end(f"cat {token}").log()
        assert f"{token} is hidden (a file of secrets)" in log
        assert host.server.bootstrap_token not in log
        Path(shutil.copy(token, token.with_name("new"))).replace(token)


def test_under_landlock_a_workdir_that_holds_the_token_file_is_warned_of(make_host):
    host = make_host(user="nobody", mechanism="Landlock")
    host.start_worker("--workdir", host.base / "keys")
    assert host.run_to_the_end("cat token").state == "failed"
    assert "Landlock cannot let them add to it" in host.log.read_text()


@pytest.mark.parametrize("mechanism", ["bubblewrap", "Landlock"])
@pytest.mark.parametrize("level", LEVELS[1:])
def test_a_task_cannot_swap_its_folder_for_one_that_the_worker_would_read(make_host, mechanism, level):
    host = make_host(user="nobody", mechanism=mechanism)
    (host.base / "state/home/output.json").write_text('"planted"')
    host.start_worker("--isolation", level)
    script = f"""
        own=$(dirname "$TASKPASS_OUTPUT"); mkdir -p "$own/closed/inner"; chmod 0 "$own/closed"; echo "$own"
        (mv "$own" "$own-old" && ln -s {host.base}/state/home "$own") 2>&- || echo 1 > "$TASKPASS_OUTPUT"
    """
    run = host.run_to_the_end(script)
    assert run.task()["result"] == 1
    eventually(lambda: not Path(run.log().strip()).parent.exists())


@pytest.mark.parametrize("mechanism", ["bubblewrap", "Landlock"])
def test_closing_a_folder_does_not_make_the_worker_forget_what_it_hides(make_host, mechanism):
    host = make_host(user="nobody", mechanism=mechanism)
    host.start_worker()
    assert host.run_to_the_end(f"chmod 0 {host.base}/state").state == "success"
    script = f"chmod 755 {host.base}/state 2>&- || true; cat {host.base}/state/home/planted 2>&- || echo refused"
    assert host.run_to_the_end(script).log() == "refused\n"


def test_what_appears_after_the_worker_has_started_is_hidden_too(make_host):
    host = make_host(user="nobody")
    token, script = host.base / "keys/token", f"cat {host.base}/keys/token /run/docker.sock 2>&- || echo refused"
    token.rename(token.with_name("first"))
    token.symlink_to("first")
    host.start_worker()
    assert host.run_to_the_end(script).log() == "refused\n"
    shutil.copy(token, token.with_name("second"))
    token.unlink()
    token.symlink_to("second")
    (host.base / "run/docker.sock").write_text("a stand-in")
    assert host.run_to_the_end(script).log() == "refused\n"
