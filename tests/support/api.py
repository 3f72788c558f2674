"""Drives a server through HTTP, whether it is in this process or a real one."""

import hashlib
import json
import uuid
from dataclasses import dataclass
from typing import Any

from tests.support.databases import ADMIN_PASSWORD

PROCESS = {"hostname": "host-1", "unixname": "runner", "pid": 100}
RECOVERY_KEY = "recovery-key-of-at-least-32-characters"
NOW = "2030-01-01T00:00:00Z"
NO_BODY = object()


@dataclass
class Reply:
    status: int
    headers: Any
    text: str

    @property
    def json(self):
        return json.loads(self.text) if self.text else None

    @property
    def refusal(self):
        """The status and the error's code, after checking the error's form."""
        assert self.headers["Content-Type"] == "application/json", self
        assert self.json.keys() == {"detail", "code", "request_id"}, self
        return self.status, self.json["code"]

    def ok(self):
        assert 200 <= self.status < 300, self
        return self.json


class Api:
    """Requests with one credential. `send` is the server's own way of making a request."""

    def __init__(self, send, token=None):
        self.send, self.token = send, token

    def request(self, method, path, body=NO_BODY, *, headers=None, **options):
        headers = ({"Authorization": f"Bearer {self.token}"} if self.token else {}) | (headers or {})
        if body is not NO_BODY:
            options["data"] = json.dumps(body)
            headers = {"Content-Type": "application/json"} | headers
        return self.send(method, path, headers=headers, **options)

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def post(self, path, body=NO_BODY, **options):
        return self.request("POST", path, body, **options)

    def put(self, path, body=NO_BODY, **options):
        return self.request("PUT", path, body, **options)

    def patch(self, path, body=NO_BODY, **options):
        return self.request("PATCH", path, body, **options)

    def delete(self, path, **options):
        return self.request("DELETE", path, **options)

    def using(self, token):
        return Api(self.send, token)

    def sign_in(self, username="admin", password=ADMIN_PASSWORD, **more):
        return self.using(
            self.post("/auth/token", {"username": username, "password": password, **more}).ok()["access_token"]
        )

    def user(self, name, *roles, permissions=()):
        body = {"subject": name, "type": "user", "password": "pw", "roles": self._roles(name, roles, permissions)}
        self.post("/admin/principals", body).ok()
        return self.sign_in(name, "pw", tenant=self.get("/auth/me").ok()["tenant"])

    def account(self, name, *roles, permissions=(), **key):
        """A service account's API key, named "key". `permissions` go into a role named after the account."""
        body = {"subject": name, "type": "service_account", "roles": self._roles(name, roles, permissions)}
        self.post("/admin/principals", body).ok()
        return self.using(self.post(f"/admin/principals/{name}/keys", {"name": "key", **key}).ok()["key"])

    def tenant(self, name):
        self.post("/admin/tenants", {"name": name, "admin_username": "admin", "admin_password": "pw"}).ok()
        return self.sign_in("admin", "pw", tenant=name)

    def secret(self, name, value, **more):
        self.post("/admin/secrets", {"name": name, "value": value, **more}).ok()

    def register(self, name="flow", namespace="default", **tasks):
        return self.post("/workflows", manifest(name, namespace, **tasks)).ok()

    def ship(self, document, code=b"code"):
        """Register a manifest with code of one part. The server never unpacks it, so any bytes will do."""
        digest = hashlib.sha256(code).hexdigest()
        self.put(f"/workflows/{document['namespace']}/{document['name']}/code/{digest}/0", data=code).ok()
        return self.post(f"/workflows?code={digest}", {"code": {}} | document).ok()

    def run(self, key="default/flow", run_input=None):
        return Run(self, self.post(f"/workflows/{key}/run", run_input).ok()["execution_id"])

    def launch(self, **tasks):
        self.register(**tasks)
        return self.run()

    def enrol(self, name="w1", **more):
        """This credential must be the bootstrap token or a join token."""
        return Worker(self.send, self.post("/workers/register", {"name": name, **more}).ok()["session_token"], name)

    def events(self, **filters):
        return self.get("/admin/audit?limit=1000&" + "&".join(f"{k}={v}" for k, v in filters.items())).ok()["events"]

    def _roles(self, name, roles, permissions):
        if permissions:
            self.post("/admin/roles", {"name": name, "permissions": list(permissions)}).ok()
        return [*roles, name] if permissions else list(roles)


