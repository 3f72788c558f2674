"""Random credentials. They are too long to guess, so a plain SHA-256 is enough to store them by."""

import hashlib
import secrets
import string
import zlib

API_KEY, REFRESH_TOKEN, JOIN_TOKEN, DEVICE_CODE = "tp_", "tpr_", "tpj_", "tpd_"
APPLICATION_TOKEN, AUTHORIZATION_CODE = "tpa_", "tpc_"
EXCHANGED_TOKEN = "tpx_"
_ALPHABET = string.ascii_letters + string.digits


def generate(prefix: str) -> str:
    """Return a new credential. It ends in a checksum, by which we and secret scanners tell it from a typing mistake."""
    body = prefix + "".join(secrets.choice(_ALPHABET) for _ in range(40))
    return body + _checksum(body)


def has_valid_checksum(value: str) -> bool:
    return value.isascii() and value[-8:] == _checksum(value[:-8])


def digest(value: str) -> str:
    """Return the hash under which a credential is stored."""
    return hashlib.sha256(value.encode(errors="replace")).hexdigest()


def _checksum(body: str) -> str:
    return f"{zlib.crc32(body.encode()):08x}"
