"""Any order of claims, starts, reports, cancels, restarts, grants and waits gets the answers that a model predicts."""

import math

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support import attempt_model as model
from tests.support.api import NOW, PROCESS, Run
from tests.support.harness import claims_of

pytestmark = pytest.mark.slow

# How far back to reach, among attempts or tokens. The newest is the likeliest to do something.
AGES = st.sampled_from([0, 0, 0, 0, 1, 1, 2, 3, 5, 8])
FOLLOW_UPS = st.sampled_from([("claim", "start", "work"), ("claim", "start"), ("claim",), ()])
SECRET = "the value"


@pytest.fixture
def server(make_server):
    return make_server(
        scheduler__task_queued_timeout=model.QUEUE_TIMEOUT,
        scheduler__heartbeat_timeout=model.HEARTBEAT_TIMEOUT,
        execution_api__jwt_expiration_time=model.TOKEN_LIFE,
        api_auth__jwt_leeway=model.LEEWAY,
        workers__eviction_timeout=10**6,
        server__log_level="warning",
    )


def pick(items, age):
    return items[-1 - age % len(items)]


def answer(reply):
    return reply.status if reply.status < 300 else reply.refusal


class Machine(RuleBasedStateMachine):
    def __init__(self, server, starter, answers):
        super().__init__()
        self.server, self.admin, self.worker, self.starter = server, server.admin, server.worker, starter
        self.model, self.runs, self.answers = model.Model(), {}, answers
        self.already_dead = set()
        # The model counts whole seconds, and the server is always a little past them.
        server.clock.now = float(math.ceil(server.clock.now))
        self.admin.post("/admin/principals/starter/roles", {"role": "starter"}).ok()

    def teardown(self):
        for run in self.runs.values():
            self.admin.post(f"{run.path}/cancel")

    def expect(self, action, reply, predicted):
        assert answer(reply) == predicted
        self.answers.add((action, predicted))

    def use(self, action, token, predicted, method, path, *body):
        """`predicted` is the answer, and the token that must come with it."""
        expected, issued = predicted
        reply = self.server.using(token.text).request(method, path, *body)
        self.expect(action, reply, expected)
        assert ("Refreshed-API-Token" in reply.headers) == (issued is not None)
        if issued:
            self.keep(issued, reply.headers["Refreshed-API-Token"])
        return reply

    def keep(self, token, text):
        token.text, claims = text, claims_of(text)
        attempt = token.attempt
        assert (claims["sub"], claims["scope"], claims["act"]["sub"]) == (attempt.id, token.scope, attempt.actor)

    def path(self, attempt):
        return f"/execution/task-instances/{attempt.id}"

    @initialize(then=FOLLOW_UPS)
    def begin(self, then):
        self.launch()
        self.executions_match()
        self.follow_up(then or ("claim",))

    @precondition(lambda self: len(self.runs) < 2)
    @rule()
    def launch(self):
        reply = self.starter.post("/workflows/default/flow/run", None)
        expected, execution = self.model.launch()
        self.expect("launch", reply, expected)
        if execution:
            self.runs[execution] = Run(self.admin, reply.json["execution_id"])

    @rule(age=AGES)
    def claim(self, age):
        attempt = pick(self.model.attempts, age)
        reply = self.worker.post(f"{self.worker.path}/claim/{attempt.id}")
        expected, token = self.model.claim(attempt)
        self.expect("claim", reply, expected)
        if token:
            self.keep(token, reply.json["token"])

    @rule(age=AGES, pids=st.permutations([1, 2]))
    def start_two_processes(self, age, pids):
        token = pick(self.model.tokens, age)
        for pid in pids:
            self.start(token, pid)

    def start(self, token, pid):
        body = {"state": "running", "start_date": NOW, **PROCESS, "pid": pid}
        self.use("start", token, self.model.start(token, pid), "PATCH", f"{self.path(token.attempt)}/run", body)

    @rule(then=FOLLOW_UPS)
    def follow_up(self, then):
        """Chance alone would seldom get a new attempt as far as running."""
        states = [attempt.state for attempt in reversed(self.model.attempts)]
        if "claim" in then and "scheduled" in states:
            self.claim(states.index("scheduled"))
        if "start" in then:
            self.start(self.model.tokens[-1], 1)
        if "work" in then:
            self.heartbeat(0, 0)
            self.read_secrets(0)

    @rule(age=AGES, other=AGES)
    def heartbeat(self, age, other):
        token = pick(self.model.tokens, age)
        self.beat(token, pick(self.model.attempts, other + 1), 2)
        self.beat(token, token.attempt, 1)

    def beat(self, token, target, pid):
        predicted = self.model.heartbeat(token, target, pid)
        self.use("heartbeat", token, predicted, "PUT", f"{self.path(target)}/heartbeat", PROCESS | {"pid": pid})

    @rule(age=AGES)
    def read_secrets(self, age):
        token = pick(self.model.tokens, age)
        self.read(token, "key")
        self.read(token, "undeclared")

    def read(self, token, name):
        predicted = self.model.read(token, declared=name == "key")
        reply = self.use("read", token, predicted, "GET", f"/execution/variables/{name}")
        assert (SECRET in reply.text) == (reply.status == 200)

    @rule(age=AGES, states=st.lists(st.sampled_from(["failed", "success"]), min_size=1, max_size=2))
    def report(self, age, states):
        token = pick(self.model.tokens, age)
        for state in states:
            body = {"state": state, "end_date": NOW}
            predicted = self.model.report(token, state)
            self.use("report", token, predicted, "PATCH", f"{self.path(token.attempt)}/state", body)

    @rule(age=AGES)
    def fetch_a_fresh_token(self, age):
        attempt = pick(self.model.tokens, age).attempt
        reply = self.worker.post(f"{self.worker.path}/token/{attempt.id}")
        expected, token = self.model.fresh_token(attempt)
        self.expect("fresh token", reply, expected)
        if token:
            self.keep(token, reply.json["token"])

    @rule(age=AGES)
    def cancel(self, age):
        execution = pick(list(self.runs), age)
        self.expect("cancel", self.admin.post(f"{self.runs[execution].path}/cancel"), self.model.cancel(execution))

    @rule(age=AGES, actor=st.sampled_from(["starter", "starter", "admin"]), then=FOLLOW_UPS)
    def restart(self, age, actor, then):
        execution = pick(list(self.runs), age)
        reply = getattr(self, actor).post(f"{self.runs[execution].path}/tasks/only/restart")
        self.expect("restart", reply, self.model.restart(execution, actor))
        self.executions_match()
        self.follow_up(then)

    @rule(then=FOLLOW_UPS)
    def grant_or_revoke(self, then):
        if self.model.is_granted:
            self.admin.delete("/admin/principals/starter/roles/starter").ok()
        else:
            self.admin.post("/admin/principals/starter/roles", {"role": "starter"}).ok()
        self.model.is_granted = not self.model.is_granted
        self.read(self.model.tokens[-1], "key")
        self.follow_up(then)

    @rule(seconds=st.sampled_from([1, 9, 10, 19, 20, 40, 42, 43, 49, 50]), beats=st.booleans())
    def wait(self, seconds, beats):
        self.server.live_through(seconds)
        self.model.wait(seconds)
        if beats:
            self.beat(self.model.tokens[-1], self.model.tokens[-1].attempt, 1)

    @invariant()
    def executions_match(self):
        for execution, run in self.runs.items():
            shown, attempt = run.show(), execution.attempt
            (task,) = shown["tasks"]
            if attempt.id is None:
                assert task["attempt_id"] not in [each.id for each in self.model.attempts]
                attempt.id = task["attempt_id"]
            assert (shown["state"], task["state"], task["attempt_id"]) == (execution.state, attempt.state, attempt.id)

    @invariant()
    def tokens_die_with_their_attempt(self):
        for token in self.model.tokens:
            if token.attempt.state not in model.LIVE and token not in self.already_dead:
                self.already_dead.add(token)
                self.start(token, 1)
                if token.scope == "execution":
                    self.read(token, "key")
                    self.beat(token, token.attempt, 1)


def test_the_server_answers_as_the_model_does(server, admin):
    admin.secret("key", SECRET)
    admin.secret("undeclared", SECRET)
    admin.register(only={"secrets": ["key"], "retries": model.RETRIES})
    admin.post("/admin/roles", {"name": "reader", "permissions": ["workflow:default:flow:read"]}).ok()
    starter, answers = admin.account("starter", "reader", permissions=["workflow:default:flow:run"]), set()
    run_state_machine_as_test(
        lambda: Machine(server, starter, answers),
        settings=settings(
            max_examples=16,
            stateful_step_count=25,
            derandomize=True,
            database=None,
            deadline=None,
            # Shrinking would take minutes, and a failing example is short already.
            phases=[Phase.generate],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        ),
    )
    # A search that never got far would prove nothing.
    assert {("read", 200), ("heartbeat", 204), ("read", (403, "attempt_not_running"))} <= answers
