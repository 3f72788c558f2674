"""Runs the benchmark: `python -m bench [PART...]`. The part `peers` also redraws docs/images/speed.svg."""

import os
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bench import calls, chart, fleet, gate, harness, isolation, scaling
from tests.support.live import REPOSITORY

PARTS: dict[str, Callable[[Path], harness.Figures]] = {
    "peers": calls.compare_with_peers,
    "gate": gate.compare_with_stock,
    "isolation": isolation.cost_per_task,
    "scaling": scaling.every_case,
    "cli": fleet.command_line,
    **{f"growth-{database}": partial(calls.growth, database=database) for database in ("sqlite", "postgres")},
    **{f"fleet-{database}": partial(fleet.scenarios, database=database) for database in ("sqlite", "postgres")},
}


def main(names: list[str]) -> None:
    if unknown := set(names) - PARTS.keys():
        sys.exit(f"There is no part {', '.join(unknown)}. The parts are {', '.join(PARTS)}.")
    os.sched_setaffinity(0, {harness.LOAD_CORE})
    figures: dict[str, dict[str, float]] = {}
    for name in names or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            for label, figure in PARTS[name](Path(folder)):
                figures.setdefault(name, {})[label] = figure
                print(f"{name:16}{label:44}{figure:10,.{0 if figure >= 100 else 2}f}", flush=True)
    if "peers" in figures:
        (REPOSITORY / "docs/images/speed.svg").write_text(chart.draw(figures["peers"]))


main(sys.argv[1:])
