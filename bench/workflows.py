"""Times whole workflows from the request to the end, on Taskpass, Airflow and Flux, one system at a time."""

import shutil
import statistics
import time
from pathlib import Path

from bench import engines
from bench.engines import Engine, Shape
from bench.harness import Figures

SHAPES = {"small": Shape(2 * engines.CONCURRENCY), "chain": Shape(50, is_chain=True), "fan_out": Shape(200)}


def compare_with_peers(folder: Path) -> Figures:
    """Yield each system's median seconds for the chain and the fan-out, their ratios, and an Airflow task's CPU."""
    marks, seconds, cpu = folder / "marks", {}, {}
    labels = {"chain": f"chain of {SHAPES['chain'].size}", "fan_out": f"fan-out of {SHAPES['fan_out'].size}"}
    for system, start, runs in (
        ("taskpass", engines.taskpass, 3),
        ("flux", engines.flux, 3),
        ("airflow", engines.airflow, 1),
    ):
        (folder / system).mkdir()
        with start(folder / system, SHAPES, marks) as engine:
            _time(engine, "small", marks)
            for name, label in labels.items():
                seconds[system, name] = statistics.median(_time(engine, name, marks) for _ in range(runs))
                yield f"{system}: {label}, s", seconds[system, name]
            if system == "airflow":
                cpu["forked"] = _cpu_ms_a_task(engine, marks)
    for peer in ("airflow", "flux"):
        for name, label in labels.items():
            yield f"{label}: times as fast as {peer}", seconds[peer, name] / seconds["taskpass", name]

    (folder / "imported").mkdir()
    with engines.taskpass(folder / "imported", SHAPES, marks, imported=True) as engine:
        _time(engine, "small", marks)
        cpu["imported"] = _cpu_ms_a_task(engine, marks)
    for kind, cost in cpu.items():
        yield f"Airflow task, {kind}: CPU ms", cost
    yield "Airflow task: imported over forked", cpu["imported"] / cpu["forked"]


def _time(engine: Engine, name: str, marks: Path) -> float:
    """Run a workflow, check that every task has left its file, and return the seconds that it took."""
    marks.mkdir()
    began = time.monotonic()
    engine.run(name)
    seconds = time.monotonic() - began
    if missing := [n for n in range(SHAPES[name].size) if not (marks / f"t{n}").exists()]:
        raise RuntimeError(f"{name} succeeded, but {len(missing)} of its tasks did not run")
    shutil.rmtree(marks)
    return seconds


def _cpu_ms_a_task(engine: Engine, marks: Path) -> float:
    """Measure the workers' CPU time for one task of the small workflow, whose DAG file takes little to parse."""
    before = engine.worker_cpu()
    _time(engine, "small", marks)
    return (engine.worker_cpu() - before) / SHAPES["small"].size * 1000
