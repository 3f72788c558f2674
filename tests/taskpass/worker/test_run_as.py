"""What --run-as and the worker's shield keep from a task. Changing user needs root, so `make test` leaves these out."""

import os
import pwd
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support.live import eventually, outside_environment

pytestmark = pytest.mark.service

PROBE = """
for file in /proc/$PPID/environ /proc/$PPID/maps token home/workers/w.key "$TASKPASS_TOKEN_FILE" "$TASKPASS_INPUT"; do
    if cat "$file" > /dev/null 2>&1; then printf 'read '; else printf 'refused '; fi
done
id -un
"""
# Everything is loaded first, since the interpreter's own files may be out of that user's reach.
AS_NOBODY = """
import encodings.idna, os, pwd, ctypes, sysconfig
sysconfig.get_config_vars()
import taskpass.cli.workers, taskpass.worker.service, taskpass.worker.confinement.selection
from taskpass.cli import main
os.setgroups([]); os.setgid(pwd.getpwnam("nobody").pw_gid); os.setuid(pwd.getpwnam("nobody").pw_uid)
ctypes.CDLL(None).prctl(4, 1, 0, 0, 0)  # As open as a process that this user had started.
main()
"""


@pytest.fixture
def run_task(live):
    assert os.geteuid() == 0, "these tests need root"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(script, *arguments, program=("-m", "taskpass"), owner="root"):
            folder.chmod(0o755)
            (folder / "token").touch(0o600)
            (folder / "token").write_text(live.bootstrap_token)
            for path in (folder, folder / "token"):
                os.chown(path, pwd.getpwnam(owner).pw_uid, -1)
            environment = outside_environment() | {"TASKPASS_URL": live.url, "TASKPASS_HOME": str(folder / "home")}
            command = [sys.executable, *program, "worker", "start", "--name", "w", "--token-file", "token", *arguments]
            with subprocess.Popen(command, cwd=folder, env=environment) as worker:
                try:
                    started = live.admin.launch(only={"script": script})
                    eventually(lambda: started.state != "running" or worker.poll() is not None)
                finally:
                    worker.terminate()
            return started

        yield run


@pytest.mark.parametrize("isolation", ["none", "standard", "strict"])
def test_with_run_as_a_task_reads_its_own_files_and_none_of_the_workers(run_task, isolation):
    run = run_task(PROBE + 'echo 1 > "$TASKPASS_OUTPUT"', "--run-as", "nobody", "--isolation", isolation)
    assert (run.log(), run.task()["result"]) == ("refused refused refused refused read read nobody\n", 1)


def test_without_it_or_confinement_the_workers_memory_is_shielded_but_its_files_are_not(run_task):
    assert (
        run_task(PROBE, "--isolation", "none", program=("-c", AS_NOBODY), owner="nobody").log()
        == "refused refused read read read read nobody\n"
    )


def test_a_task_cannot_have_the_worker_read_a_file_for_it(run_task):
    run = run_task('ln -s "$PWD/token" "$TASKPASS_OUTPUT"', "--run-as", "nobody")
    assert (run.task()["reason"], "symbolic link" in run.log()) == ("invalid_result", True)


@pytest.mark.parametrize("isolation", ["none", "standard", "strict"])
def test_a_log_keeps_what_goes_to_dev_stderr_and_through_a_slow_filter(run_task, isolation):
    script = """#!/bin/bash -e
echo first > /dev/stderr
exec > >(while read -r line; do sleep 0.1; echo "stamped $line"; done) 2>&1
echo "the reason for the failure"
exit 3
"""
    run = run_task(script, "--run-as", "nobody", "--isolation", isolation)
    assert (run.log(), run.task()["reason"]) == ("first\nstamped the reason for the failure\n", "exit_code_3")
