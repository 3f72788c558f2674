"""A deployment in which every route has something to act on, and a request that each route accepts."""

import json
import re
from urllib.parse import urlencode

import pytest

from tests.support.api import PROCESS, RECOVERY_KEY, external, manifest
from tests.support.applications import CALLBACK, Application
from tests.support.databases import ADMIN_PASSWORD
from tests.support.factors import ADD, ASK, App, Enrolled
from tests.support.harness import stop_committing
from tests.support.lasting import lasting_server

SETTINGS = {"server__public_url": "http://localhost", "outbound__allow": "hooks.invalid"}
# Nothing is ever sent to it, since the world does no housekeeping.
WEBHOOK = {"namespace": "inside", "url": "https://hooks.invalid/marked", "events": ["schedule.behind"]}
TRUST_RULE = {"issuer": "https://hooks.invalid", "audience": "marked", "claims": {"repository_id": "74"}}


def policies_by_route(app):
    """Each route's policy, under a name such as "GET /executions/<execution_id>"."""
    return {
        f"{method} {re.sub(r'<[^>]*:', '<', rule.rule)}": app.view_functions[rule.endpoint].policy
        for rule in app.url_map.iter_rules()
        for method in rule.methods - {"HEAD"}
    }


@pytest.fixture
def world(make_server, monkeypatch):
    built = World(make_server(**SETTINGS))
    # From here on nothing is committed, so every request meets the same world.
    stop_committing(monkeypatch)
    return built


@pytest.fixture(scope="module")
def lasting_world(tmp_path_factory, template, database_kind):
    """One world for a whole module. It commits, except after a test has called `stop_committing`."""
    home = tmp_path_factory.mktemp("world")
    with lasting_server(home, template, database_kind, **SETTINGS) as server:
        yield World(server)


