"""Answers questions about other people's credentials and rights, and ends credentials."""

import contextlib
import dataclasses
from typing import Any

from app import audit, clock, db, tokens
from app.access.caller import Caller, CredentialKind
from app.access.catalogue import Permission
from app.errors import Invalid, Unauthenticated
from app.identity import api_keys, application_tokens, authentication, callers, opaque, principals, sessions
from app.identity.providers import Identity, registry
from app.settings.schema import TEN_YEARS
from app.tokens import revocation

# Covers the clock skew that a provider allows its own tokens.
_PROVIDER_LEEWAY = 3600


@dataclasses.dataclass
class Inspection:
    """What a token is. It has an owner, a refusal, or both if the owner is disabled."""

    owner: Caller | None = None
    refusal: Unauthenticated | None = None
    # How a provider read the token, and whether its user exists yet.
    mapping: dict[str, Any] = dataclasses.field(default_factory=dict)


def inspect(caller: Caller, token: str) -> Inspection:
    """Find out what using a token would do, and change nothing. Another tenant's token is reported as unknown."""
    original, result = dataclasses.replace(audit.origin()), Inspection()
    unknown = Inspection(refusal=Unauthenticated("unknown_principal", "The token's subject does not exist"))
    try:
        found = authentication.identify(token)
        if isinstance(found, Identity):
            if found.tenant != caller.tenant_id:
                return unknown
            exists = principals.find(found.tenant, found.subject, found.issuer) is not None
            result.mapping = {**found.explanation, "subject": found.subject, "principal_exists": exists}
            found = authentication.provider_caller(found, token, dry_run=True)
        result.owner = found
        return result if found.tenant_id == caller.tenant_id else unknown
    except Unauthenticated as refusal:
        result.refusal = refusal
        result.owner = refusal.owner if isinstance(refusal, callers.OwnerDisabled) else None
        return result if audit.origin().tenant_id == caller.tenant_id else unknown
    finally:
        audit.set_actor(original.tenant_id, original.actor, original.actor_id)
        audit.origin().details = original.details


def revoke_token(caller: Caller, token: str) -> None:
    """Revoke a user token, a refresh token, an application's token or an API key.

    A token that is already dead, or is another tenant's, is ignored.
    """
    if token.startswith(opaque.JOIN_TOKEN):
        raise Invalid("wrong_token_kind", "Revoke a join token by its id, under /admin/workers/join-tokens")
    if token.startswith(opaque.APPLICATION_TOKEN):
        # Whoever has one may end it, as at /oauth/revoke.
        application_tokens.revoke(token)
        return
    if token.startswith(opaque.REFRESH_TOKEN):
        session = sessions.find_by_refresh_token(token)
        if session and session.tenant_id == caller.tenant_id:
            _require_own(caller, session.principal_id)
            audit.record("auth.revoke", session.principal.subject, credential="refresh_token")
            sessions.end(session.id)
        return
    owner = inspect(caller, token).owner
    if owner is None:
        return
    _require_own(caller, owner.id)
    if owner.credential.id != caller.credential.id and caller.rights.scope.namespace:
        # A narrowed key must not end its account's wider ones.
        caller.rights.require(Permission.PRINCIPALS_MANAGE)
    audit.record("auth.revoke", owner.subject, credential=owner.credential.kind)
    _end_credential(owner, token)


def sign_out(caller: Caller, token: str, return_to: str) -> str:
    """End the credential and its whole session. Returns where to send the person next."""
    session = sessions.find(caller.credential.session_id)
    provider = sessions.provider_of(session) if session else None
    identity = sessions.identity_of(session) if session else None
    if session:
        sessions.end(session.id)
    audit.record("auth.sign_out", caller.subject)
    _end_credential(caller, token)
    return (provider.logout_url(identity, return_to) if provider and identity else None) or return_to


def sign_out_expired(token: str) -> None:
    """End the session of a user token that no longer works, since a refresh or a new setting could revive it."""
    with contextlib.suppress(Unauthenticated):
        session_id = tokens.verify(token, tokens.Purpose.USER, leeway=TEN_YEARS).claims.get("sid")
        if session := sessions.find(str(session_id)):
            audit.set_actor(session.tenant_id, session.principal.subject, session.principal_id)
            audit.record("auth.sign_out", session.principal.subject)
            sessions.end(session.id)


def _end_credential(owner: Caller, token: str) -> None:
    """Revoke a token or an API key, commit, and then tell the providers."""
    credential = owner.credential
    assert credential.id is not None
    if credential.kind is CredentialKind.API_KEY:
        api_keys.revoke_value(credential.id, token)
    else:
        leeway = _PROVIDER_LEEWAY if credential.kind is CredentialKind.PROVIDER_TOKEN else 0
        revocation.revoke(credential.id, (credential.expires_at or clock.now() + TEN_YEARS) + leeway)
    # A provider may call out. Its failure must not undo the revocation either.
    db.commit_before_waiting()
    for provider in registry.enabled().values():
        provider.revoke_token(token)


def _require_own(caller: Caller, owner_id: str) -> None:
    if owner_id != caller.id:
        caller.rights.require(Permission.PRINCIPALS_MANAGE)
