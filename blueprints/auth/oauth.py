"""The OAuth endpoints that devices, applications and CI jobs call."""

from collections.abc import Callable
from typing import Any

from flask import Response, request
from marshmallow import EXCLUDE, Schema, fields, validate

from app.access.caller import Caller
from app.access.models import DEFAULT_TENANT
from app.errors import Invalid, Refusal, Unprocessable
from app.identity import application_tokens, devices, renewal, sessions
from app.identity.trust import token_exchange
from app.tokens.jose import MAX_TOKEN_LENGTH
from app.validation import Name, Text
from blueprints.auth.sign_in import OneToken, Tokens
from blueprints.common import errors
from blueprints.common.api import ApiBlueprint
from blueprints.common.schemas import Done
from blueprints.gate.current import current_caller
from blueprints.gate.network import external_url
from blueprints.gate.policy import application_credential, public

bp = ApiBlueprint("oauth", __name__, url_prefix="/oauth", description="Sign-in for devices and applications")
_FORM: dict[str, Any] = {
    "location": "json_or_form",
    "content_type": "application/x-www-form-urlencoded",
    "unknown": EXCLUDE,
}


class DeviceRequest(Schema):
    client_id = Name(required=True)


class TokenRequest(Schema):
    grant_type = Text(required=True)
    client_id = Name(load_default="")
    device_code = Text(load_default="")
    refresh_token = Text(load_default="")
    code = Text(load_default="")
    code_verifier = Text(load_default="")
    redirect_uri = Text(load_default="")
    subject_token = Text(MAX_TOKEN_LENGTH, load_default="")
    subject_token_type = Text(validate=validate.OneOf(token_exchange.SUBJECT_TOKEN_TYPES))
    service_account = Text(load_default="")
    tenant = Text(load_default="")
    username = Text(load_default="")
    password = fields.String(load_default="")
    otp = Text(load_default="")


class GrantedTokens(Tokens):
    issued_token_type = fields.String()
    scope = fields.String()


class Holder(Schema):
    id = fields.String()
    subject = fields.String()
    permissions = fields.Function(lambda caller: application_tokens.permissions(caller.rights))


def _exchange_code(form: dict[str, str]) -> sessions.IssuedTokens:
    from app.identity import code_grant

    return code_grant.exchange_code(form)


# Each grant type, with the function that exchanges a loaded `TokenRequest` for tokens.
GRANTS: dict[str, Callable[[dict[str, str]], sessions.IssuedTokens]] = {
    devices.GRANT_TYPE: lambda form: devices.exchange_code(form["client_id"], form["device_code"]),
    "refresh_token": lambda form: renewal.refresh(form["refresh_token"]),
    "authorization_code": _exchange_code,
    token_exchange.GRANT_TYPE: lambda form: token_exchange.exchange(
        form["subject_token"].strip(), form["service_account"], form["tenant"] or DEFAULT_TENANT
    ),
    "password": lambda form: application_tokens.exchange_password(
        form["client_id"], form["username"], form["password"], form["otp"]
    ),
}


@bp.post("/device")
@public
@bp.arguments(DeviceRequest, as_kwargs=True, **_FORM)
@bp.response(200)
def request_codes(client_id: str) -> dict[str, Any]:
    """Start a device sign-in. A public client has no secret, so `client_id` is only a name to show the person"""
    device_code, user_code = devices.create_grant(client_id)
    return {
        "device_code": device_code,
        "user_code": user_code,
        "verification_uri": external_url("/auth/device"),
        "verification_uri_complete": external_url(f"/auth/device?user_code={user_code}"),
        "expires_in": devices.LIFETIME,
        "interval": devices.POLL_INTERVAL,
    }


@bp.post("/token")
@public
@bp.arguments(TokenRequest, **_FORM)
@bp.response(200, GrantedTokens)
def token(form: dict[str, str]) -> sessions.IssuedTokens:
    """Exchange a grant for tokens

    A device code or a refresh token gives user tokens. An authorization code or a password gives a token that is good
    only for the application that `client_id` names. A token exchange (RFC 8693) gives a token of
    `service_account`, if one of its trust rules admits `subject_token`.
    """
    if form["grant_type"] not in GRANTS:
        raise Invalid("unsupported_grant_type", f"The grant types are {', '.join(GRANTS)}")
    return GRANTS[form["grant_type"]](form)


@bp.post("/revoke")
@public
@bp.arguments(OneToken, as_kwargs=True, **_FORM)
@bp.response(200, Done)
def revoke(token: str) -> dict[str, str]:
    """Revoke an application's token (RFC 7009). Any other token is ignored"""
    application_tokens.revoke(token)
    return {"message": "No application can use the token"}


@bp.get("/applications/<name:client_id>/me")
@application_credential
@bp.response(200, Holder)
def holder(client_id: str) -> Caller:
    """Show who holds an application's token or an API key, and what they may do in that application"""
    return current_caller()


@bp.errorhandler(Refusal)
def _oauth_error(error: Refusal) -> Response:
    """Reply to a refusal with OAuth's `error` fields and status codes, beside our own fields."""
    refusal = errors.roll_back_and_audit(error)
    if request.method == "GET":
        # Not a grant, but a request with a bearer token, which is refused as on any other route.
        return errors.json_response(refusal)
    name = "invalid_request" if isinstance(refusal, Unprocessable) else refusal.code
    if refusal.status in (401, 403):
        name = "invalid_grant"
    if refusal.status in (401, 403, 422):
        refusal.status = 400
    return errors.json_response(refusal, error=name, error_description=refusal.message)
