"""Names the cause of a database error by its code. The error's own text may quote stored values."""

from sqlalchemy import exc

from app.telemetry.logs import error_code

_FULL = "its disk is full"
_READ_ONLY = "it is read-only"
# By the start of SQLite's error name, or of PostgreSQL's SQLSTATE. The first match counts.
_CAUSES = {
    "SQLITE_FULL": _FULL,
    "53100": _FULL,
    "ENOSPC": _FULL,
    "EDQUOT": _FULL,
    "SQLITE_IOERR": "its disk is full or failing",
    "58030": "its disk is full or failing",
    "SQLITE_READONLY": _READ_ONLY,
    "25006": _READ_ONLY,
    "SQLITE_BUSY": "another program holds its write lock",
    "SQLITE_CORRUPT": "it is damaged",
    "XX001": "it is damaged",
    "XX002": "it is damaged",
    "53200": "its server is out of memory",
    "57014": "it cancelled a statement",
    "55P03": "it gave up waiting for a lock",
}
# A broken or ended session, or one on a server that has become a standby.
_NEEDS_NEW_CONNECTION = ("08", "57P", "25P03", "25006")


def cause(error: BaseException) -> str | None:
    """Say why a database that was reached could not do its work, or return None if the code does not tell."""
    found = error_code(error) or ""
    return next((f"{words} ({found})" for start, words in _CAUSES.items() if found.startswith(start)), None)


def describe(error: BaseException) -> str:
    """Describe an outage in a sentence, without its full stop, that anyone may be shown."""
    if isinstance(error, exc.TimeoutError):
        return "The database is taking too long"
    if known := cause(error):
        return f"The database cannot be used: {known}"
    found = error_code(error)
    return f"The database cannot be reached ({found})" if found else "The database cannot be reached"


def is_out_of_space(error: BaseException) -> bool:
    return (cause(error) or "").startswith(_FULL)


def needs_new_connection(error: BaseException) -> bool:
    return (error_code(error) or "").startswith(_NEEDS_NEW_CONNECTION)
