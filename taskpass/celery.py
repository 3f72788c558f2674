"""The application for `celery -A taskpass.celery worker`. It holds no database credential and no signing key."""

import logging
import os
import re
import time
from pathlib import Path
from typing import Any

import click
from celery import bootsteps, signals
from celery.worker import state

from taskpass.cli import worker_setup
from taskpass.common import broker, textfiles, urls
from taskpass.errors import TaskpassError
from taskpass.worker import delivery, disk_space
from taskpass.worker.confinement.process import stop_supervisors
from taskpass.worker.isolation import shield_this_process
from taskpass.worker.runner import RunOptions
from taskpass.worker.workload import Workload

_BROKER_VARIABLE = "TASKPASS_CELERY__BROKER_URL"
# Matches a JWT, even one that a log line has truncated.
_TOKEN = re.compile(r"eyJ[\w-]+(?:\.[\w-]*){0,2}")
_FETCH_EVERY_SECONDS = 0.1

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


def _ca_file() -> Path | None:
    named = os.environ.get("TASKPASS_CELERY__CA_FILE", "").strip()
    file = textfiles.expand(named).absolute() if named else None
    if file and not broker.is_ca_file(file):
        raise SystemExit("Error: TASKPASS_CELERY__CA_FILE must name a readable file of PEM certificates.")
    return file


def _verify_certificate() -> bool:
    try:
        return bool(click.BOOL(os.environ.get("TASKPASS_CELERY__VERIFY_CERTIFICATE", "").strip() or "true"))
    except click.BadParameter:
        raise SystemExit("Error: TASKPASS_CELERY__VERIFY_CERTIFICATE must be true or false.") from None


def _queues() -> dict[str, dict[str, str]]:
    """Celery's `task_queues` setting, built from TASKPASS_CELERY__QUEUES."""
    entries = [entry.strip() for entry in os.environ.get("TASKPASS_CELERY__QUEUES", "").split(",") if entry.strip()]
    names = [broker.queue_name(*broker.parse_queue(entry)) for entry in entries or ["default"]]
    return {name: {"exchange": name, "routing_key": name} for name in names}


app = broker.celery_app(_broker_url(), _ca_file(), _verify_certificate())
_is_rabbitmq = app.conf["broker_read_url"].startswith(("amqp", "pyamqp"))
app.conf.update(
    task_queues=_queues(),
    task_default_queue=next(iter(_queues())),
    # No prefetching, or a message's token could expire while it waits on a busy worker. Late acknowledgement would
    # also prevent that, but Celery 5.7 exits if Redis goes away while it holds an unacknowledged message.
    # The setting is for Redis only, and `_FetchWhenIdle` does the same for RabbitMQ.
    worker_disable_prefetch=not _is_rabbitmq,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    # `celery inspect` would show the arguments of tasks, tokens included, and it crosses tenants.
    worker_enable_remote_control=False,
)


@app.task(name=broker.TASK_NAME, bind=True)  # type: ignore[untyped-decorator]
def execute_workload(task: Any, document: Any) -> str:
    """Run the workload in a broker message, and return the state in which it ended."""
    # Repeated here, because a pool process that changes user, or is spawned, does not inherit the protection.
    shield_this_process()
    workload = Workload.parse(document)
    try:
        outcome = delivery.execute(workload, app.conf.taskpass_url, app.conf.taskpass_options)
    except disk_space.NoRoom as shortage:
        log.warning("%s. %s goes back to its queue.", shortage, workload)
        queue, shown = task.request.delivery_info["routing_key"], f"({workload.execution_id}/{workload.task})"
        app.send_task(broker.TASK_NAME, [document], queue=queue, argsrepr=shown, ignore_result=True)
        # Staying busy leaves the message to a worker that has room.
        time.sleep(disk_space.PAUSE_SECONDS)
        return delivery.UNSTARTED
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


class _FetchWhenIdle(bootsteps.StartStopStep):  # type: ignore[misc]
    """Asks RabbitMQ for a message whenever the pool has room, in place of subscribing to the queues.

    RabbitMQ sends a subscriber its next message as soon as one is acknowledged. That message would wait behind a
    running task while other workers are idle, and past `consumer_timeout` the broker would close the channel.
    """

    requires = ("celery.worker.consumer.tasks:Tasks",)
    _timer: Any = None

    def include_if(self, consumer: Any) -> bool:
        # Without Celery's event loop, as under gevent, a timer must not use the connection.
        return _is_rabbitmq and consumer.hub is not None

    def start(self, consumer: Any) -> None:
        queues, consumer.task_consumer.queues = consumer.task_consumer.queues, []
        self._timer = consumer.timer.call_repeatedly(_FETCH_EVERY_SECONDS, self._fetch, (consumer, queues))

    def stop(self, consumer: Any) -> None:
        if self._timer:
            self._timer.cancel()

    shutdown = stop

    @staticmethod
    def _fetch(consumer: Any, queues: list[Any]) -> None:
        """Fill the pool's free places, from each queue in turn."""
        size = getattr(consumer.controller, "max_concurrency", None) or consumer.pool.num_processes
        found_empty = 0
        while len(state.reserved_requests) < size and found_empty < len(queues):
            queues.append(queues.pop(0))
            if (message := queues[-1].get(no_ack=False, accept=consumer.task_consumer.accept)) is None:
                found_empty += 1
            else:
                consumer.task_consumer.on_message(message)


app.steps["consumer"].add(_FetchWhenIdle)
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
