"""How a route says who may call it. `hooks` enforces this, and the app refuses to start if a route says nothing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from flask import Flask

from app.access.catalogue import Permission
from app.attempts.task_tokens import TokenScope
from app.errors import StartupError

View = TypeVar("View", bound=Callable[..., Any])


class Policy:
    def __call__(self, view: View) -> View:
        vars(view)["policy"] = self
        return view


@dataclass(frozen=True)
class Public(Policy):
    def __str__(self) -> str:
        return "public"


@dataclass(frozen=True)
class SignedIn(Policy):
    # Its placeholders are filled in from the route's arguments of the same names.
    permission: Permission | None = None
    # For a route whose rules depend on its body or its rows: what they check.
    then: str | None = None
    cookie: bool = True
    default_tenant_only: bool = False

    def __str__(self) -> str:
        rule = self.permission or "signed in" + (f", then {self.then}" if self.then else "")
        return (
            rule + ("" if self.cookie else ", no cookie") + (", in tenant default" if self.default_tenant_only else "")
        )


@dataclass(frozen=True)
class TaskToken(Policy):
    scopes: tuple[TokenScope, ...]
    # The route argument that must be the token's subject.
    own: str | None
    # False where the route judges the attempt's state itself.
    running: bool

    def __str__(self) -> str:
        return (
            f"{' or '.join(self.scopes)} token" + (", own" if self.own else "") + (", running" if self.running else "")
        )


@dataclass(frozen=True)
class OwnWorker(Policy):
    def __str__(self) -> str:
        return f"{Permission.WORKER}, own name"


@dataclass(frozen=True)
class Enrolment(Policy):
    def __str__(self) -> str:
        return "bootstrap or join token"


public, own_worker, enrolment_token = Public(), OwnWorker(), Enrolment()


def requires(permission: Permission, *, cookie: bool = True, default_tenant_only: bool = False) -> Policy:
    return SignedIn(permission, cookie=cookie, default_tenant_only=default_tenant_only)


def signed_in(then: str | None = None, *, cookie: bool = True) -> Policy:
    return SignedIn(then=then, cookie=cookie)


def task_token(*scopes: TokenScope, own: str | None = None, running: bool = True) -> Policy:
    return TaskToken(scopes or (TokenScope.EXECUTION,), own, running)


def table(app: Flask) -> dict[str, Policy]:
    """Each endpoint's policy."""
    if silent := [endpoint for endpoint, view in app.view_functions.items() if not hasattr(view, "policy")]:
        raise StartupError(*(f"Route {endpoint} declares no policy." for endpoint in silent))
    return {endpoint: vars(view)["policy"] for endpoint, view in app.view_functions.items()}
