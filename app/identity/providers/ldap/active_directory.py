"""Reads what only Active Directory keeps in a person's entry: the account's state and its primary group."""

import time

import ldap3
from ldap3.core import results
from ldap3.utils.conv import escape_bytes

from app.identity.providers.ldap.directory import DirectoryFault, Entry, normalise_dn, search

# Other directories ignore a request for attributes that they do not know.
ATTRIBUTES = ("accountExpires", "userAccountControl", "objectSid", "primaryGroupID")
# The matching rule by which a filter follows nested groups.
IN_CHAIN = "1.2.840.113556.1.4.1941"
_DISABLED = 0x2
_SECONDS_FROM_1601_TO_1970 = 11_644_473_600


def is_closed(entry: Entry) -> bool:
    """Return whether the account is disabled or has expired. A bind tells this too, but a renewal makes none."""
    # In tenths of a microsecond since 1601. Zero means never.
    expires = _number(entry, "accountExpires")
    expired = expires > 0 and expires / 10**7 - _SECONDS_FROM_1601_TO_1970 <= time.time()
    return expired or bool(_number(entry, "userAccountControl") & _DISABLED)


def primary_groups(directory: ldap3.Connection, entry: Entry) -> list[str]:
    """Return the DN of the person's primary group, if they have one. Neither `member` nor `memberOf` lists it."""
    sids, relative_id = entry.values("objectSid"), _number(entry, "primaryGroupID")
    domain = ",".join(f"dc={value}" for attribute, value, _ in normalise_dn(entry.dn) if attribute == "dc")
    if not (sids and relative_id and domain):
        return []
    # Within a domain, security ids differ only in their last four bytes.
    group_sid = sids[0][:-4] + relative_id.to_bytes(4, "little")
    try:
        found = search(directory, domain, f"(objectSid={escape_bytes(group_sid)})", [ldap3.NO_ATTRIBUTES])
    except DirectoryFault:
        # A proxy in front of the directory may serve only a part of the domain.
        if directory.result["result"] not in (results.RESULT_NO_SUCH_OBJECT, results.RESULT_REFERRAL):
            raise
        return []
    return [group.dn for group in found]


def _number(entry: Entry, attribute: str) -> int:
    return int(next(iter(entry.values(attribute)), 0))
