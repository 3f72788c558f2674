"""Asks the providers, in order, who is behind a token or a password."""

import dataclasses
from collections.abc import Mapping

from sqlalchemy import select

from app import audit, clock, db
from app.access import roles
from app.access.caller import Caller, Credential, CredentialKind
from app.access.models import Role, RoleGrant
from app.errors import Forbidden, Invalid, Unauthenticated, Unavailable
from app.identity import api_keys, callers, opaque, principals, provisioning, sessions, throttle
from app.identity.factors import codes, pending, policy
from app.identity.models import Principal, SessionKind
from app.identity.providers import Identity, registry
from app.identity.trust import token_exchange
from app.tokens import revocation


def authenticate(token: str) -> Caller:
    """Return the caller behind a user token, an API key or a provider's token, or raise Unauthenticated.

    A provider's token may create or change its user.
    """
    found = identify(token)
    return provider_caller(found, token) if isinstance(found, Identity) else found


def identify(token: str) -> Identity | Caller:
    """Verify a token and change nothing. Returns the caller for one of ours, and the identity for a provider's."""
    if token.startswith(opaque.EXCHANGED_TOKEN):
        return token_exchange.authenticate(token)
    for provider in registry.enabled().values():
        if (found := provider.authenticate_token(token)) is not None:
            return found
    if token.startswith(opaque.APPLICATION_TOKEN):
        raise Unauthenticated("wrong_token_kind", "This token is good only for the application that it was issued to")
    if token.startswith((opaque.REFRESH_TOKEN, opaque.JOIN_TOKEN, opaque.DEVICE_CODE, opaque.AUTHORIZATION_CODE)):
        raise Unauthenticated("wrong_token_kind", "This is neither a user token nor an API key")
    if api_keys.is_key(token):
        return api_keys.authenticate(token, workers_only=True)
    return sessions.authenticate(token)


def sign_in(
    tenant: str, username: str, password: str, kind: SessionKind, otp: str | None = None
) -> sessions.IssuedTokens:
    """Check a password, and the code `otp` if the account needs a second factor, and begin a session."""
    provider, identity, principal = _accept_password(tenant, username, password)
    passed = _spend_code(principal, otp) if policy.needs_factor(principal) else None
    return sessions.begin(principal, kind, provider, identity, second_factor=passed)


def sign_in_browser(tenant: str, username: str, password: str) -> sessions.IssuedTokens | str:
    """Check a password and begin a session, or return the key of a pending sign-in if a second factor is needed."""
    provider, identity, principal = _accept_password(tenant, username, password)
    if policy.needs_factor(principal):
        return pending.begin(principal, provider, identity)
    return sessions.begin(principal, SessionKind.BROWSER, provider, identity)


def finish_redirect(provider: str, remembered: Mapping[str, str], query: Mapping[str, str]) -> sessions.IssuedTokens:
    """Complete a sign-in that went by way of the provider's own pages."""
    identity = registry.enabled()[provider].finish_sign_in(remembered, query)
    return sessions.begin(provisioning.sync_principal(identity), SessionKind.BROWSER, provider, identity)


def verify_password(tenant: str, username: str, password: str) -> tuple[str, Identity, Principal]:
    """Return the name of the provider that accepts the password, with the identity and its principal.

    Wrong guesses are throttled. Every failure gets the same answer, and only the audit log tells them apart.
    """
    providers = {name: provider for name, provider in registry.enabled().items() if provider.takes_passwords}
    if not providers:
        raise Forbidden("sign_in_disabled", "Signing in with a password is turned off on this server")
    if not username.strip() or not password:
        raise Invalid("empty_credentials", "Give both a username and a password")
    with throttle.limit_failures("password", f"{tenant}/{principals.normalise_username(username)}"):
        reason, outage = "unknown_user", None
        for name, provider in providers.items():
            try:
                if identity := provider.check_credentials(tenant, username.strip(), password):
                    with db.own_transaction():
                        return name, identity, provisioning.sync_principal(identity)
            except Unauthenticated as refusal:
                reason = refusal.reason
            except Unavailable as error:
                outage = error
        # A known user's wrong password must count even while another provider is down.
        raise outage if outage and reason == "unknown_user" else _wrong_credentials(reason)


