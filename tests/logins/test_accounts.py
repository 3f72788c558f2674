"""What needs no database: which accounts may be stored, that none gets out, and a database that never answers."""

import contextlib
import json
import socket
import sys

import pytest

from app.logins import issuing
from tests.support.api import external
from tests.support.harness import race
from tests.support.ports import free_port
from tests.support.warehouse import wait_for_steps

PASSWORD = "the-stored-password"
KIND = {"kind": "postgres_login"}


def account(rest="127.0.0.1:1/db", role="etl", user=f"maker:{PASSWORD}"):
    return json.dumps({"uri": f"postgresql://{user}@{rest}", "role": role})


@pytest.fixture
def server(make_server):
    return make_server(outbound__allow="127.0.0.1")


def test_only_a_plain_uri_to_an_allowed_host_is_stored(admin, monkeypatch):
    def refusal(value):
        reply = admin.post("/admin/secrets", {"name": "db", "value": value, **KIND})
        assert PASSWORD not in reply.text
        return reply.refusal[1]

    parameters = ("host=b", "hostaddr=b", "port=2", "service=a", "passfile=a", "sslkey=a", "sslrootcert=a", "%68ost=b")
    for value in (
        *(account(f"127.0.0.1/db?sslmode=require&{each}") for each in parameters),
        *(account(rest) for rest in ("127.0.0.1,b/db", "%2Ftmp/db", "/db", "127.0.0.1", "127.0.0.1:0/db", "a/%00")),
        *(account(user=user) for user in ("maker", "maker:", f":{PASSWORD}", "maker:%00")),
        *(account(role=role) for role in ("", "maker", "é" * 32, "a\0", None)),
        *("[]", "{", PASSWORD, json.dumps({"uri": PASSWORD})),
    ):
        assert refusal(value) == "invalid_connection", value
    assert refusal(account("elsewhere.invalid/db")) == "host_not_allowed"
    admin.secret("db", account("127.0.0.1/db?sslmode=verify-full&sslrootcert=system"), **KIND)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "psycopg", None)
        assert refusal(account()) == "driver_missing"


def test_the_account_reaches_no_task_and_no_gate(server, admin, worker):
    admin.secret("db", account(), **KIND)
    run = admin.launch(only={"secrets": ["db"], "writes": ["db"]})
    task = worker.start()
    task.write_log(f"a guess: {PASSWORD}\n").ok()
    assert run.log() == f"a guess: {PASSWORD}\n"
    assert task.put("/execution/variables/db", {"val": account()}).refusal == (403, "not_writable")
    assert task.delete("/execution/variables/db").refusal == (403, "not_writable")

    admin.post("/workflows", external(secrets=["db"], load={"writes": ["db"]})).ok()
    outside = {"workflows": ["etl"], "name": "db"}
    inside = outside | {"task": "load"}
    assert admin.post("/gates/default/read", inside).ok() == {"value": None}
    assert admin.post("/gates/default/names", {"workflows": ["etl"]}).ok() == {"names": []}
    for asker in (inside, outside | {"attempt": "a"}):
        assert admin.post("/gates/default/read", asker | {"form": "connection"}).refusal == (403, "attempt_required")
    assert admin.post("/gates/default/write", inside | {"value": account()}).refusal == (403, "not_writable")
    assert admin.post("/gates/default/delete", inside).refusal == (403, "not_writable")

    entry = {"name": "db", "value": account()}
    assert admin.post("/admin/secrets", entry | {"kind": "secret"}).refusal == (409, "kind_is_fixed")
    assert admin.post("/admin/secrets/import", {"secrets": [entry | {"kind": "connection"}]}).status == 409
    admin.delete("/admin/secrets/db").ok()
    assert admin.post("/admin/secrets/import", {"secrets": [entry]}).ok()["secrets"][0]["kind"] == "postgres_login"
    assert "only a login" in admin.get("/admin/access/secrets/db").text

    # The host is checked again at each use.
    task.send = server.twin(outbound__allow="elsewhere.invalid").send
    while (reply := task.read("db")).status == 503:
        pass
    assert reply.refusal == (409, "login_failed")
    assert "outbound.allow" in reply.text


def test_an_account_whose_kind_is_left_out_does_not_quietly_become_a_plain_secret(admin):
    entry = {"name": "db", "value": account()}
    assert "postgres_login" in str(admin.post("/admin/secrets", entry | {"name": "new"}).ok().get("warnings"))
    admin.secret("db", account(), **KIND)
    writer = admin.account("writer", permissions=["secret:default:db:manage"])
    # Twice, since a name remembers only the last kind that it had.
    for _ in range(2):
        writer.delete("/admin/secrets/db").ok()
        writer.secret("db", "a stand-in", kind="secret")
        assert admin.post("/admin/secrets", entry).refusal == (409, "kind_is_fixed")
    assert admin.post("/admin/secrets", entry | {"kind": "secret"}).ok().get("warnings", []) == []


def test_reads_of_a_silent_database_come_back_share_one_login_and_give_up(server, admin, worker, monkeypatch):
    monkeypatch.setattr(issuing, "WAIT_SECONDS", 0.01)
    port = free_port()
    admin.secret("db", account(f"127.0.0.1:{port}/db"), **KIND)
    admin.launch(only={"secrets": ["db"]})
    task = worker.start()
    with contextlib.closing(socket.create_server(("127.0.0.1", port))):
        assert set(race(8, lambda _: task.read("db").refusal)) == {(503, "login_pending")}
        (login,) = admin.get("/admin/database-logins").ok()
        assert (login["state"], login["secret"]) == ("creating", "db")
        assert admin.account("other", permissions=["secret:default:x:use"]).get("/admin/database-logins").ok() == []
        stranger = admin.tenant("other")
        assert stranger.get("/admin/database-logins").ok() == []
        server.skip(issuing.GIVE_UP_SECONDS + 1)
        assert task.read("db").refusal == (409, "login_failed")
    wait_for_steps()
    assert PASSWORD not in json.dumps(admin.events())
