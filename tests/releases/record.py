"""Writes this release's folder: `python -m tests.releases.record`. Needs PostgreSQL."""

import contextlib
import json
import os
import shutil
import sqlite3
import subprocess
import tempfile
from pathlib import Path

from taskpass.client import credentials
from taskpass.version import VERSION
from tests.releases import surface
from tests.support import company, databases
from tests.support.harness import Clock, Server

FOLDER = Path(__file__).with_name(VERSION)
LISTS = "workflows executions schedules workers"
ADMIN_LISTS = "principals roles tenants policy workers/join-tokens"


def use(server):
    """Leave some of everything, and return what a later release must find."""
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
    return {
        "now": server.clock.now,
        "admin_token": admin.token,
        "working_tokens": working,
        "revoked_token": revoked.token,
        "signed_in": signed_in,
        "running": firm.attempt.workload | {"token": firm.attempt.token},
        "paused": firm.paused.id,
        "replies": {path: admin.get(path).ok() for path in paths},
    }


def record(kind, scratch):
    target = FOLDER / kind
    with databases.empty_deployment(scratch / kind, kind) as environ, contextlib.ExitStack() as cleanup:
        server = Server(environ | {"TASKPASS_AUTH__ADMIN_PASSWORD": databases.ADMIN_PASSWORD}, Clock(), cleanup)
        facts = use(server)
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
