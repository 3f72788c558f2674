"""The exceptions that the library raises. No message quotes a credential."""

from typing import Any


class TaskpassError(Exception):
    """The base of every error of this library."""


class Unreachable(TaskpassError):
    """The server did not reply. The request may or may not have taken effect."""


class ApiError(TaskpassError):
    """The server answered with an error. `code` is stable, so branch on it and not on the message."""

    def __init__(
        self,
        status: int,
        code: str | None,
        detail: Any,
        request_id: str | None = None,
        retry_after: float | None = None,
    ) -> None:
        super().__init__(status, code, detail, request_id, retry_after)
        self.status = status
        self.code = code
        self.detail = detail
        self.request_id = request_id
        self.retry_after = retry_after

    def __str__(self) -> str:
        label = " ".join(str(part) for part in (self.status, self.code) if part)
        return f"{_describe(self.detail)} ({label})"


class Unauthenticated(ApiError):
    """401: the credential is missing, wrong, expired or revoked."""


class PermissionDenied(ApiError):
    """403: the caller lacks a right, or a task asked for something that it did not declare."""

    @property
    def missing_permissions(self) -> list[str]:
        """The permissions that the server says the caller lacks. Empty if it named none."""
        facts = self.detail if isinstance(self.detail, dict) else {}
        if "missing_permissions" in facts:
            return list(facts["missing_permissions"])
        return [facts["missing_permission"]] if "missing_permission" in facts else []


class NotFound(ApiError):
    """404: there is no such object in the caller's tenant."""


def _describe(detail: Any) -> str:
    """Turn an error reply's `detail`, which may be a list of validation errors, into one message."""
    if isinstance(detail, list):
        return "; ".join(_describe(fault) for fault in detail)
    if isinstance(detail, dict) and "msg" in detail:
        # The first part of a location only says "body" or "query".
        place = ".".join(str(part) for part in detail.get("loc", [])[1:])
        return f"{place}: {detail['msg']}" if place else str(detail["msg"])
    return str(detail.get("message", detail) if isinstance(detail, dict) else detail)
