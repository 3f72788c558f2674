"""Signing in to a stock Airflow through Taskpass, with both servers on one host name.

Airflow is slow to start, so one test takes every step.
"""

import json
import subprocess
from dataclasses import dataclass
from typing import Any

import pytest
import requests
from playwright.sync_api import expect

from tests.support import peers
from tests.support.airflow import airflow
from tests.support.api import Api, Reply
from tests.support.browser import sign_in
from tests.support.live import TASKPASS, eventually
from tests.support.ports import free_port

pytestmark = [pytest.mark.service, pytest.mark.timeout(600)]

DAG = """
from airflow.providers.standard.operators.empty import EmptyOperator
from airflow.sdk import DAG

with DAG("{0}", schedule="@yearly", tags=["{0}"]):
    EmptyOperator(task_id="work")
"""
# Each bundle has one DAG. `stray` has no namespace.
BUNDLES = {"ledger": "invoices", "people": "salaries", "stray": "unclaimed"}
RUN = "/dagRuns/first"
TASK = f"{RUN}/taskInstances/work"
LISTS = [
    *(f"/api/v2/{path}" for path in ("dags", "dagTags", "dagStats", "dags/~/dagRuns", "dags/~/dagVersions")),
    "/api/v2/dags/~/dagRuns/~/taskInstances",
    "/api/v2/dags/~/dagRuns/~/taskInstances/~/xcomEntries",
    "/ui/dags",
    "/ui/backfills",
]
OF_ONE_DAG = [
    *(f"/api/v2/dags/{{}}{path}" for path in ("", "/tasks", RUN, TASK, f"{TASK}/logs/0", f"{TASK}/xcomEntries/key")),
    *(f"/api/v2/{path}" for path in ("dagSources/{}", "eventLogs?dag_id={}", "backfills?dag_id={}")),
    "/ui/grid/runs/{}",
]
RESOURCES = {
    "variables": "airflow:variables:read",
    "connections": "airflow:connections:read",
    "pools": "airflow:pools:read",
    "assets": "airflow:assets:read",
    "plugins": "airflow:plugins:read",
    "config": "airflow:config:read",
    "jobs": "airflow:cluster:read",
    "importErrors": "airflow:import-errors:read",
}


@dataclass
class Site:
    server: Any
    airflow: Any

    def send(self, method, path, **options):
        response = requests.request(method, self.airflow.url + path, allow_redirects=False, timeout=60, **options)
        return Reply(response.status_code, response.headers, response.text)

    def using(self, token):
        return Api(self.send, token)

    def key(self, name, *roles, **options):
        """Airflow's API, with the key of a new service account."""
        return self.using(self.server.admin.account(name, *roles, **options).token)


@pytest.fixture
def site(start_idp, start_server, tmp_path_factory):
    url = f"http://127.0.0.1:{free_port()}"
    idp = start_idp(url)
    idp.set_users({"ada@local": {"groups": ["billing"]}})
    server = start_server(
        **idp.settings,
        TASKPASS_SERVER__BIND=url.removeprefix("http://"),
        TASKPASS_SERVER__PUBLIC_URL=url,
        TASKPASS_AUTH__OIDC__GROUP_ROLES='{"billing": "billing"}',
    )
    server.admin.post("/admin/roles", {"name": "billing", "permissions": ["workflow:billing:*"]}).ok()
    with airflow(tmp_path_factory, api__expose_config=True) as stock:
        register = [TASKPASS, "applications", "create", "airflow", "--redirect-uri", f"{stock.url}/auth/callback"]
        printed = subprocess.run(register, env=server.env, capture_output=True, text=True, check=True).stdout
        for bundle, dag_id in BUNDLES.items():
            (stock.dags / bundle).mkdir()
            (stock.dags / bundle / "dag.py").write_text(DAG.format(dag_id))
        (stock.dags / "people/broken.py").write_text("from airflow.sdk import DAG\nraise ValueError('salaries')\n")
        local = "airflow.dag_processing.bundles.local.LocalDagBundle"
        bundles = [{"name": name, "classpath": local, "kwargs": {"path": str(stock.dags / name)}} for name in BUNDLES]
        stock.settings |= {
            "core__auth_manager": "taskpass.airflow.AuthManager",
            "dag_processor__dag_bundle_config_list": json.dumps(bundles),
            "taskpass__url": url,
            "taskpass__client_id": printed.split()[-1],
            "taskpass__namespace": '{"ledger": "billing", "people": "hr"}',
        }
        stock.run("dags", "reserialize")
        stock.start("api-server")
        yield Site(server, stock)


def dag_ids(api):
    return [dag["dag_id"] for dag in api.get("/api/v2/dags?order_by=dag_id").ok()["dags"]]


