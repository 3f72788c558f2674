"""The list of user tokens that were ended before their time."""

from sqlalchemy import ColumnElement, bindparam, delete, exists, select

from app import clock, db, settings
from app.tokens.models import RevokedToken


def revoked_column() -> ColumnElement[bool]:
    """Return a column that says whether the token in the parameter `jti` has been revoked."""
    return exists().where(RevokedToken.jti == bindparam("jti")).label("revoked")


def contains(jti: str) -> bool:
    """Return whether the token with this id has been revoked."""
    return bool(db.read(select(RevokedToken.jti).filter_by(jti=jti)))


def revoke(jti: str, expiry: float) -> None:
    db.execute(db.upsert(RevokedToken).values(jti=jti, exp=expiry).on_conflict_do_nothing())


def sweep() -> None:
    """Delete the entries of tokens that have expired anyway."""
    past_leeway = clock.now() - settings.current().api_auth.jwt_leeway
    db.execute(delete(RevokedToken).where(RevokedToken.exp < past_leeway))