def manifest(name="flow", namespace="default", **tasks):
    """A task that names no action gets one."""
    tasks = {
        task: spec if spec.keys() & {"command", "script", "workflow", "airflow"} else {"command": ["true"], **spec}
        for task, spec in (tasks or {"only": {}}).items()
    }
    return {"namespace": namespace, "name": name, "tasks": tasks}


def external(name="etl", namespace="default", secrets=(), **tasks):
    return {"namespace": namespace, "name": name, "external": True, "secrets": list(secrets), "tasks": tasks}


@dataclass
class Run:
    api: Api
    id: str

    @property
    def path(self):
        return f"/executions/{self.id}"

    def show(self):
        return self.api.get(self.path).ok()

    @property
    def state(self):
        return self.show()["state"]

    @property
    def states(self):
        return {task["name"]: task["state"] for task in self.show()["tasks"]}

    def task(self, name="only"):
        return next(task for task in self.show()["tasks"] if task["name"] == name)

    def log(self, name="only"):
        return self.api.get(f"{self.path}/tasks/{name}/logs").ok()["text"]


class Worker(Api):
    def __init__(self, send, token, name):
        super().__init__(send, token)
        self.path = f"/workers/{name}"

    def offers(self):
        return self.get(f"{self.path}/connect").ok()["offers"]

    def claim(self, task=None):
        which = next(offer["id"] for offer in self.offers() if offer["task"] == task) if task else "next"
        workload = self.post(f"{self.path}/claim/{which}").ok()
        assert workload, "nothing is on offer"
        return Attempt(self.send, workload)

    def start(self, task=None):
        attempt = self.claim(task)
        attempt.context = attempt.run().ok()
        return attempt

    def finish(self, task=None, state="success", **details):
        attempt = self.start(task)
        attempt.report(state, **details).ok()
        return attempt


class Attempt(Api):
    """Adopts each reissued token, as real clients do."""

    def __init__(self, send, workload):
        super().__init__(send, workload["token"])
        self.workload, self.id = workload, str(uuid.UUID(workload["ti"]["id"]))
        self.path = f"/execution/task-instances/{self.id}"

    def request(self, *arguments, **options):
        reply = super().request(*arguments, **options)
        self.token = reply.headers.get("Refreshed-API-Token", self.token)
        return reply

    def run(self, **process):
        body = {"state": "running", "start_date": NOW, **PROCESS, **process}
        return self.patch(f"{self.path}/run", body, headers={"Authorization": f"Bearer {self.workload['token']}"})

    def heartbeat(self, **process):
        return self.put(f"{self.path}/heartbeat", {"hostname": PROCESS["hostname"], "pid": PROCESS["pid"], **process})

    def report(self, state="success", **details):
        return self.patch(f"{self.path}/state", {"state": state, "end_date": NOW, **details})

    def read(self, name):
        return self.get(f"/execution/variables/{name}")

    def write_log(self, text, **more):
        return self.post(f"{self.path}/logs", {"text": text, **more})

    def authorize(self, task=None):
        ti = self.workload["ti"]
        return self.post(f"/executions/{ti['run_id']}/authorize/{task or ti['task_id']}")

    def xcom(self, key, task=None):
        ti = self.workload["ti"]
        return f"/execution/xcoms/{ti['dag_id']}/{ti['run_id']}/{task or ti['task_id']}/{key}"
