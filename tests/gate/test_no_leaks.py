"""After a full run at debug level, no credential is anywhere but in the one reply that hands it over."""

import base64
import json
import re
import uuid
from urllib.parse import quote

import pytest
import requests
from sqlalchemy import MetaData, create_engine, make_url

from tests.support.live import LiveServer, eventually, outside_environment
from tests.support.workers import WorkerProcess, python

pytestmark = pytest.mark.service

TASK = """
import os, sys
token = open(os.environ["TASKPASS_TOKEN_FILE"]).read().strip()
identity = task.identity_token("vault")
open("tokens-of-the-task", "w").write(f"{token} {identity}")
found = [os.environ["KEY"], task.secret("api"), task.connection("db"), task.connection("db")["password"]]
task.set_secret("made", found[0][::-1])
found.append(found[0][::-1])
print("printed", found, token, identity)
print(*found, file=sys.stderr)
task.progress(found)
task.save_checkpoint(found)
task.set_result(found)
try:
    task.secret("undeclared")
except taskpass.TaskpassError as refusal:
    print(refusal)
"""
FAILING_TASK = "raise ValueError(task.needs)"


class Watch:
    """Makes up the run's secrets, and gathers every text in which none may appear."""

    def __init__(self, url):
        self.url, self.secrets, self.places = url, {}, {}
        self.browser = requests.Session()

    def make(self, name):
        return self.keep(name, f"s{uuid.uuid4().hex}")

    def keep(self, name, value):
        self.secrets[name] = value
        return value

    def refused(self, reply):
        assert reply.status >= 400, reply
        self.places[f"error {len(self.places)}"] = f"{reply.headers} {reply.text}"

    def visit(self, path):
        reply = self.browser.get(self.url + path, timeout=60)
        assert reply.status_code < 500, path
        self.places[f"page {path}"] = reply.text
        return reply.text

    def submit(self, page, path, **form):
        csrf_token = re.search(r'name="csrf_token" value="([^"]+)"', self.visit(page))[1]
        reply = self.browser.post(self.url + path, form | {"csrf_token": csrf_token}, timeout=60)
        self.places[f"form {len(self.places)} {path}"] = reply.text
        return reply.status_code

    def crawl(self):
        waiting, seen = ["/ui"], {"/ui", "/auth/logout"}
        while waiting:
            links = set(re.findall(r'href="(/(?:ui|auth)[^"#]*)"', self.visit(waiting.pop()).replace("&amp;", "&")))
            waiting += links - seen
            seen |= links
        return seen

    def leaks(self):
        return [
            f"{name} is in {place}"
            for name, secret in self.secrets.items()
            for place, text in self.places.items()
            # A JWT's other parts are no secret, and a key's first characters are shown to tell keys apart.
            if any(form in text for form in spellings(secret.rpartition(".")[2][-24:]))
        ]


def spellings(value):
    return value, quote(value, safe=""), value.encode().hex(), base64.b64encode(value.encode()).decode()


def columns(environ):
    address = environ.get("TASKPASS_DATABASE__URL")
    url = make_url(address).set(drivername="postgresql+psycopg") if address else None
    engine, tables = create_engine(url or f"sqlite:///{environ['TASKPASS_HOME']}/taskpass.db"), MetaData()
    with engine.connect() as connection:
        tables.reflect(connection)
        rows = {name: connection.execute(table.select()).all() for name, table in tables.tables.items()}
    engine.dispose()
    return {f"table {name}": repr([tuple(row) for row in found]) for name, found in rows.items()}


@pytest.fixture
def server(empty_home, tmp_path):
    started = LiveServer(empty_home | {"TASKPASS_SERVER__LOG_LEVEL": "debug"}, tmp_path / "server")
    started.settings["TASKPASS_SERVER__PUBLIC_URL"] = started.url
    try:
        started.start()
        yield started
    finally:
        started.stop()


def sign_in_every_way(watch, server, password):
    anonymous = server.anonymous
    watch.refused(anonymous.post("/auth/token", {"username": "admin", "password": watch.make("wrong password")}))
    watch.refused(anonymous.post("/auth/token", {"username": password, "password": "the fields were swapped"}))
    watch.refused(anonymous.post("/auth/token", {"username": "admin", "password": [password]}))
    watch.refused(
        anonymous.post("/auth/token", data=f'{{"password": "{password}"', headers={"Content-Type": "application/json"})
    )
    pair = anonymous.post("/auth/token/cli", {"username": "admin", "password": password}).ok()
    renewed = anonymous.post("/auth/refresh", {"refresh_token": pair["refresh_token"]}).ok()
    for name in ("access_token", "refresh_token"):
        watch.keep(name, pair[name])
        watch.keep(f"renewed {name}", renewed[name])
    watch.refused(server.using(pair["refresh_token"]).get("/auth/me"))
    code = watch.keep("device code", anonymous.post("/oauth/device", data={"client_id": "cli"}).ok()["device_code"])
    grant = {"grant_type": "urn:ietf:params:oauth:grant-type:device_code", "client_id": "cli", "device_code": code}
    watch.refused(anonymous.post("/oauth/token", data=grant))
    assert watch.submit("/auth/login", "/auth/login", username="admin", password=watch.make("mistyped")) == 401
    assert watch.submit("/auth/login", "/auth/login", username="admin", password=password) == 200
    watch.keep("cookie", watch.browser.cookies["_token"])
    admin = anonymous.sign_in(password=password)
    watch.keep("admin token", admin.token)
    return admin


