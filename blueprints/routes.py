"""Every blueprint, and how they are put on an application."""

from flask import Flask

from blueprints import errors, hooks, service
from blueprints.admin import audit, keys, principals, roles, secrets, tenants
from blueprints.auth import discovery, inspection, sign_in
from blueprints.execution import attempts, data
from blueprints.web import NameConverter
from blueprints.workers import fleet, work
from blueprints.workflows import catalog, executions

API = [
    module.bp
    for module in (
        service,
        sign_in,
        inspection,
        discovery,
        catalog,
        executions,
        attempts,
        data,
        work,
        fleet,
        principals,
        keys,
        roles,
        secrets,
        tenants,
        audit,
    )
]


def install(app: Flask) -> None:
    app.url_map.converters["name"] = NameConverter
    # Airflow's client takes any redirect for an error.
    app.url_map.merge_slashes = False
    for blueprint in API:
        app.register_blueprint(blueprint)
    errors.install(app)
    hooks.install(app)
