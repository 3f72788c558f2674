"""The secrets and limits that an import finds, in DAGs that one Airflow process loads."""

import tomllib

import pytest

from taskpass.airflow.dag_import import loading, manifests
from tests.support import peers

pytestmark = [pytest.mark.service, pytest.mark.timeout(300)]

SETTINGS = """
from airflow.models import Variable as Old
from airflow.sdk import Connection, Variable

LEDGER = "ledger"
STAGE = Variable.get("stage", default="test")
BUCKET = Variable.get(f"bucket-{STAGE}", default=None)
GIVEN = Variable.get("given")
OLD = Old.get("old-style", default_var=None)

def setting(name):
    return Variable.get(name)

def load():
    try:
        return setting("first"), setting("after-the-error")
    except Exception:
        return None, None

FIRST, SECOND = load()
try:
    Connection.get("warehouse")
    Variable.get("never-reached")
except Exception:
    Variable.set("loaded", "yes")

class Config:
    @property
    def token(self):
        return self._read()

    def _read(self):
        return Variable.get("by-method")

    def unused(self):
        return Variable.get("not-asked-for")

if __name__ == "__main__":
    Variable.get("only-as-a-script")
"""
AT_LOADING = {"stage", "bucket-test", "given", "old-style", "first", "after-the-error", "warehouse", "never-reached"}
LATE = """
from airflow.sdk import Variable
TOP = Variable.get("late-top")
raise SystemExit("An import must not run this")

def used():
    return Variable.get("late-function")

def unused():
    return Variable.get("not-asked-for")
"""
DAGS = """
from datetime import timedelta
import settings
from airflow.providers.common.sql.hooks.sql import DbApiHook
from airflow.providers.smtp.notifications.smtp import SmtpNotifier
from airflow.providers.standard.hooks.filesystem import FSHook as Files
from airflow.providers.standard.operators.bash import BashOperator
from airflow.providers.standard.operators.empty import EmptyOperator
from airflow.sdk import DAG, BaseHook, TriggerRule, Variable as V, task

CONFIG, CONN = settings.Config(), "by-constant"
NO_MAIL = {"email_on_failure": False, "email_on_retry": False}

class PostgresHook(DbApiHook):
    conn_name_attr, default_conn_name = "postgres_conn_id", "postgres_default"

class HttpHook(BaseHook):
    def __init__(self, method="POST", http_conn_id="http_default"):
        pass

def late():
    from late import used
    return used()

def late_hook():
    from airflow.providers.standard.hooks.package_index import PackageIndexHook
    from airflow.providers.absent.hooks.absent import AbsentHook
    return PackageIndexHook(), AbsentHook("absent")

def shadowed(CONN):
    return PostgresHook(CONN)

def cached():
    pass

with DAG("secrets", user_defined_macros={"macro": lambda: V.get("by-macro")}):
    task(lambda: (PostgresHook("by-position"), HttpHook("GET", "second")), task_id="position")()
    task(lambda: (PostgresHook(), HttpHook("GET"), Files()), task_id="default")()
    task(lambda: (PostgresHook(CONN), Files(fs_conn_id=settings.LEDGER)), task_id="constant")()
    task(lambda: (settings.setting("wrapped"), CONFIG.token), task_id="helpers")()
    task(lambda **context: (V.get("aliased"), context["var"]["value"].get("context")), task_id="spelling")()
    task(late)(), task(late_hook)(), task(shadowed)("x")
    task.virtualenv(cached, venv_cache_path="/cache", index_urls_from_connection_ids=["index"])()
    BashOperator(task_id="email", bash_command="true", email=["ops@example.test"])
    BashOperator(task_id="quiet", bash_command="true", email="a@example.test", **NO_MAIL)
    BashOperator(task_id="macro", bash_command="{{ macro() }}")
    notifier = SmtpNotifier(to="{{ var.value.on_call }}", smtp_conn_id="mail")
    BashOperator(task_id="notifier", bash_command="true", on_failure_callback=notifier)

with DAG("limits", max_active_runs=16, dagrun_timeout=timedelta(minutes=5)):
    first = EmptyOperator(task_id="first")
    for rule in TriggerRule:
        first >> EmptyOperator(task_id=rule.value, trigger_rule=rule)
"""


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("import")
    for name, text in {"settings": SETTINGS, "late": LATE, "dags": DAGS}.items():
        (folder / f"{name}.py").write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AIRFLOW_VAR_GIVEN", "from the environment")
        dags = loading.load_all(str(peers.programs("airflow") / "python"), folder / "dags.py", folder)
    return {name: manifests.convert(dag, "dags.py", "default") for name, dag in dags.items()}


def test_every_task_declares_what_the_file_looks_up_as_it_loads(imported):
    tasks = tomllib.loads(imported["secrets"].toml)["tasks"]
    assert (set(tasks["quiet"]["secrets"]), tasks["quiet"]["writes"]) == (AT_LOADING, ["loaded"])
    assert all(set(task["secrets"]) >= AT_LOADING for task in tasks.values())
    assert "no value here: bucket-test, first, old-style, stage, warehouse." in "".join(imported["secrets"].notes)


def test_each_task_declares_what_it_alone_reads(imported):
    tasks = tomllib.loads(imported["secrets"].toml)["tasks"]
    assert {name: set(task["secrets"]) - AT_LOADING for name, task in tasks.items()} == {
        "position": {"by-position", "second"},
        "default": {"postgres_default", "http_default", "fs_default"},
        "constant": {"by-constant", "ledger"},
        "helpers": {"wrapped", "by-method"},
        "spelling": {"aliased", "context"},
        "late": {"late-top", "late-function"},
        "late_hook": {"package_index_default", "absent"},
        "shadowed": set(),
        "cached": {"python_virtualenv_operator_cache_key", "index"},
        "email": {"smtp_default"},
        "quiet": set(),
        "macro": {"by-macro"},
        "notifier": {"mail", "on_call"},
    }
    [computed] = (note for note in imported["secrets"].notes if "computed" in note)
    assert computed.splitlines()[1:] == ["  shadowed: PostgresHook(CONN)"]


def test_limits_and_every_trigger_rule_reach_the_manifest(imported):
    manifest = tomllib.loads(imported["limits"].toml)
    assert (manifest["max_active_runs"], manifest["timeout"]) == (16, 300)
    assert not {"max_active_runs", "timeout"} & tomllib.loads(imported["secrets"].toml).keys()
    rules = {name: task.get("trigger_rule", "all_success") for name, task in manifest["tasks"].items()}
    assert rules == {name: name for name in rules} | {"first": "all_success"}
    assert len(rules) == 14
    assert not any("no effect" in note for note in imported["limits"].notes)
