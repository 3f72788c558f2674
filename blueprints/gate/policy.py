"""The decorators by which a route declares who may call it.

`hooks` enforces each policy before the view runs, and the application refuses to start if a route declares none.

    @public                     anyone
    @signed_in                  any valid credential; the route needs no permission
    @requires(permission)       a valid credential that holds the permission
    @checked_in_view(...)       any valid credential; the view must then check what is listed
    @task_token(...)            a task's token
    @recovery_key               the key with which the running attempt that the path names was started
    @application_credential     a token of the application that the path names, or an API key of its tenant
    @own_worker                 the key of the worker that the path names
    @enrolment_token            the bootstrap token or a join token
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, TypeVar

from flask import Flask

from app.access.catalogue import Permission
from app.attempts.task_tokens import TokenScope
from app.errors import StartupError

View = TypeVar("View", bound=Callable[..., Any])


class Condition(StrEnum):
    """Something other than a permission that a view checks."""

    CURRENT_PASSWORD = "the current password"
    BROWSER_SESSION = "a browser session"
    FRESH_SIGN_IN = "a fresh sign-in"
    # The request is about the caller's own session, token or rights. A permission listed beside one of these is what
    # it takes to act on someone else's.
    OWN_SESSION = "own session"
    OWN_TOKEN = "own token"
    OWN_RIGHTS = "own rights"


class Policy:
    """Who may call a route. An instance is a decorator, and its `str` is shown in the OpenAPI document."""

    def __call__(self, view: View) -> View:
        vars(view)["policy"] = self
        return view


@dataclass(frozen=True)
class Public(Policy):
    """Anyone may call the route. The gate reads no credential."""

    def __str__(self) -> str:
        return "public"


@dataclass(frozen=True)
class SignedIn(Policy):
    """The caller needs a user token, an API key or a provider's token."""

    # Enforced by the gate. Its placeholders are filled in from the route's arguments of the same names.
    permission: Permission | None = None
    # Left to the view.
    view_checks: tuple[Permission | Condition, ...] = ()
    # Whether the credential may come in the cookie.
    cookie: bool = True
    default_tenant_only: bool = False

    def __str__(self) -> str:
        parts = [self.permission or "signed in"]
        if self.view_checks:
            parts.append(f"then the view checks {', '.join(self.view_checks)}")
        if not self.cookie:
            parts.append("no cookie")
        if self.default_tenant_only:
            parts.append("in tenant default")
        return ", ".join(parts)


@dataclass(frozen=True)
class TaskToken(Policy):
    """The caller needs a task's token with one of these scopes."""

    scopes: tuple[TokenScope, ...]
    own: str | None
    running: bool

    def __str__(self) -> str:
        return (
            f"{' or '.join(self.scopes)} token" + (", own" if self.own else "") + (", running" if self.running else "")
        )


@dataclass(frozen=True)
class RecoveryKey(Policy):
    """The caller needs the recovery key of the running attempt whose id is the route's `attempt_id` argument."""

    def __str__(self) -> str:
        return "recovery key, own, running"


@dataclass(frozen=True)
class ApplicationCredential(Policy):
    """The caller needs a token of the application in the route's `client_id` argument, or an API key of its tenant."""

    def __str__(self) -> str:
        return "the application's token, or an API key of its tenant"


@dataclass(frozen=True)
class OwnWorker(Policy):
    """The caller must be the worker whose name is the route's `name` argument."""

    def __str__(self) -> str:
        return f"{Permission.WORKER}, own name"


@dataclass(frozen=True)
class Enrolment(Policy):
    """The caller needs the bootstrap token or a join token."""

    def __str__(self) -> str:
        return "bootstrap or join token"


public = Public()
signed_in = SignedIn()
recovery_key = RecoveryKey()
application_credential = ApplicationCredential()
own_worker = OwnWorker()
enrolment_token = Enrolment()


def requires(permission: Permission, *, cookie: bool = True, default_tenant_only: bool = False) -> Policy:
    """Declare that the caller must hold `permission`, which the gate checks before the view runs."""
    return SignedIn(permission, cookie=cookie, default_tenant_only=default_tenant_only)


def checked_in_view(check: Permission | Condition, *more: Permission | Condition) -> Policy:
    """Declare that the gate only authenticates the caller, and that the view itself makes these checks.

    Use it where what is needed depends on the request's body or on stored rows. List all that the view may check,
    whether a request needs one of them or several. Nothing enforces the list at run time, but
    tests/access/test_view_checks.py fails if the view succeeds without making any of the checks, or never makes one.
    """
    return SignedIn(view_checks=(check, *more))


def task_token(*scopes: TokenScope, own: str | None = None, running: bool = True) -> Policy:
    """Declare that the caller needs a task's token with one of `scopes`, by default an execution token.

    `own` names a route argument that must be the id of the token's attempt. The attempt must be running, unless
    `running` is false, which leaves its state to the view.
    """
    return TaskToken(scopes or (TokenScope.EXECUTION,), own, running)


def by_endpoint(app: Flask) -> dict[str, Policy]:
    """Return each endpoint's policy. Raises StartupError if a route declares none."""
    if undeclared := [endpoint for endpoint, view in app.view_functions.items() if not hasattr(view, "policy")]:
        raise StartupError(*(f"Route {endpoint} declares no policy." for endpoint in undeclared))
    return {endpoint: vars(view)["policy"] for endpoint, view in app.view_functions.items()}