def use_keys(watch, server, admin):
    robot = admin.account("robot", "viewer")
    watch.keep("API key", robot.token)
    watch.keep("JWT key", admin.account("signed", "viewer", format="jwt", expires_in_days=1).token)
    watch.refused(robot.get("/admin/secrets"))
    watch.refused(server.anonymous.get(f"/admin/secrets?access_token={robot.token}"))
    watch.refused(server.using(admin.token[:-30] + "A" * 30).get("/auth/me"))
    watch.refused(admin.get("/execution/variables/api"))
    listed = server.anonymous.get(f"/admin/roles?limit=1&access_token={admin.token}")
    watch.places["paging"] = listed.headers["Link"]
    watch.places["page by query"] = server.anonymous.get(f"/ui/audit?access_token={admin.token}").text
    watch.places["token's test"] = json.dumps(admin.post("/auth/test-token", {"token": robot.token}).ok())
    watch.keep("rotated key", admin.post("/admin/principals/robot/keys/key/rotate", {}).ok()["key"])
    admin.post("/auth/revoke", {"token": robot.token}).ok()
    watch.refused(robot.get("/auth/me"))
    user = {"subject": "ada", "type": "user", "password": watch.make("user's password")}
    assert watch.submit("/ui/principals", "/ui/principals", **user) == 200
    assert watch.submit("/ui/principals", "/ui/principals", **user) == 409


def store_secrets(watch, admin):
    admin.secret("api", watch.make("secret"))
    admin.secret("undeclared", watch.make("undeclared secret"))
    uri = f"postgres://app:{watch.make('connection password')}@ledger/main?token={watch.make('connection extra')}"
    admin.secret("db", uri, kind="connection")
    broken = {"name": "broken", "value": uri.replace("ledger", "ledger:port"), "kind": "connection"}
    watch.refused(admin.post("/admin/secrets", broken))
    assert watch.submit("/ui/secrets", "/ui/secrets", namespace="default", **broken) == 400
    assert watch.submit("/ui/secrets", "/ui/secrets", namespace="default", name="b", value=watch.make("typed")) == 200


def run_tasks(watch, server, admin, folder):
    declared = {"secret_env": {"KEY": "api"}, "secrets": ["db"], "writes": ["made"], "audiences": ["vault"]}
    admin.register(first=python(TASK) | declared, second=python(FAILING_TASK) | {"needs": ["first"]})
    join_token = watch.keep("join token", admin.post("/admin/workers/join-tokens", {}).ok()["token"])
    given = {"URL": server.url, "HOME": str(folder / "worker"), "WORKERS__BOOTSTRAP_TOKEN": join_token}
    worker = WorkerProcess(
        "w", "default", folder, outside_environment() | {f"TASKPASS_{k}": v for k, v in given.items()}
    )
    try:
        run = admin.run()
        eventually(lambda: run.state != "running")
    finally:
        worker.stop()
    assert run.states == {"first": "success", "second": "failed"}, run.log("first")
    assert "printed ['***', '***'" in run.log("first")
    assert "ValueError: {'first': ['***'" in run.log("second")
    watch.secrets |= zip(
        ("task token", "identity token"), (folder / "tokens-of-the-task").read_text().split(), strict=True
    )
    watch.keep("secret made by a task", watch.secrets["secret"][::-1])
    watch.keep("bootstrap token", server.bootstrap_token)
    watch.keep("worker's key", server.worker.token)
    watch.refused(server.using(join_token).post("/workers/register", {"name": "another"}))
    watch.refused(server.using(watch.secrets["task token"]).get("/execution/variables/api"))
    watch.places |= {"worker's log": worker.output(), "execution": json.dumps(run.show())}
    return run


def test_no_credential_is_in_a_log_an_error_a_page_the_audit_trail_or_the_database(server, tmp_path):
    watch = Watch(server.url)
    password = watch.keep("first password", re.search(r"password: (\S+)", server.log.read_text())[1])
    watch.keep("master key", (server.home / "master-key").read_text().strip())
    with watch.browser:
        admin = sign_in_every_way(watch, server, password)
        use_keys(watch, server, admin)
        store_secrets(watch, admin)
        run = run_tasks(watch, server, admin, tmp_path)
        robot = admin.get("/admin/principals/robot").ok()["id"]
        assert {f"/ui/executions/{run.id}", f"/ui/principals/{robot}", "/ui/secrets", "/auth/account"} <= watch.crawl()
    for path in ("/admin/audit/export", "/metrics", "/admin/secrets", "/admin/workers/join-tokens", "/workers"):
        watch.places[path] = admin.get(path).text
    log = server.log.read_text()
    assert '"level": "debug"' in log
    watch.places |= {"server's log": log.replace(password, "", 1)} | columns(server.settings)
    assert "PRIVATE KEY" not in "".join(watch.places.values())
    assert watch.leaks() == []
