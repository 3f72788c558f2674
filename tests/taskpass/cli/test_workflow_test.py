"""`taskpass workflow test`, with no server anywhere."""

import json
import subprocess

import pytest

from tests.support.api import manifest
from tests.support.live import TASKPASS, outside_environment
from tests.support.workers import python

pytestmark = pytest.mark.slow


def rehearse(folder, *arguments):
    environment = outside_environment() | {"HOME": str(folder), "TMPDIR": str(folder)}
    return subprocess.run(
        [TASKPASS, "workflow", "test", *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )


def test_a_manifest_runs_with_its_declared_secrets_and_leaves_nothing_behind(tmp_path):
    probe = python("""
        import os, requests
        print("key is", os.environ["KEY"])
        def status(path, token=open(os.environ["TASKPASS_TOKEN_FILE"]).read()):
            url = os.environ["TASKPASS_URL"] + path
            return requests.get(url, headers={"Authorization": f"Bearer {token}"}).status_code
        refusals = [status("/execution/variables/other"), status("/admin/secrets"), status("/admin/secrets", "x")]
        task.set_result([task.input, task.connection("db")["host"], refusals])
    """)
    files = {
        "flow.json": json.dumps(
            manifest(first={}, nested={"workflow": "ops/inner", "needs": ["first"], "pause_before": True})
        ),
        "inner.json": json.dumps(
            manifest("inner", "ops", probe=probe | {"secret_env": {"KEY": "a/key"}, "secrets": ["db"]})
        ),
        "secrets.toml": '"a/key" = "hunter2"\nother = "hidden"\ndb = { uri = "postgres://ledger/main" }',
        "taskpass.toml": 'database.url = "nonsense"',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-16")
    done = rehearse(tmp_path, "flow.json", "--nested", "inner.json", "--secrets-file", "secrets.toml", "--input", "5")
    assert (done.returncode, json.loads(done.stdout or "0")) == (
        0,
        {"nested": {"probe": [5, "ledger", [403, 403, 401]]}},
    ), done.stderr
    assert "probe | key is ***" in done.stderr
    assert done.stderr.count("first   success") == 1
    assert {path.name for path in tmp_path.iterdir()} == files.keys()


def test_a_failing_task_fails_the_command_after_its_retries(tmp_path):
    (tmp_path / "flow.json").write_text(
        json.dumps(manifest(only={"script": "echo try $TASKPASS_TRY_NUMBER; exit 3", "retries": 1}))
    )
    done = rehearse(tmp_path, "flow.json")
    assert (done.returncode, "only | try 2" in done.stderr, "exit_code_3" in done.stderr) == (1, True, True)


def test_an_account_that_makes_logins_is_not_handed_to_tasks(tmp_path):
    (tmp_path / "flow.json").write_text(json.dumps(manifest(only={"secrets": ["db"]})))
    (tmp_path / "secrets.toml").write_text('db = { uri = "postgresql://maker:pw@db.invalid/db", role = "etl" }')
    done = rehearse(tmp_path, "flow.json", "--secrets-file", "secrets.toml")
    assert (done.returncode, "makes no database logins" in done.stderr) == (1, True)


def test_code_is_packed_without_the_secrets_file_and_a_strict_manifest_needs_the_option(tmp_path):
    folder = tmp_path / "project"
    folder.mkdir()
    document = manifest(only={"script": "echo has $(ls)"}) | {"code": {}, "isolation": "strict"}
    (folder / "flow.json").write_text(json.dumps(document))
    (folder / "values.toml").write_text('key = "hunter2"')
    refused = rehearse(tmp_path, "project/flow.json")
    assert (refused.returncode, "Add --isolation strict" in refused.stderr) == (1, True)
    done = rehearse(tmp_path, "project/flow.json", "--secrets-file", "project/values.toml", "--isolation", "strict")
    assert (done.returncode, "only | has flow.json\n" in done.stderr) == (0, True), done.stderr
