"""A connection is stored as it was given: a JSON object of Airflow's fields, or a URI."""

import json
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from marshmallow import Schema, ValidationError, fields, validate

from app.errors import Invalid, Unprocessable
from app.validation import parse_json


class _Fields(Schema):
    conn_type = fields.String(required=True, validate=validate.Length(min=1))
    host = fields.String(load_default=None)
    schema = fields.String(load_default=None)
    login = fields.String(load_default=None)
    password = fields.String(load_default=None)
    port = fields.Integer(load_default=None, validate=validate.Range(0, 65535))
    extra = fields.Raw(load_default=None)


_FIELDS = _Fields()
# Airflow's exports carry these beside the fields that matter.
_IGNORED = ("conn_id", "connection_id", "description", "team_name")


def parse(value: str) -> dict[str, Any]:
    """Parse a connection into Airflow's seven fields, with `extra` as text. An error never quotes the value."""
    value = value.strip()
    if not value.startswith("{"):
        return _from_uri(value)
    given = {name: item for name, item in parse_json(value).items() if name not in _IGNORED}
    try:
        connection: dict[str, Any] = _FIELDS.load(given)
    except ValidationError as error:
        raise Unprocessable({"value": error.messages}, code="invalid_connection") from None
    if not isinstance(connection["extra"], str | None):
        connection["extra"] = json.dumps(connection["extra"])
    return connection


def _from_uri(uri: str) -> dict[str, Any]:
    refusal = Invalid("invalid_connection", "A connection is a JSON object or a URI such as postgres://user:pw@host/db")
    scheme, separator, rest = uri.partition("://")
    try:
        # Airflow's types may hold an underscore, which a URI's scheme may not.
        url = urlsplit(f"//{rest}")
        port = url.port
    except ValueError:
        raise refusal from None
    if not separator or not scheme.replace("-", "").replace("_", "").replace("+", "").isalnum():
        raise refusal
    query = dict(parse_qsl(url.query, keep_blank_values=True))
    address = url.netloc.rpartition("@")[2]
    return {
        "conn_type": "postgres" if scheme == "postgresql" else scheme.replace("-", "_"),
        # Not `hostname`, which would change the letter case.
        "host": unquote((address.rpartition(":")[0] if port is not None else address).strip("[]")) or None,
        "schema": unquote(url.path[1:]) or None,
        "login": url.username and unquote(url.username),
        "password": url.password and unquote(url.password),
        "port": port,
        "extra": query.get("__extra__") or (json.dumps(query) if query else None),
    }
