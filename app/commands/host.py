"""Opens the deployment for a command, and turns its failures into plain messages."""

import contextlib
import logging
import os
import pwd
from collections.abc import Iterator

import click

from app import audit, db, factory, settings
from app.access.caller import Caller, superuser
from app.access.models import DEFAULT_TENANT
from app.db import faults
from app.errors import Refusal, StartupError
from app.runtime import first_start
from app.settings import Settings


@contextlib.contextmanager
def as_click_errors() -> Iterator[None]:
    """Turn start-up errors, refusals and database outages in the block into plain command-line errors."""
    try:
        yield
    except (StartupError, Refusal) as error:
        raise click.ClickException(str(error)) from None
    except db.OUTAGES as error:
        remedy = "" if faults.cause(error) else " Check database.url."
        raise click.ClickException(f"{faults.describe(error)}.{remedy}") from None


@contextlib.contextmanager
def deployment(*, upgrade: bool = False, announce: bool = True, must_exist: bool = False) -> Iterator[str | None]:
    """Open the deployment, initialising it if it is new, and run the block as one audited transaction.

    Yields the admin's password if this call generated one. `must_exist` keeps a mistyped home from becoming a new
    deployment.
    """
    with as_click_errors(), factory.build(factory.load_settings()).app_context():
        # The events are in the database; here they would only get in the way of the command's own output.
        logging.getLogger("taskpass.audit").setLevel(logging.WARNING)
        try:
            if must_exist:
                require_revision()
            password = first_start.prepare(upgrade)
            if password and announce:
                click.echo(first_start.password_notice(password), err=True)
            audit.set_actor(DEFAULT_TENANT, operator().subject, None)
            yield password
            db.commit()
        finally:
            db.rollback()
            db.engine().dispose()


def require_revision() -> str:
    """The database's schema revision. Fails if the database holds no deployment."""
    with first_start.reporting_database_faults():
        revision = first_start.existing_revision()
    if revision is None:
        raise click.ClickException("The database holds no deployment. Check TASKPASS_HOME and database.url.")
    return revision


@contextlib.contextmanager
def inspect_deployment(current: Settings | None = None) -> Iterator[None]:
    """Open the deployment without initialising or upgrading it. The block's transaction is rolled back."""
    with as_click_errors(), factory.build(current or factory.load_settings()).app_context():
        try:
            yield
        finally:
            db.rollback()
            db.engine().dispose()


def operator(tenant_id: str = DEFAULT_TENANT) -> Caller:
    """The caller that host commands act as, named after the Unix user.

    It passes every permission check, since whoever can read the master key has every right already.
    """
    try:
        user = pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        user = str(os.getuid())
    return superuser(f"(host:{user})", tenant_id)


def local_url() -> str:
    """The URL at which a program on this host reaches the server."""
    address, _, port = settings.current().server.bind.rpartition(":")
    return f"http://{ {'0.0.0.0': '127.0.0.1', '[::]': '[::1]'}.get(address, address) }:{port}"
