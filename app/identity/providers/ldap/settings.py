"""The settings under `auth.ldap`, and their checks."""

import re
import ssl
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from ldap3.core.exceptions import LDAPException
from ldap3.operation.search import parse_filter

from app.identity.providers import secret
from app.identity.providers.ldap.directory import PLACEHOLDER, fill_filter, normalise_dn

PORTS = {"ldap": 389, "ldaps": 636}
_ATTRIBUTE = re.compile(r"[A-Za-z][A-Za-z0-9-]*")
# A renewal must finish before the server lets another request take it over.
_MAX_TIMEOUT = 15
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


def faults(settings: LdapSettings) -> Iterator[str]:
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
    if not normalise_dn(settings.user_base):
        yield "user_base must be a DN, such as ou=people,dc=example,dc=org"
    if settings.group_base and not normalise_dn(settings.group_base):
        yield "group_base must be a DN, such as ou=groups,dc=example,dc=org"
    if not _is_filter(settings.user_filter, "username"):
        yield "user_filter must be a filter that holds {username}, such as (uid={username})"
    if not _is_filter(settings.group_filter, "dn", "username"):
        yield "group_filter must be a filter that holds {dn} or {username}, such as (member={dn})"
    for name in ("subject_attribute", "display_name_attribute", "group_attribute"):
        if not _ATTRIBUTE.fullmatch(getattr(settings, name)):
            yield f"{name} must be the name of one attribute"
    for group in settings.group_roles:
        if not normalise_dn(group):
            yield f"group_roles names {group}, which is not a DN. Give the group's whole DN"
    if settings.issuer == _LOCAL_ISSUER:
        yield "issuer is the one that local accounts have. Choose another"
    if not 1 <= settings.timeout <= _MAX_TIMEOUT:
        yield f"timeout must be from 1 to {_MAX_TIMEOUT} seconds"


def _is_server_url(text: str) -> bool:
    try:
        url = urlsplit(text)
        extras = "@" in url.netloc or url.path.strip("/") or url.query or url.fragment
        return url.scheme in PORTS and bool(url.hostname) and url.port != 0 and not extras
    except ValueError:
        return False


def _is_filter(template: str, *allowed: str) -> bool:
    used = set(PLACEHOLDER.findall(template))
    if not used or not used <= set(allowed):
        return False
    try:
        parse_filter(fill_filter(template, **dict.fromkeys(used, "x")), None, True, True, None, False)
    except LDAPException:
        return False
    return True
