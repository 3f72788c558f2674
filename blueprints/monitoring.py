"""The health, readiness and metrics routes."""

from typing import Any

from flask import Response
from marshmallow import Schema, fields

from app import db
from app.access.catalogue import Permission
from app.runtime import housekeeping, readiness
from blueprints.common.api import ApiBlueprint
from blueprints.gate.current import current_caller
from blueprints.gate.policy import public, requires
from taskpass.version import VERSION

bp = ApiBlueprint("service", __name__, description="Probes for load balancers and supervisors")


class Health(Schema):
    status = fields.String()
    database = fields.Boolean()
    version = fields.String()
    housekeeping_age_seconds = fields.Float()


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
    """Check readiness: 503 while the database cannot be reached, or takes no writes"""
    readiness.require_writes()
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
    """Ask the database when housekeeping last ran, and return the reply if that does not raise."""
    age = housekeeping.seconds_since_last_run()
    status = "degraded" if housekeeping.is_overdue(age) else "healthy"
    return {"status": status, "database": True, "version": VERSION, "housekeeping_age_seconds": round(age, 1)}
