"""The trigger rules, held to Airflow's own and then followed through the API."""

import itertools
import json
import os
import subprocess
from pathlib import Path

import pytest

from app.executions import trigger_rules
from app.workflows.manifest import TRIGGER_RULES
from tests.support import peers

STATES = ("running", "success", "skipped", "failed", "upstream_failed")


def decide(rule, states):
    return trigger_rules.evaluate(rule, trigger_rules.Needs(*map(states.count, STATES)))


@pytest.mark.service
def test_every_rule_decides_as_airflows_does(tmp_path):
    cases = [states for size in range(6) for states in itertools.combinations_with_replacement(STATES, size)]
    printed = subprocess.run(
        [peers.programs("airflow") / "python", "-I", Path(__file__).with_name("airflow_trigger_rules.py")],
        input=json.dumps(cases),
        env=os.environ | {"AIRFLOW_HOME": str(tmp_path)},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout
    theirs = json.loads(printed.splitlines()[-1])
    # The difference that the manual names: after a skip, ours still waits to see whether another need fails.
    for number, states in enumerate(cases):
        if {"running", "skipped"} <= set(states) <= {"running", "skipped", "success"}:
            assert theirs["all_success"][number] == "skipped"
            theirs["all_success"][number] = "pending"
    assert {rule: [decide(rule, states) for states in cases] for rule in TRIGGER_RULES} == theirs


@pytest.mark.parametrize(
    "ends", [("upstream_failed", "success"), ("skipped", "upstream_failed"), ("failed", "skipped")], ids="-".join
)
def test_an_execution_applies_each_rule_as_its_needs_end(admin, worker, ends):
    gates = {"before_a": {}, "before_b": {}, "a": {"needs": ["before_a"]}, "b": {"needs": ["before_b"]}}
    run = admin.launch(**gates, **{rule: {"needs": ["a", "b"], "trigger_rule": rule} for rule in TRIGGER_RULES})

    def check(*needs):
        states = run.states
        expected = {rule: decide(rule, needs).replace("running", "scheduled") for rule in TRIGGER_RULES}
        assert {rule: states[rule] for rule in TRIGGER_RULES} == expected

    check("running", "running")
    for task, end, now in (("a", ends[0], (ends[0], "running")), ("b", ends[1], ends)):
        worker.finish(f"before_{task}", "failed" if end == "upstream_failed" else "success")
        if end != "upstream_failed":
            worker.finish(task, end)
        check(*now)


def test_a_restart_still_tells_a_need_that_failed_from_one_that_never_ran(admin, worker):
    run = admin.launch(gate={}, a={"needs": ["gate"]}, b={}, last={"needs": ["a", "b"], "trigger_rule": "one_done"})
    worker.finish("gate", "failed")
    worker.finish("b")
    admin.post(f"{run.path}/tasks/b/restart").ok()
    assert run.states["last"] == "pending"
