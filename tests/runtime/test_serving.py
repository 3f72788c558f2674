"""Real gunicorn processes."""

import contextlib
import http.client
import re
import signal
import socket
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support.api import Attempt
from tests.support.live import REPOSITORY, TASKPASS, LiveServer, outside_environment

pytestmark = pytest.mark.slow

GUNICORN = str(Path(sys.executable).with_name("gunicorn"))


def test_four_processes_started_together_accept_each_others_tokens_also_after_a_restart(empty_home, tmp_path, request):
    servers = [LiveServer(empty_home, tmp_path / str(n), (GUNICORN, "wsgi:app"), REPOSITORY) for n in range(4)]

    def start_all():
        for server in servers:
            server.launch()
        for server in servers:
            server.wait_until_ready()

    for server in servers:
        request.addfinalizer(server.stop)
    start_all()
    (password,) = re.findall(r"password: (\S+)", "".join(server.log.read_text() for server in servers))
    admins = [server.anonymous.sign_in(password=password) for server in servers]
    admins[0].launch(a={}, b={}, c={}, d={})
    attempts = []
    for number, server in enumerate(servers):
        claimed = server.using(server.bootstrap_token).enrol(f"w{number}").claim()
        attempts.append(Attempt(servers[number - 1].send, claimed.workload))
        attempts[-1].run().ok()

    def check_all():
        for server in servers:
            for admin, attempt in zip(admins, attempts, strict=True):
                server.using(admin.token).get("/auth/me").ok()
                attempt.send = server.send
                attempt.heartbeat().ok()

    check_all()
    for server in servers:
        server.stop()
    start_all()
    check_all()
    assert "".join(server.log.read_text() for server in servers).count(password) == 1
    assert len(admins[0].events(action="tenant.create")) == 1
    home = servers[0].home
    assert stat.S_IMODE(home.stat().st_mode) == 0o700
    assert {stat.S_IMODE(path.stat().st_mode) for path in home.glob("[!.]*")} == {0o600}


def test_a_long_poll_wakes_for_work_from_either_process(live, start_server):
    other = start_server(beside=live)
    live.admin.register()
    for server in (live, other):
        with ThreadPoolExecutor() as pool:
            poll = pool.submit(live.worker.post, "/workers/scripted/claim/next?wait=25")
            run = server.using(live.admin_token).run()
            assert poll.result().ok()["ti"]["run_id"] == run.id


def test_a_key_revoked_during_a_long_poll_claims_nothing(live):
    live.admin.register()
    with ThreadPoolExecutor() as pool:
        poll = pool.submit(live.worker.post, "/workers/scripted/claim/next?wait=25")
        assert live.worker.get("/workers/scripted/connect?wait=0.3").ok() == {"offers": []}
        live.admin.post("/admin/principals/scripted/disable").ok()
        run = live.admin.run()
        assert poll.result().status == 401
    assert run.task()["state"] == "scheduled"


def test_a_worker_that_hung_up_is_handed_nothing(live):
    live.admin.register()
    token = live.worker.token
    request = f"POST /workers/scripted/claim/next?wait=25 HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", int(live.url.rpartition(":")[2]))) as connection:
        connection.sendall(request.encode())
        live.worker.get("/workers/scripted/connect?wait=0.3").ok()
        connection.shutdown(socket.SHUT_WR)
        run = live.admin.run()
        assert connection.recv(100).startswith(b"HTTP/1.1 204")
    assert run.task()["state"] == "scheduled"


def test_sigterm_answers_waiting_workers_and_exits_cleanly(live):
    with ThreadPoolExecutor() as pool:
        poll = pool.submit(live.worker.post, "/workers/scripted/claim/next?wait=25")
        live.worker.get("/workers/scripted/connect?wait=0.3").ok()
        live.process.send_signal(signal.SIGTERM)
        assert "Retry-After" in poll.result().headers
    assert live.process.wait() == 0


def test_a_chunked_body_is_limited_too(shared_live):
    shared_live.admin.register("chunked")
    chunks = (b" " * 1024 for _ in range(1025))
    assert shared_live.admin.post("/workflows/default/chunked/run", data=chunks).refusal == (413, "body_too_large")


@pytest.mark.parametrize(
    "command", [(TASKPASS, "server", "start"), (GUNICORN, "wsgi:app")], ids=["taskpass", "gunicorn"]
)
def test_faulty_settings_are_one_message_and_change_nothing(tmp_path, command):
    settings = {"TASKPASS_HOME": str(tmp_path / "home"), "TASKPASS_AUTH__PROVIDRES": "x", "TASKPASS_SERVER__BIND": "x"}
    done = subprocess.run(command, env=outside_environment() | settings, cwd=REPOSITORY, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n  - "), "Traceback" in done.stderr) == (1, 2, False)
    assert not (tmp_path / "home").exists()


def test_a_busy_port_is_named(shared_live):
    done = subprocess.run([TASKPASS, "server", "start"], env=shared_live.host_env, capture_output=True, text=True)
    assert (done.returncode, "Address already in use" in done.stderr) == (1, True)


def test_a_body_in_broken_chunks_is_a_bad_request(shared_live):
    with contextlib.closing(http.client.HTTPConnection(shared_live.url.removeprefix("http://"))) as connection:
        connection.request("POST", "/auth/token", b"zz\r\n", {"Transfer-Encoding": "chunked"})
        assert connection.getresponse().status == 400
