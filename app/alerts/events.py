"""What each alert says, which namespaces hear of it, and how often.

An alert leaves the deployment, so it holds names, ids and our own codes. It never holds an input, a result, or a reason
that a task gave.
"""

from collections.abc import Callable, Collection, Sequence

from sqlalchemy import select
from sqlalchemy.orm import joinedload

from app import clock, db, settings
from app.access.scopes import Scope
from app.alerts import outbox
from app.alerts.models import Event, Webhook
from app.identity import api_keys
from app.identity.models import ApiKey
from app.secrets import store

# For an event that can recur without end, such as a refusal in a loop.
REPEAT_SECONDS = 3600
MAX_TASKS_NAMED = 10
_NAMESPACED_GRANTS = ("workflow", "secret", "gate", "webhook")
_TENANT_WIDE_GRANTS = ("*", "admin:", "execution:", "schedule:")


def execution_failed(
    tenant_id: str,
    namespace: str,
    workflow: str,
    execution_id: str,
    timed_out: bool,
    failed_tasks: Callable[[], Sequence[str]],
) -> None:
    """Queue the alert for a failed execution. `failed_tasks` is called only if some webhook will hear of it."""
    if webhook_ids := outbox.subscribers(tenant_id, Event.EXECUTION_FAILED, [namespace]):
        tasks = list(failed_tasks())
        how = "timed out" if timed_out else f"failed at {', '.join(tasks)}"
        outbox.add(
            tenant_id,
            webhook_ids,
            Event.EXECUTION_FAILED,
            summary=f"Execution {execution_id[:8]} of {namespace}/{workflow} {how}",
            url=_link(f"executions/{execution_id}"),
            namespace=namespace,
            workflow=workflow,
            execution_id=execution_id,
            failed_tasks=tasks,
            timed_out=timed_out,
        )


def schedule_skipped(tenant_id: str, namespace: str, workflow: str, schedule: str, schedule_id: str, code: str) -> None:
    topic, subscribed = f"{schedule_id} {code}", outbox.subscribers(tenant_id, Event.SCHEDULE_SKIPPED, [namespace])
    outbox.add(
        tenant_id,
        outbox.not_told(subscribed, topic, REPEAT_SECONDS),
        Event.SCHEDULE_SKIPPED,
        topic,
        summary=f"Schedule {schedule} of {namespace}/{workflow} skipped a tick ({code})",
        url=_link(f"schedules/{schedule_id}"),
        namespace=namespace,
        workflow=workflow,
        schedule=schedule,
        code=code,
    )


def schedule_behind(tenant_id: str, namespace: str, workflow: str, schedule: str, schedule_id: str) -> None:
    outbox.add(
        tenant_id,
        outbox.subscribers(tenant_id, Event.SCHEDULE_BEHIND, [namespace]),
        Event.SCHEDULE_BEHIND,
        summary=f"Schedule {schedule} of {namespace}/{workflow} is behind: it does not run the latest version",
        url=_link(f"schedules/{schedule_id}"),
        namespace=namespace,
        workflow=workflow,
        schedule=schedule,
    )


def secret_refused(
    tenant_id: str, namespace: str, workflow: str, task: str | None, execution_id: str | None, name: str, code: str
) -> None:
    """Queue the alert for a refusal of the secret `name`. One that a gate passed on has no execution."""
    topic, subscribed = f"{namespace}/{workflow}", outbox.subscribers(tenant_id, Event.SECRET_REFUSED, [namespace])
    if webhook_ids := outbox.not_told(subscribed, topic, REPEAT_SECONDS):
        # The task chose this text, and may have put a value where the name belongs.
        secret = name if store.is_valid_name(name) and store.find(tenant_id, namespace, name) else None
        who = f"Task {task}" if task else "The top level"
        outbox.add(
            tenant_id,
            webhook_ids,
            Event.SECRET_REFUSED,
            topic,
            summary=f"{who} of {topic} was refused {f'the secret {secret}' if secret else 'a secret'} ({code})",
            url=_link(f"executions/{execution_id}") if execution_id else None,
            namespace=namespace,
            workflow=workflow,
            task=task,
            execution_id=execution_id,
            secret=secret,
            code=code,
        )


def worker_evicted(tenant_id: str, worker: str, limited_to: Collection[str] | None, reason: str) -> None:
    """Queue the alert for an eviction. A namespace hears of it only if the worker's join token named that namespace."""
    outbox.add(
        tenant_id,
        outbox.subscribers(tenant_id, Event.WORKER_EVICTED, limited_to or ()),
        Event.WORKER_EVICTED,
        summary=f"Worker {worker} was evicted ({reason})",
        url=_link("workers"),
        worker=worker,
        code=reason,
    )


def announce_expiring_keys() -> None:
    """Queue an alert for each API key that is near its expiry, once for each webhook and each expiry."""
    keys = select(ApiKey).where(api_keys.is_expiring_soon(), ApiKey.tenant_id.in_(select(Webhook.tenant_id)))
    # Read out first, since taking a lock expires the rows.
    expiring = [
        (key.tenant_id, _namespaces_of(key), key.principal_id, key.principal.subject, key.name, key.expires_at)
        for key in db.rows(keys.options(joinedload(ApiKey.principal)))
        if key.principal.enabled and key.expires_at
    ]
    for tenant_id, namespaces, account_id, account, name, expires_at in expiring:
        expiry = clock.iso(expires_at)
        topic = f"{account_id} {name} {expiry}"
        with db.own_transaction():
            subscribed = outbox.subscribers(tenant_id, Event.KEY_EXPIRING, namespaces)
            outbox.add(
                tenant_id,
                outbox.not_told(subscribed, topic, outbox.KEPT_DAYS * clock.DAY),
                Event.KEY_EXPIRING,
                topic,
                summary=f"API key {name} of {account} expires on {expiry[:10]} at {expiry[11:16]} UTC",
                url=_link(f"principals/{account_id}"),
                account=account,
                key=name,
                expires_at=expiry,
            )


def _namespaces_of(key: ApiKey) -> set[str]:
    """Return the namespace that a key belongs to, if any: that of its scope, or the only one in its account's roles."""
    if namespace := Scope.parse(key.scope).namespace:
        return {namespace}
    grants = ([*grant.split(":"), "*"] for grant in key.principal.permissions)
    named = {namespace for kind, namespace, *_ in grants if kind in _NAMESPACED_GRANTS}
    reaches_further = any(grant.startswith(_TENANT_WIDE_GRANTS) for grant in key.principal.permissions)
    return named if len(named) == 1 and not reaches_further else set()


def _link(page: str) -> str | None:
    """Return the address of a console page, or None if the server does not know its own."""
    base = settings.current().server.base_url
    return base and f"{base}/ui/{page}"
