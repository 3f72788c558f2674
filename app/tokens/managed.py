"""Signing keys kept in the database under the master key, so that all processes and restarts agree."""

import secrets
from typing import Any, NamedTuple

from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from joserfc import jwk
from sqlalchemy import ColumnElement, bindparam, delete, exists, select, update

from app import audit, clock, db, encryption, settings
from app.context import per_app
from app.errors import NotFound
from app.tokens.jose import BadToken, Key
from app.tokens.models import KeyState, Purpose, SigningKey

# `needed_until` runs ahead by this much, so that most signatures need no write.
_SLACK = 3600


class _ActiveKeyRow(NamedTuple):
    kid: str
    needed_until: float


class _StoredKeyRow(NamedTuple):
    kid: str
    purpose: str
    algorithm: str
    state: str
    sealed: bytes
    public_jwk: dict[str, Any] | None


_ACTIVE = db.Prepared(
    select(*db.columns_for(SigningKey, _ActiveKeyRow)).filter_by(
        purpose=bindparam("purpose"), state=KeyState.ACTIVE.value
    ),
    _ActiveKeyRow,
)


def trusted_column() -> ColumnElement[bool]:
    """Return a column that says whether the key in the parameter `kid` is still trusted.

    Add it to the query that finds a token's subject, and pass its value to `require_trusted`.
    """
    return (
        exists().where(SigningKey.kid == bindparam("kid"), SigningKey.state != KeyState.REVOKED.value).label("trusted")
    )


def require_trusted(kid: str | None, trusted: bool) -> None:
    """Raise BadToken if a managed key signed the token and has since been revoked."""
    if kid is not None and not trusted:
        raise _revoked_error()


def signing_key(purpose: Purpose, token_expiry: float) -> Key:
    """Return the active key, and record that it must be kept until `token_expiry`."""
    active = _ACTIVE.first(purpose=purpose.value)
    assert active is not None, "the first start has not run"
    if active.needed_until < token_expiry:
        later = token_expiry + _SLACK
        db.execute(
            update(SigningKey)
            .where(SigningKey.kid == active.kid, SigningKey.needed_until < later)
            .values(needed_until=later)
        )
    private = _private_keys()
    if active.kid not in private:
        row = _find(active.kid)
        assert row is not None
        private[active.kid] = _load_private_key(row)
    return private[active.kid]


def verifying_key(kid: str) -> tuple[str, Key] | None:
    """Return the purpose and the key that have this `kid`, or None.

    Both are fixed, so they are cached. A later revocation shows only in `trusted_column`.
    """
    known = _verifying_keys()
    if kid not in known:
        row = _find(kid)
        if row is None:
            return None
        if row.state == KeyState.REVOKED:
            raise _revoked_error()
        if row.public_jwk:
            known[kid] = row.purpose, Key(jwk.import_key(row.public_jwk), (row.algorithm,), kid, managed=True)
        else:
            known[kid] = row.purpose, _load_private_key(row)
    return known[kid]


def all_keys() -> list[SigningKey]:
    return db.rows(select(SigningKey).order_by(SigningKey.purpose, SigningKey.created_at, SigningKey.kid))


def ensure_keys(purpose: Purpose) -> None:
    """Generate keys as needed, so that `purpose` has one in use and one published ahead."""
    db.lock("signing_keys")
    by_state = {key.state: key for key in all_keys() if key.purpose == purpose}
    if KeyState.ACTIVE not in by_state:
        promoted = by_state.pop(KeyState.NEXT, None) or _generate(purpose)
        promoted.state, promoted.activated_at = KeyState.ACTIVE, clock.now()
    if KeyState.NEXT not in by_state:
        _generate(purpose)


def rotate(purpose: Purpose, if_older_than: float | None = None) -> None:
    """Retire the active key, which still verifies, and sign with the one that was published ahead."""
    db.lock("signing_keys")
    active = db.session.scalars(select(SigningKey).filter_by(purpose=purpose, state=KeyState.ACTIVE)).one()
    if if_older_than is not None and clock.now() - (active.activated_at or 0) < if_older_than:
        return
    active.state = KeyState.RETIRED
    # A request that read this key just before the change may still be signing with it.
    active.needed_until = max(active.needed_until, clock.now() + 60)
    ensure_keys(purpose)
    audit.record("signing_key.rotate", active.kid, purpose=purpose)


def revoke(kid: str) -> None:
    """Revoke a key, and with it every token that it signed."""
    db.lock("signing_keys")
    key = db.session.get(SigningKey, kid)
    if key is None:
        raise NotFound("That signing key")
    key.state = KeyState.REVOKED
    ensure_keys(Purpose(key.purpose))
    audit.record("signing_key.revoke", kid, purpose=key.purpose)


def sweep() -> None:
    """Delete retired and revoked keys whose tokens have all expired."""
    unneeded = SigningKey.needed_until < clock.now() - settings.current().api_auth.jwt_leeway
    db.execute(delete(SigningKey).where(SigningKey.state.in_([KeyState.RETIRED, KeyState.REVOKED]), unneeded))


def _generate(purpose: Purpose) -> SigningKey:
    """Add a new key in state `next`: an HMAC secret for task tokens, or else an RSA pair."""
    now = clock.now()
    key = SigningKey(purpose=purpose, state=KeyState.NEXT, created_at=now, needed_until=now)
    if purpose is Purpose.TASK:
        # An HMAC key's thumbprint is a hash of the secret, so its id is random instead.
        private, key.kid, key.algorithm = secrets.token_hex(64), db.new_id(), "HS512"
    else:
        pair = jwk.RSAKey.generate_key(2048)
        private, key.kid, key.algorithm = pair.as_pem(private=True).decode(), pair.thumbprint(), "RS256"
        key.public_jwk = dict(pair.as_dict(private=False))
    key.sealed = encryption.encrypt(private, key.associated_data)
    db.session.add(key)
    return key


def _find(kid: str) -> _StoredKeyRow | None:
    found = db.read(select(*db.columns_for(SigningKey, _StoredKeyRow)).filter_by(kid=kid))
    return _StoredKeyRow._make(found[0]) if found else None


def _load_private_key(row: _StoredKeyRow) -> Key:
    private = encryption.decrypt(row.sealed, SigningKey(kid=row.kid).associated_data).encode()
    if row.public_jwk is None:
        return Key(jwk.OctKey.import_key(private), (row.algorithm,), row.kid, managed=True)
    # We made this key, and decrypting it proved it unchanged. Checking its primes would stall the process for 0.1 s.
    pair = load_pem_private_key(private, password=None, unsafe_skip_rsa_key_validation=True)
    assert isinstance(pair, RSAPrivateKey)
    return Key(jwk.RSAKey.import_key(pair), (row.algorithm,), row.kid, managed=True)


def _revoked_error() -> BadToken:
    return BadToken("key_revoked", "The key that signed this token has been revoked")


@per_app
def _private_keys() -> dict[str, Key]:
    return {}


@per_app
def _verifying_keys() -> dict[str, tuple[str, Key]]:
    return {}
