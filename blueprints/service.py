from typing import Any

from marshmallow import Schema, fields
from sqlalchemy import select

from app import db
from app.installation import Installation
from blueprints.policy import public
from blueprints.web import Blueprint
from taskpass.version import VERSION

bp = Blueprint("service", __name__, description="Probes for load balancers and supervisors")


class Health(Schema):
    status = fields.String()
    database = fields.Boolean()
    version = fields.String()


@bp.get("/health")
@public
@bp.response(200, Health)
def health() -> dict[str, Any]:
    """Liveness: 200 while the process answers, even if the database does not"""
    try:
        return _ready()
    except db.OUTAGES:
        return {"status": "degraded", "database": False, "version": VERSION}


@bp.get("/ready")
@public
@bp.response(200, Health)
def ready() -> dict[str, Any]:
    """Readiness: 503 while the database cannot be reached"""
    return _ready()


def _ready() -> dict[str, Any]:
    db.read_row(select(Installation.id))
    return {"status": "healthy", "database": True, "version": VERSION}
