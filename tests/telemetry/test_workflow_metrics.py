"""The metrics by workflow, and the example rules that use them."""

import re

import pytest
import yaml

from app.telemetry import workflow_metrics
from tests.support.live import REPOSITORY
from tests.support.scraping import scrape

FAILURES, SKIPS = "workflow_failures_total", "workflow_skipped_ticks_total"
SUCCESS = "workflow_last_success_timestamp_seconds"


def by_workflow(api, name):
    return {key[-1]: value for key, value in scrape(api).items() if key[0] == name}


def test_failures_skips_and_the_last_success_are_kept_for_a_bounded_number_of_workflows(
    server, admin, worker, monkeypatch
):
    foreign = admin.tenant("foreign")
    foreign.register("far")
    for name in ("a-idle", "flow", "timed"):
        admin.register(name)
    for state in ("success", "failed", "success", "failed"):
        server.skip(10)
        admin.run()
        worker.finish(state=state)
        scrape(admin)
    assert by_workflow(admin, SUCCESS) == {"flow": pytest.approx(server.clock.now - 10, abs=1, rel=0)}
    admin.account("robot", "operator")
    timing = {"type": "interval", "interval_seconds": 60, "overlap": "skip"}
    schedule = {"name": "s", "workflow_name": "timed", "run_as_service_account": "robot", "schedule_config": timing}
    admin.post("/schedules", schedule).ok()
    for _ in range(2):
        server.live_through(61)
    assert by_workflow(admin, FAILURES) == {"a-idle": 0, "far": 0, "flow": 2, "timed": 0}
    assert by_workflow(foreign, FAILURES) == {"far": 0}
    monkeypatch.setattr(workflow_metrics, "MAX_WORKFLOWS_PER_TENANT", 2)
    assert by_workflow(admin, SKIPS) == {"far": 0, "flow": 0, "timed": 1}
    assert by_workflow(admin, "workflows_omitted") == {"default": 1, "foreign": 0}

    (group,) = yaml.safe_load((REPOSITORY / "deploy/prometheus-rules.yaml").read_text())["groups"]
    used = {name for rule in group["rules"] for name in re.findall(r"taskpass_\w+", rule["expr"])}
    assert used
    assert used <= set(re.findall(r"# TYPE (\w+)", admin.get("/metrics").text))
