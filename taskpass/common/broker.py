"""Queue names and Celery settings that the server and Celery workers share. Importing this does not import Celery."""

from typing import Any

# Ends the name of the broker queue for tasks that only strict workers may take.
STRICT_SUFFIX = "/strict"
TASK_NAME = "taskpass.execute_workload"
DEFAULT_TENANT = "default"


def parse_queue(entry: str) -> tuple[str, str]:
    """The tenant and queue that `QUEUE` or `TENANT/QUEUE` names."""
    tenant, slash, queue = entry.partition("/")
    return (tenant, queue) if slash else (DEFAULT_TENANT, entry)


def queue_name(tenant: str, queue: str) -> str:
    """The broker's name for a tenant's queue. Names cannot contain a slash, so tenants never share a queue."""
    return f"taskpass/{tenant}/{queue}"


def celery_app(broker_url: str | None) -> Any:
    """Create a Celery application with the settings that both the publisher and the workers need."""
    from celery import Celery

    app = Celery("taskpass", set_as_current=False, fixups=[])
    app.conf.update(
        # Unlike broker_url, these are not overridden by another application's CELERY_BROKER_URL.
        broker_read_url=broker_url,
        broker_write_url=broker_url,
        task_serializer="json",
        accept_content=["json"],
        # Results go to the server, through the Execution API.
        task_ignore_result=True,
    )
    return app
