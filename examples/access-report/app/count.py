"""Counts the requests, failures and bytes of each path in the log."""

from collections import Counter
from pathlib import Path

import taskpass
from app import log_format

MOST_PATHS = 20

task = taskpass.current_task()
log = Path((task.input or {}).get("log", "sample.txt"))
requests, failures, sizes, unreadable = Counter(), Counter(), Counter(), 0
with log.open(encoding="utf-8", errors="replace") as lines:
    for request in map(log_format.parse, lines):
        if request is None:
            unreadable += 1
            continue
        requests[request.path] += 1
        failures[request.path] += request.status >= 400
        sizes[request.path] += request.size

busiest = [
    {"path": path, "requests": count, "failures": failures[path], "bytes": sizes[path]}
    for path, count in requests.most_common(MOST_PATHS)
]
task.set_result({"requests": requests.total(), "unreadable_lines": unreadable, "busiest": busiest})
