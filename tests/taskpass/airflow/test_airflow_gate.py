"""The gate in a stock Airflow. Airflow is slow to start, so one test follows the manual and then tries the result."""

import contextlib
import http.client
import json
import re
import shutil
import sqlite3
import subprocess
import time
import tomllib
import uuid
from pathlib import Path

import jwt
import psycopg
import pytest
import requests

from tests.support.airflow import airflow
from tests.support.api import external
from tests.support.harness import variables
from tests.support.live import REPOSITORY, eventually
from tests.support.relay import Relay
from tests.support.warehouse import Warehouse, is_alive

pytestmark = [pytest.mark.service, pytest.mark.timeout(900)]

MANUAL = (REPOSITORY / "docs/guides/airflow-gate.md").read_text()
GATED = ("dag-processor", "triggerer", "api-server")
DENIED = "AirflowSecretsBackendAccessDenied"
VARIABLES = {"api_key": "sesame", "chat/hook": "hook", "pager": "beep", "topic": "news"}
SEEN_BY_THE_DAGS = {
    "extract": ["north", "sesame", "default"],
    "retry_callback": "hook",
    "success_callback": "hook",
    "dag_callback": "beep",
    "load_0": "pw-warehouse",
    "load_1": "pw-warehouse",
    "wait": ["pw-queue", "news"],
    "publish": "SESAME",
    "watcher": "rss",
}


class Team:
    """A team's Airflow and its Taskpass, with a relay between them that a test can cut."""

    def __init__(self, deployment, live, relay, is_newest):
        self.airflow, self.live, self.relay, self.is_newest = deployment, live, relay, is_newest
        self.notes = deployment.home / "notes"
        self.notes.mkdir()
        shutil.copytree(Path(__file__).with_name("gated"), deployment.home, dirs_exist_ok=True)

    def shell(self, script, status=0, **variables):
        environment = self.live.env | self.airflow.env | variables
        # The environment has Airflow's packages, but not its programs.
        script = f'airflow() {{ python -m airflow "$@"; }}\n{script}'
        done = subprocess.run(
            ["bash", "-ec", script], env=environment, cwd=self.airflow.home, capture_output=True, text=True
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout

    def follow(self, step, status=0, **variables):
        """Run the commands under one of the manual's headings."""
        return self.shell(re.search(rf"### \d\. {step}\n.*?```sh\n(.*?)```", MANUAL, re.S)[1], status, **variables)

    def rest(self, method, path, body=None):
        token = requests.get(f"{self.airflow.url}/auth/token", timeout=60).json()["access_token"]
        headers = {"Authorization": f"Bearer {token}"}
        reply = requests.request(method, f"{self.airflow.url}/api/v2/{path}", json=body, headers=headers, timeout=60)
        assert reply.ok, reply.text

    def sql(self, query, *parameters):
        with contextlib.closing(sqlite3.connect(self.airflow.home / "airflow.db", timeout=60)) as database, database:
            return database.execute(query, parameters).fetchall()

    def trigger(self, dag, run):
        eventually(lambda: self.sql("SELECT 1 FROM serialized_dag WHERE dag_id = ?", dag), 240)
        self.rest("POST", f"dags/{dag}/dagRuns", {"dag_run_id": run, "logical_date": None})

    def noted(self, name):
        def exists():
            assert not self.sql("SELECT dag_id, task_id FROM task_instance WHERE state = 'failed'")
            return (self.notes / name).exists()

        eventually(exists, 240)
        return json.loads((self.notes / name).read_text())

    def see_the_dags_succeed(self):
        assert {name: self.noted(name) for name in SEEN_BY_THE_DAGS} == SEEN_BY_THE_DAGS
        eventually(lambda: not self.sql("SELECT 1 FROM dag_run WHERE state != 'success' AND dag_id != 'nosy'"))
        for name in SEEN_BY_THE_DAGS:
            (self.notes / name).unlink()

    def token(self, task, run, key=None, **changes):
        """A token like the one that Airflow gave the task."""
        ((task_id,),) = self.sql("SELECT id FROM task_instance WHERE task_id = ? AND run_id = ?", task, run)
        now = int(time.time())
        claims = {"sub": str(uuid.UUID(task_id)), "scope": "execution", "aud": "urn:airflow.apache.org:task"}
        claims |= {"iat": now, "nbf": now, "exp": now + 3600} | changes
        return jwt.encode(claims, key or self.airflow.settings["api_auth__jwt_secret"], "HS512", {"kid": "not-used"})

    def ask(self, token, path, method="GET", body=None, version=None):
        """The status and text of the API server's reply. Unlike `requests`, this sends the path as it is written."""
        headers = {"Authorization": f"Bearer {token}"} | ({"Airflow-API-Version": version} if version else {})
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.airflow.port, timeout=60)) as connection:
            connection.request(method, path, body, headers)
            reply = connection.getresponse()
            return reply.status, reply.read().decode()


