"""The pieces of a secret that must be masked wherever they turn up."""

import contextlib
import json
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote, unquote_plus

from app.errors import Refusal
from app.secrets import connections
from app.secrets.models import LOGIN_KINDS, Kind
from taskpass.common.masking import MIN_LENGTH

# The names that Airflow takes for sensitive, and then a few common endings that it lacks.
_SENSITIVE_NAME = re.compile(
    "access_key|api_?key|auth_header|authorization|bearer|connection_string|dsn|keyfile_dict|passphrase|passwd|password"
    "|private_key|proxy|proxies|secret|service_account|service_key|token|webhook_url"
    "|(?:^|_)(?:auth|credentials?|key|pass|pw|pwd|sig|signature)$"
)
# The first is the password of Airflow's sample connections. The others are settings, as in `use_proxy=true`.
_NEVER_MASKED = {"airflow", "false", "none", "null", "true"}
_URL_PASSWORD = re.compile(r"://[^\s/:]*:([^\s/]+)@")
# The start of `name=value` or `name: value`, as in a .env, INI or YAML file, a query or a connection string.
_SETTING = re.compile(r"""(?<![\w.-])([\w.-]+)["']?[ \t]*[=:][ \t]*""")
_QUOTED = re.compile(r""""((?:[^"\\]|\\.)*)"|'([^']*)'""")
_MAX_SETTINGS = 200
_MAX_DEPTH = 100
_WORD_OR_NUMBER = re.compile(r"[A-Za-z][a-z]{,10}|[A-Z]{,11}|[0-9.]{,6}|.{,5}")
# A few words such as eu-west-1, a number or a date, a path, an email address, or a URL with a short path at most.
_PLAIN_SETTING = re.compile(
    r"[a-z]{1,15}(?:[ ,_./-]{1,2}(?:[a-z]{1,15}|[0-9]{1,4})){,2}|True|False|[A-Z]{1,11}|[0-9]{1,5}(?:[.:-][0-9]{1,4})*"
    r"|(?:/[a-z_.-]+)+/?|[a-z._-]+@[a-z.-]+|[a-z0-9]+://[a-z0-9.-]+(?::[0-9]+)?(?:/[a-z_.-]{,15}[0-9]?){,3}"
)


def maskable_parts(kind: str, value: str) -> Iterator[str]:
    """Yield a secret's value and its sensitive parts, since a task that parses it may print only a part."""
    # No task has the account that makes logins, and masking it would let one test guesses at it.
    if kind == Kind.CONFIG or kind in LOGIN_KINDS:
        return
    yield value
    parts = _parts_of_connection(value) if kind == Kind.CONNECTION else _parts(value, long_strings=True)
    yield from {part for part in parts if part.lower() not in _NEVER_MASKED}


def warnings(name: str, kind: str, value: str) -> list[str]:
    """Warn of a value that is too short to mask, or so ordinary that masking it will garble logs."""
    advice = "Use a longer one" if kind == Kind.CONNECTION else "If it is no secret, store it with kind config"
    if kind == Kind.SECRET and len(value.strip()) < MIN_LENGTH:
        return [f"{name} is shorter than {MIN_LENGTH} characters, so it is not masked in logs. {advice}"]
    password = connections.parse(value)["password"] if kind == Kind.CONNECTION else None
    if password and (len(password) < MIN_LENGTH or password.lower() in _NEVER_MASKED):
        return [f"The password of {name} is too short or too common to be masked in logs. {advice}"]
    lines = (line.strip() for part in maskable_parts(kind, value) for line in part.splitlines())
    if any(len(line) >= MIN_LENGTH and _WORD_OR_NUMBER.fullmatch(line) for line in lines):
        return [
            f"{name} holds a short or common value. It is masked even inside other words, "
            f"which will garble logs and results. {advice}"
        ]
    return []


def looks_like_config(name: str, value: str) -> bool:
    """Return whether a value seems to be an ordinary setting, judging by its name and its form."""
    return len(value) <= 100 and not _is_sensitive(name) and _PLAIN_SETTING.fullmatch(value) is not None


def _parts_of_connection(value: str) -> Iterator[str]:
    try:
        connection = connections.parse(value)
    except Refusal:
        # An earlier release stored some URIs that it misread.
        yield from _parts(value)
        return
    if password := connection["password"]:
        yield from _parts(password, sensitive=True)
    yield from _parts(connection["host"] or "")
    if extra := connection["extra"]:
        # An extra that is not a JSON object has no names to judge it by.
        yield from _parts(extra, sensitive=not isinstance(_as_json(extra), dict))


def _parts(value: Any, *, sensitive: bool = False, long_strings: bool = False, depth: int = 0) -> Iterator[str]:
    """Yield what is sensitive in a value: all of it if `sensitive`, and otherwise whatever has a sensitive name.

    With `long_strings`, so is any JSON string of eight characters or more. Shorter ones are mostly plain words.
    """
    if isinstance(value, str):
        if sensitive or (long_strings and len(value) >= 8):
            yield value
        inner = _as_json(value)
        if not isinstance(inner, dict | list | str):
            yield from _parts_of_text(value)
            return
        # The members of a sensitive document, such as a service account's key file, are judged one by one.
        members, long_strings = [(inner, False)], long_strings or sensitive
    elif isinstance(value, dict):
        members = [(item, sensitive or _is_sensitive(name)) for name, item in value.items()]
    elif isinstance(value, list):
        members = [(item, sensitive) for item in value]
    else:
        members = []
        # A smaller number is more likely a port or a token's lifetime.
        if sensitive and isinstance(value, int) and value >= 100_000:
            yield str(value)
    for member, is_sensitive in members if depth < _MAX_DEPTH else ():
        yield from _parts(member, sensitive=is_sensitive, long_strings=long_strings, depth=depth + 1)


def _parts_of_text(text: str) -> Iterator[str]:
    """Yield the passwords of the URLs in the text, and the values of its settings that have sensitive names."""
    for password in _URL_PASSWORD.findall(text):
        yield from (password, unquote(password))
    starts = [setting.end() for setting in _SETTING.finditer(text) if _is_sensitive(setting[1])]
    for start in starts[:_MAX_SETTINGS]:
        if quoted := _QUOTED.match(text, start):
            unescaped = _as_json(quoted[0])
            yield unescaped if isinstance(unescaped, str) else quoted[0][1:-1]
            continue
        # Where a bare value ends depends on the format, so each usual ending is tried.
        rest = text[start : start + 1000].partition("\n")[0].strip()
        yield from (rest, rest.partition(" #")[0], rest.partition(";")[0], unquote_plus(rest.partition("&")[0]))
        first_word, _, others = rest.partition(" ")
        # The first word of `Bearer abc` or of a passphrase is not a value of its own.
        yield first_word if _SETTING.match(others) else others if first_word in ("Bearer", "Basic") else rest


def _is_sensitive(name: str) -> bool:
    words = re.sub(r"\W+|(?<=[a-z])(?=[A-Z])", "_", name.strip()).lower()
    return bool(_SENSITIVE_NAME.search(words) or _SENSITIVE_NAME.search(name.lower()))


def _as_json(text: str) -> Any:
    with contextlib.suppress(ValueError, RecursionError):
        return json.loads(text)
    return None
