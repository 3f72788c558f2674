import pytest
from werkzeug.test import Client

from app import inprocess
from tests.support.api import PROCESS


@pytest.fixture
def attempt(admin, worker):
    admin.secret("key", "hunter2")
    admin.launch(only={"secrets": ["key"]})
    return worker.claim()


def test_the_same_routes_and_rules_hold_with_no_token(server, attempt):
    api = Client(inprocess.execution_api(server.app, "default", "default", attempt.id))
    started = api.patch(f"{attempt.path}/run", json=PROCESS)
    assert (started.status_code, "Refreshed-API-Token" in started.headers) == (200, False)
    assert api.get("/execution/variables/key").json["value"] == "hunter2"
    assert api.get("/execution/variables/other").json["code"] == "undeclared_secret"
    assert (
        api.get("/workflows", headers={"Authorization": f"Bearer {server.admin.token}"}).json["code"] == "wrong_scope"
    )
    api.patch(f"{attempt.path}/state", json={"state": "success"})
    assert api.get("/execution/variables/key").json["code"] == "attempt_not_running"


@pytest.mark.parametrize("place", [("default", "other"), ("other", "default")])
def test_it_is_confined_to_its_namespace(server, attempt, place):
    attempt.run().ok()
    assert (
        Client(inprocess.execution_api(server.app, *place, attempt.id)).get("/execution/variables/key").status_code
        == 403
    )


def test_it_opens_only_its_own_attempt(server, admin, worker, attempt):
    admin.run()
    api = Client(inprocess.execution_api(server.app, "default", "default", attempt.id))
    assert api.patch(f"{worker.claim().path}/run", json=PROCESS).status_code == 403


def test_no_text_in_a_request_selects_it(server, attempt):
    attempt.run().ok()
    claim = {"taskpass.in_process": attempt.id}
    assert (
        server.anonymous.get(
            "/execution/variables/key", headers=claim, query_string=claim, environ_overrides=claim
        ).status
        == 401
    )
