"""Every way in which a request is refused. A `code` is stable and public; a message never quotes a credential."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, Self

from taskpass.common.messages import first_few


def list_briefly(names: Sequence[str]) -> str:
    """Join the first twenty names for a message, and say how many more there are."""
    return first_few(names, 20)


class Refusal(Exception):
    """An error that the caller is told about, with a stable `code`. Raising one rolls the request back.

    `reason` is for the audit log, where it may say more than the caller is told. `facts` go to the caller.
    """

    status = 400
    audited = False

    def __init__(
        self, code: str, message: str, *, reason: str | None = None, retry_after: int | None = None, **facts: Any
    ) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.reason = reason or code
        self.retry_after = retry_after
        self.facts = facts

    def as_audited(self) -> Self:
        """Mark this refusal for the audit log, although its class usually is not audited, and return it."""
        self.audited = True
        return self

    @property
    def detail(self) -> Any:
        """The `detail` member of the error reply."""
        return {"reason": self.code, "message": self.message, **self.facts} if self.facts else self.message


class Invalid(Refusal):
    status = 400


class Unauthenticated(Refusal):
    status = 401
    audited = True


class Forbidden(Refusal):
    status = 403
    audited = True


class MissingPermissions(Forbidden):
    """A refusal that names the permissions which the caller lacks."""

    def __init__(self, missing: Sequence[str], code: str = "missing_permission", **facts: Any) -> None:
        named = list_briefly(missing)
        super().__init__(
            code,
            f"Missing permission: {named}",
            reason=f"{code}: {named}",
            missing_permission=missing[0],
            missing_permissions=list(missing),
            **facts,
        )


class NotFound(Refusal):
    status = 404

    def __init__(self, what: str, hint: str = "", **facts: Any) -> None:
        super().__init__("not_found", f"{what} was not found{hint}", **facts)


class Conflict(Refusal):
    status = 409


class Gone(Refusal):
    status = 410


class TooLarge(Refusal):
    status = 413


class Unprocessable(Refusal):
    """A body or query that does not fit its schema, with one `{type, loc, msg}` for each fault."""

    status = 422

    def __init__(self, messages: Any, location: str = "body", code: str = "validation_error") -> None:
        self.faults = list(itertools.islice(_flatten(messages, [location]), 50))
        super().__init__(code, "; ".join(f"{'.'.join(f['loc'][1:]) or location}: {f['msg']}" for f in self.faults))

    @property
    def detail(self) -> Any:
        return self.faults


class Throttled(Refusal):
    status = 429
    audited = True


class Unavailable(Refusal):
    status = 503


class StartupError(Exception):
    """The server cannot start. Each fault names its remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n".join(["Taskpass cannot start:", *(f"  - {fault}" for fault in faults)]))
        self.faults = faults


def _flatten(messages: Any, path: list[str]) -> Iterator[dict[str, Any]]:
    """Turn marshmallow's nested error messages into a flat sequence of faults."""
    if isinstance(messages, dict):
        for key, inner in messages.items():
            yield from _flatten(inner, path if key == "_schema" else [*path, str(key)[:100]])
    elif isinstance(messages, list):
        for inner in messages:
            yield from _flatten(inner, path)
    else:
        yield {"type": "invalid", "loc": path, "msg": str(messages)}