@pytest.fixture(params=["airflow", "airflow-3.2"])
def team(request, tmp_path_factory, start_server):
    live = start_server(**variables(outbound__allow="127.0.0.1"))
    settings = {
        "core__simple_auth_manager_all_admins": True,
        "scheduler__scheduler_idle_sleep_time": 0.5,
        # The gate's patience follows this, and must outlast a loaded machine.
        "workers__execution_api_timeout": 12,
        # Running tasks must outlast a restart of the API server.
        "workers__max_failed_heartbeats": 100,
    }
    with (
        contextlib.closing(Relay(live.url)) as relay,
        airflow(tmp_path_factory, request.param, taskpass__url=relay.url, **settings) as deployment,
    ):
        yield Team(deployment, live, relay, is_newest=request.param == "airflow")


def test_the_rollout_in_the_manual_protects_a_stock_airflow(team):
    observe(team)
    declare(team)
    enforce(team)
    token = be_refused_what_is_undeclared(team)
    ask_the_api_directly(team, token)
    hold_a_database_login_until_the_end(team)
    rotate_the_key_and_lose_taskpass(team, token)
    read_nothing_after_the_end(team)
    empty_airflows_database(team)


def observe(team):
    team.follow("Observe")
    team.airflow.settings |= {"taskpass__token_file": team.airflow.home / "gate.key", "taskpass__mode": "observe"}
    # These are read before the API server is up.
    team.sql("INSERT INTO variable (key, val, is_encrypted) VALUES ('region', 'north', 0), ('feed', 'rss', 0)")
    team.relay.cut()
    team.airflow.start("scheduler", *GATED)
    for key, value in VARIABLES.items():
        team.rest("POST", "variables", {"key": key, "value": value})
    for name in ("warehouse", "queue"):
        team.rest("POST", "connections", {"connection_id": name, "conn_type": "http", "password": f"pw-{name}"})
    team.trigger("sales", "observed")
    team.see_the_dags_succeed()
    team.relay.mend()

    def recorded():
        return {(each["task"], each["name"]) for each in team.live.admin.get("/gates/default/observations").ok()}

    # The last lookup in the DAG processor, the triggerer and the API server, which each report by themselves.
    last = {(None, "pager"), (None, "feed"), ("wait", "topic"), ("publish", "cursor"), ("load", "warehouse")}
    eventually(lambda: last <= recorded())


def declare(team):
    assert re.search(r"sales +load +warehouse +connection .* Declare it", team.follow("Suggest", status=1))
    report, sales = (tomllib.loads(file.read_text()) for file in sorted(team.airflow.home.glob("manifests/*")))
    assert report["secrets"] == ["feed", "pager", "region"]
    assert report["tasks"] == {"publish": {"secrets": ["cursor"]}}
    assert (sales["name"], sales["secrets"]) == ("sales", ["pager", "region"])
    assert sales["tasks"] == {
        "extract": {"secrets": ["api_key", "chat/hook", "tuning"], "writes": ["cursor"]},
        "load": {"secrets": ["warehouse"]},
        "wait": {"secrets": ["queue", "topic"]},
    }
    team.airflow.stop(*GATED)
    team.follow("Import")
    assert "would serve every lookup" in team.follow("Register")


