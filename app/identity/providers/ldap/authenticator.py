"""Finds the person's entry as a service account, then binds as that entry."""

import contextlib
import logging
import re
import ssl
import unicodedata
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar
from urllib.parse import urlsplit

import ldap3
from ldap3.core import results
from ldap3.core.exceptions import LDAPCommunicationError, LDAPException, LDAPStartTLSError

from app.identity.providers import Authenticator, Identity, Unauthenticated, Unavailable
from app.identity.providers.ldap import active_directory
from app.identity.providers.ldap.directory import DirectoryFault, Entry, fill_filter, normalise_dn, search
from app.identity.providers.ldap.settings import PORTS, LdapSettings, faults
from taskpass.common import certificates

log = logging.getLogger("taskpass.server.ldap")

_T = TypeVar("_T")
# Directories hang up on oversized requests, which would look like an outage.
_MAX_CREDENTIAL_LENGTH = 1024
_THREADS = 32


class LdapAuthenticator(Authenticator):
    settings_class = LdapSettings
    settings: LdapSettings

    def __init__(self, settings: LdapSettings) -> None:
        super().__init__(settings)
        self._trust = ssl.create_default_context(cafile=settings.ca_file)
        self._roles = [(normalise_dn(group), roles) for group, roles in settings.group_roles.items()]
        self._threads = ThreadPoolExecutor(_THREADS, "ldap")

    @classmethod
    def check_settings(cls, settings: LdapSettings) -> list[str]:
        return [f"auth.ldap.{fault}." for fault in faults(settings)]

    def check(self) -> list[str]:
        try:
            self._with_deadline(self._try_searches)
        except Unavailable as error:
            return [f"The directory cannot be used: {error.__notes__[0]}. Check it, and the settings under auth.ldap."]
        return []

    def check_credentials(self, tenant: str, username: str, password: str) -> Identity | None:
        if tenant != self.settings.tenant or len(username) > _MAX_CREDENTIAL_LENGTH:
            return None
        username = unicodedata.normalize("NFC", username)
        if not _is_plain_name(username):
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
            self._groups(directory, Entry(f"cn={nobody},{self.settings.user_base}", {}), nobody)

    def _sign_in(self, username: str, password: str) -> Identity | None:
        """Find the user's entry and bind as it. Returns None if no entry has the username."""
        # Each wrong bind counts towards the directory's lock-out, so only decomposed accents get a second one.
        spellings = list(dict.fromkeys((password, unicodedata.normalize("NFC", password))))
        with self._as_service() as directory:
            entries = self._find_user(directory, username)
            if len(entries) == 1:
                accepted = any(self._accepts(entries[0].dn, spelling) for spelling in spellings)
                if active_directory.is_closed(entries[0]):
                    raise Unauthenticated("account_closed", "The account is disabled or has expired")
                if not accepted:
                    raise Unauthenticated("wrong_password", "The password is wrong")
                return self._identity(directory, entries[0], username)
            # The same round trips as for a known name, so that timing says little about who exists.
            for _ in spellings:
                with self._connect(f"cn={uuid.uuid4()},{self.settings.user_base}", "decoy") as decoy:
                    decoy.bind()
        if entries:
            raise Unauthenticated("ambiguous_user", "More than one entry has this username")
        return None

    def _reread(self, before: Identity) -> Identity | None:
        """Look the user up again. Returns None if their account is gone or closed, or the name is someone else's."""
        username = before.state.get("username")
        if not username:
            return None
        with self._as_service() as directory:
            entries = self._find_user(directory, username)
            if len(entries) != 1 or active_directory.is_closed(entries[0]):
                return None
            now = self._identity(directory, entries[0], username)
        # The name may have passed to someone else.
        return now if now.subject == before.subject else None

    def _accepts(self, dn: str, password: str) -> bool:
        """Return whether the directory lets this entry bind with this password."""
        with self._connect(dn, password) as connection:
            if connection.bind():
                return True
            if connection.result["result"] == results.RESULT_INVALID_CREDENTIALS:
                return False
            raise DirectoryFault(f"a user's bind ended with {connection.result['description']}")

    def _find_user(self, directory: ldap3.Connection, username: str) -> list[Entry]:
        settings = self.settings
        wanted = [settings.subject_attribute, settings.display_name_attribute, *active_directory.ATTRIBUTES]
        if settings.group_roles and not settings.group_base:
            wanted.append(settings.group_attribute)
        return search(
            directory, settings.user_base, fill_filter(settings.user_filter, username=username), wanted, limit=2
        )

    def _identity(self, directory: ldap3.Connection, entry: Entry, username: str) -> Identity:
        groups = {normalise_dn(group) for group in self._groups(directory, entry, username)}
        return Identity(
            issuer=self.settings.issuer,
            subject=_subject(entry, self.settings.subject_attribute),
            tenant=self.settings.tenant,
            display_name=next(iter(entry.texts(self.settings.display_name_attribute)), username),
            group_roles=sorted({role for group, roles in self._roles if group in groups for role in roles}),
            state={"username": username},
        )

    def _groups(self, directory: ldap3.Connection, entry: Entry, username: str) -> list[str]:
        """Return the DNs of the person's groups, or none if no group is mapped to a role."""
        settings = self.settings
        if not settings.group_roles:
            return []
        primary = active_directory.primary_groups(directory, entry)
        if not settings.group_base:
            return primary + entry.texts(settings.group_attribute)
        # A filter that follows nested groups cannot see the primary one, so it must start from there too.
        members = [entry.dn, *primary] if active_directory.IN_CHAIN in settings.group_filter else [entry.dn]
        queries = [fill_filter(settings.group_filter, dn=dn, username=username) for dn in members]
        found = (search(directory, settings.group_base, query, [ldap3.NO_ATTRIBUTES]) for query in queries)
        return primary + [group.dn for groups in found for group in groups]

    @contextlib.contextmanager
    def _as_service(self) -> Iterator[ldap3.Connection]:
        """Open a connection that is bound as `bind_dn`."""
        with self._connect(self.settings.bind_dn, self.settings.bind_password) as connection:
            if not connection.bind():
                raise DirectoryFault(f"the bind as auth.ldap.bind_dn ended with {connection.result['description']}")
            yield connection

    @contextlib.contextmanager
    def _connect(self, dn: str | None, password: str | None) -> Iterator[ldap3.Connection]:
        """Open an encrypted connection that is not yet bound."""
        url, timeout = urlsplit(self.settings.url), self.settings.timeout
        server = ldap3.Server(
            url.hostname,
            url.port or PORTS[url.scheme],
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
                raise DirectoryFault("StartTLS did not begin")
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
        except (DirectoryFault, LDAPCommunicationError, LDAPStartTLSError) as error:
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


class _VerifiedTls(ldap3.Tls):  # type: ignore[misc]
    """TLS with OpenSSL's host name check, which ldap3 itself turns off in favour of a deprecated one."""

    def __init__(self, trust: ssl.SSLContext) -> None:
        super().__init__(validate=ssl.CERT_REQUIRED)
        self._trust = trust

    def wrap_socket(self, connection: ldap3.Connection, do_handshake: bool = True) -> None:
        try:
            connection.socket = self._trust.wrap_socket(connection.socket, server_hostname=connection.server.host)
        except ssl.SSLCertVerificationError as error:
            # ldap3 passes on only an error's text.
            raise OSError(f"{error.reason}: {certificates.explain(error, 'auth.ldap.ca_file')}") from None


def _subject(entry: Entry, attribute: str) -> str:
    """Return the entry's stable id, from the attribute that the settings name."""
    values = entry.values(attribute)
    if len(values) != 1:
        raise DirectoryFault(f"{entry.dn} has {len(values)} readable values of {attribute}, and needs one")
    if attribute.lower() == "objectguid":
        return str(uuid.UUID(bytes_le=values[0]))
    try:
        return values[0].decode()
    except UnicodeDecodeError:
        raise DirectoryFault(f"{attribute} of {entry.dn} is not text") from None


def _is_plain_name(username: str) -> bool:
    """Return whether the username is printable and in its one canonical spelling.

    Directories match many spellings to one name, and each spelling would get its own allowance of guesses.
    """
    canonical = " ".join(unicodedata.normalize("NFKC", username).split())
    return bool(username) and username.isprintable() and username == canonical


def _is_safe_password(password: str) -> bool:
    """Return whether the password can safely be sent in a bind.

    An empty one makes an anonymous bind, which can succeed, and a server may stop reading at a zero byte.
    """
    return 0 < len(password) <= _MAX_CREDENTIAL_LENGTH and not re.search("[\0\ud800-\udfff]", password)
