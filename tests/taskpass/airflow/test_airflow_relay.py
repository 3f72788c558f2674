"""The relay between Airflow's supervisor and the server."""

import contextlib

import pytest
import requests

from taskpass.airflow.relay import Relay
from taskpass.common.attempt_api import AttemptApi
from taskpass.common.transport import Transport
from tests.support.stub import stub_server

VARIABLE = "/execution/variables/key"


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
        relay = Relay(AttemptApi(transport, "id", "execution-token"), "id", {}, lambda: faults.append("fault"))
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
