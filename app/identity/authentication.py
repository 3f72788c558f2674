"""Asks the providers, in order, who is behind a token or a password."""

from collections.abc import Mapping

from app import audit, clock, db
from app.access import roles
from app.access.caller import Caller, Credential, CredentialKind
from app.errors import Forbidden, Invalid, Unauthenticated, Unavailable
from app.identity import api_keys, callers, opaque, principals, provisioning, sessions, throttle
from app.identity.models import Principal, SessionKind
from app.identity.providers import Identity, registry
from app.tokens import revocation


def authenticate(token: str, provision_in: str | None = None) -> Caller:
    """Return the caller behind a user token, an API key or a provider's token, or raise Unauthenticated.

    A provider's token may create or change its user. With `provision_in`, it does so only in that tenant.
    """
    for provider in registry.enabled().values():
        found = provider.authenticate_token(token)
        if isinstance(found, Identity):
            if provision_in not in (None, found.tenant):
                raise Unauthenticated("unknown_principal", "The token's subject does not exist")
            return _provider_caller(found, token)
        if found is not None:
            return found
    if token.startswith((opaque.REFRESH_TOKEN, opaque.JOIN_TOKEN, opaque.DEVICE_CODE)):
        raise Unauthenticated("wrong_token_kind", "This is neither a user token nor an API key")
    if api_keys.is_key(token):
        return api_keys.authenticate(token, workers_only=True)
    return sessions.authenticate(token)


def sign_in(tenant: str, username: str, password: str, kind: SessionKind) -> sessions.IssuedTokens:
    """Check a password and begin a session."""
    audit.set_action("auth.sign_in")
    audit.origin().tenant_id = tenant
    began = clock.now()
    provider, identity, principal = verify_password(tenant, username, password)
    # The hash that matched may have been replaced while bcrypt ran.
    roles.lock(tenant)
    if (principal.password_changed_at or 0) > began:
        raise _wrong_credentials("password_changed")
    return sessions.begin(principal, kind, provider, identity)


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


def _provider_caller(identity: Identity, token: str) -> Caller:
    """Return the caller for a token that a provider has verified, creating or updating its user."""
    # A signature can be spelt in more than one way, so a token with no id is known by the part that is signed.
    token_id = opaque.digest(f"{identity.issuer} {identity.token_id or token.rpartition('.')[0] or token}")
    # First, since a revoked token must not bring back a user or a role.
    if revocation.contains(token_id):
        audit.set_actor(identity.tenant, identity.subject, None)
        raise Unauthenticated("token_revoked", "The token was revoked")
    # What the provider says of the user stands even if the request is then refused.
    with db.own_transaction():
        principal_id = provisioning.sync_principal(identity, even_disabled=True).id
    found = db.read(callers.principal_query().where(Principal.id == principal_id))
    if not found:
        raise Unauthenticated("unknown_principal", "The token's subject does not exist")
    row = callers.PrincipalRow._make(found[0])
    credential = Credential(CredentialKind.PROVIDER_TOKEN, token_id, identity.expires_at, last_used_at=row.last_seen_at)
    return callers.from_row(row, credential)


def _wrong_credentials(reason: str) -> Unauthenticated:
    return Unauthenticated("invalid_credentials", "The username or password is wrong", reason=reason)
