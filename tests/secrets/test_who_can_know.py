"""In any order of events, nobody comes to know a secret but by the rule in docs/explanation/security.md.

Every task returns, stores and logs all that it can get. What the rule says it may not have, it also logs backwards,
which no mask catches. Someone who is only a viewer reads all of that.
"""

import itertools
import os

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from tests.support.api import Attempt, manifest
from tests.support.secrecy_model import NAMESPACES, RIGHTS, Model, Tree

AT_FIRST = {
    "developer": set(itertools.product(RIGHTS, NAMESPACES)),
    "outsider": {*itertools.product(("run", "manage"), NAMESPACES), ("register", "team")},
    "robot": set(itertools.product(("run", "execute"), NAMESPACES)),
}
PEOPLE = st.sampled_from(["outsider", "developer"])
ANYONE = st.sampled_from(["admin", "outsider", "developer"])
ACCOUNTS = st.sampled_from(list(AT_FIRST))
PLACES = st.sampled_from(NAMESPACES)
SELDOM = st.sampled_from([False, False, False, True])
# How many ready tasks run straight after a step. Those that are left meet later changes.
WORK = st.sampled_from([6, 6, 1, 0])
READS = {"first": True, "last": False, "restricted": False, "pause": False, "nests": 0}
SHAPES = st.fixed_dictionaries(
    {"first": st.booleans(), "last": SELDOM, "restricted": SELDOM, "pause": SELDOM, "nests": st.sampled_from([1, 2, 0])}
)


@pytest.fixture
def server(make_server):
    return make_server(workers__eviction_timeout=10**6, server__log_level="warning")


def tasks_of(namespace, shape):
    """Two tasks in a row. The first may nest the workflow of an earlier namespace."""
    first = {"secrets": ["key"] * shape["first"], "retries": 1}
    if 0 < shape["nests"] <= NAMESPACES.index(namespace):
        first = {"workflow": f"{NAMESPACES[NAMESPACES.index(namespace) - shape['nests']]}/flow"}
    last = {"needs": ["first"], "secrets": ["key"] * shape["last"], "pause_before": shape["pause"]}
    return {"first": first | {"restricted": shape["restricted"]}, "last": last | {"restricted": False}}


