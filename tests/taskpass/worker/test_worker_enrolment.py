"""A proxy may deliver a registration twice, and the second revokes the key that the first gave."""

import contextlib

import pytest

from taskpass.common.transport import Transport
from taskpass.errors import Unauthenticated
from taskpass.worker.enrolment import Enrolment
from tests.support.stub import stub_server

REVOKED = (401, {"detail": "The API key is unknown or was revoked", "code": "unknown_api_key"})


@pytest.fixture
def stub():
    with stub_server() as stub:
        # With no life, so that its renewal is always due.
        stub.answer("/workers/register", (200, {"session_token": "key", "expires_in": 0, "pong_interval": 1}))
        yield stub


@pytest.fixture
def enrolment(stub):
    with contextlib.closing(Transport(stub.url, retries=0)) as transport:
        enrolment = Enrolment(transport, "w1", "instance", [], lambda: "bootstrap")
        enrolment.register()
        yield enrolment


def test_a_new_key_that_is_revoked_before_its_first_use_is_replaced(stub, enrolment):
    stub.answer("/workers/w1/pong", REVOKED, REVOKED, REVOKED, (200, {}))
    assert (enrolment.post("pong").status_code, len(stub.asked["/workers/register"])) == (200, 4)


def test_a_server_that_takes_no_key_is_not_asked_for_ever(stub, enrolment):
    stub.answer("/workers/w1/pong", REVOKED)
    with pytest.raises(Unauthenticated):
        enrolment.post("pong")


@pytest.mark.parametrize("code", ["not_registered", "concurrent_change"])
def test_a_renewal_that_loses_a_race_is_tried_again(stub, enrolment, code):
    renewed = {"session_token": "new", "expires_in": 1000, "pong_interval": 7}
    stub.answer("/workers/w1/renew", (409, {"detail": "The key has changed", "code": code}), (200, renewed))
    enrolment.renew_if_due()
    enrolment.renew_if_due()
    assert enrolment.pong_interval == 7