def change_own_password(caller: Caller, current: str, new: str) -> None:
    """Set the caller's password, given the current one."""
    audit.set_action("principal.set_password", caller.subject)
    began = clock.now()
    try:
        _, _, principal = verify_password(caller.tenant_id, caller.subject, current)
    except Unauthenticated:
        principal = None
    if principal is None or principal.id != caller.id:
        raise Forbidden("wrong_password", "The current password is wrong")
    principals.set_password(caller, principal, new, unchanged_since=began)


def provider_caller(identity: Identity, token: str, dry_run: bool = False) -> Caller:
    """Return the caller for a token that a provider has verified, creating or updating its user.

    With `dry_run` the answer is the same, and the transaction is rolled back.
    """
    # A signature can be spelt in more than one way, so a token with no id is known by the part that is signed.
    token_id = opaque.digest(f"{identity.issuer} {identity.token_id or token.rpartition('.')[0] or token}")
    # First, since a revoked token must not bring back a user or a role.
    if revocation.contains(token_id):
        audit.set_actor(identity.tenant, identity.subject, None)
        raise Unauthenticated("token_revoked", "The token was revoked")
    if dry_run:
        try:
            return _token_caller(provisioning.sync_principal(identity, from_token=True).id, identity, token_id)
        finally:
            db.rollback()
    # What the provider says of the user stands even if the request is then refused.
    with db.own_transaction():
        principal_id = provisioning.sync_principal(identity, from_token=True).id
    return _token_caller(principal_id, identity, token_id)


def _accept_password(tenant: str, username: str, password: str) -> tuple[str, Identity, Principal]:
    """Verify a password for signing in, and take the tenant's access lock, under which factors change."""
    audit.set_action("auth.sign_in")
    audit.origin().tenant_id = tenant
    began = clock.now()
    provider, identity, principal = verify_password(tenant, username, password)
    # The hash that matched may have been replaced while bcrypt ran.
    roles.lock(tenant)
    if (principal.password_changed_at or 0) > began:
        raise _wrong_credentials("password_changed")
    return provider, identity, principal


def _spend_code(principal: Principal, otp: str | None) -> str:
    """Pass the second factor outside a browser. The messages must also guide a client that knows of no factors."""
    if not principal.factors:
        raise Unauthenticated(
            "second_factor_not_set_up", "Your tenant requires a second factor. Sign in once in a browser to add one"
        )
    if not otp:
        raise Unauthenticated(
            "second_factor_required",
            "This account needs its second factor. Sign in through a browser, as `taskpass auth login` does without "
            "--username, or send a code as `otp`",
        )
    return codes.spend(principal, otp)


def _token_caller(principal_id: str, identity: Identity, token_id: str) -> Caller:
    """Return the principal as the caller of a provider's token, with the rights that this token may use."""
    found = db.read(callers.principal_query().where(Principal.id == principal_id))
    if not found:
        raise Unauthenticated("unknown_principal", "The token's subject does not exist")
    row = callers.PrincipalRow._make(found[0])
    credential = Credential(CredentialKind.PROVIDER_TOKEN, token_id, identity.expires_at, last_used_at=row.last_seen_at)
    caller = callers.from_row(row, credential)
    if not identity.groups_assumed:
        return caller
    by_hand = select(Role.name).join(RoleGrant).filter_by(principal_id=row.id, from_group=False)
    usable = {name for (name,) in db.read(by_hand)}
    held = {name: grants for name, grants in caller.rights.roles.items() if name in usable}
    return dataclasses.replace(caller, rights=dataclasses.replace(caller.rights, roles=held))


def _wrong_credentials(reason: str) -> Unauthenticated:
    return Unauthenticated("invalid_credentials", "The username or password is wrong", reason=reason)
