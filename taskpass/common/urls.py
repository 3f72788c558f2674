"""Validates server URLs, and builds request paths from names that users supply."""

from urllib.parse import quote, urlsplit

from taskpass.errors import TaskpassError

DEFAULT_URL = "http://127.0.0.1:8000"


def normalise(url: str) -> str:
    """Validate a server's URL and return its canonical form. The error omits the URL, which may hold a password."""
    refusal = TaskpassError(
        "The server's URL (TASKPASS_URL) must look like https://host[:port][/path], with no user name or query."
    )
    try:
        parts = urlsplit(url.strip())
        port = parts.port
    except ValueError:
        raise refusal from None
    if parts.scheme not in ("http", "https") or not parts.hostname or port == 0:
        raise refusal
    if "@" in parts.netloc or parts.query or parts.fragment:
        raise refusal
    return f"{parts.scheme}://{parts.netloc.lower()}{parts.path.rstrip('/')}"


def path(template: str, *names: str) -> str:
    """Fill each `{}` with a URL-quoted name. Refuses a name, such as `..`, that could lead to another route."""
    for name in names:
        if not name or any(part in (".", "..") for part in name.split("/")):
            raise TaskpassError(f"{name!r} is not a valid name.")
    return template.format(*(quote(name, safe="", errors="replace") for name in names))
