"""What any earlier release stored must open whole, and what it offered must still be there."""

import contextlib
import json
import shutil
import socket
import subprocess
from datetime import UTC, datetime
from urllib.parse import urlsplit

import psycopg
import pyotp
import pytest
import standardwebhooks
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from app import factory
from app.identity import devices
from app.runtime import first_start
from taskpass.client import credentials
from tests.releases import record, surface
from tests.support import databases
from tests.support.api import Attempt, Run
from tests.support.applications import CALLBACK, VERIFIER
from tests.support.ci_issuer import ci_issuer
from tests.support.factors import ASK, Passkey
from tests.support.harness import Clock, Server, variables
from tests.support.live import REPOSITORY, eventually
from tests.support.pages import Visitor
from tests.support.receiver import send_due
from tests.support.warehouse import Warehouse, opens, wait_for_steps

RELEASES = sorted((REPOSITORY / "tests/releases").glob("[0-9]*"))
after_the_first = pytest.mark.parametrize(
    "release", [folder for folder in RELEASES if folder.name != "0.1.0"], ids=lambda folder: folder.name
)


def within(earlier, now):
    """`now`, without the fields that later releases added."""
    if isinstance(earlier, dict) and isinstance(now, dict):
        return {key: within(value, now[key]) for key, value in earlier.items() if key in now}
    if isinstance(earlier, list) and isinstance(now, list) and len(earlier) == len(now):
        return list(map(within, earlier, now))
    return now


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def facts(release, database_kind):
    return json.loads((release / database_kind / "facts.json").read_text())


@pytest.fixture
def server(release, facts, empty_home, database_kind):
    shutil.copytree(release / database_kind / "home", empty_home["TASKPASS_HOME"])
    if database_kind == "postgres":
        restore = ["psql", "-q", "-v", "ON_ERROR_STOP=1", "-f", release / "postgres/database.sql"]
        subprocess.run([*restore, empty_home["TASKPASS_DATABASE__URL"]], check=True, capture_output=True)
        app = factory.build(factory.load_settings(empty_home))
        with app.app_context():
            first_start.prepare(upgrade=True)
        databases.close(app)
    clock = Clock()
    clock.now = facts["now"] + 1
    with contextlib.ExitStack() as cleanup:
        yield Server(empty_home | variables(**facts.get("settings", {})), clock, cleanup)


@pytest.fixture
def moved(monkeypatch, facts, receiver):
    """Leads calls from the recording's ports to the test's own, since anything may be listening on those by now."""
    ports = {facts["webhook"]["port"]: receiver.server_port}
    resolve, connect = socket.getaddrinfo, psycopg.connect

    def connect_there(address="", **options):
        port = str(psycopg.conninfo.conninfo_to_dict(address).get("port"))
        if port == str(facts["login"]["port"]):
            options["port"] = ports[int(port)]
        return connect(address, **options)

    monkeypatch.setattr(
        socket, "getaddrinfo", lambda host, port, *more, **named: resolve(host, ports.get(port, port), *more, **named)
    )
    monkeypatch.setattr(psycopg, "connect", connect_there)
    return ports


def test_everything_that_it_stored_reads_the_same(server, facts):
    admin = server.using(facts["admin_token"])
    assert {path: within(reply, admin.get(path).ok()) for path, reply in facts["replies"].items()} == facts["replies"]


def test_the_makers_of_its_keys_are_taken_from_its_audit_log(server):
    assert set(server.sql("SELECT issued_by FROM api_key WHERE NOT for_worker")) == {("admin",)}


def test_its_credentials_and_its_unfinished_work_carry_on(server, facts, monkeypatch):
    assert {server.using(token).get("/auth/me").status for token in facts["working_tokens"]} == {200}
    assert server.using(facts["revoked_token"]).get("/auth/me").refusal == (401, "token_revoked")
    monkeypatch.setenv("TASKPASS_HOME", str(server.home))
    server.anonymous.post(
        "/auth/refresh", {"refresh_token": credentials.load("http://127.0.0.1:8000").refresh_token}
    ).ok()
    attempt, paused = Attempt(server.send, facts["running"]), Run(server.admin, facts["paused"])
    assert (
        attempt.get(attempt.xcom("sealed")).ok()["value"]
        == attempt.get("/execution/connections/ledger-db").ok()["password"]
    )
    attempt.report().ok()
    server.admin.post(f"{paused.path}/resume").ok()
    server.worker.finish("deploy")
    assert (paused.state, {offer["task"] for offer in server.worker.offers()}) == ("success", {"archive", "send"})


def test_its_secrets_can_be_overwritten_and_rolled_back(server):
    admin, path = server.admin, "/admin/secrets/stripe/key?namespace=billing"
    before = admin.get(path).ok()
    admin.put(path, {"value": "a wrong value"}).ok()
    restored = admin.post("/admin/secrets/rollback", {"name": "stripe/key", "namespace": "billing"}).ok()
    assert (restored["restored_from"], admin.get(path).ok()["value"]) == (1, before["value"])


def test_its_routes_flags_settings_and_names_are_all_still_there(release, server):
    assert set((release / "surface.txt").read_text().splitlines()) - surface.promises(server.app) == set()


def test_its_manifests_add_no_version_and_its_workers_get_no_code(server, release):
    latest = "SELECT manifest, w.version FROM workflow w JOIN workflow_version v ON v.id = w.version_id"
    stored = server.sql(f"{latest} WHERE tenant_id = 'default' AND archived_at IS NULL")
    assert stored
    for text, version in stored:
        # The digest is stored in the manifest, but is sent beside it.
        document = json.loads(text)
        query = {"code": document["code"]["digest"]} if "code" in document else {}
        again = server.admin.post("/workflows", document | ({"code": {}} if query else {}), query_string=query)
        assert again.ok()["version"] == version
    if release.name == "0.1.0":
        assert server.sql("SELECT DISTINCT runs_code, isolation FROM worker") == [(False, None)]


