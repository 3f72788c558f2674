"""Writes this release's folder: `python -m tests.releases.record`. Needs PostgreSQL, and its server's programs."""

import contextlib
import json
import os
import shutil
import sqlite3
import subprocess
import tempfile
from pathlib import Path

from app import db
from app.identity.trust import token_exchange
from taskpass.client import credentials
from taskpass.version import VERSION
from tests.releases import surface
from tests.support import company, databases
from tests.support.api import external, manifest
from tests.support.applications import Application
from tests.support.ci_issuer import AUDIENCE, ci_issuer
from tests.support.factors import ADD, Enrolled, Passkey
from tests.support.harness import Clock, Server, variables
from tests.support.live import eventually
from tests.support.pages import Visitor
from tests.support.receiver import receiving, send_due
from tests.support.warehouse import Warehouse

FOLDER = Path(__file__).with_name(VERSION)
LISTS = "workflows executions schedules workers"
ADMIN_LISTS = "principals roles tenants policy workers/join-tokens applications database-logins secrets"
MORE_PATHS = [
    "/admin/principals/ada",
    "/admin/principals/ci/trust",
    "/admin/secret-history/rotated?namespace=lab",
    "/gates/lab/observations",
    "/schedules/often/history",
    "/webhooks",
    "/webhooks/alerts/deliveries?namespace=billing",
    "/workflows?archived=true",
    "/workflows/lab/shipped/versions",
]
# A passkey needs a public URL.
SETTINGS = {"server__public_url": "http://localhost", "outbound__allow": "127.0.0.1"}


def empty_tables(server, tables):
    return {table for table in tables if not server.sql(f'SELECT 1 FROM "{table}" LIMIT 1')}


def use_housekeeping(server, receiver):
    """Leave a schedule that has fired and a webhook that has been called."""
    admin = server.admin
    secret = receiver.subscribe(admin, "alerts", "billing", events=["execution.failed"])
    admin.post("/webhooks/alerts/test?namespace=billing").ok()
    admin.account("ci", "operator")
    admin.register("tick", "lab", only={"queue": "unserved"})
    schedule = {"name": "often", "workflow_namespace": "lab", "workflow_name": "tick", "run_as_service_account": "ci"}
    admin.post("/schedules", schedule | {"schedule_config": {"type": "interval", "interval_seconds": 60}}).ok()
    send_due(server, 61)
    admin.post("/schedules/often/pause").ok()
    return {"webhook": {"port": receiver.server_port, "secret": secret}}


def use_versions(admin):
    """Leave earlier and deleted secrets, shipped code, retired versions, and a workflow that a gate serves."""
    for value in ("first-value", "second-value"):
        admin.secret("rotated", value, namespace="lab")
    admin.secret("deleted", "a value", namespace="lab")
    admin.delete("/admin/secrets/deleted?namespace=lab").ok()
    for code in (b"first code", b"withdrawn code", b"latest code"):
        admin.ship(manifest("shipped", "lab", only={"queue": "lab"}), code)
    admin.post("/workflows/lab/shipped/versions/2/withdraw").ok()
    admin.register("archived", "lab")
    admin.post("/workflows/lab/archived/archive").ok()
    admin.post("/workflows", external("dag", "lab", ["rotated"], load={})).ok()
    admin.post("/gates/lab/observations", {"observations": [{"workflow": "dag", "name": "undeclared"}]}).ok()


def add_account(warehouse):
    """Add the account that recordings hold, and return the secret's value. The manual may rename its own."""
    warehouse.sql(
        "CREATE ROLE recorded LOGIN CREATEROLE PASSWORD 'pw-of-account'; GRANT etl TO recorded WITH ADMIN OPTION"
    )
    return warehouse.account(user="recorded", password="pw-of-account")


def use_database_login(server, warehouse):
    """Leave a resumed task that is running with a login of its own."""
    admin = server.admin
    admin.secret("warehouse", add_account(warehouse), namespace="lab", kind="postgres_login")
    admin.register("load", "lab", only={"secrets": ["warehouse"], "queue": "lab", "pause_before": True})
    admin.post(f"{admin.run('lab/load').path}/resume", {"approved": True}).ok()
    attempt = server.enroller.enrol("lab-1", queues=["lab"]).start()
    uri = eventually(lambda: (reply := attempt.read("warehouse")).status != 503 and reply).ok()["value"]
    return {"login": {"port": warehouse.port, "uri": uri, "attempt": attempt.workload | {"token": attempt.token}}}


