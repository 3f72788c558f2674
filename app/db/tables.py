"""What every table is built from."""

import json
import uuid
from typing import Any, ClassVar, Self

from sqlalchemy import (
    BigInteger,
    Dialect,
    Double,
    ForeignKey,
    Integer,
    MetaData,
    Select,
    Text,
    TypeDecorator,
    select,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

# SQLite numbers rows by itself only in a column declared as INTEGER.
Serial = BigInteger().with_variant(Integer, "sqlite")


class Json(TypeDecorator[Any]):
    """JSON kept as ASCII text, since PostgreSQL's own types refuse some valid documents."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else json.dumps(value, separators=(",", ":"))

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        return None if value is None else json.loads(value)


class Base(DeclarativeBase):
    """The base class of every model."""

    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {str: Text, float: Double}


class TenantOwned:
    """A mixin for tables whose rows each belong to one tenant."""

    tenant_id: Mapped[str] = mapped_column(ForeignKey("tenant.name"))

    @classmethod
    def of(cls, tenant_id: str, **equal: Any) -> Select[Self]:
        """Select the tenant's rows whose columns equal the keyword arguments.

        Queries on behalf of a caller start from this, so that none can forget the tenant.
        """
        return select(cls).filter_by(tenant_id=tenant_id, **equal)


def only_where(condition: str) -> dict[str, Any]:
    """Return the `Index` options that make it a partial index.

    The migration tool copies the condition for PostgreSQL. Naming that dialect here would load it into every server.
    """
    return {"sqlite_where": text(condition)}


def new_id() -> str:
    return uuid.uuid4().hex
