"""The `taskpass` command."""

from typing import Any

import click

from taskpass.cli import output
from taskpass.cli.lazy import LazyGroup
from taskpass.errors import TaskpassError, Unauthenticated
from taskpass.version import VERSION

_COMMANDS = {
    "airflow": ("taskpass.cli.airflow:airflow", "Roll out and check the gate in your own Airflow."),
    "applications": (
        "taskpass.cli.applications:applications",
        "Register programs that people sign in to, such as Airflow.",
    ),
    "audit": ("taskpass.cli.audit:audit", "Read and export the audit log."),
    "auth": ("taskpass.cli.auth:auth", "Sign in and out, and see what you may do."),
    "db": ("app.commands.database:database", "Upgrade or back up the database (on the server's host)."),
    "execute-workload": ("taskpass.cli.workloads:execute_workload", "Run one workload from standard input."),
    "execution": ("taskpass.cli.executions:execution", "Follow, cancel, resume and restart executions."),
    "keys": ("app.commands.keys:keys", "List, rotate and revoke signing keys (on the server's host)."),
    "policy": ("taskpass.cli.tenants:policy", "Cap the life of API keys, or require a second factor."),
    "principals": ("taskpass.cli.principals:principals", "Manage users, service accounts and their API keys."),
    "roles": ("taskpass.cli.roles:roles", "Manage roles and their permissions."),
    "schedule": ("taskpass.cli.schedules:schedule", "Run workflows on a timetable."),
    "secrets": ("taskpass.cli.secrets:secrets", "Manage secrets, connections and config values."),
    "server": ("app.commands.server:server", "Start or check the server (on the server's host)."),
    "standalone": ("app.commands.standalone:standalone", "Run a server and a worker here, and sign in."),
    "tenants": ("taskpass.cli.tenants:tenants", "Create, list and disable tenants."),
    "webhooks": ("taskpass.cli.webhooks:webhooks", "Send failures and other alerts to Slack or to a program."),
    "worker": ("taskpass.cli.workers:worker", "Start, list, enrol and drain workers."),
    "workflow": ("taskpass.cli.workflows:workflow", "Register, inspect and run workflows."),
}


class _Root(LazyGroup):
    """The top-level group, which turns the library's errors into plain messages."""

    def invoke(self, ctx: click.Context) -> Any:
        from taskpass.common.textfiles import UnreadableText

        try:
            return super().invoke(ctx)
        except (TaskpassError, UnreadableText, TimeoutError) as error:
            message = output.printable(str(error))
            if isinstance(error, Unauthenticated):
                message += "\nSign in with `taskpass auth login`, or set TASKPASS_TOKEN."
            raise click.ClickException(message) from None


@click.group(cls=_Root, lazy=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="taskpass")
def main() -> None:
    """Identity and access control for workflow workers.

    Commands reach the server at TASKPASS_URL with TASKPASS_TOKEN, or else with the saved sign-in.
    In CI, set TASKPASS_SERVICE_ACCOUNT to sign in with the job's ID token instead.
    """
