"""Creates, lists, tests and deletes webhooks."""

import json
from collections.abc import Collection, Sequence

from sqlalchemy import Select, and_, func, select
from sqlalchemy import delete as delete_rows

from app import audit, clock, db, encryption, outbound
from app.access.caller import Caller
from app.access.catalogue import Needed, Permission
from app.access.rights import Rights
from app.alerts import messages, outbox
from app.alerts.models import TEST_EVENT, WHOLE_TENANT, Delivery, Event, Webhook
from app.errors import Conflict, NotFound

MAX_PER_NAMESPACE = 10
# These also tell a webhook of the whole tenant about keys and workers that belong to no namespace.
_NEEDED_FOR_WHOLE_TENANT: dict[str, Permission] = {
    Event.KEY_EXPIRING: Permission.PRINCIPALS_READ,
    Event.WORKER_EVICTED: Permission.WORKERS_READ,
}


def may_manage_some(rights: Rights) -> bool:
    """Return whether these rights allow managing the webhooks of any namespace."""
    named = {[*grant.split(":"), "*"][1] for grant in rights.grants} | {rights.scope.namespace or WHOLE_TENANT}
    return any(rights.allows(Permission.WEBHOOK_MANAGE.on(namespace)) for namespace in named)


def listing(caller: Caller, namespace: str | None = None) -> Select[Webhook]:
    """Select the webhooks that the caller may manage, in one namespace or in all."""
    own = Webhook.of(caller.tenant_id)
    candidates = [namespace] if namespace else db.rows(own.with_only_columns(Webhook.namespace).distinct())
    allowed = [each for each in candidates if caller.rights.allows(Permission.WEBHOOK_MANAGE.on(each))]
    return own.where(Webhook.namespace.in_(allowed)).order_by(Webhook.namespace, Webhook.name)


def create(
    caller: Caller, namespace: str, name: str, url: str, format: str, events: Collection[str]
) -> tuple[Webhook, str]:
    """Create a webhook. Returns it with its signing secret, which cannot be shown again."""
    _require_manage(caller, "webhook.create", namespace, name)
    _require_may_hear(caller, namespace, events)
    host = outbound.require_allowed_url(url)
    db.lock(f"webhooks:{caller.tenant_id}")
    names = db.rows(Webhook.of(caller.tenant_id, namespace=namespace).with_only_columns(Webhook.name))
    if name in names:
        raise Conflict("already_exists", f"Webhook {namespace}/{name} already exists")
    if len(names) >= MAX_PER_NAMESPACE:
        raise Conflict("too_many_webhooks", f"A namespace has {MAX_PER_NAMESPACE} webhooks at most. Delete one first")
    webhook = Webhook(
        id=db.new_id(),
        tenant_id=caller.tenant_id,
        namespace=namespace,
        name=name,
        host=host,
        format=format,
        events=[event.value for event in Event if event in events],
        busy_until=0,
        created_by=caller.subject,
        created_at=clock.now(),
    )
    secret = messages.new_secret()
    webhook.sealed = encryption.encrypt(json.dumps([url, secret]), webhook.associated_data)
    db.session.add(webhook)
    audit.record("webhook.create", webhook.key, host=host, format=format, events=webhook.events)
    return webhook, secret


def get(caller: Caller, namespace: str, name: str, action: str = "webhook.read") -> Webhook:
    """Return a webhook that the caller may manage, and whose alerts they may see."""
    webhook = _get_managed(caller, action, namespace, name)
    _require_may_hear(caller, namespace, webhook.events)
    return webhook


def send_test(caller: Caller, namespace: str, name: str) -> Delivery:
    """Queue a test alert, which is tried once."""
    webhook = get(caller, namespace, name, "webhook.test")
    audit.record("webhook.test", webhook.key)
    summary = f"This is a test of the Taskpass webhook {webhook.key}"
    (delivery,) = outbox.add(caller.tenant_id, [webhook.id], TEST_EVENT, summary=summary, url=None)
    return delivery


def delete(caller: Caller, namespace: str, name: str) -> None:
    """Delete a webhook with its deliveries, those that are pending too."""
    db.lock(f"webhooks:{caller.tenant_id}")
    webhook = _get_managed(caller, "webhook.delete", namespace, name)
    db.session.delete(webhook)
    db.execute(delete_rows(Delivery).filter_by(webhook_id=webhook.id))
    audit.record("webhook.delete", webhook.key, host=webhook.host)


def deliveries(webhook: Webhook) -> Select[Delivery]:
    return Delivery.of(webhook.tenant_id, webhook_id=webhook.id).order_by(Delivery.created_at.desc(), Delivery.id)


def last_states(webhooks: Sequence[Webhook]) -> dict[str, str]:
    """Return the state of each webhook's newest delivery, by webhook id."""
    newest = (
        select(Delivery.webhook_id, func.max(Delivery.created_at).label("at"))
        .where(Delivery.webhook_id.in_([webhook.id for webhook in webhooks]))
        .group_by(Delivery.webhook_id)
        .subquery()
    )
    is_newest = and_(Delivery.webhook_id == newest.c.webhook_id, Delivery.created_at == newest.c.at)
    return {row[0]: row[1] for row in db.read(select(Delivery.webhook_id, Delivery.state).join(newest, is_newest))}


def _get_managed(caller: Caller, action: str, namespace: str, name: str) -> Webhook:
    _require_manage(caller, action, namespace, name)
    webhook = db.first(Webhook.of(caller.tenant_id, namespace=namespace, name=name))
    if webhook is None:
        raise NotFound(f"Webhook {namespace}/{name}")
    return webhook


def _require_manage(caller: Caller, action: str, namespace: str, name: str) -> None:
    audit.set_action(action, f"{namespace}/{name}")
    caller.rights.require(Permission.WEBHOOK_MANAGE.on(namespace))


def _require_may_hear(caller: Caller, namespace: str, events: Collection[str]) -> None:
    """Refuse unless the caller may read every workflow that the alerts could name, and so learns nothing by them."""
    needed: list[Needed] = [Permission.WORKFLOW_READ.on(namespace, "*")]
    if namespace == WHOLE_TENANT:
        needed += [permission for event, permission in _NEEDED_FOR_WHOLE_TENANT.items() if event in events]
    caller.rights.require(*needed)
