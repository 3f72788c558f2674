"""Airflow DAGs, imported by the command line and run by the unmodified Task SDK under a real server and worker."""

import os
import shutil
import signal
import subprocess
import textwrap
import tomllib

import pytest
from click.testing import CliRunner

import taskpass
from taskpass.cli import main
from tests.support import peers
from tests.support.live import eventually, outside_environment, servers
from tests.support.workers import (
    PID_AND_WHERE,
    TOKEN_LIFETIME,
    Gate,
    WorkerProcess,
    host_pids,
    is_running,
    outage,
    unique,
)

pytestmark = [pytest.mark.service, pytest.mark.timeout(300)]

CORE, STANDARD = "example_dags", "providers/standard/example_dags"
# From apache-airflow 3.3.2 itself: in an empty AIRFLOW_HOME with these files in dags/, `airflow db migrate`, then
# `airflow dags test DAG_ID` for each, then the tables dag_run and task_instance of airflow.db.
AIRFLOWS_STATES = {
    f"{CORE}/tutorial_taskflow_api": ("success", {"success": "extract transform load"}),
    f"{CORE}/example_xcom": (
        "success",
        {"success": "bash_pull bash_push pull_value_from_bash_push puller push push_by_returning"},
    ),
    f"{CORE}/example_simplest_dag": ("success", {"success": "my_task"}),
    f"{CORE}/example_failed_dag": ("failed", {"failed": "fail_task"}),
    f"{STANDARD}/example_sensor_decorator": ("success", {"success": "wait_for_upstream dummy_operator"}),
    f"{STANDARD}/example_short_circuit_operator": (
        "success",
        {
            "success": "condition_is_False condition_is_True short_circuit task_1 task_2 task_3 task_5 task_7 "
            "true_1 true_2",
            "skipped": "false_1 false_2 task_4 task_6",
        },
    ),
}
PREAMBLE = """
import os, signal, time
from datetime import timedelta
from pathlib import Path
from airflow.providers.standard.operators.bash import BashOperator
from airflow.providers.standard.operators.empty import EmptyOperator
from airflow.sdk import DAG, Asset, BaseHook, Variable, task
"""


@pytest.fixture(scope="module")
def python():
    return peers.programs("airflow") / "python"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("dags")


@pytest.fixture(scope="module")
def live(folder, python, template, database_kind):
    """With a worker, and tokens so short-lived that every task outlives several."""
    with servers(folder, template, database_kind) as start:
        server = start(TASKPASS_EXECUTION_API__JWT_EXPIRATION_TIME=TOKEN_LIFETIME, TASKPASS_API_AUTH__JWT_LEEWAY=0)
        environment = outside_environment() | {
            "TASKPASS_URL": server.url,
            "TASKPASS_HOME": str(folder / "home"),
            "TASKPASS_WORKERS__BOOTSTRAP_TOKEN": server.bootstrap_token,
        }
        worker = WorkerProcess("w", "default", folder, environment, "--airflow-python", python, "--concurrency", 2)
        yield server
        worker.stop()


@pytest.fixture
def write_dag(folder):
    def write(body, settings="", above=""):
        name = unique("dag")
        tasks = textwrap.indent(textwrap.dedent(body), "    ")
        file = folder / f"{name}.py"
        file.write_text(f"{PREAMBLE}{textwrap.dedent(above)}\nwith DAG({name!r}, {settings}):\n{tasks}")
        return file

    return write


@pytest.fixture
def import_dag(python, folder):
    def invoke(file, *more, status=0):
        arguments = ["workflow", "import-airflow", file, "--airflow-python", python, "--dags-folder", folder, *more]
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def start(live, import_dag):
    def start(file, **changes):
        manifest = tomllib.loads(import_dag(file).stdout)
        for name, change in changes.items():
            manifest["tasks"][name] |= change
        live.admin.post("/workflows", manifest).ok()
        return live.admin.run(f"default/{manifest['name']}")

    return start


