import argparse
import logging
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

from tests.chaos.run import SHORT, plan_for, run

parser = argparse.ArgumentParser("python -m tests.chaos", description="Run tasks through faults, and check the outcome")
parser.add_argument("--database", choices=["sqlite", "postgres"], action="append", help="default: both")
parser.add_argument("--seed", type=int, default=1)
size = parser.add_mutually_exclusive_group()
size.add_argument("--tasks", type=int, default=2000, help="how many must run (default: %(default)s)")
size.add_argument("--short", action="store_true", help="the form that CI runs")
options = parser.parse_args()
if options.tasks < SHORT.least_tasks:
    parser.error(f"--tasks must be at least {SHORT.least_tasks}, or some kinds of task might never run")

# The library would warn of every fault that we inject.
logging.getLogger("taskpass").setLevel(logging.ERROR)
# So that the servers and workers are ended then too.
signal.signal(signal.SIGTERM, signal.default_int_handler)

failed = False
for kind in options.database or ["sqlite", "postgres"]:
    folder, began = Path(tempfile.mkdtemp(prefix="taskpass-chaos-")), time.monotonic()
    print(f"== {kind}, seed {options.seed}. Logs are in {folder}, and stay there if the run fails", flush=True)
    report = run(SHORT if options.short else plan_for(options.tasks), kind, options.seed, folder)
    print(f"{report}\n{time.monotonic() - began:.0f} s\n", flush=True)
    failed |= not report.passed
    if report.passed:
        shutil.rmtree(folder)
sys.exit(failed)
