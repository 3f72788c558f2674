"""The health, readiness and metrics routes."""

from typing import Any

from flask import Response
from marshmallow import Schema, fields

from app import db
from app.access.catalogue import Permission
from app.db import installation
from blueprints.common.api import ApiBlueprint
from blueprints.gate.current import current_caller
from blueprints.gate.policy import public, requires
from taskpass.version import VERSION

bp = ApiBlueprint("service", __name__, description="Probes for load balancers and supervisors")


class Health(Schema):
    status = fields.String()
    database = fields.Boolean()
    version = fields.String()


@bp.get("/health")
@public
@bp.response(200, Health)
def health() -> dict[str, Any]:
    """Check liveness: 200 while the process answers, even if the database does not"""
    try:
        return _check_database()
    except db.OUTAGES:
        return {"status": "degraded", "database": False, "version": VERSION}


@bp.get("/ready")
@public
@bp.response(200, Health)
def ready() -> dict[str, Any]:
    """Check readiness: 503 while the database cannot be reached"""
    return _check_database()


@bp.get("/metrics")
@requires(Permission.METRICS_READ)
@bp.response(200, content_type="text/plain")
def metrics() -> Response:
    """Get the Prometheus metrics"""
    # Imported here, so that a server which nobody scrapes does not load the library.
    from app.telemetry.metrics import render

    return Response(render(current_caller().tenant_id), content_type="text/plain; version=0.0.4; charset=utf-8")


def _check_database() -> dict[str, Any]:
    """Query the database, and return the healthy reply if that does not raise."""
    installation.read_id()
    return {"status": "healthy", "database": True, "version": VERSION}
