"""Reads a person from verified claims, in the many shapes that providers give them."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from app.errors import Unauthenticated
from app.identity import principals
from app.identity.providers import Identity
from app.identity.providers.oidc.settings import OidcSettings
from app.telemetry.logs import log

# Not `nickname` or `picture`, which some providers derive from the email address.
_DISPLAY_CLAIMS = ("name", "given_name", "family_name", "preferred_username", "locale", "zoneinfo")


def values_of(claims: Mapping[str, Any], name: str) -> list[str] | None:
    """Return a claim's values as text, or None if it is absent.

    A dotted name is tried whole before it is read as a path, since some names are URLs.
    """
    value: Any = claims.get(name)
    if value is None and "." in name:
        for position in (index for index, character in enumerate(name) if character == "."):
            inner = claims.get(name[:position])
            if isinstance(inner, dict) and (found := values_of(inner, name[position + 1 :])) is not None:
                return found
    if value is None:
        return None
    return [
        item if isinstance(item, str) else json.dumps(item) for item in (value if isinstance(value, list) else [value])
    ]


def needs_userinfo(claims: Mapping[str, Any], oidc: OidcSettings) -> bool:
    """Return whether a claim that we use is missing, as in Okta's thin ID tokens."""
    wanted = ["name", oidc.subject_claim, *oidc.required_claims, *([oidc.groups_claim] if oidc.group_roles else [])]
    return any(values_of(claims, name) is None for name in wanted)


def decisive_claims(claims: Mapping[str, Any], oidc: OidcSettings) -> set[str]:
    """Return the names of the claims here whose absence would refuse the person or take their roles away."""
    groups = [oidc.groups_claim] if oidc.group_roles and oidc.missing_groups == "none" else []
    names = [oidc.subject_claim, *oidc.required_claims, *groups]
    return {name for name in names if values_of(claims, name) is not None}


def identity_from(claims: Mapping[str, Any], oidc: OidcSettings, *, is_access_token: bool = False) -> Identity:
    """Build an identity from verified claims. Raises Unauthenticated if they lack a subject or a required value."""
    for name, accepted in oidc.required_claims.items():
        if not set(_split_values_of(claims, name, oidc) or ()) & set(accepted):
            raise Unauthenticated("required_claim", f"The {name} claim does not have a value that this server accepts")
    subject_claims = oidc.access_token_subject_claims if is_access_token else ()
    subject_claim, subject = _subject(claims, subject_claims or (oidc.subject_claim,))
    # Email is not stored, and some providers put it in these.
    display = {
        name: value
        for name in _DISPLAY_CLAIMS
        if isinstance(value := claims.get(name), str) and value and "@" not in value
    }
    groups = _split_values_of(claims, oidc.groups_claim, oidc)
    group_roles, reason = _group_roles(claims, groups, oidc)
    assert oidc.issuer is not None
    return Identity(
        issuer=oidc.issuer,
        subject=subject,
        subject_claim=None if subject_claim == "sub" else subject_claim,
        former_subject=None if subject_claim == "sub" else claims.get("sub"),
        tenant=oidc.tenant,
        display_name=display.get("name") or display.get("preferred_username"),
        metadata=display,
        group_roles=group_roles,
        groups_assumed=is_access_token and bool(oidc.group_roles) and groups is None and group_roles is not None,
        issued_at=claims.get("iat", claims.get("nbf")),
        explanation={"subject_claim": subject_claim, "groups": groups, "mapped_roles": group_roles, "mapping": reason},
    )


def listed_group_roles(claims: Mapping[str, Any], oidc: OidcSettings) -> list[str] | None:
    """Return the roles that the groups claim maps to, or None if that claim is absent."""
    groups = _split_values_of(claims, oidc.groups_claim, oidc)
    return None if groups is None else _group_roles(claims, groups, oidc)[0]


def _split_values_of(claims: Mapping[str, Any], name: str, oidc: OidcSettings) -> list[str] | None:
    """Return a claim's values, split at spaces if the settings say so."""
    values = values_of(claims, name)
    return " ".join(values).split() if values and name in oidc.space_separated_claims else values


def _subject(claims: Mapping[str, Any], names: Sequence[str]) -> tuple[str, str]:
    """Return the first of the named claims that is present, and its value."""
    for name in names:
        values = values_of(claims, name)
        if values and values != [""]:
            if len(values) > 1 or not principals.is_external_subject(values[0]):
                raise Unauthenticated("malformed_claim", f"The token's {name} claim cannot be a subject")
            return name, values[0]
    raise Unauthenticated("missing_claim", f"The token has no {' or '.join(names)} claim")


def _group_roles(
    claims: Mapping[str, Any], groups: list[str] | None, oidc: OidcSettings
) -> tuple[list[str] | None, str]:
    """Return the roles that the person's groups map to, or None if the groups are not known, and why in words."""
    claim = oidc.groups_claim
    if not oidc.group_roles:
        return [], "auth.oidc.group_roles is empty, so no group gives a role"
    if groups is not None:
        roles = sorted({role for group in groups for role in oidc.group_roles.get(group, ())})
        matched = ", ".join(group for group in groups if group in oidc.group_roles) or "none"
        return roles, f"Of the values of the {claim} claim, auth.oidc.group_roles names {matched}"
    pointers = claims.get("_claim_names")
    # Entra ID's `hasgroups` is about groups alone, and says nothing of a claim such as `roles`.
    if (claims.get("hasgroups") and claim != "roles") or (isinstance(pointers, dict) and claim in pointers):
        log.warning("A user has too many groups for the provider to list, so their roles were left as they are")
        return None, f"The {claim} claim is absent because there are too many groups, so roles stay as they are"
    if oidc.missing_groups == "keep":
        return None, f'The {claim} claim is absent, so roles stay as they are: auth.oidc.missing_groups is "keep"'
    return [], f"The {claim} claim is absent, so the token gets no role from a group"
