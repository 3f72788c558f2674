"""Lists every blueprint and registers them on an application."""

from flask import Flask

from blueprints import api_docs, console, monitoring
from blueprints.admin import applications, audit, keys, principals, reports, roles, secrets, tenants, trust
from blueprints.auth import (
    account_pages,
    authorize_page,
    discovery,
    factor_pages,
    inspection,
    oauth,
    sign_in,
    sign_in_pages,
)
from blueprints.common import errors, html
from blueprints.common.converters import NameConverter, TextConverter
from blueprints.compat import airflow, flux
from blueprints.execution import attempts, data
from blueprints.external import gates
from blueprints.gate import cookies, hooks
from blueprints.workers import fleet, worker_api
from blueprints.workflows import catalog, executions, schedules, versions, webhooks

_BLUEPRINTS = [
    module.bp
    for module in (
        monitoring,
        sign_in,
        inspection,
        discovery,
        oauth,
        authorize_page,
        sign_in_pages,
        account_pages,
        factor_pages,
        catalog,
        versions,
        executions,
        schedules,
        webhooks,
        attempts,
        data,
        gates,
        worker_api,
        fleet,
        principals,
        keys,
        trust,
        roles,
        secrets,
        tenants,
        applications,
        audit,
        reports,
        flux,
        airflow,
        api_docs,
        html,
    )
]


def install(app: Flask) -> None:
    """Register every route on `app`, with the error handler and the gate's hooks."""
    app.url_map.converters["name"] = NameConverter
    app.url_map.converters["text"] = TextConverter
    # Airflow's client takes any redirect for an error.
    app.url_map.merge_slashes = False
    for blueprint in _BLUEPRINTS:
        app.register_blueprint(blueprint)
    console.install(app)
    cookies.install(app)
    errors.install(app)
    hooks.install(app)
