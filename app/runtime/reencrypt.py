"""Finishes a master-key rotation, so that the older keys can be dropped."""

from typing import Any

from sqlalchemy import func, inspect, select, update

from app import audit, db, encryption
from app.db import installation

_BATCH = 500


def reencrypt_stored_values() -> int:
    """Encrypt every stored value under the newest master key, and return how many changed.

    This is safe beside running servers, and safe to repeat.
    """
    models = [mapper.class_ for mapper in db.Base.registry.mappers if "sealed" in mapper.columns]
    total = sum(_reencrypt_table(model) for model in models)
    # Committed here, so that nobody is told to drop a key which the database still asks for.
    with db.own_transaction():
        db.lock("first_start")
        found = installation.find()
        assert found is not None
        found.master_keys = encryption.fingerprints()[:1]
        audit.record("master_key.rotate", found.master_keys[0], values=total)
    return total


def _reencrypt_table(model: Any) -> int:
    """Re-encrypt one table's `sealed` column, committing each batch. Returns how many values changed."""
    header, total = encryption.current_header(), 0
    while rows := db.rows(select(model).where(func.substr(model.sealed, 1, len(header)) != header).limit(_BATCH)):
        with db.own_transaction():
            for row in rows:
                fresh = encryption.encrypt(encryption.decrypt(row.sealed, row.associated_data), row.associated_data)
                same_row = [column == getattr(row, column.key) for column in inspect(model).primary_key]
                # If a server has replaced the value meanwhile, its value stands.
                unchanged = update(model).where(*same_row, model.sealed == row.sealed)
                total += db.execute(unchanged.values(sealed=fresh)).rowcount
        db.session.expunge_all()
    return total
