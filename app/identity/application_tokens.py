"""The tokens that applications hold. One only says who its holder is and what they may do in that application."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import bindparam, delete

from app import audit, clock, db
from app.access.caller import Caller, Credential, CredentialKind
from app.access.catalogue import NamedPermission, Permission
from app.access.rights import Rights
from app.errors import Invalid, Unauthenticated
from app.identity import api_keys, applications, authentication, callers, opaque, sessions
from app.identity.models import Application, ApplicationToken, AuthorizationCode, Principal, SessionKind, SignInSession
from taskpass.common.airflow_permissions import AirflowPermission

CODE_LIFETIME = 60


class _TokenRow(NamedTuple):
    """All that the check of an application's token needs, from one query."""

    owner: callers.PrincipalRow
    session: sessions.SessionRow
    application_id: str
    expires_at: float


_BY_HASH = db.Prepared(
    callers.principal_query(*sessions.SESSION_COLUMNS, ApplicationToken.application_id, ApplicationToken.expires_at)
    .join(SignInSession, SignInSession.principal_id == Principal.id)
    .join(ApplicationToken, ApplicationToken.session_id == SignInSession.id)
    .where(ApplicationToken.hash == bindparam("hash")),
    _TokenRow,
)


def issue(application: Application, session: SignInSession, not_after: float = math.inf) -> sessions.IssuedTokens:
    """Give the application a token that ends with the session, or at `not_after` if that is sooner."""
    token, expires_at = opaque.generate(opaque.APPLICATION_TOKEN), min(not_after, sessions.ends_at(session))
    db.session.add(
        ApplicationToken(
            hash=opaque.digest(token), application_id=application.id, session_id=session.id, expires_at=expires_at
        )
    )
    db.session.flush()
    audit.set_actor(session.tenant_id, session.principal.subject, session.principal_id)
    audit.record("application.sign_in", application.name)
    return sessions.IssuedTokens(token, math.ceil(expires_at - clock.now()))


def exchange_password(client_id: str, username: str, password: str, otp: str) -> sessions.IssuedTokens:
    """Sign someone of the application's tenant in, for an application whose own command line asks for a password."""
    application = applications.find(client_id)
    if application is None:
        raise Invalid("invalid_client", "No application has this client_id")
    signed_in = authentication.sign_in(application.tenant_id, username, password, SessionKind.API, otp)
    return issue(application, db.session.get_one(SignInSession, signed_in.session_id))


def authenticate(token: str, client_id: str) -> Caller:
    """Return the caller behind this application's own token, or behind an API key of its tenant.

    A user token is refused, so that nobody has a reason to hand one to an application.
    """
    if token.startswith(opaque.APPLICATION_TOKEN):
        return _authenticate_own(token, client_id)
    if not api_keys.is_key(token):
        raise Unauthenticated("wrong_token_kind", "This is neither an application's token nor an API key")
    caller = authentication.authenticate(token)
    audit.set_actor(caller.tenant_id, caller.subject, caller.id)
    if not db.exists(Application.of(caller.tenant_id, id=client_id)):
        raise Unauthenticated("wrong_application", "The API key's tenant has no application with this client_id")
    return caller


def permissions(rights: Rights) -> list[str]:
    """List what these rights allow in an application, so that it needs no rule of ours to decide.

    Grants and the key's scope are resolved here. The only wildcard left is a `*` for any namespace or any workflow.
    """
    over_airflow = [each for each in AirflowPermission if rights.allows(NamedPermission(each))]
    return sorted({*over_airflow, *_workflow_permissions(rights)})


def revoke(token: str) -> None:
    """End an application's token, if there is such a one. A session that was begun only for it ends too."""
    stored = db.session.get(ApplicationToken, opaque.digest(token))
    session = sessions.find(stored.session_id) if stored else None
    if stored is None or session is None:
        return
    audit.set_actor(session.tenant_id, session.principal.subject, session.principal_id)
    audit.record("application.sign_out", stored.application.name)
    if session.kind == SessionKind.BROWSER:
        db.execute(delete(ApplicationToken).filter_by(hash=stored.hash))
    else:
        sessions.end(session.id)


def sweep() -> None:
    """Delete expired codes and tokens."""
    now = clock.now()
    db.execute(delete(AuthorizationCode).where(AuthorizationCode.created_at < now - CODE_LIFETIME))
    db.execute(delete(ApplicationToken).where(ApplicationToken.expires_at < now))


def _authenticate_own(token: str, client_id: str) -> Caller:
    digest = opaque.digest(token)
    row = _BY_HASH.first(hash=digest)
    if row is None:
        raise Unauthenticated("token_revoked", "The token was revoked, or its session has ended")
    if row.application_id != client_id:
        raise callers.refusal_for(row.owner, "wrong_application", "The token is another application's")
    if row.expires_at <= clock.now():
        raise callers.refusal_for(row.owner, "token_expired", "The token has expired")
    if problem := sessions.why_unusable(row.session):
        raise callers.refusal_for(row.owner, *problem)
    kind, session = CredentialKind.APPLICATION_TOKEN, row.session
    return callers.from_row(
        row.owner, Credential(kind, digest, row.expires_at, session.session_id, session.last_used_at)
    )


def _workflow_permissions(rights: Rights) -> Iterator[str]:
    scope = rights.scope
    for permission in (Permission.WORKFLOW_READ, Permission.WORKFLOW_RUN, Permission.WORKFLOW_REGISTER):
        for namespace, name in rights.workflows_granted(permission):
            narrowed = permission.on(namespace or scope.namespace or "*", name or scope.workflow or "*")
            if scope.permits(narrowed):
                yield narrowed