def trigger(api, dag_id, **more):
    return api.post(f"/api/v2/dags/{dag_id}/dagRuns", {"logical_date": None, **more})


def fill_with_history(root):
    for dag_id in BUNDLES.values():
        trigger(root, dag_id, dag_run_id="first").ok()
        root.post(f"/api/v2/dags/{dag_id}{TASK}/xcomEntries", {"key": "key", "value": 1}).ok()
        period = {"from_date": "2020-01-01T00:00:00Z", "to_date": "2020-01-02T00:00:00Z"}
        root.post("/api/v2/backfills", {"dag_id": dag_id, **period}).ok()
    root.post("/api/v2/variables", {"key": "region", "value": "eu"}).ok()


def check_that_a_team_reaches_only_its_own_dags(site, root):
    team = site.key("team", "billing")
    for path in LISTS:
        assert "salaries" in root.get(path).text, path
        assert [dag_id for dag_id in BUNDLES.values() if dag_id in team.get(path).text] == ["invoices"], path
    for path in OF_ONE_DAG:
        statuses = [team.get(path.format(dag_id)).status for dag_id in BUNDLES.values()]
        assert statuses == [200, 403, 403], path
    assert "salaries" not in team.post("/api/v2/dags/~/dagRuns/list", {"dag_ids": ["salaries"]}).text
    assert "salaries" not in team.request("GET", "/api/v2/backfills?dag_id=salaries", {"dag_id": "invoices"}).text
    assert "salaries" in root.get("/api/v2/importErrors").text
    assert [team.get(f"/api/v2/{path}").status for path in ("importErrors", "eventLogs")] == [403, 403]
    (event,) = root.get("/api/v2/eventLogs?event=post_variable").ok()["event_logs"]
    assert team.get(f"/api/v2/eventLogs/{event['event_log_id']}?dag_id=invoices").status == 403
    assert "post_variable" not in team.get("/api/v2/eventLogs?dag_id=invoices").text

    assert [trigger(team, dag_id).status for dag_id in ("salaries", "~")] == [403, 404]
    clear = {"dry_run": False, "dag_runs": [{"dag_id": "salaries", "dag_run_id": "first"}]}
    assert team.post("/api/v2/dags/~/clearDagRuns", clear).status == 403
    team.patch("/api/v2/dags?dag_id_pattern=~", {"is_paused": True}).ok()
    assert [dag["dag_id"] for dag in root.get("/api/v2/dags?paused=true").ok()["dags"]] == ["invoices"]
    team.patch("/api/v2/dags/invoices", {"is_paused": False}).ok()
    site.server.admin.delete("/admin/principals/team/roles/billing").ok()
    assert team.get("/api/v2/dags").status == 403


def check_roles_and_keys(site):
    admin, viewer = site.server.admin, site.key("viewer", "viewer", format="jwt", expires_in_days=1)
    assert dag_ids(viewer) == sorted(BUNDLES.values())
    assert (trigger(viewer, "invoices").status, viewer.get("/api/v2/variables/region").status) == (403, 403)
    assert viewer.get("/api/v2/importErrors").status == 200
    assert viewer.post("/ui/auth/token", {"token_type": "api"}).status == 403
    runner = site.key("runner", permissions=["workflow:hr:salaries:run"])
    assert (trigger(runner, "salaries").status, runner.delete(f"/api/v2/dags/salaries{RUN}").status) == (200, 403)
    for path, permission in RESOURCES.items():
        assert runner.get(f"/api/v2/{path}").status == 403, path
        admin.patch("/admin/roles/runner", {"add_permissions": [permission]}).ok()
        assert runner.get(f"/api/v2/{path}").status == 200, path
    assert runner.delete("/api/v2/variables/region").status == 403
    scoped = site.key("scoped", "admin", scope="namespace:hr")
    assert (dag_ids(scoped), scoped.get("/api/v2/variables").status) == (["salaries"], 403)
    foreign = admin.tenant("foreign")
    assert site.using(foreign.account("robot", "admin").token).get("/api/v2/dags").status == 401
    assert site.using(None).post("/auth/token", {"username": "admin", "password": "pw"}).status == 401
    assert [site.using(token).get("/api/v2/dags").status for token in (admin.token, "tp_x", None)] == [403, 401, 401]