def finished(run):
    eventually(lambda: run.state != "running", 240)
    return run


@pytest.mark.parametrize("example", AIRFLOWS_STATES)
def test_a_shipped_example_ends_as_it_does_in_airflow(start, python, example):
    [file] = python.parents[1].glob(f"lib/*/site-packages/airflow/{example}.py")
    run = finished(start(file))
    overall, by_state = AIRFLOWS_STATES[example]
    expected = {name: state for state, names in by_state.items() for name in names.split()}
    assert (run.state, run.states) == (overall, expected)
    if "load" in expected:
        assert "\nTotal order value is: 1236.70\n" in run.log("load")


def test_a_dag_ships_with_its_folder(live, import_dag, write_dag, tmp_path):
    file = write_dag("task(lambda: WORD, task_id='only')()", above="from shipped_words import WORD")
    dags, manifest = tmp_path / "dags", tmp_path / "flow.toml"
    dags.mkdir()
    assert "is outside" in import_dag(file, "--with-code", "--dags-folder", dags, status=1).stderr
    (dags / "shipped_words.py").write_text("WORD = 'shipped'")
    import_dag(shutil.move(file, dags), "--with-code", "--dags-folder", dags, "--output", manifest)
    assert tomllib.loads(manifest.read_text())["code"] == {"path": "dags"}
    with taskpass.Client(live.url, live.admin_token) as client:
        client.workflows.register(manifest)
    shutil.rmtree(dags)
    run = finished(live.admin.run(f"default/{file.stem}"))
    assert run.show()["output"] == {"only": "shipped"}, run.log()


def test_a_task_reads_what_it_declares_and_nothing_else(live, start, write_dag):
    live.admin.secret("greeting", "well-met")
    live.admin.secret("other", "not-for-this-task")
    live.admin.secret("ledger", "postgres://app:hunter2@db:5432/books", kind="connection")
    body = """
        @task
        def declared():
            ledger, greeting = BaseHook.get_connection("ledger"), Variable.get("greeting")
            print("it says", greeting, "and", ledger.password)
            Variable.set("left", "behind")
            return [greeting[::-1], ledger.password[::-1], ledger.port, Variable.get("unset", default="fallback")]

        @task
        def undeclared():
            return Variable.get("OTHER".lower(), default="fallback")

        declared(), undeclared()
    """
    run = finished(start(write_dag(body)))
    assert run.states == {"declared": "success", "undeclared": "failed"}
    assert run.task("declared")["result"] == ["tem-llew", "2retnuh", 5432, "fallback"]
    assert "\nit says *** and ***\n" in run.log("declared")
    assert "Access denied for variable 'other'" in run.log("undeclared")
    assert "left" in live.admin.get("/admin/secrets").text


def test_a_helper_that_hides_a_refusal_does_not_leave_its_task_on_a_default(live, start, write_dag, folder, tmp_path):
    live.admin.secret("bucket", "real", kind="config")
    (folder / "forgiving.py").write_text(
        "from airflow.sdk import Variable\n"
        "try:\n    BUCKET = Variable.get('bucket')\nexcept Exception:\n    BUCKET = 'default'\n"
    )
    body = f"""
        task(lambda: BUCKET, task_id="imported")()
        task(lambda: Path({str(tmp_path / "ran")!r}).touch(), task_id="edited", retries=1)()
    """
    run = finished(start(write_dag(body, above="from forgiving import BUCKET"), edited={"secrets": []}))
    assert run.task("imported")["result"] == "real"
    edited = run.task("edited")
    assert (edited["state"], edited["reason"], edited["try_number"]) == ("failed", "undeclared_secret", 1)
    assert "[taskpass] A variable or connection was refused: Task edited does not list bucket" in run.log("edited")
    assert not (tmp_path / "ran").exists()


