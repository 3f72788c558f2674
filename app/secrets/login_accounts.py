"""The value of a `postgres_login` secret: an account that makes logins, and the role whose rights they get."""

import importlib.util
import re
from dataclasses import dataclass, field
from urllib.parse import quote, unquote, urlencode

from app import outbound
from app.errors import Invalid, Refusal
from app.settings.rules import split_host_and_port
from app.validation import parse_json

# Narrower than libpq's own form, which allows several hosts, a socket's path, and no password.
_URI = re.compile(
    r"postgres(?:ql)?://(?P<user>[^:/?#@\s]+):(?P<password>[^/?#@\s]+)@(?P<address>\w[\w.:-]*|\[[0-9A-Fa-f:.]+\][:\d]*)"
    r"/(?P<database>[^/?#@\s]+)(?:\?(?P<query>\S*))?",
    re.ASCII,
)
# Other parameters can name another host, or a file of the server's.
_PARAMETERS = re.compile(
    r"sslmode=(disable|allow|prefer|require|verify-ca|verify-full)|sslrootcert=system"
    r"|channel_binding=(disable|prefer|require)"
)
# PostgreSQL cuts a longer name short, which could make it another role's.
_MAX_NAME_BYTES = 63


@dataclass(frozen=True)
class Account:
    host: str
    port: int
    database: str
    user: str = field(repr=False)
    password: str = field(repr=False)
    role: str
    parameters: dict[str, str]

    @property
    def address(self) -> str:
        return outbound.join_address(self.host, self.port)

    def uri_for(self, login: str, password: str) -> str:
        """Return the URI by which another login reaches the same database."""
        query = f"?{urlencode(self.parameters)}" if self.parameters else ""
        return f"postgresql://{login}:{password}@{self.address}/{quote(self.database, safe='')}{query}"


def parse(value: str) -> Account:
    """Parse a stored value. An error never quotes it."""
    try:
        given = parse_json(value)
    except Refusal:
        given = None
    if not isinstance(given, dict) or {name: type(each) for name, each in given.items()} != {"uri": str, "role": str}:
        raise _invalid('A postgres_login is a JSON object with only "uri" and "role", both of them text')
    parts = _URI.fullmatch(given["uri"])
    if not parts or not (address := split_host_and_port(parts["address"])):
        raise _invalid(
            "Write the uri as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with one host. Only the port is optional. "
            "Percent-encode spaces and any / ? # or @ in the other parts"
        )
    parameters = parts["query"].split("&") if parts["query"] else []
    if not all(map(_PARAMETERS.fullmatch, parameters)):
        raise _invalid("The uri may have only the parameters sslmode, channel_binding and sslrootcert=system")
    user, password, database = (unquote(parts[name]) for name in ("user", "password", "database"))
    role = given["role"]
    if not all(name.isprintable() and 0 < len(name.encode()) <= _MAX_NAME_BYTES for name in (user, database, role)):
        raise _invalid(f"The user, the database and the role are each 1 to {_MAX_NAME_BYTES} bytes of printable text")
    if not password.isprintable():
        raise _invalid("The password must be printable text")
    if role == user:
        raise _invalid("The role must not be the account in the uri, whose rights tasks may not have")
    host, port = address
    return Account(host, port or 5432, database, user, password, role, dict(each.split("=") for each in parameters))


def is_account(value: str) -> bool:
    try:
        parse(value)
    except Invalid:
        return False
    return True


def require_usable(account: Account) -> None:
    """Raise Invalid unless this server may call the account's host, and has the driver to do so."""
    outbound.require_allowed(account.host, account.port)
    if not importlib.util.find_spec("psycopg"):
        raise Invalid("driver_missing", "The server lacks psycopg. Ask its operator to install taskpass[postgres]")


def _invalid(rule: str) -> Invalid:
    return Invalid("invalid_connection", rule)