def check_airflowctl(site, folder):
    def airflowctl(*arguments):
        env = site.airflow.env | {"AIRFLOW_HOME": str(folder), "AIRFLOW_CLI_DEBUG_MODE": "true"}
        done = subprocess.run([peers.programs("airflow") / "airflowctl", *arguments], env=env, capture_output=True)
        assert done.returncode == 0, done
        return done.stdout.decode()

    site.server.admin.user("grace", "billing")
    key = site.key("pipeline", "billing").token
    for credential in (["--username", "grace", "--password", "pw"], ["--api-token", key]):
        airflowctl("auth", "login", "--api-url", site.airflow.url, *credential)
        listed = json.loads(airflowctl("dags", "list", "--output", "json").splitlines()[-1])
        assert [dag["dag_id"] for dag in listed] == ["invoices"]
    assert site.using(None).post("/auth/token", ["grace"]).status == 400
    token = site.using(None).post("/auth/token", data={"username": "grace", "password": "pw"}).ok()["access_token"]
    assert (dag_ids(site.using(token)), site.server.using(token).get("/auth/me").status) == (["invoices"], 401)
    site.using(token).get("/api/v2/auth/logout")
    assert site.using(token).get("/api/v2/dags").status == 403


def check_single_sign_on(site, root, page):
    page.goto(f"{site.airflow.url}/dags")
    page.get_by_role("link", name="Sign in with SSO").click()
    page.get_by_label("User").fill("ada@local")
    page.get_by_label("Password").fill("password")
    page.get_by_role("button", name="Continue").click()
    expect(page.get_by_role("link", name="invoices").first).to_be_visible(timeout=60_000)
    expect(page).to_have_url(f"{site.airflow.url}/dags")
    expect(page.get_by_text("salaries")).to_have_count(0)
    page.get_by_test_id("trigger-dag-button").click()
    page.get_by_test_id("trigger-dag-submit").click()
    eventually(lambda: root.get("/api/v2/dags/invoices/dagRuns?triggering_user_name_pattern=ada").ok()["dag_runs"])
    # Neither server has signed the browser out of the other.
    assert page.request.get(f"{site.server.url}/auth/me").json()["subject"] == "ada@local"
    assert page.request.get(f"{site.airflow.url}/ui/auth/me").json()["username"] == "ada@local"
    (ada,) = (each for each in site.server.admin.get("/admin/principals").ok() if each["subject"] == "ada@local")
    site.server.admin.post(f"/admin/principals/{ada['id']}/disable").ok()
    assert page.request.get(f"{site.airflow.url}/api/v2/dags").status == 401
    # In a new tab, since the open one may be leaving for the sign-in page by itself.
    page.close()
    with page.context.new_page() as tab:
        tab.goto(site.airflow.url)
        expect(tab.get_by_role("heading")).to_have_text("Sign in", timeout=60_000)


def check_password_sign_out_and_outage(site, page):
    def status():
        return page.request.get(f"{site.airflow.url}/api/v2/dags").status

    sign_in(page, f"{site.airflow.url}/auth/login?next={site.server.url}/auth/account", "grace", "pw")
    page.wait_for_url(f"{site.airflow.url}/")
    page.goto(f"{site.airflow.url}/auth/callback?state=other&code=other")
    expect(page.get_by_text("did not begin that sign-in")).to_be_visible()
    minted = page.request.post(f"{site.airflow.url}/ui/auth/token", data={"token_type": "cli"}).json()["access_token"]
    assert dag_ids(site.using(minted)) == ["invoices"]

    site.server.stop()
    assert [page.goto(site.airflow.url + path).status for path in ("/dags", "/api/v2/auth/login")] == [503, 503]
    assert (status(), site.using(minted).get("/api/v2/dags").status) == (503, 503)
    site.server.start()
    assert status() == 200

    page.goto(f"{site.airflow.url}/api/v2/auth/logout")
    assert (status(), site.using(minted).get("/api/v2/dags").status) == (401, 401)
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url(f"{site.server.url}/auth/login")
    assert page.request.get(f"{site.server.url}/auth/me").status == 401


def check_that_multi_team_is_refused(stock):
    start = [stock.python, "-c", "from taskpass.airflow import AuthManager; AuthManager().init()"]
    env = stock.env | {"AIRFLOW__CORE__MULTI_TEAM": "True"}
    done = subprocess.run(start, env=env, cwd=stock.home, capture_output=True, text=True)
    assert "does not support [core] multi_team" in done.stderr


def test_people_and_keys_get_into_airflow_with_the_rights_that_they_have_now(site, browser, tmp_path):
    root = site.key("root", "admin")
    fill_with_history(root)
    check_that_a_team_reaches_only_its_own_dags(site, root)
    check_roles_and_keys(site)
    check_airflowctl(site, tmp_path)
    with browser.new_context() as context:
        context.set_default_timeout(60_000)
        check_single_sign_on(site, root, context.new_page())
        check_password_sign_out_and_outage(site, context.new_page())
    check_that_multi_team_is_refused(site.airflow)
    assert "tpa_" not in site.airflow.log("api-server").read_text()
