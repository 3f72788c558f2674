"""What any earlier release stored must open whole, and what it offered must still be there."""

import contextlib
import json
import shutil
import subprocess

import pytest

from app import factory
from app.runtime import first_start
from taskpass.client import credentials
from tests.releases import surface
from tests.support import databases
from tests.support.api import Attempt, Run
from tests.support.harness import Clock, Server
from tests.support.live import REPOSITORY

RELEASES = sorted((REPOSITORY / "tests/releases").glob("[0-9]*"))


def within(earlier, now):
    """`now`, without the fields that later releases added."""
    if isinstance(earlier, dict) and isinstance(now, dict):
        return {key: within(value, now[key]) for key, value in earlier.items() if key in now}
    if isinstance(earlier, list) and isinstance(now, list) and len(earlier) == len(now):
        return list(map(within, earlier, now))
    return now


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def facts(release, database_kind):
    return json.loads((release / database_kind / "facts.json").read_text())


@pytest.fixture
def server(release, facts, empty_home, database_kind):
    shutil.copytree(release / database_kind / "home", empty_home["TASKPASS_HOME"])
    if database_kind == "postgres":
        restore = ["psql", "-q", "-v", "ON_ERROR_STOP=1", "-f", release / "postgres/database.sql"]
        subprocess.run([*restore, empty_home["TASKPASS_DATABASE__URL"]], check=True, capture_output=True)
        app = factory.build(factory.load_settings(empty_home))
        with app.app_context():
            first_start.prepare(upgrade=True)
        databases.close(app)
    clock = Clock()
    clock.now = facts["now"] + 1
    with contextlib.ExitStack() as cleanup:
        yield Server(empty_home, clock, cleanup)


def test_everything_that_it_stored_reads_the_same(server, facts):
    admin = server.using(facts["admin_token"])
    assert {path: within(reply, admin.get(path).ok()) for path, reply in facts["replies"].items()} == facts["replies"]


def test_the_makers_of_its_keys_are_taken_from_its_audit_log(server):
    assert set(server.sql("SELECT issued_by FROM api_key WHERE NOT for_worker")) == {("admin",)}


def test_its_credentials_and_its_unfinished_work_carry_on(server, facts, monkeypatch):
    assert {server.using(token).get("/auth/me").status for token in facts["working_tokens"]} == {200}
    assert server.using(facts["revoked_token"]).get("/auth/me").refusal == (401, "token_revoked")
    monkeypatch.setenv("TASKPASS_HOME", str(server.home))
    server.anonymous.post(
        "/auth/refresh", {"refresh_token": credentials.load("http://127.0.0.1:8000").refresh_token}
    ).ok()
    attempt, paused = Attempt(server.send, facts["running"]), Run(server.admin, facts["paused"])
    assert (
        attempt.get(attempt.xcom("sealed")).ok()["value"]
        == attempt.get("/execution/connections/ledger-db").ok()["password"]
    )
    attempt.report().ok()
    server.admin.post(f"{paused.path}/resume").ok()
    server.worker.finish("deploy")
    assert (paused.state, {offer["task"] for offer in server.worker.offers()}) == ("success", {"archive", "send"})


def test_its_secrets_can_be_overwritten_and_rolled_back(server):
    admin, path = server.admin, "/admin/secrets/stripe/key?namespace=billing"
    before = admin.get(path).ok()
    admin.put(path, {"value": "a wrong value"}).ok()
    restored = admin.post("/admin/secrets/rollback", {"name": "stripe/key", "namespace": "billing"}).ok()
    assert (restored["restored_from"], admin.get(path).ok()["value"]) == (1, before["value"])


def test_its_routes_flags_settings_and_names_are_all_still_there(release, server):
    assert set((release / "surface.txt").read_text().splitlines()) - surface.promises(server.app) == set()


def test_its_manifests_add_no_version_and_its_workers_get_no_code(server, release):
    latest = "SELECT manifest, w.version FROM workflow w JOIN workflow_version v ON v.id = w.version_id"
    stored = server.sql(f"{latest} WHERE tenant_id = 'default'")
    assert stored
    assert [server.admin.post("/workflows", data=text).ok()["version"] for text, _ in stored] == [n for _, n in stored]
    if release.name == "0.1.0":
        assert server.sql("SELECT DISTINCT runs_code, isolation FROM worker") == [(False, None)]
