"""The authorization-code grant with PKCE (RFC 6749 and 7636), on Authlib's server classes.

Import this module only where it is used, so that a server with no application never loads them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from authlib.oauth2 import OAuth2Error, rfc6749, rfc7636
from authlib.oauth2.rfc6749.requests import BasicOAuth2Payload
from sqlalchemy import delete

from app import audit, clock, db
from app.access.caller import Caller
from app.errors import Forbidden, Invalid, Unauthenticated
from app.identity import application_tokens, applications, opaque, sessions
from app.identity.models import Application, ApplicationToken, AuthorizationCode, SessionKind


def requesting_application(parameters: Mapping[str, str]) -> Application:
    """Return the application that an authorization request names, if the redirect address is one of its own.

    Otherwise this raises Invalid, since there is nowhere safe to send the browser.
    """
    audit.set_action("application.sign_in")
    application = applications.find(parameters["client_id"])
    if application is None:
        raise Invalid("invalid_client", "No application has this client_id. Ask an administrator to check it")
    if parameters["redirect_uri"] not in application.redirect_uris:
        raise Invalid(
            "invalid_redirect_uri",
            "This redirect_uri is not registered for the application. Ask an administrator to compare the two",
        )
    return application


def authorize(caller: Caller, application: Application, parameters: Mapping[str, str]) -> str:
    """Return the application's address with a new code for the caller, or with what is wrong with the request."""
    audit.set_action("application.sign_in", application.id)
    session = sessions.find(caller.credential.session_id)
    if session is None or session.kind != SessionKind.BROWSER:
        raise Forbidden("browser_required", "Sign in on the sign-in page to open an application")
    if caller.tenant_id != application.tenant_id:
        raise Forbidden(
            "wrong_application",
            f"You are signed in to tenant {caller.tenant_id}, and this application belongs to another. Sign out first",
        )
    server, request = _Server(), _Request("GET", parameters)
    try:
        grant = server.get_consent_grant(request, caller)
        _, _, headers = server.create_authorization_response(request, caller, grant)
    except OAuth2Error as error:
        _, _, headers = error()
    return str(dict(headers)["Location"])


def exchange_code(parameters: Mapping[str, str]) -> sessions.IssuedTokens:
    """Exchange a code and its PKCE verifier for the application's token."""
    audit.set_action("application.sign_in")
    grant = _Server().get_token_grant(_Request("POST", parameters))
    try:
        grant.validate_token_request()
    except OAuth2Error as error:
        raise Invalid(error.error, error.description).as_audited() from None
    return _spend(grant.request.authorization_code.row)


def _spend(code: AuthorizationCode) -> sessions.IssuedTokens:
    """Issue the code's one token. A second use means that the code and its verifier leaked, so it ends that token."""
    if code.token_hash:
        db.execute(delete(ApplicationToken).filter_by(hash=code.token_hash))
        db.commit_and_raise(Unauthenticated("invalid_grant", "The code was used before", reason="code_reused"))
    session = sessions.find(code.session_id)
    if session is None or code.token_expires_at <= clock.now():
        raise Unauthenticated("invalid_grant", "The sign-in has ended", reason="token_expired")
    issued = application_tokens.issue(code.application, session, code.token_expires_at)
    code.token_hash = opaque.digest(issued.access_token)
    return issued


class _Request(rfc6749.OAuth2Request):  # type: ignore[misc]
    def __init__(self, method: str, parameters: Mapping[str, str]) -> None:
        # Authlib uses the address only to insist on https, which ends at the proxy in front of us.
        super().__init__(method, "https://localhost")
        self.payload = BasicOAuth2Payload(parameters)

    @property
    def form(self) -> Any:
        return self.payload.data


@dataclass
class _Client(rfc6749.ClientMixin):  # type: ignore[misc]
    """An application as a public client: it has no secret, and proves itself by PKCE and its redirect address."""

    row: Application

    def check_redirect_uri(self, redirect_uri: str) -> bool:
        return redirect_uri in self.row.redirect_uris

    def check_endpoint_auth_method(self, method: str, endpoint: str) -> bool:
        return method == "none"

    def check_response_type(self, response_type: str) -> bool:
        return response_type == "code"

    def check_grant_type(self, grant_type: str) -> bool:
        return grant_type == "authorization_code"

    def get_allowed_scope(self, scope: str | None) -> str:
        return ""


@dataclass
class _Code(rfc6749.AuthorizationCodeMixin):  # type: ignore[misc]
    row: AuthorizationCode
    code_challenge: str
    code_challenge_method = "S256"

    def get_redirect_uri(self) -> str:
        return self.row.redirect_uri


class _Grant(rfc6749.AuthorizationCodeGrant):  # type: ignore[misc]
    TOKEN_ENDPOINT_AUTH_METHODS = ("none",)

    def generate_authorization_code(self) -> str:
        return opaque.generate(opaque.AUTHORIZATION_CODE)

    def save_authorization_code(self, code: str, request: _Request) -> None:
        cookie = request.user.credential
        db.session.add(
            AuthorizationCode(
                hash=opaque.digest(code),
                application_id=request.client.row.id,
                session_id=cookie.session_id,
                redirect_uri=request.payload.redirect_uri,
                code_challenge=request.form["code_challenge"],
                created_at=clock.now(),
                # Renewing the cookie asks the person's provider again, so the token must not outlast it.
                token_expires_at=cookie.expires_at,
            )
        )

    def query_authorization_code(self, code: str, client: _Client) -> _Code | None:
        digest = opaque.digest(code)
        db.lock(f"code:{digest}")
        row = db.session.get(AuthorizationCode, digest)
        if row is None or row.application_id != client.row.id:
            return None
        return (
            _Code(row, row.code_challenge) if clock.now() - row.created_at <= application_tokens.CODE_LIFETIME else None
        )


class _RequiredS256(rfc7636.CodeChallenge):  # type: ignore[misc]
    """Authlib's PKCE checks, which by themselves let a request leave the challenge or its method out."""

    def validate_code_challenge(self, grant: _Grant, redirect_uri: str) -> None:
        if grant.request.form.get("code_challenge_method") != "S256":
            raise rfc6749.InvalidRequestError("Send a code_challenge, with code_challenge_method=S256.")
        super().validate_code_challenge(grant, redirect_uri)


class _Server(rfc6749.AuthorizationServer):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.register_grant(_Grant, [_RequiredS256()])

    def query_client(self, client_id: str) -> _Client | None:
        application = applications.find(client_id)
        return _Client(application) if application else None

    def create_oauth2_request(self, request: _Request) -> _Request:
        return request

    def handle_response(self, status: int, body: Any, headers: Any) -> tuple[int, Any, Any]:
        return status, body, headers

    def send_signal(self, name: str, *args: Any, **kwargs: Any) -> None:
        """Do nothing, since nothing listens for Authlib's signals."""
