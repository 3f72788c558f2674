"""Runs the benchmark: `python -m bench [PART...]`. The part `peers` also redraws docs/images/speed.svg."""

import os
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bench import calls, chart, fleet, gate, harness, isolation, scaling, sizing, workflows
from tests.support.live import REPOSITORY

PARTS: dict[str, Callable[[Path], harness.Figures]] = {
    "peers": calls.compare_with_peers,
    "gate": gate.compare_with_stock,
    "isolation": isolation.cost_per_task,
    "workflows": workflows.compare_with_peers,
    "scaling": scaling.every_case,
    "sizing": sizing.on_postgres,
    "cli": fleet.command_line,
    **{f"growth-{database}": partial(calls.growth, database=database) for database in ("sqlite", "postgres")},
    **{f"fleet-{database}": partial(fleet.scenarios, database=database) for database in ("sqlite", "postgres")},
}


def main(names: list[str]) -> None:
    if unknown := set(names) - PARTS.keys():
        sys.exit(f"There is no part {', '.join(unknown)}. The parts are {', '.join(PARTS)}.")
    os.sched_setaffinity(0, {harness.LOAD_CORE})
    failed, began = [], time.monotonic()
    for name in names or PARTS:
        part_began = time.monotonic()
        try:
            _run_part(name)
        except Exception:
            traceback.print_exc()
            failed.append(name)
        verdict = "FAILED after" if name in failed else "took"
        print(f"{name:16}{verdict} {time.monotonic() - part_began:.0f} s", flush=True)
    print(f"The benchmark took {(time.monotonic() - began) / 60:.1f} minutes", flush=True)
    if failed:
        sys.exit(f"These parts failed: {', '.join(failed)}")


def _run_part(name: str) -> None:
    """Print each of a part's figures as soon as it is measured."""
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        for label, figure in PARTS[name](Path(folder)):
            figures[label] = figure
            print(f"{name:16}{label:56}{figure:10,.{0 if figure >= 100 else 2}f}", flush=True)
    if name == "peers":
        (REPOSITORY / "docs/images/speed.svg").write_text(chart.draw(figures))


if __name__ == "__main__":
    main(sys.argv[1:])
