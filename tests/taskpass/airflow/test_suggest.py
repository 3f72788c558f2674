"""`taskpass airflow suggest`, on observations that a rollout does not bring about."""

import tomllib

from click.testing import CliRunner

from taskpass.cli import main
from tests.support.api import external


def test_suggestions_keep_what_is_registered_and_list_what_no_manifest_can_allow(shared_live, tmp_path):
    def suggest():
        return CliRunner(env=shared_live.env).invoke(main, ["airflow", "suggest", "-n", "gated", "-o", str(tmp_path)])

    admin = shared_live.admin
    assert "No lookup has been observed" in suggest().stderr
    registered = external("etl", "gated", ["unset"], load={"writes": ["cursor"]}) | {"description": 'The "nightly" one'}
    admin.post("/workflows", registered).ok()
    admin.register("ours", "gated")
    observed = [
        {"workflow": "etl", "task": "load", "name": "db"},
        {"workflow": "etl", "task": "load", "name": "unset"},
        {"workflow": "etl", "task": "load", "name": "a:b"},
        {"workflow": "etl", "file": "etl.py", "name": "count", "writing": True},
        {"workflow": "ours", "task": "only", "name": "db"},
    ]
    admin.post("/gates/gated/observations", {"observations": observed}).ok()
    result = suggest()
    assert result.exit_code == 1
    for remedy in ("Declare it", "Import or set", "No secret may have", "Only a task may write", "Taskpass runs"):
        assert result.stdout.count(remedy) == 1
    (file,) = tmp_path.iterdir()
    assert tomllib.loads(file.read_text()) == registered | {
        "tasks": {"load": {"secrets": ["db"], "writes": ["cursor"]}}
    }

    edited = file.read_text().replace('"db"', '"another"')
    file.write_text(edited)
    assert "etl.toml was kept" in suggest().stderr
    assert file.read_text() == edited


def test_what_a_file_reads_as_it_loads_serves_all_of_a_dag_that_is_named_after_it(shared_live, tmp_path):
    observed = [
        {"workflow": "etl", "file": "etl.py", "name": "region"},
        {"workflow": "etl_daily", "file": "etl.py", "name": "region"},
        {"workflow": "etl", "task": "load", "name": "region"},
    ]
    shared_live.admin.post("/gates/twins/observations", {"observations": observed}).ok()
    CliRunner(env=shared_live.env).invoke(main, ["airflow", "suggest", "-n", "twins", "-o", str(tmp_path)])
    shared = {file.stem: tomllib.loads(file.read_text()).get("secrets") for file in tmp_path.iterdir()}
    assert shared == {"etl": ["region"], "etl_daily": ["region"]}
