"""Reloads, metrics and logs, with real processes."""

import json
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from taskpass.common.transport import Transport
from tests.support import databases
from tests.support.live import REPOSITORY, TASKPASS, LiveServer, eventually
from tests.support.scraping import scrape

pytestmark = pytest.mark.service

COMMANDS = {
    "taskpass": (TASKPASS, "server", "start"),
    "gunicorn": (str(Path(sys.executable).with_name("gunicorn")), "wsgi:app"),
}
PROBES = ("requests_total", "service.health", "200")


@pytest.fixture(params=COMMANDS)
def reloadable(request, tmp_path, template, database_kind):
    with databases.empty_deployment(tmp_path / "home", database_kind, template) as environ:
        server = LiveServer(
            environ | {"TASKPASS_SERVER__PROCESSES": "2"}, tmp_path, COMMANDS[request.param], REPOSITORY
        )
        try:
            server.start()
            yield server
        finally:
            server.stop()


def messages(server):
    lines = [line for line in server.log.read_text().split("\n")[:-1] if not line.startswith("Taskpass is starting")]
    return [json.loads(line)["message"] for line in lines]


def reload(server, settings):
    """What the server then says of it."""

    def outcomes():
        return [message for message in messages(server) if message.startswith("The settings were")]

    earlier = len(outcomes())
    (server.home / "taskpass.toml").write_text(settings)
    server.process.send_signal(signal.SIGHUP)
    return eventually(lambda: outcomes()[earlier:])[0]


def takes_query_tokens(server):
    return server.anonymous.get(f"/auth/me?access_token={server.admin_token}").status == 200


def test_reloads_under_load_fail_no_request_and_lose_no_count(reloadable):
    server, stop = reloadable, threading.Event()
    token = server.admin_token

    def load(name):
        # With no retries, so that a failure cannot hide.
        transport, sent = Transport(server.url, retries=0), 0
        while sent < 5000 and not stop.wait(0.01):
            transport.call("POST", "/admin/secrets", {"name": f"{name}{sent}", "value": "value"}, token=token)
            transport.call("GET", "/health")
            sent += 1
        transport.close()
        return sent

    with ThreadPoolExecutor() as pool:
        clients = [pool.submit(load, name) for name in "abc"]
        try:
            for allowed in (False, True):
                assert reload(server, f"auth.query_token = {json.dumps(allowed)}") == "The settings were reloaded"
                assert takes_query_tokens(server) is allowed
        finally:
            stop.set()
    sent = [client.result() for client in clients]
    assert all(sent)
    eventually(lambda: scrape(server.admin)[PROBES] == sum(sent))


def test_faulty_settings_leave_the_old_ones_serving(reloadable, database_kind, tmp_path):
    faulty = {"auth.providres = 1": "Did you mean", f'security.master_key = "{"x" * 32}"': "wrong master key"}
    if database_kind == "sqlite":
        faulty[f'database.url = "sqlite:///{tmp_path}/slip.db"'] = "holds no deployment"
    # Under plain gunicorn, a worker that is still starting would read the faulty file itself.
    eventually(lambda: len(started_workers(reloadable)) == 2)
    workers = started_workers(reloadable)
    for settings, cause in faulty.items():
        assert cause in reload(reloadable, f"auth.query_token = false\n{settings}")
        assert takes_query_tokens(reloadable)
    assert started_workers(reloadable) == workers
    assert reload(reloadable, "auth.query_token = false") == "The settings were reloaded"
    assert not takes_query_tokens(reloadable)


def started_workers(server):
    """The children that have a housekeeping thread."""
    children = Path(f"/proc/{server.process.pid}/task/{server.process.pid}/children").read_text().split()
    return {child for child in children if len(list(Path(f"/proc/{child}/task").iterdir())) > 1}


def test_two_servers_give_the_same_totals_and_pass_the_check(live, start_server):
    other = start_server(beside=live)
    for server, requests in ((live, 7), (other, 5)):
        for _ in range(requests):
            server.anonymous.get("/health").ok()
    admins = (live.admin, other.using(live.admin_token))
    eventually(lambda: scrape(admins[0]).get(PROBES) == 12)
    assert scrape(admins[1])[PROBES] == 12

    def statuses():
        done = subprocess.run([TASKPASS, "server", "check", "--format", "json"], env=live.host_env, capture_output=True)
        return {found["status"] for found in json.loads(done.stdout)["checks"]}

    eventually(lambda: statuses() == {"ok"})


def test_gunicorns_own_lines_are_json_and_quote_no_request(live):
    with socket.create_connection(("127.0.0.1", int(live.url.rpartition(":")[2]))) as connection:
        connection.sendall(b"GET /auth/me?access_token=hush\r\n\r\n")
        assert connection.recv(100).startswith(b"HTTP/1.1 400")
    assert "Invalid request from ip=127.0.0.1" in messages(live)
    assert "hush" not in live.log.read_text()
