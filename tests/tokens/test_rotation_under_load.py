"""Two real servers on one database, while the keys change under them."""

import threading
from concurrent.futures import ThreadPoolExecutor

import jwt
import pytest
from click.testing import CliRunner

from taskpass.cli import main
from tests.support.api import Attempt
from tests.support.databases import ADMIN_PASSWORD
from tests.support.live import eventually

# Two servers under load take too long for the quick suite.
pytestmark = pytest.mark.service

ROTATIONS = 5


def test_rotating_keys_under_load_fails_no_request(start_server):
    # With under 30 s to live, an execution token is reissued on every request.
    first = start_server(TASKPASS_EXECUTION_API__JWT_EXPIRATION_TIME=29, TASKPASS_SERVER__PUBLIC_URL="http://tp.test")
    servers = (first, start_server(beside=first))
    first.admin.register(only={"audiences": ["vault"]})
    for _ in range(2 + ROTATIONS):
        first.admin.run()
    running = [first.worker.start() for _ in servers]
    queued = [first.worker.claim() for _ in range(ROTATIONS)]
    done, seen = threading.Event(), {"user": set(), "task": set(), "identity": set()}

    def note(purpose, token):
        kid = jwt.get_unverified_header(token)["kid"]
        seen[purpose].add(kid)
        return kid

    def as_a_person(issuer, verifier):
        tokens = issuer.anonymous.post("/auth/token/cli", {"username": "admin", "password": ADMIN_PASSWORD}).ok()
        while not done.wait(0.01):
            tokens = issuer.anonymous.post("/auth/refresh", {"refresh_token": tokens["refresh_token"]}).ok()
            for token in (tokens["access_token"], first.admin_token):
                verifier.using(token).get("/executions").ok()
            note("user", tokens["access_token"])

    def as_a_task(attempt):
        while not done.wait(0.01):
            for server in servers:
                attempt.send = server.send
                attempt.heartbeat().ok()
                note("task", attempt.token)
            kid = note("identity", attempt.post("/execution/identity-token", {"audience": "vault"}).ok()["token"])
            assert kid in first.anonymous.get("/.well-known/jwks.json").text
        attempt.report().ok()

    with ThreadPoolExecutor(4) as pool:
        load = [pool.submit(as_a_person, *pair) for pair in (servers, servers[::-1])]
        load += [pool.submit(as_a_task, attempt) for attempt in running]

        def await_keys(count):
            eventually(lambda: min(map(len, seen.values())) == count or any(part.done() for part in load))

        try:
            await_keys(1)
            for number, waiting in enumerate(queued):
                CliRunner(env=first.settings).invoke(main, ["keys", "rotate"], catch_exceptions=False)
                await_keys(number + 2)
                late = Attempt(servers[number % 2].send, waiting.workload)
                late.run().ok()
                late.report().ok()
        finally:
            done.set()
        for part in load:
            part.result()
    assert [len(kids) for kids in seen.values()] == [ROTATIONS + 1] * 3
    assert [run["state"] for run in first.admin.get("/executions").ok()["executions"]] == ["success"] * (2 + ROTATIONS)
