"""Searches a directory, and handles the two syntaxes that this takes: filters and distinguished names (DNs)."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import ldap3
from ldap3.core import results
from ldap3.utils.conv import escape_bytes

PLACEHOLDER = re.compile(r"\{(\w*)\}")
_DN_PART = re.compile(r" *([\w.-]+) *= *((?:\\.|[^\\,+])+?) *([,+](?!$)|$)", re.DOTALL)
_DN_ESCAPE = re.compile(rb"\\(?:([0-9A-Fa-f]{2})|(.))", re.DOTALL)


class DirectoryFault(Exception):
    """The directory failed to say whether the person may sign in. The text is for the server's log."""


@dataclass(frozen=True)
class Entry:
    dn: str
    # The names are case-insensitive.
    attributes: Mapping[str, Any]

    def values(self, name: str) -> list[bytes]:
        return list(self.attributes.get(name) or ())

    def texts(self, name: str) -> list[str]:
        return [value.decode(errors="replace") for value in self.values(name)]


def search(directory: ldap3.Connection, base: str, query: str, wanted: list[str], limit: int = 0) -> list[Entry]:
    directory.search(base, query, attributes=wanted, size_limit=limit, dereference_aliases=ldap3.DEREF_NEVER)
    found = [Entry(r["dn"], r["raw_attributes"]) for r in directory.response or () if r["type"] == "searchResEntry"]
    outcome = directory.result["result"]
    stopped_as_asked = outcome == results.RESULT_SIZE_LIMIT_EXCEEDED and 0 < limit == len(found)
    # Taking a failed search for an empty one would end sessions and strip roles.
    if outcome != results.RESULT_SUCCESS and not stopped_as_asked:
        raise DirectoryFault(f"the search under {base} ended with {directory.result['description']}")
    return found


def fill_filter(template: str, **values: str) -> str:
    """Fill in a search filter, escaping every byte: ldap3 takes `>=` and the like for operators even in a value."""
    return PLACEHOLDER.sub(lambda found: escape_bytes(values[found[1]].encode()), template)


def normalise_dn(dn: str) -> tuple[tuple[str, str, str], ...]:
    """Parse a DN into (attribute, value, separator) parts, or return () if it is not a DN.

    The result ignores case, spaces around separators, and the way in which a character was escaped or an accent
    composed. ldap3's own parser does not, and it refuses valid DNs such as `CN=C# Devs`.
    """
    parts, position = [], 0
    while position < len(dn):
        part = _DN_PART.match(dn, position)
        if part is None:
            return ()
        unescaped = _DN_ESCAPE.sub(lambda escape: escape[2] or bytes([int(escape[1], 16)]), part[2].encode())
        value = unicodedata.normalize("NFC", unescaped.decode(errors="surrogateescape").lower())
        parts.append((part[1].lower(), value, part[3]))
        position = part.end()
    return tuple(parts)
