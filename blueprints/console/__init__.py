"""The web console. It goes through the same gate and calls the same rules as the API."""

from blueprints.console import (
    audit,
    executions,
    explain,
    overview,
    principals,
    roles,
    schedules,
    secrets,
    tenants,
    workers,
    workflows,
)

BLUEPRINTS = [
    module.bp
    for module in (
        overview,
        workflows,
        executions,
        schedules,
        workers,
        principals,
        roles,
        secrets,
        explain,
        audit,
        tenants,
    )
]
