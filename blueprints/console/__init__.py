"""The web console, whose pages pass the same gate and call the same code in `app` as the API."""

import shlex

from flask import Flask

from app.access.catalogue import Permission
from app.executions import control
from app.executions.queries import SHORT_ID_LENGTH
from app.schedules import timing
from blueprints.console import (
    applications,
    audit,
    executions,
    explain,
    lists,
    navigation,
    overview,
    principals,
    reports,
    roles,
    schedules,
    secrets,
    tenants,
    versions,
    webhooks,
    workers,
    workflows,
)

_BLUEPRINTS = [
    module.bp
    for module in (
        overview,
        workflows,
        versions,
        executions,
        schedules,
        webhooks,
        workers,
        principals,
        roles,
        secrets,
        applications,
        explain,
        audit,
        reports,
        tenants,
    )
]


def install(app: Flask) -> None:
    """Register the console's blueprints, and the functions that its templates call."""
    for blueprint in _BLUEPRINTS:
        app.register_blueprint(blueprint)
    app.jinja_env.globals.update(
        Permission=Permission,
        can=navigation.can,
        may_cancel=control.may_cancel,
        menu=navigation.menu,
        url_with=lists.url_with,
        SHORT_ID_LENGTH=SHORT_ID_LENGTH,
    )
    app.add_template_filter(timing.in_words)
    app.add_template_filter(shlex.quote, "shell_quote")
