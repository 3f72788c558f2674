"""External manifests, and their import from a folder of DAGs."""

import tomllib

import pytest
from click.testing import CliRunner

from taskpass.airflow.dag_import.external import ExternalImport
from taskpass.airflow.external_manifests import external_manifest
from taskpass.airflow.workflow_names import workflow_name
from taskpass.cli import main
from taskpass.errors import TaskpassError
from tests.support import peers

HEAD = "from airflow.sdk import DAG, Variable\n"
FEATURES = """
import shared
from airflow.providers.standard.operators.bash import BashOperator
from airflow.sdk import Asset, BaseOperator, task, task_group
from airflow.triggers.base import BaseTrigger

class Query(BaseOperator):
    def __init__(self, sql="", conn_id="query_default", **more):
        super().__init__(**more)
        self.conn_id = conn_id

    def execute(self, context):
        Variable.get("by-operator")

class Trigger(BaseTrigger):
    async def run(self):
        yield Variable.get("by-trigger")

class Waits(BaseOperator):
    def execute(self, context):
        self.defer(trigger=Trigger(), method_name="execute")

def alert(context):
    Variable.get("by-callback")

@task
def mapped(item):
    Variable.set("written", Variable.get("by-mapped") + Variable.get(item))

@task_group
def group(item):
    task(lambda item: Variable.get("in-group"), task_id="tâche")(item)

with DAG("features", schedule=[Asset("in")], on_failure_callback=alert):
    mapped.expand(item=["a"])
    group.expand(item=[1])
    Query.partial(task_id="default").expand(sql=["a"])
    Query.partial(task_id="partial", conn_id="given").expand(sql=["a"])
    Query.partial(task_id="kwargs").expand_kwargs([{"conn_id": "one"}, {"conn_id": "two"}])
    BashOperator.partial(task_id="template").expand(bash_command=["{{ var.value.templated }}"])
    BashOperator(task_id="quiet", bash_command="true", outlets=[Asset("out")])
    Waits(task_id="defers")

with DAG("second"):
    pass
"""
FILES = {
    "shared.py": "from airflow.sdk import Variable\nVariable.get('at-' + 'load', default=None)",
    "features.py": HEAD + FEATURES,
    "team/other.py": HEAD + "import shared\na, b, c = DAG('other'), DAG('twice'), DAG('café')",
    "twice.py": HEAD + "dag = DAG('twice')",
    "broken.py": HEAD + "import absent_module",
    "crashes.py": HEAD + "import os\nos._exit(3)",
    "ignored.py": HEAD + "dag = DAG('ignored')",
    ".airflowignore": "ignored.py",
}


def test_a_manifest_lists_only_the_tasks_that_need_more_than_the_shared_secrets():
    tasks = {'a."b"': {"secrets": ["z", "all", "y"], "writes": {"all"}}, "plain": {"secrets": ["all"]}, "bare": {}}
    heading = {"namespace": "team", "name": "etl", "external": True}
    assert tomllib.loads(external_manifest("team", "etl", [], {})) == heading
    assert tomllib.loads(external_manifest("team", "etl", ["all"], tasks)) == heading | {
        "secrets": ["all"],
        "tasks": {'a."b"': {"secrets": ["y", "z"], "writes": ["all"]}},
    }


def test_an_existing_manifest_is_kept_and_what_it_lacks_is_reported(tmp_path):
    wanted = {name: external_manifest("team", name, ["a"], {"t": {"secrets": ["b"]}}) for name in "pqrs"}
    kept = {"p": wanted["p"].replace('["a"]', '["a", "mine"]'), "q": wanted["q"].replace('"b"', ""), "r": "not toml"}
    for name, text in kept.items():
        (tmp_path / f"{name}.toml").write_text(text)
    imported = ExternalImport(wanted)
    assert imported.save(tmp_path) == 1
    assert {file.stem: file.read_text() for file in tmp_path.glob("*.toml")} == wanted | kept
    lacking, invalid = imported.failures
    assert lacking.splitlines()[1:] == ["  secrets of t: b"]
    assert "r.toml was kept, but is not a valid manifest" in invalid
    with pytest.raises(TaskpassError, match="--dag-id: p, q, r, s"):
        imported.save(tmp_path / "one.toml")


def test_options_that_do_not_fit_are_refused_before_anything_loads(tmp_path):
    for options in ([], ["--external"], ["-o", "out"], ["--external", "-o", "out", "--with-code"]):
        assert CliRunner().invoke(main, ["workflow", "import-airflow", str(tmp_path), *options]).exit_code == 2


@pytest.mark.service
@pytest.mark.timeout(300)
def test_a_folder_is_imported_whatever_its_features_and_despite_its_faulty_files(tmp_path):
    dags, out = tmp_path / "dags", tmp_path / "out"
    (dags / "team").mkdir(parents=True)
    for name, text in FILES.items():
        (dags / name).write_text(text)
    command = [
        "workflow",
        "import-airflow",
        "--external",
        "--airflow-python",
        str(peers.programs("airflow") / "python"),
    ]
    result = CliRunner().invoke(main, [*command, str(dags), "-o", str(out)], catch_exceptions=False)
    written = {file.stem: tomllib.loads(file.read_text()) for file in out.iterdir()}
    assert (result.exit_code, written.keys()) == (1, {"features", "second", "other", workflow_name("café")}), (
        result.output
    )
    for name in ("second", "other"):
        assert written[name] == {"namespace": "default", "name": name, "external": True, "secrets": ["at-load"]}
    assert written["features"]["secrets"] == ["at-load", "by-callback"]
    assert written["features"]["tasks"] == {
        "mapped": {"secrets": ["by-mapped"], "writes": ["written"]},
        "group.tâche": {"secrets": ["in-group"]},
        "default": {"secrets": ["by-operator", "query_default"]},
        "partial": {"secrets": ["by-operator", "given"]},
        "kwargs": {"secrets": ["by-operator", "one", "two"]},
        "template": {"secrets": ["templated"]},
        "defers": {"secrets": ["by-trigger"]},
    }
    for told in ("absent_module", "with code 3", "twice was left out", "mapped: Variable.get(item)"):
        assert told in result.stderr
    one = CliRunner().invoke(main, [*command, str(dags / "features.py"), "--dag-id", "second"])
    assert (one.exit_code, one.stdout) == (0, (out / "second.toml").read_text())
