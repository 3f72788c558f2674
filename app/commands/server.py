"""The `taskpass server` commands, which start and check the server and print its bootstrap token."""

import dataclasses
import gc
import logging
import os
import socket

import click

from app import audit, factory, settings
from app.commands import diagnosis, host
from app.errors import StartupError
from app.runtime import first_start
from app.schedules import pausing
from app.serving import EmbeddedServer
from app.telemetry.logs import log
from app.workers import bootstrap
from taskpass.cli import output


@click.group()
def server() -> None:
    """Start or check the server."""


@server.command()
@click.option("--bind", metavar="HOST:PORT", help="Overrides server.bind.")
@click.option("--processes", type=int, help="Overrides server.processes.")
def start(bind: str | None, processes: int | None) -> None:
    """Serve until stopped. SIGTERM finishes the requests in hand; SIGHUP reloads the settings."""
    override_server_settings(bind=bind, processes=processes)
    gc.freeze()
    with host.as_click_errors():
        current = factory.load_settings()
        require_free_address(current.server.bind)
        app = factory.build(current)
        if password := factory.prepare_to_serve(app):
            click.echo(first_start.password_notice(password))
    click.echo(f"Taskpass is starting on {current.server.bind}")
    EmbeddedServer(app).run()


@server.command()
@output.format_option
def check() -> None:
    """Show the settings, and try the keys, database, clock and providers. Changes nothing; exits with 1 on a fault."""
    try:
        current = factory.load_settings()
    except StartupError as error:
        listed, found = [], diagnosis.faults("settings", error)
    else:
        with host.inspect_deployment(current):
            # Silence the log: the findings report the same problems, with their remedies.
            log.setLevel(logging.CRITICAL)
            listed, found = list(diagnosis.listed_settings(current)), diagnosis.findings()
    checks = [dataclasses.asdict(finding) for finding in found]
    faulty = dict.fromkeys(finding.check for finding in found if finding.status is diagnosis.Status.FAULT)
    if output.wants_json():
        output.show_json({"ok": not faulty, "settings": listed, "checks": checks})
    else:
        if listed:
            output.show(listed)
            click.echo()
        output.show(checks)
    if faulty:
        raise click.ClickException(f"Something is wrong with: {', '.join(faulty)}.")


@server.command()
@click.option("--rotate", is_flag=True, help="Replace the token in the file. Workers keep the keys that they have.")
@click.option("--revoke-keys", is_flag=True, help="Make every worker that enrolled with such a token register again.")
def bootstrap_token(rotate: bool, revoke_keys: bool) -> None:
    """Print the token with which workers enrol."""
    with host.deployment():
        if rotate:
            bootstrap.rotate()
            audit.record("bootstrap_token.rotate", None)
        if revoke_keys:
            output.note(f"{bootstrap.deregister_workers()} worker(s) must register again, with the token below.")
        if settings.current().workers.bootstrap_token:
            output.note(f"workers.bootstrap_token is set, and wins over {bootstrap.token_file()}. This is the setting:")
        click.echo(bootstrap.current())


@server.command()
@output.format_option
def pause_schedules() -> None:
    """Pause every tenant's schedules, and list them. Do this after a restore, before any server starts."""
    with host.deployment(must_exist=True):
        paused = [
            {"tenant": schedule.tenant_id, "id": schedule.id, "workflow": schedule.key, "name": schedule.name}
            for schedule in pausing.pause_all()
        ]
    output.show(paused)
    if paused:
        output.note("Resume each with `taskpass schedule resume ID`. It then runs at its next time, and makes up none.")


def override_server_settings(**server_settings: object) -> None:
    """Set the given `server.*` settings as environment variables, so that child processes get them too."""
    for name, value in server_settings.items():
        if value is not None:
            os.environ[f"TASKPASS_SERVER__{name.upper()}"] = str(value)


def require_free_address(bind: str) -> None:
    """Fail with a plain message unless the server could listen on `bind`. A Unix socket is not checked."""
    address, _, port = bind.rpartition(":")
    if bind.startswith("unix:"):
        return
    try:
        family = socket.AF_INET6 if address.startswith("[") else socket.AF_INET
        socket.create_server((address.strip("[]"), int(port)), family=family).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "no such address"
        raise click.ClickException(f"Cannot listen on {bind}: {cause}. Choose another address with --bind.") from None
