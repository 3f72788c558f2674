"""Checks what a setting's type cannot express: its format, and whether it agrees with other settings."""

import ipaddress
import re
from collections.abc import Iterator
from importlib.util import find_spec
from urllib.parse import urlsplit

from app.settings import database_url
from app.settings.schema import STATE_COOKIE, Settings
from app.validation import is_name
from taskpass.common import broker

MIN_KEY_BYTES = 32
MIN_BOOTSTRAP_TOKEN_LENGTH = 16
_BROKER_SCHEMES = ("redis", "rediss", "amqp", "amqps")
ENCODE_PASSWORD = "Percent-encode its password: write @ as %40, / as %2F, ? as %3F, # as %23 and % as %25."
_GENERATE = "Make one with `openssl rand -hex 32`; a comma separates the items of a list."


def faults(settings: Settings) -> list[str]:
    """Return a message for each setting that is malformed or conflicts with another."""
    checks = (
        _server_faults,
        _database_faults,
        _auth_faults,
        _key_faults,
        _signing_faults,
        _celery_faults,
        _outbound_faults,
    )
    return [fault for check in checks for fault in check(settings)]


def is_web_address(text: str) -> bool:
    """Return whether `text` is an http or https URL with a host, and with a valid port if it has one."""
    try:
        url = urlsplit(text)
        return url.scheme in ("http", "https") and bool(url.hostname) and url.port != 0
    except ValueError:
        return False


def split_host_and_port(text: str) -> tuple[str, int | None] | None:
    """Split HOST or HOST:PORT, or return None if it is neither. The host is in lower case, and loses any brackets."""
    parts = re.fullmatch(r"(?:([\w.-]{1,253})|\[([0-9A-Fa-f.]*:[0-9A-Fa-f:.]+)\])(?::([1-9]\d{0,4}))?", text, re.ASCII)
    if not parts or int(parts[3] or 0) > 65535:
        return None
    return (parts[1] or parts[2]).lower(), int(parts[3]) if parts[3] else None


def may_have_cut_password(url: str) -> bool:
    """Return whether an `@` follows the one that is taken to end the URL's password.

    That may be meant, as in a database's name. If it is not, the rest of the password passes for the host, port or
    name, so no message may quote those.
    """
    return re.match(r"postgres[^:]*://[^:/]*:[^@]*@[^@]*@", url) is not None


def _server_faults(settings: Settings) -> Iterator[str]:
    server = settings.server
    address = re.fullmatch(r"(?:\[[0-9A-Fa-f:.]+\]|[\w.-]+):([0-9]{1,5})", server.bind)
    if not server.bind.startswith("unix:") and not (address and 0 < int(address[1]) < 65536):
        yield "server.bind must be HOST:PORT, such as 127.0.0.1:8000, or unix:PATH."
    if server.public_url and (not is_web_address(server.public_url) or re.search(r"[?#@;\s]", server.public_url)):
        yield "server.public_url must be an http or https address with no query, such as https://example.com/taskpass."
    for proxy in server.trusted_proxies:
        try:
            ipaddress.ip_network(proxy, strict=False)
        except ValueError:
            yield f"server.trusted_proxies holds {proxy}. List addresses or networks, such as 10.0.0.0/8."


def _database_faults(settings: Settings) -> Iterator[str]:
    scheme, _, rest = settings.database_url.partition("://")
    if scheme in ("postgresql", "postgresql+psycopg", "postgres"):
        if find_spec("psycopg") is None:
            yield "database.url names PostgreSQL, whose driver is missing. Install the postgres extra."
        if not _is_database_address(settings.database_url):
            yield f"database.url must be postgresql://USER:PASSWORD@HOST:PORT/NAME. {ENCODE_PASSWORD}"
        else:
            threshold = database_url.parse(settings.database_url).query.get(database_url.PREPARE_THRESHOLD, "none")
            if not re.fullmatch(r"(?i)none|[0-9]{1,9}", str(threshold)):
                yield "database.url has a prepare_threshold that is neither a whole number nor None."
    elif scheme != "sqlite" or not rest.startswith("//"):
        yield "database.url must be postgresql://USER@HOST/NAME or sqlite:////ABSOLUTE/PATH."


def _is_database_address(text: str) -> bool:
    """Return whether `text` parses as a database URL, with no `@` left in its host.

    In a garbled URL, part of the password passes for the host or port, which error messages quote.
    """
    try:
        return "@" not in (database_url.parse(text).host or "")
    except ValueError:
        return False


