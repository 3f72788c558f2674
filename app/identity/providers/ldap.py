"""Sign-in against an LDAP directory: find the person's entry, then bind as it.

It uses only the public provider interface, as a third party's provider would.
"""

import contextlib
import logging
import re
import ssl
import unicodedata
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

from app.identity.providers import Authenticator, Identity, Unauthenticated, Unavailable, secret

with warnings.catch_warnings():
    # ldap3 2.9 imports two names that pyasn1 has since renamed.
    warnings.filterwarnings("ignore", "(tag|type)Map is deprecated", DeprecationWarning)
    import ldap3
    from ldap3.core import results
    from ldap3.core.exceptions import LDAPCommunicationError, LDAPException, LDAPStartTLSError
    from ldap3.operation.search import parse_filter
    from ldap3.utils.conv import escape_bytes
    from ldap3.utils.dn import parse_dn

log = logging.getLogger("taskpass.server.ldap")

_T = TypeVar("_T")
_PORTS = {"ldap": 389, "ldaps": 636}
_ATTRIBUTE = re.compile(r"[A-Za-z][A-Za-z0-9-]*")
_PLACEHOLDER = re.compile(r"\{(\w*)\}")
# Directories hang up on oversized requests, which would look like an outage.
_MAX_CREDENTIAL_LENGTH = 1024
# A renewal must finish before the server lets another request take it over.
_MAX_TIMEOUT = 15
_THREADS = 32
_LOCAL_ISSUER = "taskpass"


@dataclass(frozen=True)
class LdapSettings:
    """The settings under `auth.ldap`."""

    url: str = ""
    ca_file: Path | None = None
    bind_dn: str | None = None
    bind_password: str | None = secret()
    user_base: str = ""
    user_filter: str = "(uid={username})"
    subject_attribute: str = "entryUUID"
    display_name_attribute: str = "cn"
    # Not derived from the URL, so that people keep their accounts when the directory moves.
    issuer: str = "ldap"
    tenant: str = "default"
    group_attribute: str = "memberOf"
    group_base: str | None = None
    group_filter: str = "(member={dn})"
    group_roles: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    timeout: int = 5


