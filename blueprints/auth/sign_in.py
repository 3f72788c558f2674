"""Routes that issue, refresh and revoke user tokens, and change a password."""

from typing import Any

from marshmallow import Schema, fields, post_dump
from werkzeug.wrappers import Response

from app.access.catalogue import Permission
from app.access.models import DEFAULT_TENANT
from app.identity import authentication, introspection, password_strength, renewal, sessions
from app.identity.models import SessionKind
from app.validation import Text
from blueprints.auth.sign_out import sign_out
from blueprints.common.api import ApiBlueprint
from blueprints.common.schemas import Done, DoneWithWarnings
from blueprints.gate.current import current_caller
from blueprints.gate.policy import Condition, checked_in_view, public

bp = ApiBlueprint("sign_in", __name__, url_prefix="/auth", description="Getting, renewing and ending user tokens")
_MAX_TOKEN_LENGTH = 64 * 1024


class Credentials(Schema):
    username = Text(required=True)
    password = fields.String(required=True)
    tenant = Text(load_default=None)
    otp = Text(load_default=None, metadata={"description": "A code from an authenticator app, or a recovery code"})


class Tokens(Schema):
    access_token = fields.String()
    token_type = fields.String()
    expires_in = fields.Integer()
    refresh_token = fields.String()

    @post_dump
    def _without_nulls(self, data: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
        return {name: value for name, value in data.items() if value is not None}


class Refresh(Schema):
    refresh_token = Text(_MAX_TOKEN_LENGTH, required=True)


class OneToken(Schema):
    token = Text(_MAX_TOKEN_LENGTH, required=True)


class PasswordChange(Schema):
    current_password = fields.String(required=True)
    new_password = fields.String(required=True)


@bp.post("/token")
@public
@bp.arguments(Credentials, location="json_or_form", as_kwargs=True)
@bp.response(201, Tokens)
def token(username: str, password: str, tenant: str | None, otp: str | None) -> sessions.IssuedTokens:
    """Sign in with a password"""
    return authentication.sign_in(tenant or DEFAULT_TENANT, username, password, SessionKind.API, otp)


@bp.post("/token/cli")
@public
@bp.arguments(Credentials, location="json_or_form", as_kwargs=True)
@bp.response(201, Tokens)
def cli_token(username: str, password: str, tenant: str | None, otp: str | None) -> sessions.IssuedTokens:
    """Sign in with a password, for a short-lived token and a refresh token"""
    return authentication.sign_in(tenant or DEFAULT_TENANT, username, password, SessionKind.CLI, otp)


@bp.post("/refresh")
@public
@bp.arguments(Refresh, location="json_or_form", as_kwargs=True)
@bp.response(200, Tokens)
def refresh(refresh_token: str) -> sessions.IssuedTokens:
    """Exchange a refresh token for a new access token and refresh token"""
    return renewal.refresh(refresh_token)


@bp.post("/logout")
@public
@bp.response(303)
def logout() -> Response:
    """Revoke the credential and its whole session, clear the cookie and redirect

    The route is public so that an expired or revoked credential still gets its cookie cleared.
    """
    return sign_out(303)


@bp.post("/revoke")
@checked_in_view(Condition.OWN_TOKEN, Permission.PRINCIPALS_MANAGE)
@bp.arguments(OneToken, location="json_or_form", as_kwargs=True)
@bp.response(200, Done)
def revoke(token: str) -> dict[str, str]:
    """Revoke a user token, a refresh token or an API key"""
    introspection.revoke_token(current_caller(), token.strip())
    return {"message": "The token opens nothing in this tenant"}


@bp.post("/password")
@checked_in_view(Condition.CURRENT_PASSWORD)
@bp.arguments(PasswordChange, as_kwargs=True)
@bp.response(200, DoneWithWarnings)
def change_password(current_password: str, new_password: str) -> dict[str, Any]:
    """Change the caller's own password, which ends their other sessions"""
    warnings = password_strength.warnings(new_password, current_caller().subject)
    authentication.change_own_password(current_caller(), current_password, new_password)
    return {"message": "Password changed", "warnings": warnings}