def _auth_faults(settings: Settings) -> Iterator[str]:
    auth = settings.auth
    if not auth.providers:
        yield 'auth.providers is empty. List some, or write ["none"] to turn authentication off.'
    if "none" in auth.providers and not auth.off:
        yield "auth.providers has none beside others. Keep either none or the others."
    if not re.fullmatch(r"[A-Za-z0-9_.-]{1,64}", auth.cookie_name) or auth.cookie_name.endswith(STATE_COOKIE):
        yield f"auth.cookie_name must be up to 64 letters, digits and _ . -, and must not end in {STATE_COOKIE}."
    # Browsers silently drop a cookie that breaks the promise of its prefix.
    prefixed = re.match(r"__(secure|host)-", auth.cookie_name.lower())
    if prefixed and not (settings.server.public_url or "").startswith("https:"):
        yield "auth.cookie_name starts with __Secure- or __Host-, which needs an https server.public_url."
    elif prefixed and prefixed[1] == "host" and re.match(r"https://[^/]*/[^/]", settings.server.public_url or ""):
        yield "auth.cookie_name starts with __Host-, which needs a server.public_url with no sub-path."


def _key_faults(settings: Settings) -> Iterator[str]:
    for name, keys in (
        ("security.master_key", settings.security.master_key),
        ("api_auth.jwt_secret", settings.api_auth.jwt_secret),
        ("execution_api.jwt_secret", settings.execution_api.jwt_secret),
    ):
        if any(len(key.encode(errors="replace")) < MIN_KEY_BYTES for key in keys):
            yield f"{name} must be at least {MIN_KEY_BYTES} bytes long. {_GENERATE}"
    token = settings.workers.bootstrap_token
    if token is not None and not re.fullmatch(rf"[!-~]{{{MIN_BOOTSTRAP_TOKEN_LENGTH},}}", token.strip()):
        yield f"workers.bootstrap_token must be at least {MIN_BOOTSTRAP_TOKEN_LENGTH} ASCII characters, with no space."


def _signing_faults(settings: Settings) -> Iterator[str]:
    api = settings.api_auth
    if api.jwt_secret:
        for other in ("jwt_private_key_path", "trusted_jwks_url"):
            if getattr(api, other):
                yield f"api_auth.jwt_secret and api_auth.{other} exclude each other. Remove one."
        if api.jwt_algorithm in ("RS256", "EdDSA"):
            yield "api_auth.jwt_algorithm must be HS512, HS256 or GUESS with api_auth.jwt_secret."
    elif not api.jwt_private_key_path and api.jwt_algorithm not in ("GUESS", "RS256"):
        yield f"api_auth.jwt_algorithm {api.jwt_algorithm} needs api_auth.jwt_secret or api_auth.jwt_private_key_path."
    if api.jwt_audience == settings.execution_api.jwt_audience:
        yield "api_auth.jwt_audience and execution_api.jwt_audience must differ, to keep task tokens off the REST API."


def _outbound_faults(settings: Settings) -> Iterator[str]:
    for place, entry in enumerate(settings.outbound.allow, 1):
        # Not quoted, since it may be a whole URL with a secret in it.
        if not split_host_and_port(entry):
            yield f"outbound.allow: entry {place} must be HOST or HOST:PORT, such as hooks.slack.com:443."


def _celery_faults(settings: Settings) -> Iterator[str]:
    url, queues = settings.celery.broker_url, settings.celery.queues
    for entry in queues:
        if not all(map(is_name, broker.parse_queue(entry))):
            yield f"celery.queues holds {entry}. Write each as QUEUE or TENANT/QUEUE."
    if queues and not url:
        yield "celery.queues needs celery.broker_url. Set that, such as redis://HOST:6379/0, or remove the queues."
    if not url:
        return
    if not queues:
        yield "celery.broker_url is set, but celery.queues is empty. List the queues that Celery runs, such as default."
    try:
        address = urlsplit(url)
        usable = address.scheme in _BROKER_SCHEMES and bool(address.hostname) and address.port != 0
    except ValueError:
        usable = False
    if not usable:
        yield (
            "celery.broker_url must be a redis, rediss, amqp or amqps address, such as redis://HOST:6379/0. "
            + ENCODE_PASSWORD
        )
    if settings.celery.ca_file and not broker.is_ca_file(settings.celery.ca_file):
        yield "celery.ca_file must name a readable file of PEM certificates."
    if find_spec("celery") is None or (url.startswith("redis") and find_spec("redis") is None):
        yield "celery.broker_url is set, but Celery or its Redis client is missing. Install the celery extra."
