"""Measures the CPU time that a worker and its children spend on one trivial task, at each level of isolation."""

import contextlib
import os
import statistics
from collections import defaultdict
from pathlib import Path

import taskpass
from bench import deployment, harness
from bench.harness import Figures
from tests.support.hosts import on_host
from tests.support.live import TASKPASS, outside_environment

_TASKS_PER_TURN, _FILES = 40, 20
# Each variant's level, whether user namespaces are forbidden, and whether its workflow brings code.
_VARIANTS = {
    "none": ("none", False, False),
    "standard": ("standard", False, False),
    "strict": ("strict", False, False),
    "standard-with-code": ("standard", False, True),
    "standard-by-landlock": ("standard", True, False),
    "strict-by-landlock": ("strict", True, False),
}


def cost_per_task(folder: Path) -> Figures:
    """Yield each variant's median milliseconds for a task. The workers take turns, after one to fill their caches."""
    with contextlib.ExitStack() as stack:
        site = stack.enter_context(deployment.fresh(folder, "sqlite"))
        server = stack.enter_context(site.serving())
        client, workers = stack.enter_context(taskpass.Client(server.url, site.admin)), {}
        for name, (level, by_landlock, has_code) in _VARIANTS.items():
            # Forbidding user namespaces takes root.
            if by_landlock and os.geteuid():
                continue
            home, workdir, run_folder = (folder / name / each for each in ("home", "work", "run"))
            for each in (workdir, run_folder):
                each.mkdir(parents=True)
            command = [TASKPASS, "worker", "start", "--name", name, "--queue", name, "--isolation", level]
            if by_landlock:
                command = on_host(command, user="root", run_folder=run_folder, forbid=["namespaces"])
            environment = outside_environment() | {"TASKPASS_URL": server.url, "TASKPASS_HOME": str(home)}
            environment["TASKPASS_WORKERS__BOOTSTRAP_TOKEN"] = site.bootstrap_token
            workers[name] = stack.enter_context(harness.running(command, environment, workdir, harness.LOAD_CORE))
            tasks = {f"t{number}": {"command": ["true"], "queue": name} for number in range(_TASKS_PER_TURN)}
            client.workflows.register({"name": name, "tasks": tasks} | (_small_project(folder) if has_code else {}))
        samples = defaultdict(list)
        for _ in range(1 + harness.ROUNDS):
            for name, pid in workers.items():
                before = harness.cpu_seconds(pid)
                execution = client.executions.wait(client.workflows.run(name)["execution_id"], timeout=300)
                if execution["state"] != "success":
                    raise RuntimeError(f"The tasks of {name} failed: {execution['tasks'][0]['reason']}")
                samples[name].append((harness.cpu_seconds(pid) - before) / _TASKS_PER_TURN * 1000)
    for name, (_warm_up, *costs) in samples.items():
        yield f"{name}: CPU ms a task", statistics.median(costs)


def _small_project(folder: Path) -> dict[str, dict[str, str]]:
    """Write a project of twenty files with one dependency, and return its part of a manifest."""
    project = folder / "project"
    project.mkdir()
    for number in range(_FILES):
        (project / f"module_{number}.py").write_text(f"VALUE = {number}\n" * 300)
    (project / "requirements.txt").write_text("six\n")
    return {"code": {"path": str(project), "requirements": "requirements.txt"}}