class LdapAuthenticator(Authenticator):
    settings_class = LdapSettings
    settings: LdapSettings

    def __init__(self, settings: LdapSettings) -> None:
        super().__init__(settings)
        self._trust = ssl.create_default_context(cafile=settings.ca_file)
        self._roles = [(_normalise_dn(group), roles) for group, roles in settings.group_roles.items()]
        self._threads = ThreadPoolExecutor(_THREADS, "ldap")

    @classmethod
    def check_settings(cls, settings: LdapSettings) -> list[str]:
        return [f"auth.ldap.{fault}." for fault in _faults(settings)]

    def check(self) -> list[str]:
        try:
            self._with_deadline(self._try_searches)
        except Unavailable as error:
            return [f"The directory cannot be used: {error.__notes__[0]}. Check it, and the settings under auth.ldap."]
        return []

    def check_credentials(self, tenant: str, username: str, password: str) -> Identity | None:
        if tenant != self.settings.tenant or not _is_plain_name(username):
            return None
        if not _is_safe_password(password):
            raise Unauthenticated("unusable_password", "The password is wrong")
        return self._with_deadline(lambda: self._sign_in(username, password))

    def refresh_user(self, identity: Identity) -> Identity | None:
        return self._with_deadline(lambda: self._reread(identity))

    def _try_searches(self) -> None:
        """Run the user and group searches for a name that nobody has, to test the settings."""
        nobody = uuid.uuid4().hex
        with self._as_service() as directory:
            self._find_user(directory, nobody)
            self._groups(directory, _Entry(f"cn={nobody},{self.settings.user_base}", {}), nobody)

    def _sign_in(self, username: str, password: str) -> Identity | None:
        """Find the user's entry and bind as it. Returns None if no entry has the username."""
        with self._as_service() as directory:
            entries = self._find_user(directory, username)
            if len(entries) == 1:
                self._check_password(entries[0].dn, password)
                return self._identity(directory, entries[0], username)
            # The same round trips as for a known name, so that timing says little about who exists.
            with self._connect(f"cn={uuid.uuid4()},{self.settings.user_base}", "decoy") as decoy:
                decoy.bind()
        if entries:
            raise Unauthenticated("ambiguous_user", "More than one entry has this username")
        return None

    def _reread(self, before: Identity) -> Identity | None:
        """Look the user up again. Returns None if they are gone, or their name is now someone else's."""
        username = before.state.get("username")
        if not username:
            return None
        with self._as_service() as directory:
            entries = self._find_user(directory, username)
            now = self._identity(directory, entries[0], username) if len(entries) == 1 else None
        # The name may have passed to someone else.
        return now if now and now.subject == before.subject else None

    def _check_password(self, dn: str, password: str) -> None:
        with self._connect(dn, password) as connection:
            if connection.bind():
                return
            if connection.result["result"] == results.RESULT_INVALID_CREDENTIALS:
                raise Unauthenticated("wrong_password", "The password is wrong")
            raise _DirectoryFault(f"a user's bind ended with {connection.result['description']}")

    def _find_user(self, directory: ldap3.Connection, username: str) -> list["_Entry"]:
        settings = self.settings
        wanted = [settings.subject_attribute, settings.display_name_attribute]
        if settings.group_roles and not settings.group_base:
            wanted.append(settings.group_attribute)
        return _search(
            directory, settings.user_base, _fill_filter(settings.user_filter, username=username), wanted, limit=2
        )

    def _identity(self, directory: ldap3.Connection, entry: "_Entry", username: str) -> Identity:
        groups = {_normalise_dn(group) for group in self._groups(directory, entry, username)}
        return Identity(
            issuer=self.settings.issuer,
            subject=_subject(entry, self.settings.subject_attribute),
            tenant=self.settings.tenant,
            display_name=next(iter(entry.texts(self.settings.display_name_attribute)), username),
            group_roles=sorted({role for group, roles in self._roles if group in groups for role in roles}),
            state={"username": username},
        )

    def _groups(self, directory: ldap3.Connection, entry: "_Entry", username: str) -> list[str]:
        settings = self.settings
        if not settings.group_roles:
            return []
        if not settings.group_base:
            return entry.texts(settings.group_attribute)
        query = _fill_filter(settings.group_filter, dn=entry.dn, username=username)
        return [group.dn for group in _search(directory, settings.group_base, query, [ldap3.NO_ATTRIBUTES])]

    @contextlib.contextmanager
    def _as_service(self) -> Iterator[ldap3.Connection]:
        """Open a connection that is bound as `bind_dn`."""
        with self._connect(self.settings.bind_dn, self.settings.bind_password) as connection:
            if not connection.bind():
                raise _DirectoryFault(f"the bind as auth.ldap.bind_dn ended with {connection.result['description']}")
            yield connection

    @contextlib.contextmanager
    def _connect(self, dn: str | None, password: str | None) -> Iterator[ldap3.Connection]:
        """Open an encrypted connection that is not yet bound."""
        url, timeout = urlsplit(self.settings.url), self.settings.timeout
        server = ldap3.Server(
            url.hostname,
            url.port or _PORTS[url.scheme],
            use_ssl=url.scheme == "ldaps",
            tls=_VerifiedTls(self._trust),
            get_info=ldap3.NONE,
            connect_timeout=timeout,
        )
        connection = ldap3.Connection(
            server,
            dn,
            # As bytes, since ldap3 would normalise text and so change some passwords.
            password.encode() if password else None,
            authentication=ldap3.SIMPLE if password else ldap3.ANONYMOUS,
            auto_referrals=False,
            check_names=False,
            read_only=True,
            receive_timeout=timeout,
        )
        try:
            connection.open()
            if not server.ssl and not connection.start_tls():
                raise _DirectoryFault("StartTLS did not begin")
            yield connection
        finally:
            with contextlib.suppress(LDAPException, OSError):
                connection.unbind()
            if connection.socket:
                connection.socket.close()

    def _with_deadline(self, exchange: Callable[[], _T]) -> _T:
        """Run an exchange with the directory, and raise Unavailable if it fails or is too slow.

        It runs on a thread, because socket timeouts apply to each read and not at all to name lookups.
        """
        pending = self._threads.submit(exchange)
        try:
            return pending.result(self.settings.timeout)
        except Unauthenticated:
            raise
        except (_DirectoryFault, LDAPCommunicationError, LDAPStartTLSError) as error:
            cause = str(error)
        except TimeoutError:
            pending.cancel()
            cause = f"no answer within {self.settings.timeout} s"
        except Exception as error:
            # ldap3's decoder raises built-in errors on a garbled reply. Their text could quote anything.
            cause = type(error).__name__
        log.error("The directory at %s cannot be used: %s", self.settings.url, cause)
        outage = Unavailable(
            "provider_unavailable", "The directory cannot be used now. Try again shortly", retry_after=5
        )
        outage.add_note(cause)
        raise outage


class _DirectoryFault(Exception):
    """The directory failed to say whether the person may sign in. The text is for the server's log."""


class _VerifiedTls(ldap3.Tls):  # type: ignore[misc]
    """TLS with OpenSSL's host name check, which ldap3 itself turns off in favour of a deprecated one."""

    def __init__(self, trust: ssl.SSLContext) -> None:
        super().__init__(validate=ssl.CERT_REQUIRED)
        self._trust = trust

    def wrap_socket(self, connection: ldap3.Connection, do_handshake: bool = True) -> None:
        connection.socket = self._trust.wrap_socket(connection.socket, server_hostname=connection.server.host)


@dataclass(frozen=True)
class _Entry:
    dn: str
    # The names are case-insensitive.
    attributes: Mapping[str, Any]

    def values(self, name: str) -> list[bytes]:
        return list(self.attributes.get(name) or ())

    def texts(self, name: str) -> list[str]:
        return [value.decode(errors="replace") for value in self.values(name)]


