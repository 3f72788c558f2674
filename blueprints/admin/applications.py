"""Routes for the applications that people sign in to through Taskpass."""

from typing import Any

from marshmallow import Schema, fields, validate

from app.access.catalogue import Permission
from app.identity import applications
from app.identity.models import Application
from app.validation import List, Name, Text
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, paginate
from blueprints.common.schemas import Done, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import requires

bp = ApiBlueprint(
    "applications", __name__, url_prefix="/admin/applications", description="Programs that people sign in to"
)


class NewApplication(Schema):
    name = Name(required=True)
    redirect_uris = List(
        Text(applications.MAX_REDIRECT_URI_LENGTH, validate=applications.valid_redirect_uri),
        required=True,
        validate=validate.Length(1, applications.MAX_REDIRECT_URIS),
    )


class ApplicationState(Schema):
    name = field_for(Application.name)
    client_id = fields.String(attribute="id")
    redirect_uris = fields.List(fields.String())
    created_at = field_for(Application.created_at)


@bp.get("")
@requires(Permission.APPLICATIONS_READ)
@bp.arguments(PageQuery, location="query")
@bp.response(200, ApplicationState(many=True))
def list_applications(query: dict[str, Any]) -> list[Application]:
    """List the applications"""
    return paginate(applications.listing(current_caller()), query)


@bp.post("")
@requires(Permission.APPLICATIONS_MANAGE)
@bp.arguments(NewApplication, as_kwargs=True)
@bp.response(201, ApplicationState)
def create(name: str, redirect_uris: list[str]) -> Application:
    """Register an application, with the exact addresses to which a sign-in may return"""
    return applications.create(current_caller(), name, redirect_uris)


@bp.delete("/<name:name>")
@requires(Permission.APPLICATIONS_MANAGE)
@bp.response(200, Done)
def delete(name: str) -> dict[str, str]:
    """Delete an application, which ends its tokens"""
    applications.delete(current_caller(), name)
    return {"message": f"Application {name} deleted"}
