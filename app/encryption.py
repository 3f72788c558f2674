"""Encrypts stored values under the master key with AES-GCM. Every column named `sealed` holds such a value.

A value's associated data names its row, so it cannot be copied to another row and decrypted there. The format is:
version (1 byte), key fingerprint (8), nonce (12), ciphertext and tag.
"""

import functools
import hmac
import json
import os
import secrets
from dataclasses import dataclass
from pathlib import Path

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from app import settings
from app.context import per_app
from app.errors import StartupError, Unavailable
from app.settings.rules import MIN_KEY_BYTES
from taskpass.common import textfiles

AssociatedData = tuple[str, ...]
_VERSION = b"\x01"


@dataclass(frozen=True, repr=False)
class _MasterKey:
    material: bytes
    header: bytes
    cipher: AESGCM


def key_file() -> Path:
    return settings.current().home / "master-key"


def has_key() -> bool:
    """Return whether a master key is set, or has been generated in the home."""
    return bool(settings.current().security.master_key) or key_file().exists()


def generate_key() -> None:
    """Write a new master key to the home, unless one is there already."""
    textfiles.write_private(key_file(), secrets.token_hex(32) + "\n", replace=False)


def fingerprints() -> list[str]:
    """Return the fingerprints of this host's master keys, newest first."""
    return [key.header[1:].hex() for key in _keys()]


def derived_keys(purpose: str) -> list[bytes]:
    """Derive one key for `purpose` from each master key, newest first."""
    return [_derive(key.material, purpose) for key in _keys()]


def pseudonym(text: str) -> str:
    """Return a keyed hash to store in place of sensitive text, such as a mistyped username."""
    return hmac.new(derived_keys("pseudonym")[0], text.encode(), "sha256").hexdigest()[:32]


def encrypt(text: str, associated_data: AssociatedData) -> bytes:
    """Encrypt text under the newest master key."""
    key, nonce = _keys()[0], os.urandom(12)
    return key.header + nonce + key.cipher.encrypt(nonce, text.encode(), json.dumps(associated_data).encode())


def decrypt(encrypted: bytes, associated_data: AssociatedData) -> str:
    """Decrypt a stored value. Raises Unavailable if no master key fits, or the value belongs to another row."""
    for key in _keys():
        if encrypted.startswith(key.header):
            try:
                return key.cipher.decrypt(
                    encrypted[9:21], encrypted[21:], json.dumps(associated_data).encode()
                ).decode()
            except InvalidTag:
                break
    raise Unavailable("undecryptable", "A stored value does not open with this server's master keys")


def current_header() -> bytes:
    """Return the bytes that begin every value encrypted under the newest master key."""
    return _keys()[0].header


@per_app
def _keys() -> list[_MasterKey]:
    materials = [key.encode() for key in settings.current().security.master_key or _read_key_file()]
    # "fingerprint" and "seal" are part of the stored format: other labels would derive other keys.
    return [_MasterKey(m, _VERSION + _derive(m, "fingerprint")[:8], AESGCM(_derive(m, "seal"))) for m in materials]


def _read_key_file() -> list[str]:
    try:
        keys = [line.strip() for line in textfiles.read(key_file()).split("\n") if line.strip()]
    except textfiles.UnreadableText as error:
        raise StartupError(str(error)) from None
    if not keys or any(len(key.encode()) < MIN_KEY_BYTES for key in keys):
        raise StartupError(f"{key_file()} must hold one key a line, each at least {MIN_KEY_BYTES} bytes. Restore it.")
    return keys


@functools.cache
def _derive(material: bytes, purpose: str) -> bytes:
    return HKDF(SHA256(), 32, salt=None, info=f"taskpass {purpose}".encode()).derive(material)
