"""Statements for hot paths: written with SQLAlchemy, compiled once, and then given straight to the driver.

That takes a third of the time of executing even a prebuilt statement through SQLAlchemy.
"""

import json
from collections import namedtuple
from collections.abc import Callable
from typing import Any, Protocol

from sqlalchemy import Boolean, Dialect

from app.db import transaction
from app.db.tables import Json


class AnyRow(Protocol):
    def __getattr__(self, column: str) -> Any: ...


class Prepared:
    """Parameters are keyword arguments. For an INSERT or UPDATE, those named after columns are the values to set.

    A statement may not have a column default in Python, or an IN over a list parameter.
    """

    def __init__(self, statement: Any) -> None:
        """A function that returns the statement will do, for one that depends on the database."""
        self._statement = statement
        self._forms: dict[tuple[Any, ...], _Form] = {}

    def first(self, **parameters: Any) -> AnyRow | None:
        found = self.all(**parameters)
        return found[0] if found else None

    def all(self, **parameters: Any) -> list[AnyRow]:
        form, rows, _ = self._execute(parameters)
        return [form.read(row) for row in rows]

    def run(self, **parameters: Any) -> int:
        """How many rows it changed."""
        return self._execute(parameters)[2]

    def _execute(self, parameters: dict[str, Any]) -> tuple["_Form", list[Any], int]:
        database = transaction.database()
        key = (database.is_sqlite, *parameters)
        form = self._forms.get(key) or self._forms.setdefault(
            key, _Form(self._statement, database.engine.dialect, parameters)
        )
        ongoing = transaction.current()
        if form.writes:
            ongoing = ongoing or transaction.begin()
            ongoing.acquire_write_lock()
        # Outside a transaction a read only borrows a connection, so none is held across bcrypt or a wait.
        pooled = ongoing.raw if ongoing else database.raw_connection()
        try:
            cursor = pooled.driver_connection.execute(form.sql, form.bind(parameters))  # type: ignore[union-attr]
            return form, cursor.fetchall() if form.has_rows else [], cursor.rowcount
        except Exception as error:
            raise database.wrap_error(error, pooled) from None
        finally:
            if ongoing is None:
                pooled.close()


class _Form:
    """A statement as compiled for one database and one set of parameter names."""

    def __init__(self, statement: Any, dialect: Dialect, names: dict[str, Any]) -> None:
        statement = statement() if callable(statement) else statement
        self.writes = statement.is_dml
        compiled = statement.compile(dialect=dialect, **({"column_keys": list(names)} if self.writes else {}))
        self.sql, self._order, self._dialect = compiled.string, compiled.positiontup, dialect
        binds = {name: bind for bind, name in compiled.bind_names.items()}
        self._constants = {name: bind.effective_value for name, bind in binds.items() if not bind.required}
        self._encoders = {
            name: bind.type.process_bind_param for name, bind in binds.items() if isinstance(bind.type, Json)
        }
        columns = statement.exported_columns
        self.has_rows = len(columns) > 0
        self._row: Any = namedtuple("Row", columns.keys(), rename=True)  # type: ignore[misc]
        self._decoders: list[tuple[int, Callable[[Any], Any]]] = [
            (position, json.loads if isinstance(column.type, Json) else bool)
            for position, column in enumerate(columns)
            if isinstance(column.type, Json | Boolean)
        ]

    def bind(self, parameters: dict[str, Any]) -> Any:
        values = self._constants | parameters
        for name, encode in self._encoders.items():
            values[name] = encode(values[name], self._dialect)
        return values if self._order is None else [values[name] for name in self._order]

    def read(self, row: Any) -> AnyRow:
        values = list(row)
        for position, decode in self._decoders:
            if values[position] is not None:
                values[position] = decode(values[position])
        read: AnyRow = self._row._make(values)
        return read
