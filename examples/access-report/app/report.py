"""Lays the counts out as a Markdown table."""

from tabulate import tabulate

import taskpass

task = taskpass.current_task()
counts = task.needs["count"]
table = tabulate(counts["busiest"], headers="keys", tablefmt="github")
print(table)
task.set_result(
    {"requests": counts["requests"], "unreadable_lines": counts["unreadable_lines"], "table": table.splitlines()}
)
