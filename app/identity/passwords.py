"""Password hashes. Call these outside a transaction: each takes a quarter of a second."""

import os
import threading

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
    return f"must not be longer than {MAX_BYTES} bytes" if len(_encode(password)) > MAX_BYTES else None


def hash_password(password: str) -> str:
    if problem := fault(password):
        raise Invalid("invalid_password", f"A password {problem}")
    with _hashing:
        return bcrypt.hashpw(_encode(password), bcrypt.gensalt(COST)).decode()


def verify(password: str, stored: str | None) -> bool:
    """Return whether the password matches the stored hash. This takes as long when there is no hash."""
    if stored is None or fault(password):
        hash_password("no such user")
        return False
    with _hashing:
        return bcrypt.checkpw(_encode(password), stored.encode())


def _encode(password: str) -> bytes:
    return password.encode(errors="surrogatepass")