@after_the_first
def test_it_left_no_table_empty(server, facts):
    assert record.empty_tables(server, facts["tables"]) == set()


@after_the_first
def test_its_earlier_secrets_versions_and_code_can_be_brought_back(server):
    admin, worker = server.admin, server.enroller.enrol(queues=["lab"])

    def read_through_gate(name):
        return admin.post("/gates/lab/read", {"workflows": ["dag"], "task": "load", "name": name})

    def code_of_a_new_run():
        admin.run("lab/shipped")
        return worker.start().get("/execution/code?part=0").text

    assert read_through_gate("rotated").ok()["value"] == "second-value"
    admin.post("/admin/secrets/rollback", {"name": "rotated", "namespace": "lab"}).ok()
    assert read_through_gate("rotated").ok()["value"] == "first-value"
    assert read_through_gate("undeclared").status == 403
    admin.secret("deleted", "again", namespace="lab")
    assert admin.get("/admin/secrets/deleted?namespace=lab").ok()["version"] == 2
    assert code_of_a_new_run() == "latest code"
    assert admin.post("/workflows/lab/shipped/rollback", {"version": 2}).refusal == (409, "version_withdrawn")
    admin.post("/workflows/lab/shipped/rollback", {"version": 1}).ok()
    assert code_of_a_new_run() == "first code"
    assert admin.post("/workflows/lab/archived/run").refusal == (409, "workflow_archived")
    admin.post("/workflows/lab/archived/unarchive").ok()
    admin.run("lab/archived")


@after_the_first
def test_its_second_factors_sign_in(server, facts):
    factors, browser, passkey = facts["factors"], Visitor(server), Passkey()
    server.skip(30)
    from_app = pyotp.TOTP(factors["seed"]).at(int(server.clock.now))
    expected = {from_app: 201, factors["recovery_code"]: 201, factors["spent_code"]: 401}
    login = {"username": "ada", "password": "pw"}
    assert {otp: server.anonymous.post("/auth/token", login | {"otp": otp}).status for otp in expected} == expected
    browser.cookies, passkey.id = factors["halfway_cookies"], bytes.fromhex(factors["passkey"]["id"])
    passkey.key = Ed25519PrivateKey.from_private_bytes(bytes.fromhex(factors["passkey"]["key"]))
    browser.submit(ASK, passkey=passkey.get(browser.get(ASK), facts["settings"]["server__public_url"]))
    assert browser.get("/auth/me").ok()["subject"] == "ada"


@after_the_first
def test_its_applications_devices_and_trust_rules_give_tokens(server, facts, moved):
    def grant(**form):
        return server.anonymous.post("/oauth/token", data=form).ok()["access_token"]

    def holders(path, *tokens):
        return {server.using(token).get(path).ok()["subject"] for token in tokens}

    application, trust = facts["application"], facts["trust"]
    code = {"code": application["code"], "code_verifier": VERIFIER, "redirect_uri": CALLBACK}
    for_code = grant(grant_type="authorization_code", client_id=application["id"], **code)
    assert holders(f"/oauth/applications/{application['id']}/me", application["token"], for_code) == {"ada"}
    for_device = grant(grant_type=devices.GRANT_TYPE, client_id="cli", device_code=facts["device_code"])
    assert holders("/auth/me", for_device) == {"ada"}
    with ci_issuer(server.clock) as issuer:
        moved[trust["port"]], issuer.url = issuer.stub.server_port, f"http://127.0.0.1:{trust['port']}"
        issuer.discover()
        for_job = record.exchange(server, issuer.token()).ok()["access_token"]
        assert record.exchange(server, issuer.token(repository_id="75")).status == 400
    assert holders("/auth/me", trust["token"], for_job) == {"ci"}


@after_the_first
def test_its_unsent_alert_is_sent_and_signed(server, facts, receiver, moved):
    send_due(server)
    ((body, headers),) = receiver.requests["/alerts"]
    signature = standardwebhooks.Webhook(facts["webhook"]["secret"]).sign(
        headers["webhook-id"], datetime.fromtimestamp(int(headers["webhook-timestamp"]), UTC), body.decode()
    )
    assert (json.loads(body)["type"], headers["webhook-signature"]) == ("execution.failed", signature)


@pytest.fixture
def warehouse():
    with contextlib.ExitStack() as cleanup:
        yield Warehouse(cleanup)


@pytest.mark.slow
@after_the_first
def test_its_database_login_is_kept_until_its_attempt_ends_and_new_ones_are_made(server, facts, warehouse, moved):
    login = facts["login"]
    attempt = Attempt(server.send, login["attempt"])
    moved[login["port"]] = warehouse.port
    assert attempt.read("warehouse").ok()["value"] == login["uri"]
    name = urlsplit(login["uri"]).username
    record.add_account(warehouse)
    warehouse.sql(f"SET ROLE recorded; CREATE ROLE {name} LOGIN IN ROLE etl; GRANT {name} TO recorded")
    attempt.report().ok()
    eventually(lambda: send_due(server, 1) or wait_for_steps() or not warehouse.logins())
    server.admin.post(f"{server.admin.run('lab/load').path}/resume").ok()
    later = server.enroller.enrol(queues=["lab"]).start()
    uri = eventually(lambda: (reply := later.read("warehouse")).status != 503 and reply).ok()["value"]
    assert opens(uri)