def _search(directory: ldap3.Connection, base: str, query: str, wanted: list[str], limit: int = 0) -> list[_Entry]:
    directory.search(base, query, attributes=wanted, size_limit=limit, dereference_aliases=ldap3.DEREF_NEVER)
    found = [_Entry(r["dn"], r["raw_attributes"]) for r in directory.response or () if r["type"] == "searchResEntry"]
    outcome = directory.result["result"]
    stopped_as_asked = outcome == results.RESULT_SIZE_LIMIT_EXCEEDED and 0 < limit == len(found)
    # Taking a failed search for an empty one would end sessions and strip roles.
    if outcome != results.RESULT_SUCCESS and not stopped_as_asked:
        raise _DirectoryFault(f"the search under {base} ended with {directory.result['description']}")
    return found


def _subject(entry: _Entry, attribute: str) -> str:
    """Return the entry's stable id, from the attribute that the settings name."""
    values = entry.values(attribute)
    if len(values) != 1:
        raise _DirectoryFault(f"{entry.dn} has {len(values)} readable values of {attribute}, and needs one")
    if attribute.lower() == "objectguid":
        return str(uuid.UUID(bytes_le=values[0]))
    try:
        return values[0].decode()
    except UnicodeDecodeError:
        raise _DirectoryFault(f"{attribute} of {entry.dn} is not text") from None


def _fill_filter(template: str, **values: str) -> str:
    """Fill in a search filter, escaping every byte: ldap3 takes `>=` and the like for operators even in a value."""
    return _PLACEHOLDER.sub(lambda found: escape_bytes(values[found[1]].encode()), template)


def _normalise_dn(dn: str) -> tuple[tuple[str, ...], ...]:
    """Parse a DN into a form that ignores case and spaces around separators. Returns () if it is not a DN."""
    try:
        return tuple(parse_dn(dn.lower(), strip=True))
    except LDAPException:
        return ()


def _is_plain_name(username: str) -> bool:
    """Return whether the username is printable and in its one canonical spelling.

    Directories match many spellings to one name, and each spelling would get its own allowance of guesses.
    """
    canonical = " ".join(unicodedata.normalize("NFKC", username).split())
    return 0 < len(username) <= _MAX_CREDENTIAL_LENGTH and username.isprintable() and username == canonical


def _is_safe_password(password: str) -> bool:
    """Return whether the password can safely be sent in a bind.

    An empty one makes an anonymous bind, which can succeed, and a server may stop reading at a zero byte.
    """
    return 0 < len(password) <= _MAX_CREDENTIAL_LENGTH and not re.search("[\0\ud800-\udfff]", password)


def _faults(settings: LdapSettings) -> Iterator[str]:
    """Yield each fault in the settings, starting with the setting's name."""
    if not _is_server_url(settings.url):
        yield "url must be ldaps://host[:port] or ldap://host[:port], with nothing more"
    if settings.ca_file:
        try:
            ssl.create_default_context(cafile=settings.ca_file)
        except OSError:
            yield "ca_file must name a readable file of PEM certificates"
    if bool(settings.bind_dn) != bool(settings.bind_password):
        yield "bind_dn and auth.ldap.bind_password go together. Set both, or neither to search anonymously"
    if not _normalise_dn(settings.user_base):
        yield "user_base must be a DN, such as ou=people,dc=example,dc=org"
    if settings.group_base and not _normalise_dn(settings.group_base):
        yield "group_base must be a DN, such as ou=groups,dc=example,dc=org"
    if not _is_filter(settings.user_filter, "username"):
        yield "user_filter must be a filter that holds {username}, such as (uid={username})"
    if not _is_filter(settings.group_filter, "dn", "username"):
        yield "group_filter must be a filter that holds {dn} or {username}, such as (member={dn})"
    for name in ("subject_attribute", "display_name_attribute", "group_attribute"):
        if not _ATTRIBUTE.fullmatch(getattr(settings, name)):
            yield f"{name} must be the name of one attribute"
    for group in settings.group_roles:
        if not _normalise_dn(group):
            yield f"group_roles names {group}, which is not a DN. Give the group's whole DN"
    if settings.issuer == _LOCAL_ISSUER:
        yield "issuer is the one that local accounts have. Choose another"
    if not 1 <= settings.timeout <= _MAX_TIMEOUT:
        yield f"timeout must be from 1 to {_MAX_TIMEOUT} seconds"


def _is_server_url(text: str) -> bool:
    try:
        url = urlsplit(text)
        extras = "@" in url.netloc or url.path.strip("/") or url.query or url.fragment
        return url.scheme in _PORTS and bool(url.hostname) and url.port != 0 and not extras
    except ValueError:
        return False


def _is_filter(template: str, *allowed: str) -> bool:
    used = set(_PLACEHOLDER.findall(template))
    if not used or not used <= set(allowed):
        return False
    try:
        parse_filter(_fill_filter(template, **dict.fromkeys(used, "x")), None, True, True, None, False)
    except LDAPException:
        return False
    return True