class World:
    """One of everything, and a credential of each kind."""

    def __init__(self, server):
        self.server, owner = server, server.admin
        owner.user("root", "admin")
        root = Enrolled(server, "root")
        admin = owner.sign_in("root", "pw", otp=root.recovery_codes.pop())
        for name, kind in (("key", "secret"), ("setting", "config")):
            owner.secret(name, "marked-value", namespace="inside", kind=kind)
        owner.secret("key", "marked-value", namespace="inside")
        owner.secret("db", "postgres://marked", namespace="inside", kind="connection")
        declares = {"secrets": ["key", "db"], "writes": ["key"], "audiences": ["vault"]}
        tasks = {"work": declares, "sibling": {}, "ended": declares, "claimed": {}, "ready": {"restricted": True}}
        owner.ship(manifest("marked", "inside", **tasks, held={"pause_before": True}, later={"needs": ["work"]}))
        owner.post("/workflows", external("marked-dag", "inside", ["key"], work={"writes": ["key"]})).ok()
        self.observed = {"observations": [{"workflow": "marked", "name": "marked-name"}]}
        owner.post("/gates/inside/observations", self.observed).ok()
        owner.post("/webhooks", WEBHOOK | {"name": "marked-webhook"}).ok()
        self.run = owner.run("inside/marked")
        worker = server.enroller.enrol("marked-worker")
        self.task = worker.claim("work")
        self.task.run(recovery_key=RECOVERY_KEY).ok()
        sibling, ended = worker.start("sibling"), worker.finish("ended")
        self.task.post(self.task.xcom("key"), 1).ok()
        self.claimed, self.ready = worker.claim("claimed").id, worker.offers()[0]["id"]
        self.victim = owner.account("marked-account", "operator", permissions=["config:x:read"])
        owner.post("/admin/principals/marked-account/trust", TRUST_RULE | {"name": "marked-rule"}).ok()
        owner.user("marked-user")
        self.schedule = {
            "workflow_namespace": "inside",
            "workflow_name": "marked",
            "run_as_service_account": "marked-account",
        }
        self.schedule["schedule_config"] = {"type": "interval", "interval_seconds": 60}
        owner.post("/schedules", self.schedule | {"name": "marked-schedule"}).ok()
        self.join = owner.post("/admin/workers/join-tokens", {}).ok()
        login = {"username": "root", "password": "pw", "otp": root.recovery_codes.pop()}
        self.refresh = server.anonymous.post("/auth/token/cli", login).ok()["refresh_token"]
        foreign = owner.tenant("foreign")
        foreign.launch(work={})
        foreign_worker = server.using(foreign.post("/admin/workers/join-tokens", {}).ok()["token"]).enrol("far")
        scopes = {
            "namespace_key": "namespace:inside",
            "workflow_key": "workflow:inside/marked",
            "other_namespace_key": "namespace:outside",
            "other_workflow_key": "workflow:inside/other",
        }
        self.tokens = {
            **{name: owner.account(name, "admin", scope=scope).token for name, scope in scopes.items()},
            **{role: owner.user(role, role).token for role in ("operator", "viewer")},
            **dict.fromkeys(("admin_token", "admin_query", "admin_cookie"), admin.token),
            "admin_key": owner.account("opaque", "admin").token,
            "admin_jwt_key": owner.account("signed", "admin", format="jwt", expires_in_days=1).token,
            "roleless": owner.account("roleless").token,
            "worker": worker.token,
            "idle_worker": server.enroller.enrol("idle").token,
            "foreign_admin": foreign.token,
            "foreign_worker": foreign_worker.token,
            "foreign_task": foreign_worker.start().token,
            "task": self.task.token,
            "workload": self.task.workload["token"],
            "recovery_key": RECOVERY_KEY,
            "sibling_task": sibling.token,
            "ended_task": ended.token,
            "bootstrap_token": server.enroller.token,
            "join_token": self.join["token"],
            "refresh_token": self.refresh,
            "garbage": "garbage",
            "anonymous": None,
        }
        # This browser is also halfway through adding an app, and through signing in again.
        browser, self.recovery_code = root.browser, root.recovery_codes.pop()
        self.new_app = App(server, browser.get(ADD))
        browser.sign_in("root", "pw")
        self.cookie_headers = browser.script_headers()
        self.application = Application(owner, "marked-application")
        self.tokens["application_token"] = self.application.token(browser)
        self.user_code = server.anonymous.post("/oauth/device", data={"client_id": "cli"}).ok()["user_code"]

    def call(self, route, caller, **changes):
        """Send `route` its request as `caller`. `changes` go into the form or body, or into the query of a GET."""
        method, rule = route.split()
        path = re.sub(r"<(\w+)>", lambda match: self.argument(rule, match[1]), rule) + "?namespace=inside&force=true"
        if rule == "/oauth/authorize":
            path = self.application.path()
        if changes and method == "GET":
            path += f"&{urlencode(changes)}"
        token, headers = self.tokens[caller], {}
        if caller == "admin_query":
            token, path = None, f"{path}&access_token={token}"
        if caller == "admin_cookie":
            token, headers = None, self.cookie_headers
        if method == "POST" and (form := self.form(rule)) is not None:
            return self.server.using(token).request(method, path, data=form | changes, headers=headers)
        body = () if method in ("GET", "DELETE") else (self.body(route) | changes,)
        return self.server.using(token).request(method, path, *body, headers=headers)

    def argument(self, rule, name):
        """The value for the placeholder `name` in `rule`."""
        by_place = {
            "/docs/<filename>": "swagger-ui.css",
            "/static/<filename>": "api-docs.js",
            "/secrets/<namespace>/<name>": "key",
            "<namespace>/<name>": "marked",
            "/workers/<name>": "marked-worker",
            "/keys/<name>": "key",
            "/trust/<name>": "marked-rule",
            "/roles/<name>": "marked-account",
            "/applications/<name>": "marked-application",
            "/webhooks/<name>": "marked-webhook",
            "/tenants/<name>": "foreign",
            "/secrets/<name>": "key",
            "/secret-history/<name>": "key",
            "/configs/<name>": "setting",
            "/schedules/<reference>": "marked-schedule",
            "<reference>/password": "marked-user",
            "/claim/<attempt_id>": self.ready,
            "/release/<attempt_id>": self.claimed,
        }
        by_name = {
            **dict.fromkeys(("execution_id", "run_id"), self.run.id),
            **dict.fromkeys(("task", "task_id"), "work"),
            **dict.fromkeys(("reference", "role"), "marked-account"),
            "namespace": "inside",
            "dag_id": "marked",
            "attempt_id": self.task.id,
            "client_id": self.application.id,
            "token_id": self.join["id"],
            "key": "key",
            "connection_id": "db",
            "index": "0",
            "digest": "0" * 64,
            "part": "0",
            "number": "1",
            "mode": "async",
            "switch": "disable",
            "kind": "progress",
            "family": "assets",
            "lookup": "by-name",
            "question": "count",
            "provider": "password",
        }
        placed = (
            value for place, value in by_place.items() if place in rule and re.findall("<(.+?)>", place)[-1] == name
        )
        return next(placed, None) or by_name[name]

    def form(self, rule):
        """The form to post to `rule`, or None if it takes JSON."""
        if rule == "/ui/webhooks":
            return WEBHOOK | {"name": "new"}
        if rule == "/ui/principals/<reference>/trust":
            return TRUST_RULE | {"rule_name": "new", "claims": json.dumps(TRUST_RULE["claims"])}
        if rule.startswith("/ui"):
            secret = {"namespace": "inside", "value": "new", "replaces": "2"}
            if rule == "/ui/secrets/rollback":
                return secret | {"name": "key"}
            schedule = {"workflow": "inside/marked", "cron": "@daily", "run_as_service_account": "marked-account"}
            principal = {"subject": "new", "type": "user", "password": "pw", "role": "viewer"}
            tenant = {"admin_username": "a", "admin_password": "pw"}
            return (
                {"name": "new", "new_name": "new", "redirect_uris": CALLBACK} | secret | schedule | principal | tenant
            )
        return {
            "/auth/login": {"username": "root", "password": "pw"},
            "/auth/account/password": {"current_password": "pw", "new_password": "new", "repeated_password": "new"},
            ASK: {"otp": self.recovery_code},
            ADD: {"otp": self.new_app.code()},
            "/auth/device": {"user_code": self.user_code, "decision": "approve"},
            "/oauth/device": {"client_id": "cli"},
            "/oauth/token": {"grant_type": "refresh_token", "refresh_token": self.refresh},
        }.get(rule)

    def body(self, route):
        """The JSON body that `route` accepts."""
        asker = {"workflows": ["marked-dag"]}
        by_ending = {
            ("/auth/token", "/cli"): {"username": "admin", "password": ADMIN_PASSWORD},
            ("/refresh",): {"refresh_token": self.refresh},
            ("/revoke", "/test-token"): {"token": self.victim.token},
            ("/password",): {"current_password": "pw", "new_password": "new"},
            ("/explain",): {"permission": "a", "subject": "marked-account"},
            ("POST /workflows",): manifest("marked", "inside", only={"secrets": ["key"]}),
            ("<namespace>/<name>/rollback",): {"version": 1},
            ("POST /schedules",): self.schedule | {"name": "new"},
            ("<attempt_id>/run", "/heartbeat"): PROCESS | {"recovery_key": RECOVERY_KEY},
            ("<namespace>/names",): asker,
            ("<namespace>/read",): asker | {"name": "key"},
            ("<namespace>/write",): asker | {"task": "work", "name": "key", "value": "new"},
            ("<namespace>/delete",): asker | {"task": "work", "name": "key"},
            ("/observations",): self.observed,
            ("/identity-token",): {"audience": "vault"},
            ("/state",): {"state": "success"},
            ("/logs",): {"text": "line"},
            ("/skip-downstream",): {"tasks": ["later"]},
            ("/<kind>", "/<kind>/<attempt_id>", "/secrets/<name>"): {"value": "new"},
            ("/variables/<key>",): {"val": "new"},
            ("/register", "/keys"): {"name": "new"},
            ("/trust",): TRUST_RULE | {"name": "new"},
            ("/admin/principals",): {"subject": "new", "type": "user"},
            ("<reference>/roles",): {"role": "viewer"},
            ("/policy",): {"max_key_days": 30},
            ("/admin/roles",): {"name": "new", "permissions": []},
            ("/applications",): {"name": "new", "redirect_uris": [CALLBACK]},
            ("POST /webhooks",): WEBHOOK | {"name": "new"},
            ("/clone",): {"new_name": "new"},
            ("/tenants",): {"name": "new", "admin_username": "a", "admin_password": "pw"},
            ("/secrets/import",): {"namespace": "inside", "secrets": [{"name": "key", "value": "new"}]},
            ("/secrets/rollback",): {"name": "key", "namespace": "inside"},
            ("/admin/secrets",): {"name": "key", "value": "new", "namespace": "inside"},
        }
        return next((body for endings, body in by_ending.items() if route.endswith(endings)), {})
