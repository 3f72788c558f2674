"""Declares every setting with its type, default and bounds. Times are in seconds."""

from collections.abc import Iterator, Mapping
from dataclasses import Field, dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from taskpass.common import broker

TEN_YEARS = 10 * 365 * 86400
STATE_COOKIE = "_taskpass_state"


def secret(default: Any = None) -> Any:
    """Declare a setting that is never shown, and that can also be read from a file named by `<setting>_file`."""
    return field(default=default, repr=False, metadata={"secret": True})


def number(default: float | None, minimum: float = 1, maximum: float = TEN_YEARS) -> Any:
    """Declare a numeric setting with an inclusive range."""
    return field(default=default, metadata={"range": (minimum, maximum)})


def choice(default: str, *others: str) -> Any:
    """Declare a setting that is one of these words, in any case. The first is the default."""
    return field(default=default, metadata={"choices": (default, *others)})


@dataclass(frozen=True)
class Server:
    """Where the server listens, and how clients reach it."""

    bind: str = "127.0.0.1:8000"
    public_url: str | None = None
    processes: int | None = number(None, 1, 256)
    trusted_proxies: tuple[str, ...] = ()
    log_level: str = choice("info", "debug", "warning", "error")

    @property
    def base_url(self) -> str | None:
        """The public URL without a trailing slash, or None if it is not set."""
        return self.public_url.rstrip("/") if self.public_url else None

    @property
    def base_path(self) -> str:
        """The sub-path of the public URL, such as "/taskpass". Empty at the root."""
        return urlsplit(self.base_url or "").path


@dataclass(frozen=True)
class Database:
    """Which database to use. The default is SQLite in the home."""

    url: str | None = secret()


@dataclass(frozen=True)
class Security:
    """The keys that encrypt stored secrets."""

    master_key: tuple[str, ...] = secret(())


@dataclass(frozen=True)
class Auth:
    """How people sign in, and how long their sessions last."""

    providers: tuple[str, ...] = ("password", "api_keys")
    default_user_roles: tuple[str, ...] = ("viewer",)
    admin_password: str | None = secret()
    login_failures_per_minute: int = number(5, 1, 1_000_000)
    query_token: bool = True
    cookie_name: str = "_token"
    session_time: int = number(28800)
    session_max_time: int = number(2592000)
    session_idle_time: int | None = number(None)

    @property
    def off(self) -> bool:
        """Whether authentication is turned off."""
        return self.providers == ("none",)

    @property
    def state_cookie_name(self) -> str:
        """The name of Flask's session cookie. It follows `cookie_name`, so that one setting keeps servers apart."""
        return STATE_COOKIE if self.cookie_name == Auth.cookie_name else self.cookie_name + STATE_COOKIE


@dataclass(frozen=True)
class ApiAuth:
    """How user tokens are signed and verified."""

    jwt_secret: tuple[str, ...] = secret(())
    jwt_private_key_path: Path | None = None
    jwt_algorithm: str = choice("GUESS", "HS256", "HS512", "RS256", "EdDSA")
    jwt_kid: str | None = None
    jwt_issuer: str | None = None
    jwt_audience: str = "taskpass"
    jwt_expiration_time: int = number(86400)
    jwt_cli_expiration_time: int = number(3600)
    jwt_leeway: int = number(10, 0, 3600)
    trusted_jwks_url: str | None = None
    role_claim: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    key_rotation_time: int | None = number(None, 60)


@dataclass(frozen=True)
class ExecutionApi:
    """How task tokens are signed, and how long they last."""

    jwt_expiration_time: int = number(600)
    jwt_audience: str = "urn:airflow.apache.org:task"
    jwt_secret: tuple[str, ...] = secret(())


@dataclass(frozen=True)
class Scheduler:
    """How long a task may be queued, or silent, before the server gives up on it."""

    task_queued_timeout: float = number(600.0, 0.001)
    heartbeat_timeout: float = number(300.0, 0.001)


@dataclass(frozen=True)
class Workers:
    """How workers enrol, and when a silent one is evicted."""

    bootstrap_token: str | None = secret()
    eviction_timeout: float = number(90.0, 0.001)


@dataclass(frozen=True)
class Celery:
    """The broker, and the queues whose tasks are published to it."""

    broker_url: str | None = secret()
    queues: tuple[str, ...] = ()
    ca_file: Path | None = None
    verify_certificate: bool = True

    @property
    def by_tenant(self) -> dict[str, list[str]]:
        """The names of the published queues, by tenant."""
        queues: dict[str, list[str]] = {}
        for tenant, queue in map(broker.parse_queue, self.queues):
            queues.setdefault(tenant, []).append(queue)
        return queues


@dataclass(frozen=True)
class Outbound:
    """The hosts that the server may call at a caller's request, each as HOST or HOST:PORT."""

    allow: tuple[str, ...] = ()


@dataclass(frozen=True)
class Retention:
    """How many days records are kept. None keeps them for ever."""

    audit_days: int | None = number(None, 1, 36500)
    execution_days: int | None = number(None, 1, 36500)
    log_days: int | None = number(None, 1, 36500)


@dataclass(frozen=True)
class Settings:
    """All of a server's settings, with one attribute for each section."""

    home: Path
    server: Server = field(default_factory=Server)
    database: Database = field(default_factory=Database)
    security: Security = field(default_factory=Security)
    auth: Auth = field(default_factory=Auth)
    api_auth: ApiAuth = field(default_factory=ApiAuth)
    execution_api: ExecutionApi = field(default_factory=ExecutionApi)
    scheduler: Scheduler = field(default_factory=Scheduler)
    workers: Workers = field(default_factory=Workers)
    celery: Celery = field(default_factory=Celery)
    outbound: Outbound = field(default_factory=Outbound)
    retention: Retention = field(default_factory=Retention)
    # The `auth.<name>` section of each listed provider that declares one.
    providers: Mapping[str, Any] = field(default_factory=dict)
    # The providers that have settings but are not listed.
    unused_providers: tuple[str, ...] = ()
    # Where each value that is not a default was set, by dotted name.
    origins: Mapping[str, str] = field(default_factory=dict)

    @property
    def database_url(self) -> str:
        """The configured database URL, or else that of the SQLite file in the home."""
        return self.database.url or f"sqlite:///{quote(str(self.home))}/taskpass.db"

    def each(self) -> Iterator[tuple[str, Field[Any], Any]]:
        """Yield the dotted name, declaration and value of every setting, the providers' included."""
        sections = {name: getattr(self, name) for name in SECTIONS}
        sections |= {f"auth.{name}": section for name, section in self.providers.items()}
        for name, section in sections.items():
            for declared in fields(section):
                yield f"{name}.{declared.name}", declared, getattr(section, declared.name)


SECTIONS: dict[str, Any] = {f.name: f.type for f in fields(Settings) if is_dataclass(f.type)}
