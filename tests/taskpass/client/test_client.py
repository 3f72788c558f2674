"""`taskpass.Client`, against a real server."""

import json
import stat
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import requests

import taskpass
from taskpass.client import credentials
from tests.support.workers import unique


@pytest.fixture
def relay(remote_server):
    """Passes requests on to the real server, and can lose a reply as a network does."""

    class Relay(BaseHTTPRequestHandler):
        def relay(self):
            seen.append((self.command, self.headers.get("Authorization")))
            body = self.rfile.read(int(self.headers.get("Content-Length") or 0))
            path = self.path.removeprefix("/sub/path")
            reply = requests.request(
                self.command, remote_server.url + path, data=body, headers=dict(self.headers), timeout=30
            )
            if listener.replies_to_lose:
                listener.replies_to_lose -= 1
                return
            self.send_response(reply.status_code if path != self.path else 404)
            self.send_header("Content-Length", str(len(reply.content)))
            self.end_headers()
            self.wfile.write(reply.content)

        do_GET = do_POST = relay  # noqa: N815

        def log_message(self, *args):
            pass

    with HTTPServer(("127.0.0.1", 0), Relay) as listener:
        seen = listener.seen = []
        listener.replies_to_lose = 0
        listener.url = f"http://127.0.0.1:{listener.server_port}/sub/path"
        threading.Thread(target=listener.serve_forever, args=(0.01,), daemon=True).start()
        yield listener
        listener.shutdown()


def test_every_public_name_exists():
    assert all(getattr(taskpass, name) for name in taskpass.__all__)


def test_current_task_outside_a_task_says_so():
    with pytest.raises(taskpass.TaskpassError, match="not a Taskpass task"):
        taskpass.current_task()


def test_a_list_is_followed_across_its_pages(client):
    namespace = unique("paged")
    for number in range(5):
        client.secrets.set(f"name-{number}", "some value", namespace=namespace)
    names = list(client._rest.pages("/admin/secrets", namespace=namespace, limit=2))
    assert names == [f"name-{number}" for number in range(5)]


def test_a_name_with_slashes_and_spaces_survives_the_url(client):
    client.secrets.set("team/é key", "some value")
    assert client.secrets.get("team/é key") == "some value"


@pytest.mark.parametrize("name", ["", "..", "../roles/viewer"])
def test_a_name_cannot_lead_to_another_route(client, name):
    with pytest.raises(taskpass.TaskpassError, match="not a valid name"):
        client.secrets.delete(name)


def test_a_refusal_names_the_missing_permissions(client, remote_server, register):
    workflow = register({"only": {"command": ["true"]}})
    account = client.principals.create(unique("reader"), type="service_account", roles=["viewer"])
    key = client.principals.create_key(account["id"], "key")["key"]
    with taskpass.Client(remote_server.url, key) as viewer, pytest.raises(taskpass.PermissionDenied) as refusal:
        viewer.workflows.run(workflow)
    assert refusal.value.missing_permissions == [f"workflow:{workflow.replace('/', ':')}:run"]
    assert refusal.value.request_id


def test_an_unknown_object_is_not_found(client):
    with pytest.raises(taskpass.NotFound):
        client.executions.get(uuid.uuid4().hex)


def test_a_mangled_token_is_not_quoted(remote_server):
    with (
        taskpass.Client(remote_server.url, "tp_first\nsecond") as other,
        pytest.raises(taskpass.TaskpassError) as error,
    ):
        other.auth.me()
    assert "tp_first" not in str(error.value)


@pytest.mark.parametrize("url", ["127.0.0.1:8000", "http://ada:hunter2@127.0.0.1", "http://127.0.0.1:port"])
def test_a_bad_url_is_refused_without_being_quoted(url):
    with pytest.raises(taskpass.TaskpassError, match="must look like") as error:
        taskpass.Client(url)
    assert url not in str(error.value)


def test_a_run_whose_reply_is_lost_starts_one_execution(client, remote_server, relay, register):
    workflow = register({"only": {"command": ["true"], "pause_before": True}})
    relay.replies_to_lose = 1
    with taskpass.Client(relay.url, remote_server.admin_token) as other:
        started = other.workflows.run(workflow)
    assert len(relay.seen) == 2
    assert [each["execution_id"] for each in client.executions.list(workflow=workflow)] == [started["execution_id"]]


def test_a_write_that_is_unsafe_to_repeat_is_sent_once(remote_server, relay):
    relay.replies_to_lose = 1
    with taskpass.Client(relay.url, remote_server.admin_token) as other, pytest.raises(taskpass.Unreachable):
        other.workers.create_join_token()
    assert len(relay.seen) == 1


def test_a_saved_token_is_never_sent_to_another_url(remote_server, relay, monkeypatch):
    credentials.save(remote_server.url, {"access_token": remote_server.admin_token, "expires_in": 3600})
    monkeypatch.setenv("TASKPASS_URL", relay.url)
    with taskpass.Client() as other, pytest.raises(taskpass.Unauthenticated):
        other.auth.me()
    assert relay.seen == [("GET", None)]


def test_the_latest_sign_in_gives_the_server_and_is_private(remote_server, cli_home):
    credentials.save(remote_server.url + "/", {"access_token": remote_server.admin_token, "expires_in": 3600})
    with taskpass.Client() as other:
        assert other.auth.me()["subject"] == "admin"
    assert stat.S_IMODE((cli_home / "credentials.json").stat().st_mode) == 0o600


def test_a_task_does_not_fall_back_on_the_saved_sign_in(remote_server, monkeypatch):
    credentials.save(remote_server.url, {"access_token": remote_server.admin_token, "expires_in": 3600})
    monkeypatch.setenv("TASKPASS_TOKEN_FILE", "token")
    with taskpass.Client() as other, pytest.raises(taskpass.Unauthenticated):
        other.auth.me()


def test_of_several_clients_only_one_refreshes_a_stale_sign_in(client, remote_server, login):
    tokens = requests.post(f"{remote_server.url}/auth/token/cli", json=login, timeout=30).json()
    credentials.save(remote_server.url, {**tokens, "expires_in": 0})
    before = len(list(client.audit.list(action="auth.refresh", actor=login["username"])))

    def who(_):
        with taskpass.Client() as other:
            return other.auth.me()["subject"]

    with ThreadPoolExecutor(6) as pool:
        assert set(pool.map(who, range(6))) == {login["username"]}
    assert len(list(client.audit.list(action="auth.refresh", actor=login["username"]))) == before + 1


def test_a_refused_token_is_refreshed_and_the_call_repeated(remote_server, login, cli_home):
    tokens = requests.post(f"{remote_server.url}/auth/token/cli", json=login, timeout=30).json()
    credentials.save(remote_server.url, {**tokens, "access_token": "no.longer.good"})
    with taskpass.Client() as other:
        assert other.auth.me()["subject"] == login["username"]
    assert (
        json.loads((cli_home / "credentials.json").read_text())[remote_server.url]["refresh_token"]
        != tokens["refresh_token"]
    )


def test_a_damaged_sign_in_file_is_named(cli_home):
    cli_home.mkdir()
    (cli_home / "credentials.json").write_text("[1,")
    with pytest.raises(taskpass.TaskpassError, match=r"credentials\.json"):
        taskpass.Client()
