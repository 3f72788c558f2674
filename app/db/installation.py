"""The one row that describes this deployment."""

from sqlalchemy import select
from sqlalchemy.orm import Mapped, mapped_column

from app import db
from app.context import per_app


class Installation(db.Base):
    """The deployment's id, the master keys that it needs, and the housekeeping lease."""

    __tablename__ = "installation"

    id: Mapped[str] = mapped_column(primary_key=True)
    created_at: Mapped[float]
    # Fingerprints of the master keys that stored data may be encrypted under. A host must hold them all.
    master_keys: Mapped[list[str]] = mapped_column(db.Json)
    lease_holder: Mapped[str | None]
    lease_renewed_at: Mapped[float]


def find() -> Installation | None:
    """Return the deployment's row, or None before the first start."""
    return db.first(select(Installation))


def read_id() -> str | None:
    """Ask the database for the deployment's id, which is None before the first start."""
    return next((found for (found,) in db.read(select(Installation.id))), None)


@per_app
def installation_id() -> str:
    """Return the deployment's id, which is read only once."""
    found = read_id()
    assert found is not None, "the first start has not run"
    return found
