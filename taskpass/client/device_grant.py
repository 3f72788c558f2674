"""The client side of the OAuth device grant (RFC 8628), for a Taskpass server or an outside provider."""

import contextlib
import ipaddress
import time
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlencode, urlsplit

import requests

from taskpass.client.credentials import Provider
from taskpass.common.transport import ABSENT, Transport
from taskpass.errors import ApiError, TaskpassError, Unauthenticated, Unreachable

CLIENT_ID = "taskpass-cli"
SCOPE = "openid profile offline_access"

_GRANT_TYPE = "urn:ietf:params:oauth:grant-type:device_code"
_DISCOVERY = "/.well-known/openid-configuration"
_DEFAULT_INTERVAL, _SLOW_DOWN, _DEFAULT_LIFETIME = 5, 5, 600
_PASSING_ERRORS = ("server_error", "temporarily_unavailable", "slow_down")
_EXPIRED = "Nobody approved the sign-in in time. Start again."

# A callback that shows the user the address to open and the code to confirm.
ShowCode = Callable[[str, str], None]


def sign_in_at_server(url: str, show: ShowCode) -> dict[str, Any]:
    """Run the device grant against the Taskpass server at `url`, and return its tokens."""
    metadata = _discover(url)
    if "device_authorization_endpoint" not in metadata:
        raise TaskpassError(f"{url} issues no user tokens. Sign in at its provider, with --issuer.")
    # Discovery names the public address, which may be out of reach from where `url` is in use.
    device, token = (
        url + _required_text(metadata, name).removeprefix(_required_text(metadata, "issuer"))
        for name in ("device_authorization_endpoint", "token_endpoint")
    )
    if not device.startswith(f"{url}/") or not token.startswith(f"{url}/"):
        raise TaskpassError(f"{url} is not a Taskpass server. For an outside provider, use --issuer.")
    return _run_grant(device, token, {"client_id": CLIENT_ID}, show)


def sign_in_at_provider(
    issuer: str, show: ShowCode, *, client_id: str | None = None, scope: str | None = None, audience: str | None = None
) -> tuple[dict[str, Any], Provider]:
    """Run the device grant against an outside provider. Returns its tokens, and where to refresh and revoke them."""
    metadata = _discover(_require_secure_url(issuer))
    if _required_text(metadata, "issuer").rstrip("/") != issuer.rstrip("/"):
        raise TaskpassError(f"The provider calls itself {metadata['issuer']!r}, not {issuer!r}.")
    if "device_authorization_endpoint" not in metadata:
        raise TaskpassError(f"{issuer} does not offer the device grant.")
    provider = Provider(
        client_id or CLIENT_ID,
        _require_secure_url(_required_text(metadata, "token_endpoint")),
        _require_secure_url(_required_text(metadata, "revocation_endpoint"))
        if metadata.get("revocation_endpoint")
        else None,
    )
    parameters = {"client_id": provider.client_id, "scope": SCOPE if scope is None else scope, "audience": audience}
    device = _require_secure_url(_required_text(metadata, "device_authorization_endpoint"))
    return _run_grant(device, provider.token_endpoint, parameters, show), provider


def refresh(provider: Provider, refresh_token: str) -> dict[str, Any]:
    """Exchange a refresh token for new tokens at the provider."""
    form = {"grant_type": "refresh_token", "refresh_token": refresh_token, "client_id": provider.client_id}
    try:
        tokens = _check_tokens(_parse_reply(_send(provider.token_endpoint, form)))
    except ApiError as error:
        if error.code in _PASSING_ERRORS:
            raise Unreachable(f"{provider.token_endpoint} answered {error.code}. Try again later.") from None
        # Providers have many names for a refresh token that is no longer good.
        raise Unauthenticated(error.status, error.code, error.detail) from None
    # A provider that does not rotate refresh tokens sends none.
    return tokens | {"refresh_token": tokens.get("refresh_token") or refresh_token}


def revoke(provider: Provider, refresh_token: str) -> None:
    """Revoke a refresh token at the provider, if it has a revocation endpoint."""
    if provider.revocation_endpoint:
        form = {"token": refresh_token, "token_type_hint": "refresh_token", "client_id": provider.client_id}
        response = _send(provider.revocation_endpoint, form)
        if response.status_code >= 300:
            _parse_reply(response)


