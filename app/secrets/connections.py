"""A connection is stored as it was given: a JSON object of Airflow's fields, or a URI."""

import json
import re
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from marshmallow import Schema, ValidationError, fields, validate

from app.errors import Invalid, Unprocessable
from app.validation import parse_json


class _Fields(Schema):
    conn_type = fields.String(load_default=None)
    host = fields.String(load_default=None)
    schema = fields.String(load_default=None)
    login = fields.String(load_default=None)
    password = fields.String(load_default=None)
    port = fields.Integer(load_default=None, validate=validate.Range(0, 65535))
    extra = fields.Raw(load_default=None)


_FIELDS = _Fields()
# Airflow's exports carry these beside the fields that matter.
_IGNORED = ("conn_id", "connection_id", "description", "team_name")
# Airflow's types may hold an underscore, which a URI's scheme may not. A second scheme belongs to the host.
_URI = re.compile(r"(?:(?P<type>[\w+.-]+):)?//(?P<protocol>(?:jdbc:)?[A-Za-z][\w+.-]*://)?(?P<rest>.*)", re.DOTALL)


def parse(value: str) -> dict[str, Any]:
    """Parse a connection into Airflow's seven fields, with `extra` as text. An error never quotes the value."""
    value = value.strip()
    if not value.startswith("{"):
        return _from_uri(value)
    given = {name: item for name, item in parse_json(value).items() if name not in _IGNORED}
    if uri := given.pop("uri", None):
        if not isinstance(uri, str) or any(given.values()):
            raise Invalid("invalid_connection", "A connection has either a `uri`, as text, or separate fields")
        return _from_uri(uri.strip())
    if given.get("port") == "":
        del given["port"]
    try:
        connection: dict[str, Any] = _FIELDS.load(given)
    except ValidationError as error:
        raise Unprocessable({"value": error.messages}, code="invalid_connection") from None
    if not isinstance(connection["extra"], str | None):
        connection["extra"] = json.dumps(connection["extra"])
    return connection | {"conn_type": _normalise_type(connection["conn_type"])}


def _from_uri(uri: str) -> dict[str, Any]:
    refusal = Invalid(
        "invalid_connection",
        "A connection is a JSON object or a URI such as postgres://user:pw@host/db. "
        "In a URI, percent-encode any / ? # [ or ] in the login and password",
    )
    if not (parts := _URI.fullmatch(uri)):
        raise refusal
    try:
        url = urlsplit(f"//{parts['rest']}")
        port = url.port
    except ValueError:
        raise refusal from None
    address = url.netloc.rpartition("@")[2]
    # What looks like an empty port may be the colon before a password, or that of a misplaced scheme.
    if address.endswith(":") and (url.path.startswith("//") or "@" in url.path + url.query + url.fragment):
        raise refusal
    # Not `hostname`, which would change the letter case.
    host = unquote(re.sub(r":\d*$", "", address).strip("[]"))
    query = dict(parse_qsl(url.query, keep_blank_values=True))
    return {
        "conn_type": _normalise_type((parts["type"] or "").lower()),
        "host": (parts["protocol"] or "") + host if host else None,
        "schema": unquote(url.path[1:]) or None,
        "login": url.username and unquote(url.username),
        "password": url.password and unquote(url.password),
        "port": port,
        "extra": query.get("__extra__") or (json.dumps(query) if query else None),
    }


def _normalise_type(name: str | None) -> str:
    # Airflow reads a connection that has no type, but its SDK refuses one from a server.
    return "postgres" if name == "postgresql" else (name or "generic").replace("-", "_")
