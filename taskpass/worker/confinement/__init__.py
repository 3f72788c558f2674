"""Confines a task on the worker's host.

In the worker, `selection` finds a mechanism that works, and `policy` says which paths a task gets. `sandboxing` has
`bubblewrap` or `landlock` turn those rules into a request, and `process` sends it to a `supervisor`. That is a separate
process, which starts the task inside a `sandbox`.
"""
