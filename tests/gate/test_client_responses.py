"""Holds the client's TypedDicts to the server's replies, since the client cannot import the server's schemas."""

from types import NoneType, UnionType
from typing import Any, NotRequired, TypedDict, get_args, get_origin, get_type_hints, is_typeddict

import pytest
from marshmallow import Schema, fields

from app.validation import Name, Text
from blueprints.admin import applications, audit, keys, principals, reports, roles, secrets, tenants, trust
from blueprints.auth import inspection
from blueprints.common.schemas import Time
from blueprints.external import gates
from blueprints.workers import fleet
from blueprints.workflows import catalog, execution_replies, schedules, versions, webhooks
from taskpass.client import responses

SCHEMAS = {
    responses.Application: applications.ApplicationState,
    responses.AuditEvent: audit.Event,
    responses.Caller: inspection.Me,
    responses.DatabaseLogin: secrets.LoginState,
    responses.Delivery: webhooks.DeliveryDetail,
    responses.Effects: versions.Effects,
    responses.Execution: execution_replies.ExecutionDetail,
    responses.ExecutionSummary: execution_replies.ExecutionSummary,
    responses.Explanation: inspection.Explanation,
    responses.ImportedSecret: secrets.ImportedSecret,
    responses.JoinToken: fleet.JoinTokenState,
    responses.Key: keys.KeyState,
    responses.KeyPolicy: keys.KeyPolicy,
    responses.NewJoinToken: fleet.JoinTokenState,
    responses.NewKey: keys.KeyState,
    responses.NewWebhook: webhooks.CreatedWebhook,
    responses.Observation: gates.ObservationDetail,
    responses.AccessPath: reports.AccessPath,
    responses.KnownSecret: reports.KnownSecret,
    responses.MadeKey: reports.MadeKey,
    responses.MadeTrustRule: reports.MadeTrustRule,
    responses.MadeWebhook: reports.MadeWebhook,
    responses.Offboarding: reports.Offboarding,
    responses.OpenExecution: reports.OpenExecution,
    responses.OwnSchedule: reports.OwnSchedule,
    responses.SecretAccess: reports.SecretAccess,
    responses.SecretReads: reports.SecretReads,
    responses.WrittenVersion: reports.WrittenVersion,
    responses.Principal: principals.PrincipalState,
    responses.Registration: catalog.WorkflowSummary,
    responses.Role: roles.RoleState,
    responses.Schedule: schedules.ScheduleState,
    responses.Secret: secrets.SecretState,
    responses.SecretImport: secrets.Imported,
    responses.SecretVersion: secrets.SecretVersion,
    responses.StoredVersion: versions.VersionState,
    responses.TaskRun: execution_replies.TaskState,
    responses.Tenant: tenants.TenantState,
    responses.TokenTest: inspection.Me,
    responses.TrustRule: trust.TrustRuleState,
    responses.Webhook: webhooks.WebhookState,
    responses.Worker: fleet.WorkerState,
    responses.Workflow: catalog.WorkflowDetail,
    responses.WorkflowVersion: catalog.WorkflowSummary,
}
# The keys that a view adds by itself, beside a schema's or with no schema. Real replies are checked for these.
ADDED_BY_VIEWS = {
    responses.CutKey: set(get_type_hints(responses.CutKey)),
    responses.KeyPolicy: {"cut_keys", "signed_out"},
    responses.NewJoinToken: {"token"},
    responses.NewKey: {"key"},
    responses.Registration: {"warnings"},
    responses.Role: {"warnings"},
    responses.Tick: set(get_type_hints(responses.Tick)),
    responses.TokenTest: {"valid", "error"},
}
JSON_TYPES = {
    fields.String: str,
    Name: str,
    Text: str,
    Time: str,
    fields.Integer: int,
    fields.Boolean: bool,
    fields.Dict: dict,
}


def options_of(hint):
    return get_args(hint) if isinstance(hint, UnionType) else (hint,)


def field_fits(field, hint):
    """Whether every value that the schema's field can give is of the type `hint`."""
    if hint is Any:
        return True
    if field.allow_none and NoneType not in options_of(hint):
        return False
    (hint,) = set(options_of(hint)) - {NoneType}
    if isinstance(field, fields.Nested):
        return field.many and get_origin(hint) is list and SCHEMAS[get_args(hint)[0]] is field.nested
    if isinstance(field, fields.List):
        return get_origin(hint) is list and field_fits(field.inner, *get_args(hint))
    if isinstance(field, fields.Function | fields.Method):
        # A computed field declares no type.
        return True
    return JSON_TYPES.get(type(field)) is (get_origin(hint) or hint)


def mismatched_keys(shape, schema):
    """The keys of `shape` that `schema` does not give, or gives with another type."""
    given = {field.data_key or name: field for name, field in schema().dump_fields.items()}
    return {key for key, hint in get_type_hints(shape).items() if not (key in given and field_fits(given[key], hint))}


def test_every_shape_is_held_to_something():
    assert set(filter(is_typeddict, vars(responses).values())) == SCHEMAS.keys() | ADDED_BY_VIEWS.keys()


@pytest.mark.parametrize("shape", SCHEMAS, ids=lambda shape: shape.__name__)
def test_a_shape_promises_only_what_its_reply_schema_gives(shape):
    assert mismatched_keys(shape, SCHEMAS[shape]) == ADDED_BY_VIEWS.get(shape, set())


def test_a_missing_key_a_wrong_type_and_an_unexpected_null_are_all_noticed():
    class Shape(TypedDict):
        good: str | None
        missing: NotRequired[str]
        number: str
        nullable: str
        items: list[int]

    schema = Schema.from_dict(
        {
            "good": fields.String(),
            "number": fields.Integer(),
            "nullable": fields.String(allow_none=True),
            "items": fields.List(fields.String()),
        }
    )
    assert mismatched_keys(Shape, schema) == {"missing", "number", "nullable", "items"}


def test_the_keys_that_views_add_are_in_their_replies(server, admin):
    admin.account("robot", "operator", permissions=["config:x:read"])
    registered = admin.register()
    timing = {"type": "interval", "interval_seconds": 60}
    schedule = {"name": "s", "workflow_name": "flow", "run_as_service_account": "robot", "schedule_config": timing}
    admin.post("/schedules", schedule).ok()
    server.live_through(61)
    policy = admin.put("/admin/policy?dry_run=true", {"max_key_days": 1}).ok()
    replies = {
        responses.CutKey: policy["cut_keys"][0],
        responses.KeyPolicy: policy,
        responses.NewJoinToken: admin.post("/admin/workers/join-tokens", {}).ok(),
        responses.NewKey: admin.post("/admin/principals/robot/keys", {"name": "second"}).ok(),
        responses.Registration: registered,
        responses.Role: admin.patch("/admin/roles/robot", {}).ok(),
        responses.Tick: admin.get("/schedules/s/history").ok()["entries"][0],
        responses.TokenTest: admin.post("/auth/test-token", {"token": "garbage"}).ok(),
    }
    for shape, added in ADDED_BY_VIEWS.items():
        for key in added:
            allowed = tuple(get_origin(option) or option for option in options_of(get_type_hints(shape)[key]))
            assert isinstance(replies[shape][key], allowed), f"{shape.__name__}.{key}"