def enforce(team):
    admin = team.live.admin
    admin.secret("own", "its own")
    admin.delete("/admin/secrets/cursor").ok()
    own = {"secrets": ["own"]}
    admin.post("/workflows", external("nosy", snoop=own | {"writes": ["own"]}, lurk=own)).ok()
    # Airflow's copies stay, and are spoilt, so that the DAGs succeed only with Taskpass's.
    team.sql("UPDATE variable SET val = 'from-airflow', is_encrypted = 0")
    team.sql("UPDATE connection SET password = 'from-airflow', is_encrypted = 0")
    (team.notes / "enforcing").touch()
    team.airflow.settings["taskpass__mode"] = "enforce"
    team.airflow.start("triggerer", "api-server")
    # The DAG processor has the narrower key that the manual advises.
    narrow = team.airflow.home / "load.key"
    narrow.write_text(admin.account("loader", permissions=["gate:default:load"]).token)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(team.airflow.settings, "taskpass__token_file", narrow)
        team.airflow.start("dag-processor")
    team.trigger("sales", "enforced")
    team.trigger("nosy", "enforced")
    team.see_the_dags_succeed()
    assert team.sql("SELECT DISTINCT val FROM variable") == [("from-airflow",)]
    reads = admin.events(action="secret.read", target="default/warehouse", outcome="success")
    whose = {"workflow": "sales", "run": "enforced", "task": "load"}
    assert [event["details"] for event in reads] == 2 * [whose | {"version": 1}]


def be_refused_what_is_undeclared(team):
    assert team.noted("loading") == [DENIED, DENIED]
    assert team.noted("snoop") == ["its own", DENIED, DENIED, DENIED]
    assert team.noted("lurk") == [DENIED, "its own"]
    team.airflow.stop("dag-processor", "triggerer")
    assert team.live.admin.get("/admin/secrets/api_key").ok()["value"] == "sesame"
    refusals = team.shell("taskpass audit list --action secret.read --outcome refused")
    assert re.search(r"default/queue +refused +undeclared_secret .* nosy lurk enforced", refusals)
    return team.token("snoop", "enforced")


def ask_the_api_directly(team, token):
    own = "/execution/variables/own"
    for version in (None, "2025-04-11", "2026-04-06", "2099-01-01"):
        assert team.ask(token, own, version=version) == (200, '{"key":"own","value":"its own"}')
        for path in ("variables/api_key", "connections/warehouse"):
            assert team.ask(token, f"/execution/{path}", version=version)[0] == 403
    for path in (
        "/execution/variables/api%5Fkey",
        "/%65xecution/%76ariables/api_key",
        "/execution%2Fvariables%2Fapi_key",
        "//execution//variables/api_key",
        "/execution/variables/api_key%0A",
        "/execution/variables/own/../api_key",
        "/execution/variables/%00",
        "/execution/variables/" + "x" * 1000,
        "/execution/variables/",
        "/execution/connections/warehouse/",
        "/execution/connections/warehouse?own",
    ):
        assert team.ask(token, path)[0] == 403, path
    for path in ("/execution/./variables/api_key", "/execution/health/../variables/api_key", "/Execution/variables/x"):
        assert "from-airflow" not in team.ask(token, path)[1]
    for changes in ({"scope": "workload"}, {"exp": 1}, {"key": "x" * 64}, {"sub": str(uuid.uuid4())}, {"sub": "x"}):
        assert team.ask(team.token("snoop", "enforced", **changes), own)[0] == 403, changes
    if team.is_newest:
        assert team.ask(token, "/execution/variables/keys") == (200, '{"keys":["own"],"total_entries":1}')
    assert team.ask(token, "/execution/variables/keys", version="2026-04-06")[0] == 403
    assert [team.ask(token, own, method)[0] for method in ("HEAD", "POST", "PUT")] == [405, 405, 422]
    assert team.ask(token, "/execution/variables/api_key", "DELETE")[0] == 403
    assert [team.ask(token, own, method)[0] for method in ("DELETE", "GET")] == [204, 404]
    assert team.ask(token, own, "PUT", '{"val": "its own"}')[0] == 201


