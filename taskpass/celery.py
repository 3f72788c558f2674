"""The application for `celery -A taskpass.celery worker`. It holds no database credential and no signing key."""

import logging
import os
import re
from typing import Any

import click
from celery import bootsteps, signals

from taskpass.cli import worker_setup
from taskpass.common import broker, textfiles, urls
from taskpass.errors import TaskpassError
from taskpass.worker import delivery
from taskpass.worker.confinement.process import stop_supervisors
from taskpass.worker.isolation import shield_this_process
from taskpass.worker.runner import RunOptions
from taskpass.worker.workload import Workload

_BROKER_VARIABLE = "TASKPASS_CELERY__BROKER_URL"
# Matches a JWT, even one that a log line has truncated.
_TOKEN = re.compile(r"eyJ[\w-]+(?:\.[\w-]*){0,2}")

log = logging.getLogger(__name__)


def _broker_url() -> str:
    """Read the broker's URL from the environment.

    Exits if none is set, because Celery would otherwise try a broker on this host.
    """
    url = os.environ.get(_BROKER_VARIABLE, "").strip()
    if not url and (file := os.environ.get(f"{_BROKER_VARIABLE}_FILE")):
        try:
            url = textfiles.read(textfiles.expand(file)).strip()
        except textfiles.UnreadableText as error:
            raise SystemExit(f"Error: {_BROKER_VARIABLE}_FILE: {error}") from None
    if not url:
        raise SystemExit(f"Error: Set {_BROKER_VARIABLE}, or its _FILE form, to the server's celery.broker_url.")
    return url


def _queues() -> dict[str, dict[str, str]]:
    """Celery's `task_queues` setting, built from TASKPASS_CELERY__QUEUES."""
    entries = [entry.strip() for entry in os.environ.get("TASKPASS_CELERY__QUEUES", "").split(",") if entry.strip()]
    names = [broker.queue_name(*broker.parse_queue(entry)) for entry in entries or ["default"]]
    return {name: {"exchange": name, "routing_key": name} for name in names}


app = broker.celery_app(_broker_url())
app.conf.update(
    task_queues=_queues(),
    task_default_queue=next(iter(_queues())),
    # No prefetching, or a message's token could expire while it waits on a busy worker. Late acknowledgement would
    # also prevent that, but Celery 5.7 exits if Redis goes away while it holds an unacknowledged message.
    worker_disable_prefetch=True,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # `celery inspect` would show the arguments of tasks, tokens included, and it crosses tenants.
    worker_enable_remote_control=False,
)


@app.task(name=broker.TASK_NAME)  # type: ignore[untyped-decorator]
def execute_workload(document: Any) -> str:
    """Run the workload in a broker message, and return the state in which it ended."""
    # Repeated here, because a pool process that changes user, or is spawned, does not inherit the protection.
    shield_this_process()
    workload = Workload.parse(document)
    outcome = delivery.execute(workload, app.conf.taskpass_url, app.conf.taskpass_options)
    log.info("%s", delivery.describe(workload, outcome))
    return outcome.state


@click.command()
@worker_setup.run_options
def _configure(options: RunOptions) -> None:
    """Store the server's URL and the run options in Celery's configuration. A strict worker takes strict tasks too."""
    url = urls.normalise(os.environ.get("TASKPASS_URL") or urls.DEFAULT_URL)
    app.conf.update(taskpass_url=url, taskpass_options=options)
    if options.confinement.level == "strict":
        for name in [name + broker.STRICT_SUFFIX for name in app.amqp.queues.consume_from]:
            app.amqp.queues.select_add(name, exchange=name, routing_key=name)
    click.echo(f"Isolation of tasks: {options.confinement}", err=True)
    # Each of the pool's processes starts its own.
    stop_supervisors()


class _Setup(bootsteps.Step):  # type: ignore[misc]
    """Checks the options that `taskpass worker start` also has, and shields the process, before the pool starts."""

    def __init__(self, parent: Any, **given: Any) -> None:
        super().__init__(parent, **given)
        assert _configure.callback
        try:
            _configure.callback(**{option.name: given[option.name] for option in _configure.params if option.name})
        except TaskpassError as error:
            raise click.ClickException(str(error)) from None


app.user_options["worker"].update(_configure.params)
app.steps["worker"].add(_Setup)


def _mask_tokens(record: logging.LogRecord) -> bool:
    record.msg, record.args = _TOKEN.sub("***", record.getMessage()), None
    return True


def _filter_logs(logger: logging.Logger, **_: Any) -> None:
    """Mask tokens in everything that this logger writes.

    Celery prints whole messages at debug level, and whenever it cannot handle one.
    """
    for handler in logger.handlers:
        handler.addFilter(_mask_tokens)


signals.after_setup_logger.connect(_filter_logs)
signals.after_setup_task_logger.connect(_filter_logs)