class Machine(RuleBasedStateMachine):
    def __init__(self, server, tenant, seen):
        super().__init__()
        self.server, self.tenant, self.seen, self.model = server, tenant, seen, Model()
        self.admin = admin = server.admin.tenant(tenant)
        self.viewer = admin.account("onlooker", "viewer")
        self.worker = server.using(admin.post("/admin/workers/join-tokens", {}).ok()["token"]).enrol()
        self.apis, self.trees, self.schedules = {"admin": admin}, {}, []
        for who, rights in AT_FIRST.items():
            permissions = [RIGHTS[right].format(namespace) for right, namespace in sorted(rights)]
            self.apis[who] = admin.account(who, "viewer", permissions=[*permissions, "schedule:*", "principal:*"])
            self.model.rights[who] = set(rights)

    def teardown(self):
        for schedule in self.schedules:
            self.admin.delete(f"/schedules/{schedule}").ok()

    def succeeds(self, action, reply):
        assert reply.status < 500, reply
        self.look_at(f"the reply to {action}", reply)
        self.seen.add((action, reply.status == 200))
        return reply.status == 200

    def look_at(self, place, reply):
        leaked = [value for value in self.model.values_in(reply.text) if not value.is_public]
        assert not leaked, f"A viewer finds the secret of {leaked[0].namespace} in {place}"

    @initialize(first_run=st.sampled_from(NAMESPACES[::-1]))
    def begin(self, first_run):
        for namespace in NAMESPACES:
            self.set_secret("admin", namespace, None)
            self.register("developer", namespace, READS | {"nests": 1})
        self.run("developer", first_run, 6)

    @rule(who=ANYONE, namespace=PLACES, kind=st.sampled_from([None, None, "secret", "config"]))
    def set_secret(self, who, namespace, kind):
        body = {"name": "key", "namespace": namespace, "value": self.model.new_mark(), "kind": kind}
        if self.succeeds("set", self.apis[who].post("/admin/secrets", body)):
            assert self.model.holds(who, "manage", namespace)
            self.model.set(who, namespace, kind)
            self.look_at_config(namespace)

    @rule(who=ANYONE, namespace=PLACES, age=st.integers(1, 2))
    def roll_back(self, who, namespace, age):
        version = max(1, self.model.names[namespace].last_version - age)
        body = {"name": "key", "namespace": namespace, "version": version}
        if self.succeeds("rollback", self.apis[who].post("/admin/secrets/rollback", body)):
            assert self.model.holds(who, "manage", namespace)
            self.model.roll_back(namespace, version)
            self.look_at_config(namespace)

    def look_at_config(self, namespace):
        for path in ("/configs/key", "/api/v2/variables"):
            reply = self.viewer.get(f"{path}?namespace={namespace}")
            self.look_at(path, reply)
            assert bool(self.model.values_in(reply.text)) == self.model.names[namespace].value.is_public

    @rule(who=PEOPLE, namespace=PLACES, kind=st.sampled_from(["config", "config", "secret"]), then=ANYONE)
    def change_kind(self, who, namespace, kind, then):
        self.delete_secret(who, namespace)
        self.set_secret(who, namespace, kind)
        self.set_secret(then, namespace, None)

    @rule(who=ANYONE, namespace=PLACES)
    def delete_secret(self, who, namespace):
        if self.succeeds("delete", self.apis[who].delete(f"/admin/secrets/key?namespace={namespace}")):
            self.model.names[namespace].value, self.model.names[namespace].kept = None, {}

    @rule(who=ANYONE, namespace=PLACES, shape=SHAPES)
    def register(self, who, namespace, shape):
        tasks = tasks_of(namespace, shape)
        if self.succeeds("register", self.apis[who].post("/workflows", manifest("flow", namespace, **tasks))):
            declares = any(task.get("secrets") for task in tasks.values())
            assert self.model.holds(who, "register", namespace)
            assert self.model.holds(who, "use", namespace) or not declares
            self.model.register(who, namespace, tasks)

    @rule(who=PEOPLE, namespace=PLACES, shape=SHAPES, rotate=st.booleans())
    def replace_and_restart(self, who, namespace, shape, rotate):
        """Chance alone would seldom drop a secret that an execution has used, and then go back to that execution."""
        self.register("admin", namespace, READS)
        self.run("admin", namespace, 1)
        self.register("admin", namespace, shape | {"first": False})
        if rotate:
            self.set_secret("admin", namespace, None)
            self.roll_back(who, namespace, 1)
        self.restart(who, 0, "first", 6)

    @rule(who=PEOPLE, namespace=PLACES, work=WORK)
    def run(self, who, namespace, work):
        reply = self.apis[who].post(f"/workflows/{namespace}/flow/run", None)
        if self.succeeds("run", reply):
            self.trees[reply.json["execution_id"]] = Tree(who, next(self.model.clock))
        self.work(work, False)

    @rule(who=PEOPLE, age=st.integers(0, 3), task=st.sampled_from(["first", "last"]), work=WORK)
    def restart(self, who, age, task, work):
        self.take_on("restart", who, list(self.trees)[-1 - age % len(self.trees)], f"tasks/{task}/restart", work)

    @rule(who=PEOPLE, work=WORK)
    def resume(self, who, work):
        paused = self.admin.get("/executions?state=paused").ok()["executions"]
        for root in [each["execution_id"] for each in paused if each["execution_id"] in self.trees][:1]:
            self.take_on("resume", who, root, "resume", work)

    def take_on(self, action, who, root, path, work):
        if self.succeeds(action, self.apis[who].post(f"/executions/{root}/{path}")):
            self.trees[root].actor, self.trees[root].continued = who, True
        self.work(work, False)

    @rule(who=PEOPLE, namespace=PLACES)
    def schedule(self, who, namespace):
        body = {
            "name": "s",
            "workflow_name": "flow",
            "workflow_namespace": namespace,
            "run_as_service_account": "robot",
        }
        reply = self.apis[who].post(
            "/schedules", body | {"schedule_config": {"type": "interval", "interval_seconds": 60}}
        )
        if self.succeeds("schedule", reply):
            self.schedules.append(reply.json["id"])
            self.tick(6)

    @rule(work=WORK)
    def tick(self, work):
        self.server.live_through(60)
        for each in self.admin.get("/executions?state=running").ok()["executions"][::-1]:
            if each["schedule_id"]:
                self.trees.setdefault(each["execution_id"], Tree("robot", next(self.model.clock)))
        self.work(work, False)

    @rule(who=ACCOUNTS, right=st.sampled_from(["use", "use", *RIGHTS]), namespace=PLACES)
    def grant_or_revoke(self, who, right, namespace):
        if who in self.model.rights:
            change = "remove_permissions" if (right, namespace) in self.model.rights[who] else "add_permissions"
            self.admin.patch(f"/admin/roles/{who}", {change: [RIGHTS[right].format(namespace)]}).ok()
            self.model.rights[who] ^= {(right, namespace)}

    @rule(who=ACCOUNTS, delete=SELDOM, work=WORK)
    def disable_enable_or_delete(self, who, delete, work):
        if who in self.model.rights and delete:
            self.admin.delete(f"/admin/principals/{who}?force=true").ok()
            del self.model.rights[who]
        elif who in self.model.rights:
            self.admin.post(f"/admin/principals/{who}/{'enable' if who in self.model.disabled else 'disable'}").ok()
            self.model.disabled ^= {who}
        self.work(work, False)

    @rule(count=st.sampled_from([1, 6]), fail=SELDOM)
    def work(self, count, fail):
        for _ in range(count):
            workload = self.worker.post(f"{self.worker.path}/claim/next").ok()
            if not workload:
                return
            attempt = Attempt(self.server.send, workload)
            started = attempt.run()
            if started.status == 200:
                self.play(attempt, started.text, fail)
            else:
                assert started.refusal == (403, "not_authorized")

    def play(self, attempt, context, fail):
        """Be a task that passes on all it can get, and then be the viewer who reads what it left."""
        model, about = self.model, attempt.workload["taskpass"]
        namespace, task, path = about["namespace"], about["task"], f"/executions/{about['execution_id']}"
        root = execution = self.viewer.get(path).ok()
        while root["parent_execution_id"]:
            root = self.viewer.get(f"/executions/{root['parent_execution_id']}").ok()
        tree, number = self.trees[root["execution_id"]], execution["workflow_version"]

        read = model.values_in(attempt.read("key").text)
        passed = model.values_in(context + attempt.get(attempt.xcom("return_value", "first")).text)
        may_read = model.may_read(tree, namespace, number, task)
        assert read or not may_read, "A task is refused a secret that the rule gives it"
        forbidden = [each for each in passed if not model.may_be_passed(tree, namespace, each)] + (
            [] if may_read else read
        )
        if any(each.namespace != namespace and not each.is_public for each in passed):
            self.seen.add(("a secret crosses namespaces", True))

        for value in {each.mark: each for each in read + passed if each is model.names[each.namespace].value}.values():
            report = self.admin.get(f"/admin/access/secrets/key?namespace={value.namespace}").ok()
            knowing = {(model.versions[namespace][number - 1].author, "wrote"), ("w1", "ran")}
            assert knowing <= {(row["subject"], row["path"]) for row in report["access"]}, (
                "`secrets who` misses someone"
            )

        marks = [each.mark for each in read + passed]
        attempt.write_log(" ".join([*marks, *(each.mark[::-1] for each in forbidden), "\n"])).ok()
        if fail:
            attempt.put(f"{attempt.path}/checkpoint", {"value": marks}).ok()
        attempt.report("failed" if fail else "success", result=marks, reason=" ".join(marks)).ok()
        how = f"{'restarted or resumed' if tree.continued else 'started'} by {tree.actor}"
        self.look_at(
            f"the log of {namespace}/flow v{number}, task {task}, {how}", self.viewer.get(f"{path}/tasks/{task}/logs")
        )
        for each in {path, f"/executions/{root['execution_id']}"}:
            self.look_at("an execution", self.viewer.get(each))


