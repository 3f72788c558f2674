"""Keys that an operator supplies: shared secrets and a PEM key pair."""

import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ed25519, rsa
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from joserfc import jwk

from app.settings import Settings
from app.settings.rules import is_web_address
from app.tokens.jose import Key
from app.tokens.models import Purpose
from taskpass.common import textfiles

EDDSA = ("EdDSA", "Ed25519")


def keys_by_purpose(settings: Settings) -> dict[Purpose, list[Key]]:
    """Return the configured keys for each purpose. The first signs. A purpose with none uses managed keys."""
    api = settings.api_auth
    hmac_algorithm = "HS256" if api.jwt_algorithm == "HS256" else "HS512"
    user = [_key_pair(settings)] if api.jwt_private_key_path else _secrets(api.jwt_secret, hmac_algorithm)
    task = _secrets(settings.execution_api.jwt_secret, hmac_algorithm) or user
    return {Purpose.USER: user, Purpose.TASK: task, Purpose.IDENTITY: []}


def faults(settings: Settings) -> list[str]:
    """Return the faults in the configured key pair and the trusted JWKS file."""
    found = []
    try:
        keys_by_purpose(settings)
    except ValueError as error:
        found.append(f"api_auth.jwt_private_key_path: {error}")
    trusted = settings.api_auth.trusted_jwks_url
    try:
        if trusted and not is_web_address(trusted):
            read_jwks_file(trusted)
    except ValueError as error:
        found.append(f"api_auth.trusted_jwks_url: {error}")
    return found


def read_jwks_file(place: str) -> dict[str, Any]:
    """Read a JWKS from a path or a file:// address. Raises ValueError with the cause."""
    path = textfiles.expand(unquote(place.removeprefix("file://")) if place.startswith("file://") else place)
    try:
        document = json.loads(textfiles.read(path))
    except json.JSONDecodeError as error:
        raise ValueError(f"{path}, line {error.lineno}: not valid JSON.") from None
    if not isinstance(document, dict) or not isinstance(document.get("keys"), list):
        raise ValueError(f'{path} must hold a JWKS: {{"keys": [...]}}.')
    return document


def _secrets(secrets: Sequence[str], algorithm: str) -> list[Key]:
    # Made directly, since importing warns about the short secrets that the settings check reports properly.
    materials = [secret.encode(errors="surrogateescape") for secret in secrets if len(secret) >= 14]
    return [Key(jwk.OctKey(material, material), (algorithm,)) for material in materials]


def _key_pair(settings: Settings) -> Key:
    """Load the PEM private key that the settings name. Raises ValueError with the cause and its remedy."""
    api = settings.api_auth
    path = api.jwt_private_key_path
    assert path is not None
    pem = "\n".join(line.strip() for line in textfiles.read(path).split("\n")).encode()
    try:
        private = load_pem_private_key(pem, password=None)
    except TypeError:
        raise ValueError(f"{path} has a passphrase. Remove it with `openssl pkey`.") from None
    except (ValueError, UnsupportedAlgorithm):
        raise ValueError(f"{path} is not a PEM private key. Make one with `openssl genpkey -algorithm RSA`.") from None
    material: jwk.Key
    algorithms: tuple[str, ...]
    if isinstance(private, rsa.RSAPrivateKey) and private.key_size >= 2048:
        material, algorithms = jwk.RSAKey.import_key(private), ("RS256",)
    elif isinstance(private, ed25519.Ed25519PrivateKey):
        material, algorithms = jwk.OKPKey.import_key(private), EDDSA
    else:
        raise ValueError(f"{path} must hold an Ed25519 key, or an RSA key of at least 2048 bits.")
    if api.jwt_algorithm not in ("GUESS", algorithms[0]):
        raise ValueError(f"{path} is for {algorithms[0]}, not {api.jwt_algorithm}. Remove api_auth.jwt_algorithm.")
    return Key(material, algorithms, api.jwt_kid or material.thumbprint())
