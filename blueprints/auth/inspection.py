"""Routes that say whose a token is, what they may do, and why."""

import contextlib
from typing import Any

from marshmallow import Schema, fields

from app.access.caller import Caller
from app.access.catalogue import NamedPermission, Permission
from app.errors import Invalid
from app.explain import explain_permission
from app.identity import introspection
from app.validation import Text, require_name
from app.workflows import catalog
from app.workflows.preflight import Tree
from blueprints.auth.sign_in import OneToken
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, paginate
from blueprints.common.schemas import Time
from blueprints.gate.current import current_caller
from blueprints.gate.policy import Condition, checked_in_view, requires, signed_in

bp = ApiBlueprint("inspection", __name__, url_prefix="/auth", description="Who is this, what may they do, and why")


class Me(Schema):
    id = fields.String()
    subject = fields.String()
    issuer = fields.String()
    type = fields.String()
    tenant = fields.String(attribute="tenant_id")
    roles = fields.List(fields.String(), attribute="rights.roles")
    permissions = fields.List(fields.String(), attribute="rights.grants")
    credential = fields.String(attribute="credential.kind")
    scope = fields.String(attribute="rights.scope")
    expires_at = Time(attribute="credential.expires_at", allow_none=True)


class PermissionsQuery(PageQuery):
    workflow = Text(300)


class Question(Schema):
    permission = Text(1000, required=True)
    subject = Text(load_default=None)
    issuer = Text(1000, load_default=None)


class Explanation(Schema):
    allowed = fields.Boolean()
    permission = fields.String()
    subject = fields.String()
    role = fields.String(allow_none=True)
    grant = fields.String(allow_none=True)
    reason = fields.String()
    warnings = fields.List(fields.String())


@bp.get("/me")
@signed_in
@bp.response(200, Me)
def me() -> Caller:
    """Show the caller, with their current roles and permissions"""
    return current_caller()


@bp.get("/permissions")
@checked_in_view(Permission.WORKFLOW_READ)
@bp.arguments(PermissionsQuery, location="query")
@bp.response(200)
def permissions(query: dict[str, Any]) -> dict[str, list[NamedPermission]] | list[NamedPermission]:
    """List the permissions needed to run each readable workflow, or only the one that `workflow` names"""
    caller = current_caller()
    if "workflow" in query:
        namespace, _, name = query["workflow"].rpartition("/")
        key = f"{require_name(namespace or 'default', 'namespace')}/{require_name(name, 'workflow name')}"
        caller.rights.require(catalog.permission(key, Permission.WORKFLOW_READ))
        return Tree.latest(caller.tenant_id, catalog.latest(caller.tenant_id, key)).permissions()
    required = {}
    for workflow in paginate(catalog.listing(caller, archived=False), query):
        version = catalog.version(workflow.version_id)
        # One that cannot run, since a nested workflow has outgrown a limit, must not hide the others.
        with contextlib.suppress(Invalid):
            required[version.manifest.key] = Tree.latest(caller.tenant_id, version).permissions()
    return required


@bp.post("/test-token")
@requires(Permission.PRINCIPALS_READ)
@bp.arguments(OneToken, as_kwargs=True)
@bp.response(200)
def test_token(token: str) -> dict[str, Any]:
    """Show whose a token is, or exactly why it is refused

    This changes nothing. For a provider's token it also shows how the claims were read, and the roles are those that
    the token would have if it were used.
    """
    found = introspection.inspect(current_caller(), token.strip())
    if found.refusal:
        return {"valid": False, "error": found.refusal.message, "code": found.refusal.code} | found.mapping
    unstored = {"id": None} if found.mapping.get("principal_exists") is False else {}
    return {"valid": True, **Me().dump(found.owner)} | found.mapping | unstored


@bp.post("/explain")
@checked_in_view(Condition.OWN_RIGHTS, Permission.PRINCIPALS_READ)
@bp.arguments(Question, as_kwargs=True)
@bp.response(200, Explanation)
def explain(permission: str, subject: str | None, issuer: str | None) -> dict[str, Any]:
    """Show the role and grant that allow a permission, or what is missing"""
    return explain_permission(current_caller(), permission, subject, issuer)