def test_a_retry_a_rescheduled_sensor_and_a_branch(start, write_dag):
    body = """
        @task.branch(retries=1, retry_delay=timedelta(0))
        def choose(ti=None, prev_start_date_success=None):
            assert ti.try_number == 2 and not prev_start_date_success
            return "sense"

        @task.sensor(mode="reschedule", poke_interval=0)
        def sense(**context):
            first = context["ti"].get_first_reschedule_date(context)
            return bool(first and first < context["ti"].start_date)

        join = EmptyOperator(task_id="join", trigger_rule="none_failed")
        choose() >> [sense(), EmptyOperator(task_id="other")] >> join
    """
    run = finished(start(write_dag(body)))
    assert run.states == {"choose": "success", "sense": "success", "other": "skipped", "join": "success"}
    assert (run.task("choose")["try_number"], run.task("sense")["try_number"]) == (2, 1)


def test_cancelling_ends_a_task_that_ignores_sigterm(start, write_dag, tmp_path):
    pid_file = tmp_path / "pid"
    body = f"""
        @task
        def stubborn():
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            Path({str(pid_file)!r}).write_text({PID_AND_WHERE})
            print("waiting")
            time.sleep(600)

        stubborn()
    """
    run = start(write_dag(body))
    eventually(lambda: pid_file.exists() and "\nwaiting\n" in run.log("stubborn"))
    assert is_running(pid_file)
    run.api.post(f"{run.path}/cancel").ok()
    eventually(lambda: not is_running(pid_file))
    assert run.states == {"stubborn": "cancelled"}


def test_a_dead_supervisor_fails_its_attempt_and_takes_the_task_along(start, write_dag, tmp_path):
    pid_file = tmp_path / "pid"
    body = f"""
        @task(retries=1, retry_delay=timedelta(0))
        def only(ti=None):
            if ti.try_number == 1:
                Path({str(pid_file)!r}).write_text({PID_AND_WHERE})
                time.sleep(600)

        only()
    """
    run = start(write_dag(body))
    (pid,) = eventually(lambda: pid_file.exists() and pid_file.read_text() and host_pids(pid_file))
    os.kill(int(subprocess.check_output(["ps", "-o", "ppid=", "-p", pid])), signal.SIGKILL)
    assert (finished(run).state, run.task()["try_number"], is_running(pid_file)) == ("success", 2, False)
    ends = [event for event in run.api.events(action="attempt.end") if event["target"] == f"{run.id}/only"]
    assert {event["reason"] for event in ends} == {"airflow_did_not_report", None}


def test_an_outage_longer_than_a_tokens_life_loses_nothing(live, start, write_dag, tmp_path):
    live.admin.secret("afterwards", "twelve chars")
    gate, asking = Gate(tmp_path / "gate"), tmp_path / "asking"
    body = f"""
        @task
        def only():
            os.system({gate.wait!r})
            print("unheard")
            Path({str(asking)!r}).touch()
            return len(Variable.get("afterwards", default=""))

        only()
    """
    run = start(write_dag(body))
    gate.await_arrival()
    with outage(live):
        gate.open()
        eventually(asking.exists)
    task = finished(run).task()
    assert (task["state"], task["try_number"], task["result"]) == ("success", 1, 12)
    assert "\nunheard\n" in run.log()


def test_what_cannot_run_fails_with_its_reason(start, write_dag):
    body = """
        @task
        def defers():
            from airflow.providers.standard.triggers.temporal import TimeDeltaTrigger
            from airflow.sdk.exceptions import TaskDeferred
            raise TaskDeferred(trigger=TimeDeltaTrigger(timedelta(hours=1)), method_name="execute")

        @task
        def counts(ti=None):
            ti.get_dr_count("another")

        defers(), counts(), BashOperator(task_id="moved", bash_command="true")
        BashOperator(task_id="slow", bash_command="sleep 600")
    """
    run = finished(start(write_dag(body), moved={"airflow": {"dag_file": "gone.py"}}, slow={"timeout": 0.5}))
    assert {task["name"]: task["reason"] for task in run.show()["tasks"]} == {
        "defers": "unsupported: deferral",
        "counts": "unsupported: access to DAG runs",
        "moved": "cannot_start",
        "slow": "timeout",
    }
    assert "there is no DAG file" in run.log("moved")


