"""Queue names and Celery settings that the server and Celery workers share. Importing this does not import Celery."""

import itertools
import ssl
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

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


def is_ca_file(file: Path) -> bool:
    """Whether a file can be read, and holds certificates in PEM form."""
    try:
        ssl.create_default_context(cafile=file)
    except OSError:
        return False
    return True


def celery_app(broker_url: str, ca_file: Path | None = None, verify_certificate: bool = True) -> Any:
    """Create a Celery application with the settings that both the publisher and the workers need.

    Over TLS the broker's certificate and host name are verified, which Celery by itself does not do.
    """
    from celery import Celery

    app = Celery("taskpass", set_as_current=False, fixups=[])
    # Celery takes several URLs, and goes on to the next when one fails.
    urls = broker_url.split(";")
    if any(map(_is_amqp_over_tls, urls)):
        app.conf.update(_amqp_tls_settings(urls[0], ca_file, verify_certificate))
    broker_url = ";".join(_with_tls_query(url, ca_file, verify_certificate) for url in urls)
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


def _is_amqp_over_tls(url: str) -> bool:
    parts = urlsplit(url)
    return parts.scheme == "amqps" or (parts.scheme == "amqp" and "ssl" in dict(parse_qsl(parts.query)))


def _amqp_tls_settings(first_url: str, ca_file: Path | None, verify: bool) -> dict[str, Any]:
    """Celery's settings for TLS to RabbitMQ. Its client checks the host's name only if it is told that name."""
    if not verify:
        return {"broker_use_ssl": {"cert_reqs": ssl.CERT_NONE}}
    options = {"cert_reqs": ssl.CERT_REQUIRED, "ca_certs": ca_file, "server_hostname": urlsplit(first_url).hostname}

    def in_turn(urls: Iterable[str]) -> Iterator[str]:
        for url in itertools.cycle(urls):
            options["server_hostname"] = urlsplit(url).hostname
            yield url

    return {"broker_use_ssl": options, "broker_failover_strategy": in_turn}


def _with_tls_query(url: str, ca_file: Path | None, verify: bool) -> str:
    """Return the URL with the query that TLS needs. Any TLS option in a query replaces all of `broker_use_ssl`."""
    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query))
    if _is_amqp_over_tls(url):
        query.pop("ssl", None)
    elif parts.scheme == "rediss" or (parts.scheme == "redis" and any(name.startswith("ssl_") for name in query)):
        verify = verify and query.get("ssl_cert_reqs") not in ("none", "CERT_NONE")
        query["ssl_cert_reqs"] = "required" if verify else "none"
        query["ssl_check_hostname"] = query.get("ssl_check_hostname", "true") if verify else "false"
        if ca_file:
            query.setdefault("ssl_ca_certs", str(ca_file))
    else:
        return url
    return parts._replace(query=urlencode(query)).geturl()
