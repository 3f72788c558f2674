"""The relay between Airflow's supervisor and the server."""

import contextlib
import json

import pytest
import requests

from taskpass.airflow.relay import Relay
from taskpass.common.attempt_api import AttemptApi
from taskpass.common.transport import Transport
from tests.support.stub import stub_server

VARIABLE = "/execution/variables/key"
ATTEMPT = "/execution/task-instances/id"
CONTEXT = {"dag_run": {"state": "running", "partition_key": None}}


@pytest.fixture
def upstream():
    with stub_server() as stub:
        stub.answer(VARIABLE, (200, {"value": "held"}))
        yield stub


@pytest.fixture
def faults():
    return []


@pytest.fixture
def relay(upstream, faults):
    with contextlib.closing(Transport(upstream.url, retries=0)) as transport:
        relay = Relay(AttemptApi(transport, "id", "execution-token"), "id", CONTEXT, lambda: faults.append("fault"))
        yield relay
        relay.close()


def ask(relay, token, method="GET", **options):
    headers = {"Authorization": f"Bearer {token}"}
    return requests.request(method, f"{relay.url}variables/key", headers=headers, timeout=60, **options)


def test_only_its_own_token_gets_through(relay, upstream):
    assert (ask(relay, "another").status_code, upstream.asked[VARIABLE]) == (403, [])
    assert ask(relay, relay.token).json() == {"value": "held"}


def test_a_body_over_the_limit_gets_a_refusal_and_not_a_broken_connection(relay):
    assert ask(relay, relay.token, "PUT", data=b"0" * 20_000_000).status_code == 413


def test_a_call_that_the_server_keeps_failing_stops_the_task(relay, upstream, faults):
    upstream.answer(VARIABLE, (500, {"detail": "broken"}))
    assert (ask(relay, relay.token).status_code, faults) == (503, ["fault"])


def refusal(status, code):
    return status, {"code": code, "detail": "Task only does not list key in `secrets`"}


def report(relay, state):
    relay.answer("PATCH", f"{ATTEMPT}/state", json.dumps({"state": state}).encode())
    return relay.report


@pytest.mark.parametrize("state", ["success", "skipped", "up_for_reschedule"])
def test_a_task_that_goes_on_after_a_refused_read_fails(relay, upstream, state):
    upstream.answer(VARIABLE, refusal(403, "undeclared_secret"))
    assert ask(relay, relay.token).status_code == 403
    assert report(relay, state) == {"state": "failed", "retry_reason": "undeclared_secret"}


@pytest.mark.parametrize("route", ["rtif", "skip-downstream"])
def test_after_a_refused_read_a_task_neither_begins_nor_chooses_a_branch(relay, upstream, route):
    upstream.answer(VARIABLE, refusal(403, "undeclared_secret"))
    ask(relay, relay.token)
    assert relay.answer("PUT", f"{ATTEMPT}/{route}", b"{}")[0] == 403
    assert report(relay, "up_for_retry") == {"state": "failed", "retry_reason": "undeclared_secret"}


def test_a_declared_secret_that_is_not_set_is_no_refusal(relay, upstream):
    upstream.answer(VARIABLE, refusal(404, "not_found"))
    assert ask(relay, relay.token).status_code == 404
    assert (report(relay, "success"), relay.refusals) == ({"state": "success"}, {})


def test_an_older_sdk_gets_only_the_keys_that_it_knows(relay):
    headers = {"Authorization": f"Bearer {relay.token}", "Airflow-API-Version": "2025-11-05"}
    reply = requests.patch(f"{relay.url}task-instances/id/run", headers=headers, timeout=60)
    assert reply.json() == {"dag_run": {"state": "running"}}