def _run_grant(
    device_endpoint: str, token_endpoint: str, parameters: Mapping[str, str | None], show: ShowCode
) -> dict[str, Any]:
    """Request a device code, show it to the user, and poll for tokens until it is approved or expires."""
    codes = _parse_reply(_send(device_endpoint, parameters))
    form = {
        "grant_type": _GRANT_TYPE,
        "device_code": _required_text(codes, "device_code"),
        "client_id": parameters["client_id"],
    }
    # Google spells it verification_url.
    show(
        _required_text(codes, "verification_uri_complete", "verification_uri", "verification_url"),
        _required_text(codes, "user_code"),
    )
    interval = max(1, _seconds(codes.get("interval"), _DEFAULT_INTERVAL))
    deadline = time.monotonic() + _seconds(codes.get("expires_in"), _DEFAULT_LIFETIME)
    failure = TaskpassError(_EXPIRED)
    while time.monotonic() < deadline:
        time.sleep(interval)
        try:
            return _check_tokens(_parse_reply(_send(token_endpoint, form)))
        except Unreachable as error:
            interval, failure = interval + _SLOW_DOWN, error
        except ApiError as error:
            if error.code == "expired_token":
                raise TaskpassError(_EXPIRED) from None
            if error.code == "slow_down":
                interval += _SLOW_DOWN
            elif error.code != "authorization_pending":
                raise
            failure = TaskpassError(_EXPIRED)
    raise failure


def _discover(issuer: str) -> dict[str, Any]:
    """Fetch the issuer's OpenID Connect discovery document."""
    return _parse_reply(_send(issuer.rstrip("/") + _DISCOVERY))


def _send(url: str, form: Mapping[str, str | None] | None = None) -> requests.Response:
    """POST the form to `url`, or GET it if there is no form."""
    parts = urlsplit(url)
    # The path goes exactly as it was given: some providers' endpoints end in a slash, or carry a query.
    origin, path = f"{parts.scheme}://{parts.netloc}", parts.path + (f"?{parts.query}" if parts.query else "")
    body = urlencode({name: value for name, value in form.items() if value}).encode() if form else ABSENT
    headers = {"Content-Type": "application/x-www-form-urlencoded"} if form else {}
    with contextlib.closing(Transport(origin)) as transport:
        try:
            return transport.send("POST" if form else "GET", path, body, headers=headers)
        except Unreachable as error:
            raise Unreachable(f"Cannot reach {origin}: {str(error).partition(f'{transport.url}: ')[2]}") from None


def _parse_reply(response: requests.Response) -> dict[str, Any]:
    """Return the JSON body of an OAuth reply, or raise the error that it reports.

    Providers disagree on HTTP statuses, so the `error` member decides.
    """
    try:
        body = response.json()
    except ValueError:
        body = None
    status, code = response.status_code, body.get("error") if isinstance(body, dict) else None
    if status >= 500 and code not in ("authorization_pending", "slow_down"):
        raise Unreachable(f"{response.url} answered {status}. Try again later.")
    if status == 429 and code not in ("authorization_pending", "slow_down"):
        raise Unreachable(f"{response.url} is limiting requests. Try again later.")
    if code:
        kind = Unauthenticated if code == "invalid_grant" else ApiError
        raise kind(status, str(code), body.get("error_description") or "The sign-in was refused")
    if status >= 300 or not isinstance(body, dict):
        raise TaskpassError(f"{response.url} answered {status}, and not in the way of an OAuth server.")
    return body


def _check_tokens(reply: dict[str, Any]) -> dict[str, Any]:
    """Require an access token in a token reply, and return the reply with a numeric `expires_in`."""
    _required_text(reply, "access_token")
    # `expires_in` is optional. If the guess is too long, the first 401 brings a refresh.
    return reply | {"expires_in": _seconds(reply.get("expires_in"), 3600)}


def _required_text(reply: Mapping[str, Any], *names: str) -> str:
    """The first of the named members that is non-empty text. Raises TaskpassError if none is."""
    for name in names:
        if isinstance(value := reply.get(name), str) and value:
            return value
    raise TaskpassError(f"The provider's answer has no {names[0].removesuffix('_complete')}.")


def _seconds(value: Any, default: int) -> int:
    """Read a number of seconds, which some providers send as text, or else return `default`."""
    try:
        return int(value)
    except (TypeError, ValueError, OverflowError):
        return default


def _require_secure_url(url: str) -> str:
    """Return the URL if it is https, or http on loopback, and has no user name. Otherwise raise TaskpassError.

    The error omits the URL, which may hold a password.
    """
    with contextlib.suppress(ValueError):
        parts = urlsplit(url)
        if parts.hostname and parts.port != 0 and "@" not in parts.netloc:
            if parts.scheme == "https":
                return url
            if parts.scheme == "http" and (
                parts.hostname == "localhost" or ipaddress.ip_address(parts.hostname).is_loopback
            ):
                return url
    raise TaskpassError("The provider's addresses must be https, or http on this machine, with no user name.")