def hold_a_database_login_until_the_end(team):
    admin = team.live.admin
    with contextlib.ExitStack() as cleanup:
        warehouse = Warehouse(cleanup)
        admin.secret("ledger", warehouse.account(), kind="postgres_login")
        admin.post("/workflows", external("books", post={"secrets": ["ledger"]})).ok()
        team.trigger("books", "enforced")
        uri = team.noted("login")
        session = cleanup.enter_context(contextlib.closing(psycopg.connect(uri, autocommit=True)))
        ((task_id,),) = team.sql("SELECT id FROM task_instance WHERE task_id = 'post'")
        assert session.info.user.startswith(f"tp_{uuid.UUID(task_id).hex}_")
        # The new process has served no login, and must learn of this one from Taskpass.
        team.airflow.stop("api-server")
        team.airflow.start("api-server")
        assert is_alive(session)
        (team.notes / "posted").touch()
        assert team.noted("login_of_callback") != uri
        eventually(lambda: session.info.user not in warehouse.logins())
        assert not is_alive(session)


def rotate_the_key_and_lose_taskpass(team, token):
    admin = team.live.admin
    key = admin.post("/admin/principals/airflow-gate/keys", {"name": "next"}).ok()["key"]
    admin.delete("/admin/principals/airflow-gate/keys/gate").ok()
    (team.airflow.home / "gate.key").write_text(key)
    assert team.ask(token, "/execution/variables/own")[0] == 200
    team.relay.cut()
    (team.notes / "outage").touch()
    assert team.noted("in_outage") == DENIED
    team.relay.mend()
    team.airflow.stop("scheduler")
    assert not any(secret in team.airflow.log("api-server").read_text() for secret in (key, "sesame", "pw-warehouse"))


def read_nothing_after_the_end(team):
    token = team.token("extract", "observed")
    eventually(lambda: team.ask(token, "/execution/variables/api_key")[0] == 403)
    (event, *_) = team.live.admin.events(action="secret.read", outcome="refused")
    assert (event["reason"], event["details"]["run"]) == ("attempt_not_running", "observed")
    assert team.ask(token, "/execution/variables/cursor", "PUT", '{"val": "late"}')[0] == 403
    # A task reports its own end, and so may put that in the future.
    team.sql("UPDATE task_instance SET end_date = datetime('now') WHERE run_id = 'observed'")
    assert team.ask(token, "/execution/variables/api_key")[0] == 403


def empty_airflows_database(team):
    # Taskpass has an Execution API too, and no gate in front of it.
    faults = {"AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{team.live.url}/execution/", "AIRFLOW_VAR_LEFT": "over"}
    found = team.follow("Enforce", status=1, AIRFLOW__TASKPASS__NAMESPACE='{"another": "sales"}', **faults)
    for problem in ("not loaded", "database: api_key", "database: queue", "serve namespace sales", "dags-folder"):
        assert problem in found
    assert "AIRFLOW_VAR_LEFT" in found
    team.sql("DELETE FROM variable")
    team.sql("DELETE FROM connection")
    assert "The gate enforces" in team.follow("Enforce")


def test_the_plugin_is_inert_until_configured_and_stops_a_misconfigured_api_server(tmp_path_factory):
    script = """
import os
from airflow import plugins_manager
from airflow.configuration import conf

def middlewares(**options):
    os.environ.update({f"AIRFLOW__TASKPASS__{name}": value for name, value in options.items()})
    conf.invalidate_cache()
    plugins_manager.get_fastapi_plugins.cache_clear()
    try:
        print(">", len(plugins_manager.get_fastapi_plugins()[1]))
    except Exception as error:
        print(">", error)

middlewares(URL="http://127.0.0.1:1")
middlewares(TOKEN_FILE="key")
middlewares(MODE="enforce", NAMESPACE="{")
middlewares(NAMESPACE="sales")
open("key", "w").write("tp_key")
middlewares()
"""
    with airflow(tmp_path_factory) as deployment:
        command = [deployment.python, "-c", script]
        printed = subprocess.check_output(command, env=deployment.env, cwd=deployment.home, text=True)
    expected = ["0", "Set [taskpass] mode", "Write [taskpass] namespace", "Cannot read [taskpass] token_file", "1"]
    for line, start in zip(re.findall(r"(?m)^> (.*)", printed), expected, strict=True):
        assert line.startswith(start)
