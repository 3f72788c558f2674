"""Reads a request's body, form fields and Idempotency-Key, and refuses what is too large or cannot be stored."""

from collections.abc import Callable
from typing import Any

from flask import request

from app.errors import Invalid, TooLarge
from app.validation import MAX_BODY_BYTES, parse_json, storable
from taskpass.common import textfiles


def body_limit(limit: int) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Declare that a view takes a body of up to `limit` bytes. The gate applies this as it reads the body."""

    def decorate(view: Callable[..., Any]) -> Callable[..., Any]:
        vars(view)["body_limit"] = limit
        return view

    return decorate


def _max_body_bytes() -> int:
    # A chunked body is cut at Flask's limit without an error, so that limit is one byte above ours.
    return (request.max_content_length or 0) - 1


def body_too_large() -> TooLarge:
    """Return the error for a body that is over the size limit."""
    return TooLarge("body_too_large", f"A request's body may be {_max_body_bytes() // 1024 // 1024} MiB at most")


def raw_body() -> bytes:
    """Return the body's bytes, or raise TooLarge."""
    data = request.get_data()
    if len(data) > MAX_BODY_BYTES and len(data) > _max_body_bytes():
        raise body_too_large()
    return data


def json_body() -> Any:
    """Parse the body as JSON, whatever its Content-Type. An empty body gives None."""
    try:
        text = textfiles.decode(raw_body(), "The body", keep_line_ends=True)
    except textfiles.UnreadableText as error:
        raise Invalid("invalid_json", str(error)) from None
    return parse_json(text) if text.strip() else None


def form_field(name: str) -> str:
    """Return the text of a form field, which is empty if the field was not sent."""
    value = request.form.get(name, "")
    if not storable(value):
        raise Invalid("validation_error", f"The {name} holds a zero byte")
    return value


def idempotency_key() -> str | None:
    """Return the Idempotency-Key header, or None if there is none. Raises Invalid if it is malformed."""
    key = request.headers.get("Idempotency-Key")
    if key is not None and not (0 < len(key) <= 255 and key.isprintable()):
        raise Invalid("invalid_idempotency_key", "An Idempotency-Key is 1 to 255 printable characters")
    return key


def client_runs_code() -> bool:
    """Return False for a worker of release 0.1.0, which would ignore a workflow's code and run the task without it."""
    return request.headers.get("User-Agent") != "taskpass/0.1.0"
