"""With authentication off, only direct requests from the server's own host get in."""

import pytest


@pytest.fixture
def server(make_server):
    return make_server(auth__providers="none")


def test_everything_works_with_no_credential_and_the_start_warns(capsys, server):
    assert "Authentication is off" in capsys.readouterr().err
    anyone = server.anonymous
    anyone.secret("key", "hunter2")
    anyone.register(only={"secrets": ["key"], "restricted": True})
    anyone.post(
        "/schedules",
        {"name": "s", "workflow_name": "flow", "schedule_config": {"type": "interval", "interval_seconds": 5}},
    ).ok()
    server.live_through(5)
    worker = anyone.enrol()
    worker.token = None
    assert worker.start().read("key").ok()["value"] == "hunter2"


@pytest.mark.parametrize(
    "options",
    [
        {"ip": "192.0.2.1"},
        {"headers": {"Host": "rebound.test"}},
        {"headers": {"Origin": "https://page.test"}},
        {"headers": {"Origin": "http://localhost:3000"}},
        {"headers": {"Sec-Fetch-Site": "cross-site"}},
        {"headers": {"X-Forwarded-For": "127.0.0.1"}},
        {"headers": {"Forwarded": "for=127.0.0.1"}},
    ],
)
def test_only_direct_local_requests_are_served(server, options):
    assert server.anonymous.get("/workflows", **options).refusal == (403, "local_only")


def test_turning_authentication_on_stops_what_was_started_without_it(server):
    server.anonymous.launch()
    assert server.twin(auth__providers="password").worker.claim().run().refusal == (403, "not_authorized")
