"""Finds the token in a request: in the Authorization header, the query string or the cookie."""

from dataclasses import dataclass, field

from flask import request

from app import settings
from app.errors import Unauthenticated
from blueprints.gate import cookies


@dataclass(frozen=True, slots=True)
class RequestCredential:
    """A token as the request sent it, not yet verified."""

    token: str = field(repr=False)
    by_cookie: bool = False


def from_request() -> RequestCredential | None:
    """Return the token in the header, or else in `?access_token`, or else in the cookie.

    The first one present decides, so a bad token never falls through to the next.
    """
    if (token := bearer_token()) is not None:
        return RequestCredential(token)
    if request.query_string and "access_token" in request.args:
        if not settings.current().auth.query_token:
            raise Unauthenticated("query_token_disabled", "This server takes no token in the query. Use the header")
        return RequestCredential(request.args["access_token"])
    token = cookies.get_token()
    return None if token is None else RequestCredential(token, by_cookie=True)


def require_bearer_token() -> str:
    """Return the token in the Authorization header, or raise Unauthenticated if there is no such header.

    A header with another scheme gives an empty token, which then fails verification.
    """
    token = bearer_token()
    if token is None and "HTTP_AUTHORIZATION" not in request.environ:
        raise missing_credential()
    return token or ""


def missing_credential() -> Unauthenticated:
    """Return the error for a request that has no credential."""
    return Unauthenticated("missing_credential", "Send a token as `Authorization: Bearer TOKEN`")


def bearer_token() -> str | None:
    """Return the header's bearer token. Another scheme, such as a proxy's own Basic, gives None."""
    scheme, _, token = str(request.environ.get("HTTP_AUTHORIZATION", "")).strip().partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None
