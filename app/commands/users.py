"""The `taskpass auth` commands that need no sign-in: for the first admin, and for getting back in."""

from pathlib import Path

import click

from app import audit, settings
from app.access.caller import LOCAL_ISSUER, Caller
from app.access.models import DEFAULT_TENANT
from app.commands import host
from app.identity import password_strength, passwords, principals, sessions, tenants
from app.identity.factors import enrolment
from app.identity.models import USER, SessionKind
from app.settings.schema import TEN_YEARS
from taskpass.cli import output
from taskpass.cli.inputs import FILE, duration, read_secret, split_commas

_tenant = click.option("--tenant", default=DEFAULT_TENANT, show_default=True)
_password_file = click.option("--password-file", type=FILE, help="Else a prompt, or standard input.")


@click.command()
@click.argument("subject")
@click.option("--role", "roles", multiple=True, callback=split_commas, help="Repeatable.")
@click.option("--issuer", help="For a user who signs in elsewhere. SUBJECT is then that provider's id for them.")
@click.option("--display-name")
@_tenant
@_password_file
def create_user(
    subject: str,
    roles: list[str],
    issuer: str | None,
    display_name: str | None,
    tenant: str,
    password_file: Path | None,
) -> None:
    """Create a user."""
    with host.deployment():
        local = issuer in (None, LOCAL_ISSUER)
        password = read_secret("Password", password_file, confirm=True) if local else None
        hashed = None if password is None else passwords.hash_password(password)
        caller = _operator_in(tenant)
        if (existing := principals.find(tenant, subject, issuer or LOCAL_ISSUER)) and existing.type == USER:
            advice = "To give them a role, use `taskpass auth grant-role`."
            raise click.ClickException(output.printable(f"Principal {existing.subject} already exists. {advice}"))
        user = principals.create(
            caller,
            subject,
            USER,
            role_names=roles,
            issuer=issuer,
            display_name=display_name,
            password_hash=hashed,
        )
    output.done(f"Created user {user.subject} with roles: {', '.join(user.roles) or 'none'}.")
    _warn_if_weak(password, subject)


@click.command()
@click.argument("subject")
@click.option("--role", required=True)
@click.option("--issuer", help="The issuer, when two principals share the subject.")
@_tenant
def grant_role(subject: str, role: str, issuer: str | None, tenant: str) -> None:
    """Give a role to a principal that exists already. SUBJECT may also be an id."""
    with host.deployment(must_exist=True):
        caller = _operator_in(tenant)
        principal = principals.get(caller, subject, issuer)
        principals.grant(caller, principal, role)
    output.done(f"Granted {role} to {principal.subject}.")
    if not principal.enabled:
        output.note(f"Warning: {principal.subject} is disabled, and so cannot use it.")


@click.command()
@click.argument("subject")
@click.option("--expires", type=duration, help="Such as 15m or 12h. By default api_auth.jwt_expiration_time.")
@click.option("--issuer")
@_tenant
def create_token(subject: str, expires: int | None, issuer: str | None, tenant: str) -> None:
    """Print a user token for a principal."""
    if expires is not None and not 0 < expires <= TEN_YEARS:
        raise click.BadParameter("give a time from 1s to 3650d.", param_hint="--expires")
    with host.deployment(must_exist=True):
        principal = principals.get(_operator_in(tenant), subject, issuer)
        if not principal.enabled:
            raise click.ClickException(f"{principal.subject} is disabled.")
        issued = sessions.begin(principal, SessionKind.API, sessions.HOST, lifetime=expires)
        cap = settings.current().auth.session_max_time
    if issued.expires_in > cap:
        output.note(f"Warning: this token outlasts auth.session_max_time, which is {cap} s.")
    click.echo(issued.access_token)


@click.command()
@click.argument("username")
@_tenant
@_password_file
def reset_password(username: str, tenant: str, password_file: Path | None) -> None:
    """Set a local user's password, and end their sessions."""
    with host.deployment(must_exist=True):
        password = read_secret("New password", password_file, confirm=True)
        caller = _operator_in(tenant)
        principals.set_password(caller, principals.get(caller, username, LOCAL_ISSUER), password)
    output.done(f"Changed the password of {username}.")
    _warn_if_weak(password, username)


@click.command()
@click.argument("subject")
@click.option("--issuer", help="The issuer, when two principals share the subject.")
@_tenant
def reset_factors(subject: str, issuer: str | None, tenant: str) -> None:
    """Remove a user's second factors and recovery codes, and end their sessions. SUBJECT may also be an id."""
    with host.deployment(must_exist=True):
        caller = _operator_in(tenant)
        removed = enrolment.reset(caller, principals.get(caller, subject, issuer))
    output.done(f"Removed {removed} second factor(s) of {subject}.")


def _warn_if_weak(password: str | None, username: str) -> None:
    for warning in password_strength.warnings(password, username):
        output.warn(warning)


def _operator_in(tenant: str) -> Caller:
    """The host's operator as a caller in `tenant`, to which later audit events are attributed."""
    caller = host.operator(tenants.get(tenant).name)
    audit.set_actor(tenant, caller.subject, None)
    return caller
