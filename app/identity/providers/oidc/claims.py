"""Reads a person from verified claims, in the many shapes that providers give them."""

import json
from collections.abc import Mapping
from typing import Any

from app.errors import Unauthenticated
from app.identity.providers import Identity
from app.identity.providers.oidc.settings import OidcSettings
from app.telemetry.logs import log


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
    wanted = ["name", *oidc.required_claims, *([oidc.groups_claim] if oidc.group_roles else [])]
    return any(values_of(claims, name) is None for name in wanted)


def identity_from(claims: Mapping[str, Any], oidc: OidcSettings, **more: Any) -> Identity:
    """Build an identity from verified claims. Raises Unauthenticated if a required claim does not match."""
    for name, accepted in oidc.required_claims.items():
        if not set(values_of(claims, name) or ()) & set(accepted):
            raise Unauthenticated("required_claim", f"The {name} claim does not have a value that this server accepts")
    # Email is not stored, and some providers put it in these.
    names = (claims.get(name) for name in ("name", "preferred_username"))
    assert oidc.issuer is not None
    return Identity(
        issuer=oidc.issuer,
        subject=claims["sub"],
        tenant=oidc.tenant,
        display_name=next((name for name in names if isinstance(name, str) and name and "@" not in name), None),
        group_roles=_group_roles(claims, oidc),
        issued_at=claims.get("iat", claims.get("nbf")),
        **more,
    )


def _group_roles(claims: Mapping[str, Any], oidc: OidcSettings) -> list[str] | None:
    """Return the roles that the person's groups map to, or None if the groups are not known."""
    if not oidc.group_roles:
        return []
    groups = values_of(claims, oidc.groups_claim)
    if groups is None:
        pointers = claims.get("_claim_names")
        if claims.get("hasgroups") or (isinstance(pointers, dict) and oidc.groups_claim in pointers):
            log.warning("A user has too many groups for the provider to list, so their roles were left as they are")
            return None
        if oidc.missing_groups == "keep":
            return None
    return sorted({role for group in groups or () for role in oidc.group_roles.get(group, ())})