# The environment variable lengthens the search.
HISTORIES = int(os.environ.get("HISTORIES", 16))


class MachineWithHeadStart(Machine):
    """A few histories are too few to leave to chance, so each opens with the riskiest moves."""

    @initialize(who=PEOPLE, namespace=PLACES, shape=SHAPES, rotate=st.booleans(), then=ANYONE)
    def begin(self, who, namespace, shape, rotate, then):
        super().begin("team")
        self.restart(who, 0, "first", 6)
        self.replace_and_restart(who, namespace, shape, rotate)
        self.change_kind(who, namespace, "config", then)


@pytest.mark.parametrize(
    ("machine", "examples"),
    [
        pytest.param(MachineWithHeadStart, 4, marks=pytest.mark.slow),
        pytest.param(Machine, HISTORIES, marks=[pytest.mark.service, pytest.mark.timeout(900)]),
    ],
    ids=["short", "long"],
)
def test_secrets_reach_only_those_whom_the_rule_names(server, machine, examples):
    tenants, seen = (f"t{number}" for number in itertools.count()), set()
    run_state_machine_as_test(
        lambda: machine(server, next(tenants), seen),
        settings=settings(
            max_examples=examples,
            stateful_step_count=20,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        ),
    )
    # A search that never got far would prove nothing.
    assert {("restart", True), ("restart", False), ("a secret crosses namespaces", True)} <= seen
