"""Builds the WSGI application."""

import os
import time
from collections.abc import Callable, Mapping
from typing import Any

from flask import Flask
from flask.json.provider import DefaultJSONProvider
from flask.typing import ResponseReturnValue

from app import clock, db, encryption, settings
from app.identity import setup_warnings
from app.runtime import first_start
from app.runtime.housekeeping import Housekeeper
from app.settings import Settings
from app.telemetry import counters, logs
from app.tokens import configured
from app.validation import MAX_BODY_BYTES
from app.workers import bootstrap, standing
from app.workers.publisher import Publisher
from blueprints import routes
from blueprints.gate import network


class _Json(DefaultJSONProvider):
    # A task's result and a manifest's tasks keep their order.
    sort_keys = False


class _Server(Flask):
    json_provider_class = _Json

    def ensure_sync(self, func: Callable[..., Any]) -> Callable[..., Any]:
        """Return the function unchanged. Nothing here is async, and Flask would check five times a request."""
        return func

    def dispatch_request(self) -> ResponseReturnValue:
        """Run the view, and commit its transaction before anything is sent."""
        reply = super().dispatch_request()
        # Here and not in each view, so that no way of taking a right or a key from a worker can leave it its claims.
        standing.enforce_after_change()
        db.commit()
        return reply


def create_app() -> Flask:
    """Build a complete server from the environment. Raises StartupError with every fault in its set-up."""
    app = build(load_settings())
    if password := prepare_to_serve(app):
        # Standard output, to keep it apart from the logs.
        print(first_start.password_notice(password), flush=True)
    start_threads(app)
    # With gunicorn's --preload, a worker inherits the application but neither its threads nor usable connections.
    os.register_at_fork(after_in_child=lambda: _restart_after_fork(app))
    return app


def load_settings(environ: Mapping[str, str] | None = None) -> Settings:
    """Load and check the settings, including the signing keys and the admin password that they name."""
    return settings.load(environ, configured.faults, first_start.faults)


def build(current: Settings, now: clock.Clock = time.time) -> Flask:
    """Make the Flask application, without touching the home or the database."""
    logs.configure(current.server.log_level)
    app = _Server(__name__, static_folder=None, instance_path=str(current.home))
    app.extensions |= {settings.EXTENSION: current, clock.EXTENSION: now}
    app.config.update(MAX_CONTENT_LENGTH=MAX_BODY_BYTES + 1, PROVIDE_AUTOMATIC_OPTIONS=False)
    db.init_app(app, current)
    routes.install(app)
    app.wsgi_app = network.BehindProxy(app.wsgi_app, current.server)  # type: ignore[method-assign]
    return app


def prepare_to_serve(app: Flask) -> str | None:
    """Make the home and the database ready. Returns the admin's password if a first start generated one."""
    with app.app_context():
        auth_off = settings.current().auth.off
        password = first_start.prepare()
        app.secret_key, *app.config["SECRET_KEY_FALLBACKS"] = encryption.derived_keys("browser")
        if auth_off:
            logs.log.warning("Authentication is off: anyone on this host may do anything")
        else:
            bootstrap.current()
        for warning in setup_warnings.find():
            logs.log.warning("%s", warning)
    return password


def start_threads(app: Flask) -> None:
    """Start this process's housekeeper, and its Celery publisher if any queue needs one."""
    Housekeeper(app).start()
    if app.extensions[settings.EXTENSION].celery.queues:
        Publisher(app).start()


def _restart_after_fork(app: Flask) -> None:
    with app.app_context():
        db.reset_after_fork()
        counters.reset_after_fork()
    start_threads(app)
