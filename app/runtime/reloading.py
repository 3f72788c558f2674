"""SIGHUP: gunicorn replaces its workers only once the new settings are known to serve."""

from collections.abc import Callable
from typing import Any

from flask import Flask

from app import db, factory
from app.errors import StartupError
from app.runtime import first_start
from app.settings import Settings
from app.telemetry import logs
from app.telemetry.logs import log


def check_settings_on_reload(
    arbiter: Any, current: Settings, use_app: Callable[[Flask], None] = lambda app: None
) -> None:
    """Make gunicorn ignore a SIGHUP unless an application can be built from the new settings.

    Left alone, gunicorn halts when a new worker cannot start. Its `on_reload` hook cannot cancel a reload, so this
    wraps the arbiter's handler instead. `use_app` is given the application that passed.
    """
    replace_workers, level = arbiter.handle_hup, current.server.log_level

    def handle_hup() -> None:
        nonlocal level
        try:
            fresh = factory.load_settings()
            use_app(_build_and_check(fresh, current.server.bind))
        except Exception as error:
            logs.configure(level)
            if isinstance(error, StartupError):
                log.error("The settings were not reloaded: %s", " ".join(error.faults))
            else:
                log.exception("The settings were not reloaded")
            return
        level = fresh.server.log_level
        replace_workers()
        log.info("The settings were reloaded")

    arbiter.handle_hup = handle_hup


def _build_and_check(fresh: Settings, bind: str) -> Flask:
    """Build and prepare an application from new settings. Raises StartupError if it could not serve."""
    if fresh.server.bind != bind:
        raise StartupError("server.bind has changed, which takes a restart.")
    app = factory.build(fresh)
    with app.app_context():
        try:
            with first_start.reporting_database_faults():
                # A slip in the address must not swap the deployment for a new, empty one.
                if first_start.existing_revision() is None:
                    raise StartupError("The database holds no deployment. Check database.url.")
            db.rollback()
            factory.prepare_to_serve(app)
        finally:
            db.rollback()
            db.engine().dispose()
    return app