def test_a_tasks_garbage_is_collected_but_airflows_modules_are_passed_over(start, write_dag):
    body = """
        @task
        def only():
            import gc

            scanned = {id(each) for each in gc.get_objects()}
            print("collecting:", gc.isenabled(), "scanning Airflow:", id(DAG) in scanned)

        only()
    """
    assert "collecting: True scanning Airflow: False" in finished(start(write_dag(body))).log()


def test_the_manifest_holds_settings_and_each_tasks_own_secrets(import_dag, write_dag, tmp_path):
    above = """
        REGION = Variable.get("region", default="eu")

        def helper():
            return Variable.get(key="by-helper")

        def unused():
            return Variable.get("never")

        class Query(BashOperator):
            def __init__(self, db_conn_id, **more):
                super().__init__(**more)
                self.db_conn_id = db_conn_id
    """
    body = """
        @task(retries=2, retry_delay=timedelta(seconds=7), execution_timeout=timedelta(seconds=30), queue="gpu")
        def code(name):
            Variable.set("cursor", helper() + Variable.get(name))

        template = "{{ var.value.plain }} {{ var.json.get('a/b', 1) }} {{ conn.api.host }} var.value.outside"
        query = Query(task_id="fields", db_conn_id="db", bash_command=template, trigger_rule="one_failed", pool="few")
        code("x") >> query
    """
    file = write_dag(body, 'schedule="30 2 * * *"', above)
    notes = import_dag(file, "--namespace", "etl", "--output", tmp_path / "out.toml").stderr
    airflow = {"airflow": {"dag_file": file.name}}
    limits = {"retries": 2, "retry_delay": 7, "timeout": 90, "queue": "gpu"}
    order = {"needs": ["code"], "trigger_rule": "one_failed"}
    assert tomllib.loads((tmp_path / "out.toml").read_text()) == {
        "namespace": "etl",
        "name": file.stem,
        "tasks": {
            "code": airflow | limits | {"secrets": ["by-helper", "region"], "writes": ["cursor"]},
            "fields": airflow | order | {"secrets": ["a/b", "api", "db", "plain", "region"]},
        },
    }
    for note in ("code: Variable.get(name)", "pool: fields", "--cron '30 2 * * *' --timezone UTC"):
        assert note in notes


def test_everything_unsupported_is_named_together(import_dag, write_dag, tmp_path):
    body = """
        from airflow.providers.standard.sensors.time_delta import TimeDeltaSensor

        BashOperator.partial(task_id="many").expand(bash_command=["true"])
        EmptyOperator(task_id="makes", outlets=[Asset("b")], depends_on_past=True)
        TimeDeltaSensor(task_id="waits", delta=timedelta(1), deferrable=True)
        EmptyOperator(task_id="prepares").as_setup()
    """
    refusal = import_dag(write_dag(body, 'schedule=[Asset("a")]'), "--output", tmp_path / "out.toml", status=1)
    assert refusal.stderr.splitlines()[1:] == [
        "  assets: the DAG's schedule, makes",
        "  dynamic task mapping: many",
        "  depends_on_past: makes",
        "  deferral: waits",
        "  setup and teardown: prepares",
    ]
    assert not (tmp_path / "out.toml").exists()


def test_an_import_that_cannot_begin_says_why(import_dag, write_dag):
    broken = write_dag("1 / 0")
    assert "ZeroDivisionError" in import_dag(broken, status=1).stderr
    without_airflow = CliRunner().invoke(main, ["workflow", "import-airflow", str(broken)])
    assert "Name a Python that does with --airflow-python" in without_airflow.stderr