def use_sign_in(server, issuer):
    """Leave second factors, an application, a trust rule, and each kind of sign-in that is only half done."""
    admin, anonymous = server.admin, server.anonymous
    admin.user("ada", "viewer")
    ada, passkey, halfway = Enrolled(server, "ada"), Passkey(), Visitor(server)
    ada.browser.submit(ADD, passkey=passkey.create(ada.browser.get(ADD), SETTINGS["server__public_url"]))
    spent = ada.recovery_codes.pop()
    anonymous.sign_in("ada", "pw", otp=spent)
    halfway.sign_in("ada", "pw")
    application = Application(admin)
    device = anonymous.post("/oauth/device", data={"client_id": "cli"}).ok()
    ada.browser.submit("/auth/device", user_code=device["user_code"], decision="approve")
    rule = {"name": "main", "issuer": issuer.url, "audience": AUDIENCE, "claims": {"repository_id": "74"}}
    admin.post("/admin/principals/ci/trust", rule).ok()
    anonymous.post("/auth/token", {"username": "nobody", "password": "wrong"})
    left = admin.post("/admin/principals", {"subject": "left", "type": "user", "external_issuer": issuer.url}).ok()
    admin.delete(f"/admin/principals/{left['id']}").ok()
    return {
        "factors": {
            "seed": ada.app.seed,
            "recovery_code": ada.recovery_codes.pop(),
            "spent_code": spent,
            "passkey": {"id": passkey.id.hex(), "key": passkey.key.private_bytes_raw().hex()},
            "halfway_cookies": halfway.cookies,
        },
        "application": {
            "id": application.id,
            "token": application.token(ada.browser),
            "code": application.authorize(ada.browser)["code"],
        },
        "device_code": device["device_code"],
        "trust": {"port": issuer.stub.server_port, "token": exchange(server, issuer.token()).ok()["access_token"]},
    }


def exchange(server, id_token):
    grant = {"grant_type": token_exchange.GRANT_TYPE, "subject_token": id_token, "service_account": "ci"}
    return server.anonymous.post("/oauth/token", data=grant)


def use(server, cleanup):
    """Leave some of everything, and return what a later release must find."""
    # First, so that housekeeping finishes and sweeps nothing of what follows.
    facts = use_housekeeping(server, cleanup.enter_context(receiving()))
    use_versions(server.admin)
    facts |= use_database_login(server, Warehouse(cleanup))
    facts |= use_sign_in(server, cleanup.enter_context(ci_issuer(server.clock)))
    firm, admin = company.found(server), server.admin
    signed_in = server.anonymous.post("/auth/token/cli", {"username": "operator", "password": "pw"}).ok()
    revoked = server.anonymous.sign_in("viewer", "pw")
    admin.post("/auth/revoke", {"token": revoked.token}).ok()
    firm.attempt.post(firm.attempt.xcom("sealed"), "pw-of-db").ok()
    working = [
        signed_in["access_token"],
        admin.tenant("acme").token,
        admin.account("opaque", "viewer", scope="namespace:ops").token,
    ]
    working.append(admin.account("signed", "viewer", format="jwt", expires_in_days=30).token)
    paths = [f"/{name}" for name in LISTS.split()] + [
        "/workflows/billing/invoice",
        "/admin/principals/billing-robot/keys",
    ]
    paths += [f"/admin/{name}" for name in ADMIN_LISTS.split()]
    paths += [run.path for run in (firm.running, firm.failed, firm.paused, firm.finished)]
    paths += [
        f"{firm.finished.path}/tasks/charge/logs",
        "/admin/secrets/stripe/key?namespace=billing",
        "/admin/audit?action=attempt.end",
    ]
    tables = sorted(db.Base.metadata.tables)
    assert not (empty := empty_tables(server, tables)), f"The recording would hold nothing in {sorted(empty)}"
    return facts | {
        "settings": SETTINGS,
        "tables": tables,
        "now": server.clock.now,
        "admin_token": admin.token,
        "working_tokens": working,
        "revoked_token": revoked.token,
        "signed_in": signed_in,
        "running": firm.attempt.workload | {"token": firm.attempt.token},
        "paused": firm.paused.id,
        "replies": {path: admin.get(path).ok() for path in (*paths, *MORE_PATHS)},
    }


def record(kind, scratch):
    target = FOLDER / kind
    with databases.empty_deployment(scratch / kind, kind) as environ, contextlib.ExitStack() as cleanup:
        settings = variables(**SETTINGS, auth__admin_password=databases.ADMIN_PASSWORD)
        server = Server(environ | settings, Clock(), cleanup)
        facts = use(server, cleanup)
        os.environ["TASKPASS_HOME"] = str(server.home)
        credentials.save("http://127.0.0.1:8000", facts["signed_in"])
        shutil.copytree(server.home, target / "home", ignore=shutil.ignore_patterns("*.lock", "taskpass.db*"))
        if kind == "sqlite":
            with contextlib.closing(sqlite3.connect(server.home / "taskpass.db")) as source:
                source.execute("VACUUM INTO ?", [str(target / "home/taskpass.db")])
        else:
            dump = subprocess.check_output(
                ["pg_dump", "--no-owner", "--no-privileges", environ["TASKPASS_DATABASE__URL"]], text=True
            )
            kept = (
                line for line in dump.splitlines() if not line.startswith(("--", "\\restrict", "\\unrestrict")) and line
            )
            (target / "database.sql").write_text("\n".join(kept) + "\n")
        (target / "facts.json").write_text(json.dumps(facts, indent=1) + "\n")
        (FOLDER / "surface.txt").write_text("\n".join(sorted(surface.promises(server.app))) + "\n")


if __name__ == "__main__":
    FOLDER.mkdir()
    with tempfile.TemporaryDirectory() as name:
        for database in ("sqlite", "postgres"):
            record(database, Path(name))
