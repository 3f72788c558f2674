"""The client of the REST API, with its methods grouped by subject."""

from collections.abc import Callable
from typing import Self

from taskpass.client.access import Applications, Auth, Policy, Principals, Roles, Tenants
from taskpass.client.operations import Audit, Secrets, Workers
from taskpass.client.rest import RestSession
from taskpass.client.webhooks import Webhooks
from taskpass.client.workflows import Executions, Schedules, Workflows


class Client:
    """A client of the REST API. Threads may share one.

    Without arguments it uses TASKPASS_URL and TASKPASS_TOKEN, else signs in as TASKPASS_SERVICE_ACCOUNT with the job's
    ID token, else uses the saved sign-in. Each warning from the server is passed to `on_warning`, or else logged to
    the logger `taskpass`.
    """

    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        *,
        timeout: float = 30,
        on_warning: Callable[[str], None] | None = None,
    ) -> None:
        self._rest = rest = RestSession(url, token, timeout, on_warning)
        self.url = rest.url
        self.applications = Applications(rest)
        self.audit = Audit(rest)
        self.auth = Auth(rest)
        self.executions = Executions(rest)
        self.policy = Policy(rest)
        self.principals = Principals(rest)
        self.roles = Roles(rest)
        self.schedules = Schedules(rest)
        self.secrets = Secrets(rest)
        self.tenants = Tenants(rest)
        self.webhooks = Webhooks(rest)
        self.workers = Workers(rest)
        self.workflows = Workflows(rest)

    def close(self) -> None:
        self._rest.transport.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
