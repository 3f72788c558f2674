"""Password hashes. Call these outside a transaction: each takes a quarter of a second."""

import os
import threading
import unicodedata

import bcrypt

from app.errors import Invalid

COST = 12
MAX_BYTES = 72

# Half of the cores at most, so that a flood of sign-ins leaves room for heartbeats.
_hashing = threading.BoundedSemaphore(max(1, (os.cpu_count() or 1) // 2))


def fault(password: str) -> str | None:
    """Return why the password cannot be used, as the end of a sentence, or None if it can."""
    if not password:
        return "must not be empty"
    return None if _spellings(password) else f"must not be longer than {MAX_BYTES} bytes"


def hash_password(password: str) -> str:
    if problem := fault(password):
        raise Invalid("invalid_password", f"A password {problem}")
    with _hashing:
        return bcrypt.hashpw(_spellings(password)[0], bcrypt.gensalt(COST)).decode()


def verify(password: str, stored: str | None) -> bool:
    """Return whether the password matches the stored hash. A wrong one takes as long when there is no hash."""
    if stored is None or fault(password):
        for _ in range(len(_spellings(password)) or 1):
            hash_password("no such user")
        return False
    with _hashing:
        return any(bcrypt.checkpw(spelling, stored.encode()) for spelling in _spellings(password))


def _spellings(password: str) -> list[bytes]:
    """Return the password with its accents composed, as typed, and decomposed, leaving out any that is too long.

    The first is the one that is hashed. Release 0.1.0 hashed what was typed, which may be any of them.
    """
    # No character is composed of more than four, and normalising long text can be slow.
    if len(password) > 4 * MAX_BYTES:
        return []
    forms = dict.fromkeys((unicodedata.normalize("NFC", password), password, unicodedata.normalize("NFD", password)))
    return [spelling for form in forms if len(spelling := form.encode(errors="surrogatepass")) <= MAX_BYTES]
