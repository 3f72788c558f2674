"""Routes that answer an auditor's questions: who can know a secret, what a leaver leaves, and who holds what."""

from typing import Any

from flask import Response
from marshmallow import Schema, fields

from app.access.catalogue import Permission
from app.alerts.models import Webhook
from app.executions.models import Execution
from app.reports import access_review, offboarding, secret_access
from app.validation import Name
from blueprints.admin.principals import ISSUER_PARAMETER, get_principal
from blueprints.common.api import ApiBlueprint
from blueprints.common.schemas import Time, field_for
from blueprints.common.spreadsheets import csv_download
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view, requires
from blueprints.workers.fleet import JoinTokenState

bp = ApiBlueprint("reports", __name__, url_prefix="/admin", description="An auditor's questions")


class WhoQuery(Schema):
    namespace = Name(load_default="default")
    since = Time()
    until = Time()


class AccessPath(Schema):
    subject = fields.String()
    principal_id = fields.String(allow_none=True)
    enabled = fields.Boolean(allow_none=True)
    path = fields.String()
    through = fields.String()
    only_if = fields.String(allow_none=True)


class SecretReads(Schema):
    actor = fields.String()
    via = fields.String()
    reads = fields.Integer()
    first_at = Time()
    last_at = Time()


class SecretAccess(Schema):
    namespace = fields.String()
    name = fields.String()
    kind = fields.String()
    version = fields.Integer()
    set_at = Time(allow_none=True)
    access = fields.Nested(AccessPath, many=True)
    since = Time(allow_none=True)
    until = Time(allow_none=True)
    reads = fields.Nested(SecretReads, many=True)
    warnings = fields.List(fields.String())


class KnownSecret(Schema):
    namespace = fields.String()
    name = fields.String()
    because = fields.List(fields.String())
    last_at = Time()


class MadeKey(Schema):
    account_id = fields.String()
    account = fields.String()
    name = fields.String()
    scope = fields.String()
    expires_at = Time(allow_none=True)
    last_used_at = Time(allow_none=True)


class MadeTrustRule(Schema):
    account_id = fields.String()
    account = fields.String()
    name = fields.String()
    issuer = fields.String()
    scope = fields.String()
    last_used_at = Time(allow_none=True)


class OwnSchedule(Schema):
    id = fields.String()
    workflow = fields.String()
    name = fields.String()
    status = fields.String()
    run_as = fields.String(allow_none=True)
    stops = fields.Boolean()


class MadeWebhook(Schema):
    namespace = field_for(Webhook.namespace)
    name = field_for(Webhook.name)
    host = field_for(Webhook.host)


class WrittenVersion(Schema):
    workflow = fields.String()
    version = fields.Integer()
    secrets = fields.List(fields.String())


class OpenExecution(Schema):
    execution_id = field_for(Execution.id)
    workflow = fields.Function(lambda execution: f"{execution.namespace}/{execution.workflow}")
    state = field_for(Execution.state)
    created_at = field_for(Execution.created_at)


class Offboarding(Schema):
    subject = fields.String()
    enabled = fields.Boolean()
    dry_run = fields.Boolean()
    secrets = fields.Nested(KnownSecret, many=True)
    keys = fields.Nested(MadeKey, many=True)
    trust_rules = fields.Nested(MadeTrustRule, many=True)
    join_tokens = fields.Nested(JoinTokenState, many=True)
    schedules = fields.Nested(OwnSchedule, many=True)
    webhooks = fields.Nested(MadeWebhook, many=True)
    workflows = fields.Nested(WrittenVersion, many=True)
    executions = fields.Nested(OpenExecution, many=True)
    warnings = fields.List(fields.String())


@bp.get("/access/secrets/<path:name>")
@requires(Permission.AUDIT_READ)
@bp.arguments(WhoQuery, location="query")
@bp.response(200, SecretAccess)
def who(query: dict[str, Any], name: str) -> secret_access.Report:
    """List who can obtain a secret and by which path, and who read it: by default, its current value"""
    return secret_access.report(current_caller(), name=name, **query)


@bp.get("/access/review.csv")
@checked_in_view(Permission.PRINCIPALS_READ, Permission.ROLES_READ)
@bp.response(200, content_type="text/csv")
def review() -> Response:
    """Export every principal, grant, key and role as CSV, with each one's last use"""
    return csv_download("access-review.csv", access_review.Row._fields, access_review.export(current_caller()))


@bp.get("/principals/<reference>/offboard", parameters=ISSUER_PARAMETER)
@requires(Permission.AUDIT_READ)
@bp.response(200, Offboarding)
def preview_offboarding(reference: str) -> offboarding.Report:
    """List what a principal would leave behind, and change nothing"""
    return offboarding.report(get_principal(reference), dry_run=True)


@bp.post("/principals/<reference>/offboard", parameters=ISSUER_PARAMETER)
@checked_in_view(Permission.PRINCIPALS_MANAGE, Permission.AUDIT_READ)
@bp.response(200, Offboarding)
def offboard(reference: str) -> offboarding.Report:
    """Disable a principal, and list the secrets, keys and schedules that it leaves behind. This is safe to repeat"""
    offboarding.require_rights(current_caller())
    principal = get_principal(reference)
    offboarding.offboard(current_caller(), principal)
    return offboarding.report(principal, dry_run=False)
