"""Routes for webhooks and their deliveries."""

from typing import Any

from marshmallow import Schema, fields, validate

from app import db
from app.access.catalogue import Permission
from app.alerts import webhooks
from app.alerts.models import WHOLE_TENANT, Delivery, Event, Format, Webhook
from app.validation import List, Name, StrictSchema, Text, valid_name
from blueprints.common.api import ApiBlueprint
from blueprints.common.paging import PageQuery, paginate
from blueprints.common.schemas import Done, field_for
from blueprints.gate.current import current_caller
from blueprints.gate.policy import checked_in_view

bp = ApiBlueprint("webhooks", __name__, url_prefix="/webhooks", description="Where a namespace's alerts are sent")

_EVENTS = [event.value for event in Event]


def _namespace_field(default: str | None) -> fields.String:
    return fields.String(
        load_default=default,
        validate=lambda text: text == WHOLE_TENANT or valid_name(text),
        metadata={"description": f"A namespace, or {WHOLE_TENANT} for the whole tenant"},
    )


class WebhookNamespace(Schema):
    namespace = _namespace_field("default")


class WebhookQuery(PageQuery):
    namespace = _namespace_field(None)


class DeliveryQuery(PageQuery, WebhookNamespace):
    pass


class NewWebhook(StrictSchema, WebhookNamespace):
    name = Name(required=True)
    url = Text(2000, required=True)
    format = fields.String(load_default=Format.JSON.value, validate=validate.OneOf([each.value for each in Format]))
    events = List(
        fields.String(validate=validate.OneOf(_EVENTS)), load_default=_EVENTS, validate=validate.Length(min=1)
    )


class WebhookState(Schema):
    namespace = field_for(Webhook.namespace)
    name = field_for(Webhook.name)
    host = field_for(Webhook.host)
    format = field_for(Webhook.format)
    events = field_for(Webhook.events)
    created_by = field_for(Webhook.created_by)
    created_at = field_for(Webhook.created_at)
    last_delivery = fields.String(allow_none=True, dump_default=None)


class CreatedWebhook(WebhookState):
    secret = fields.String()


class DeliveryDetail(Schema):
    id = field_for(Delivery.id)
    event = field_for(Delivery.event)
    data = field_for(Delivery.data)
    state = field_for(Delivery.state)
    tries = field_for(Delivery.tries)
    result = field_for(Delivery.result)
    created_at = field_for(Delivery.created_at)
    next_try_at = field_for(Delivery.next_try_at)


@bp.get("")
@checked_in_view(Permission.WEBHOOK_MANAGE)
@bp.arguments(WebhookQuery, location="query")
@bp.response(200, WebhookState(many=True))
def list_webhooks(query: dict[str, Any]) -> list[dict[str, Any]]:
    """List the webhooks that the caller may manage, each with the state of its newest delivery"""
    page = paginate(webhooks.listing(current_caller(), query["namespace"]), query)
    states = webhooks.last_states(page)
    return [db.as_dict(each) | {"last_delivery": states.get(each.id)} for each in page]


@bp.post("")
@checked_in_view(Permission.WEBHOOK_MANAGE, Permission.WORKFLOW_READ)
@bp.arguments(NewWebhook)
@bp.response(201, CreatedWebhook)
def create(body: dict[str, Any]) -> dict[str, Any]:
    """Create a webhook. Only this reply holds its signing secret, and none holds its URL"""
    webhook, secret = webhooks.create(current_caller(), **body)
    return db.as_dict(webhook) | {"secret": secret}


@bp.post("/<name:name>/test")
@checked_in_view(Permission.WEBHOOK_MANAGE, Permission.WORKFLOW_READ)
@bp.arguments(WebhookNamespace, location="query", as_kwargs=True)
@bp.response(202, DeliveryDetail)
def send_test(name: str, namespace: str) -> Delivery:
    """Queue a test alert, which is tried once"""
    return webhooks.send_test(current_caller(), namespace, name)


@bp.get("/<name:name>/deliveries")
@checked_in_view(Permission.WEBHOOK_MANAGE, Permission.WORKFLOW_READ)
@bp.arguments(DeliveryQuery, location="query")
@bp.response(200, DeliveryDetail(many=True))
def list_deliveries(query: dict[str, Any], name: str) -> list[Delivery]:
    """List a webhook's deliveries, newest first"""
    return paginate(webhooks.deliveries(webhooks.get(current_caller(), query["namespace"], name)), query)


@bp.delete("/<name:name>")
@checked_in_view(Permission.WEBHOOK_MANAGE)
@bp.arguments(WebhookNamespace, location="query", as_kwargs=True)
@bp.response(200, Done)
def delete(name: str, namespace: str) -> dict[str, str]:
    """Delete a webhook, with its deliveries"""
    webhooks.delete(current_caller(), namespace, name)
    return {"message": f"Webhook {namespace}/{name} deleted"}
