"""The OAuth endpoints that a device calls in the device grant (RFC 8628)."""

from typing import Any

from flask import Response
from marshmallow import EXCLUDE, Schema

from app.errors import Invalid, Refusal, Unprocessable
from app.identity import devices, renewal, sessions
from app.validation import Name, Text
from blueprints.auth.sign_in import Tokens
from blueprints.common import errors
from blueprints.common.api import ApiBlueprint
from blueprints.gate.network import external_url
from blueprints.gate.policy import public

bp = ApiBlueprint(
    "device", __name__, url_prefix="/oauth", description="The device grant (RFC 8628), for public clients"
)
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
@bp.arguments(TokenRequest, as_kwargs=True, **_FORM)
@bp.response(200, Tokens)
def token(grant_type: str, client_id: str, device_code: str, refresh_token: str) -> sessions.IssuedTokens:
    """Exchange an approved device code, or a refresh token, for tokens"""
    if grant_type == devices.GRANT_TYPE:
        return devices.exchange_code(client_id, device_code)
    if grant_type == "refresh_token":
        return renewal.refresh(refresh_token)
    raise Invalid("unsupported_grant_type", f"The grant types are {devices.GRANT_TYPE} and refresh_token")


@bp.errorhandler(Refusal)
def _oauth_error(error: Refusal) -> Response:
    """Reply to a refusal with OAuth's `error` fields and status codes, beside our own fields."""
    refusal = errors.roll_back_and_audit(error)
    name = "invalid_request" if isinstance(refusal, Unprocessable) else refusal.code
    if refusal.status in (401, 403):
        name = "invalid_grant"
    if refusal.status in (401, 403, 422):
        refusal.status = 400
    return errors.json_response(refusal, error=name, error_description=refusal.message)
