"""Passkeys (WebAuthn). The library is large, so each function imports it when called."""

import contextlib
import ipaddress
from typing import NamedTuple
from urllib.parse import urlsplit

from app import settings
from app.errors import Invalid, Unauthenticated
from app.identity.models import Principal, SecondFactor

_MAX_RESPONSE_LENGTH = 32 * 1024


class RelyingParty(NamedTuple):
    id: str
    origin: str


def relying_party() -> RelyingParty | None:
    """Return whom passkeys are made for, or None if `server.public_url` is not an address at which they work.

    The request's Host header has no say, or a site that relays our pages could collect a valid signature.
    """
    url = urlsplit(settings.current().server.base_url or "")
    host = (url.hostname or "").encode("idna").decode()
    with contextlib.suppress(ValueError):
        ipaddress.ip_address(host)
        return None
    if url.scheme != "https" and host.rpartition(".")[2] != "localhost":
        return None
    port = "" if url.port in (None, 443 if url.scheme == "https" else 80) else f":{url.port}"
    return RelyingParty(host, f"{url.scheme}://{host}{port}")


def creation_options(principal: Principal, account: str, challenge: bytes) -> str | None:
    """Return the JSON with which a browser makes a passkey, or None if this server cannot have any."""
    if (party := relying_party()) is None:
        return None
    import webauthn
    from webauthn.helpers.structs import PublicKeyCredentialDescriptor

    options = webauthn.generate_registration_options(
        rp_id=party.id,
        rp_name="Taskpass",
        user_id=principal.id.encode(),
        user_name=account,
        challenge=challenge,
        exclude_credentials=[PublicKeyCredentialDescriptor(each) for each in _by_credential_id(principal)],
    )
    return webauthn.options_to_json(options)


def request_options(principal: Principal, challenge: bytes) -> str | None:
    """Return the JSON with which a browser uses a passkey, or None if the principal has none that can work."""
    party, held = relying_party(), _by_credential_id(principal)
    if party is None or not held:
        return None
    import webauthn
    from webauthn.helpers.structs import PublicKeyCredentialDescriptor

    allowed = [PublicKeyCredentialDescriptor(each) for each in held]
    return webauthn.options_to_json(
        webauthn.generate_authentication_options(rp_id=party.id, challenge=challenge, allow_credentials=allowed)
    )


def verify_creation(response: str, challenge: bytes) -> tuple[bytes, bytes, int]:
    """Check a browser's new passkey, and return its credential id, public key and signature count."""
    import webauthn

    party = _require_relying_party()
    try:
        made = webauthn.verify_registration_response(
            credential=response[:_MAX_RESPONSE_LENGTH],
            expected_challenge=challenge,
            expected_rp_id=party.id,
            expected_origin=party.origin,
        )
    # Malformed input also raises the errors of the parsers that the library calls.
    except Exception as error:
        raise _refusal(party, error) from None
    return made.credential_id, made.credential_public_key, made.sign_count


def verify_use(principal: Principal, response: str, challenge: bytes) -> tuple[str, int]:
    """Check that one of the principal's passkeys signed the challenge. Returns the factor's id and its new count."""
    import webauthn
    from webauthn.helpers import parse_authentication_credential_json

    party, held = _require_relying_party(), _by_credential_id(principal)
    try:
        credential = parse_authentication_credential_json(response[:_MAX_RESPONSE_LENGTH])
        passkey = held[credential.raw_id]
        verified = webauthn.verify_authentication_response(
            credential=credential,
            expected_challenge=challenge,
            expected_rp_id=party.id,
            expected_origin=party.origin,
            credential_public_key=passkey.public_key or b"",
            credential_current_sign_count=passkey.counter,
        )
    except Exception as error:
        raise _refusal(party, error) from None
    return passkey.id, verified.new_sign_count


def _by_credential_id(principal: Principal) -> dict[bytes, SecondFactor]:
    return {factor.credential_id: factor for factor in principal.factors if factor.credential_id}


def _require_relying_party() -> RelyingParty:
    if party := relying_party():
        return party
    raise Invalid("passkeys_unavailable", "Passkeys need server.public_url to be an https address with a host name")


def _refusal(party: RelyingParty, error: Exception) -> Unauthenticated:
    message = f"That passkey was not accepted. Try again, on a page at {party.origin}"
    return Unauthenticated("wrong_passkey", message, reason=f"wrong_passkey: {type(error).__name__}")
