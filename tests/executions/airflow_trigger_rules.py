"""Run in Airflow's own environment: prints what its TriggerRuleDep decides for each rule and each list of states."""

import json
import sys
from types import SimpleNamespace

from airflow.task.trigger_rule import TriggerRule
from airflow.ti_deps.deps.trigger_rule_dep import TriggerRuleDep


def decide(rule, states):
    plain = {"is_setup": False, "is_teardown": False, "get_needs_expansion": lambda: False}
    upstream = [SimpleNamespace(task_id=f"t{n}", **plain) for n in range(len(states))]
    finished = [
        SimpleNamespace(task=task, task_id=task.task_id, state=state, map_index=-1)
        for task, state in zip(upstream, states, strict=True)
        if state != "running"
    ]
    task = SimpleNamespace(
        trigger_rule=rule,
        upstream_list=upstream,
        upstream_task_ids={each.task_id for each in upstream},
        get_closest_mapped_task_group=lambda: None,
        get_upstreams_only_setups=list,
        **plain,
    )
    set_to = []
    instance = SimpleNamespace(
        task=task, map_index=-1, get_dagrun=lambda session: None, set_state=lambda state, session: set_to.append(state)
    )
    context = SimpleNamespace(
        flag_upstream_failed=True,
        wait_for_past_depends_before_skipping=False,
        ensure_finished_tis=lambda run, session: finished,
    )
    statuses = list(TriggerRuleDep()._get_dep_statuses(instance, context, session=None))
    return set_to[0].value if set_to else "running" if all(status.passed for status in statuses) else "pending"


if __name__ == "__main__":
    cases = json.load(sys.stdin)
    print(json.dumps({rule.value: [decide(rule, states) for states in cases] for rule in TriggerRule}))
