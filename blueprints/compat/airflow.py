"""The routes that Airflow's REST clients call. They see one namespace's secrets and config values as variables."""

from typing import Any

from flask import redirect, request
from marshmallow import Schema, fields
from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.secrets import store
from app.secrets.models import Kind
from blueprints.admin.secrets import NamespaceQuery
from blueprints.auth.sign_out import sign_out
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery
from blueprints.gate import credentials
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view, public
from taskpass.common.masking import MASK

bp = ApiBlueprint("airflow", __name__, url_prefix="/api/v2", description="For airflowctl and Airflow's Python client")


class VariableQuery(PageQuery, NamespaceQuery):
    pass


class Variable(Schema):
    key = fields.String()
    value = fields.String()
    description = fields.String(allow_none=True)
    is_encrypted = fields.Boolean()
    team_name = fields.String(allow_none=True)


class Variables(Schema):
    variables = fields.Nested(Variable, many=True)
    total_entries = fields.Integer()


@bp.get("/variables")
@checked_in_view(Permission.CONFIG_READ, Permission.ADMIN_SECRETS_READ)
@bp.arguments(VariableQuery, location="query", as_kwargs=True)
@bp.response(200, Variables)
def list_variables(namespace: str, limit: int, offset: int) -> dict[str, Any]:
    """List variables: config values in full, and secrets masked"""
    visible = store.variables(current_caller(), namespace)
    shown = visible[offset : offset + limit]
    listed = [_variable(each.name, store.value_of(each) if each.kind == Kind.CONFIG else MASK) for each in shown]
    return {"variables": listed, "total_entries": len(visible)}


@bp.get("/variables/<path:key>")
@checked_in_view(Permission.CONFIG_READ, Permission.ADMIN_SECRETS_READ)
@bp.arguments(NamespaceQuery, location="query", as_kwargs=True)
@bp.response(200, Variable)
def read_variable(key: str, namespace: str) -> dict[str, Any]:
    """Read a config value, or with admin:secrets:read also a secret"""
    caller = current_caller()
    if caller.rights.allows_exactly(Permission.ADMIN_SECRETS_READ):
        return _variable(key, store.reveal(caller, namespace, key)[1])
    return _variable(key, store.read_config(caller, namespace, key))


@bp.get("/auth/login")
@public
@bp.response(307)
def login() -> Response:
    """Redirect to the sign-in page"""
    return redirect(f"{request.script_root}/auth/login", 307)


@bp.get("/auth/logout")
@public
@bp.response(307)
def logout() -> Response:
    """Revoke a bearer token. A cookie is redirected to the sign-out page instead, since any site can cause a GET"""
    credential = credentials.from_request()
    if credential and credential.by_cookie:
        return redirect(f"{request.script_root}/auth/logout", 307)
    return sign_out(307)


def _variable(key: str, value: str) -> dict[str, Any]:
    """Return a name and value in the shape of an Airflow variable."""
    return {"key": key, "value": value, "description": None, "is_encrypted": True, "team_name": None}
