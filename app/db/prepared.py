"""Statements for hot paths: written with SQLAlchemy, compiled once, and then given straight to the driver.

That takes a third of the time of executing even a prebuilt statement through SQLAlchemy. Use them only where
`tests/db/test_query_counts.py` pins a path's cost, and plain SQLAlchemy everywhere else.
"""

import json
from collections.abc import Callable
from operator import itemgetter
from typing import Any, Generic, NamedTuple, TypeVar, overload

from sqlalchemy import Boolean, ColumnElement, Dialect
from sqlalchemy.orm import class_mapper

from app.db import transaction
from app.db.tables import Base, Json

Row = TypeVar("Row", bound=NamedTuple)


class NoRow(NamedTuple):
    """The row type of a statement that returns nothing."""


class Prepared(Generic[Row]):
    """A statement that is compiled once, and whose rows are instances of a NamedTuple.

    The row type's fields must name the statement's columns, in order. A field whose type is itself a NamedTuple stands
    for that one's columns. Anything else raises TypeError, as the module is imported.

    Parameters are keyword arguments. For an INSERT or UPDATE, those named after columns are the values to set. A
    statement may not have a column default in Python, or an IN over a list parameter. One that returns nothing and
    depends on the kind of database may be given as a function that builds it.
    """

    @overload
    def __init__(self: "Prepared[NoRow]", statement: Any) -> None: ...

    @overload
    def __init__(self, statement: Any, row_type: type[Row]) -> None: ...

    def __init__(self, statement: Any, row_type: Any = NoRow) -> None:
        columns = [] if callable(statement) else statement.exported_columns.keys()
        if columns != (fields := _column_names(row_type)):
            raise TypeError(f"{row_type.__name__} expects the columns {fields}, but the statement returns {columns}")
        self._statement = statement
        self._make_row: Callable[[list[Any]], Row] = _row_maker(row_type)
        self._compiled: dict[tuple[Any, ...], _Compiled] = {}

    def all(self, **parameters: Any) -> list[Row]:
        compiled, rows, _ = self._execute(parameters)
        return [self._make_row(compiled.decode(row)) for row in rows]

    def first(self, **parameters: Any) -> Row | None:
        compiled, rows, _ = self._execute(parameters)
        return self._make_row(compiled.decode(rows[0])) if rows else None

    def one(self, **parameters: Any) -> Row:
        """Return the only row. Raises ValueError if there is none, or more than one."""
        (row,) = self.all(**parameters)
        return row

    def run(self, **parameters: Any) -> int:
        """Execute the statement, and return how many rows it changed."""
        return self._execute(parameters)[2]

    def _execute(self, parameters: dict[str, Any]) -> tuple["_Compiled", list[Any], int]:
        database = transaction.database()
        key = (database.is_sqlite, *parameters)
        compiled = self._compiled.get(key) or self._compiled.setdefault(
            key, _Compiled(self._statement, database.engine.dialect, parameters)
        )
        ongoing = transaction.current()
        if compiled.writes:
            ongoing = ongoing or transaction.begin()
            ongoing.acquire_write_lock()
        if ongoing:
            return compiled.execute(database, ongoing.raw, parameters)

        def on_borrowed_connection() -> "tuple[_Compiled, list[Any], int]":
            raw = database.raw_connection()
            try:
                return compiled.execute(database, raw, parameters)
            finally:
                raw.close()

        # Outside a transaction a read only borrows a connection, so none is held across bcrypt or a wait.
        return transaction.reconnecting(on_borrowed_connection)


def columns_for(model: type[Base], row_type: type[NamedTuple]) -> list[ColumnElement[Any]]:
    """Return the model's columns that the row type's fields name, so that the fields are listed only once."""
    table = class_mapper(model, configure=False).local_table
    return [table.c[name] for name in row_type._fields]


class _Compiled:
    """A statement as compiled for one kind of database and one set of parameter names."""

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
        self._decoders: list[tuple[int, Callable[[Any], Any]]] = [
            (position, json.loads if isinstance(column.type, Json) else bool)
            for position, column in enumerate(columns)
            if isinstance(column.type, Json | Boolean)
        ]

    def execute(
        self, database: transaction.Database, raw: Any, parameters: dict[str, Any]
    ) -> tuple["_Compiled", list[Any], int]:
        """Run the statement on a pooled connection, and return it with its rows and the number that it changed."""
        try:
            cursor = raw.driver_connection.execute(self.sql, self.bind(parameters))
            return self, cursor.fetchall() if self.has_rows else [], cursor.rowcount
        except Exception as error:
            raise database.wrap_error(error, raw) from None

    def bind(self, parameters: dict[str, Any]) -> Any:
        """Convert keyword arguments to the parameters that the driver takes."""
        values = self._constants | parameters
        for name, encode in self._encoders.items():
            values[name] = encode(values[name], self._dialect)
        return values if self._order is None else [values[name] for name in self._order]

    def decode(self, row: Any) -> list[Any]:
        """Convert the JSON and boolean columns of a driver's row to Python values."""
        values = list(row)
        for position, decode in self._decoders:
            if values[position] is not None:
                values[position] = decode(values[position])
        return values


def _is_row_type(annotation: Any) -> bool:
    return hasattr(annotation, "_fields")


def _column_names(row_type: Any) -> list[str]:
    """Return the row type's fields, with those of nested row types in their places."""
    names: list[str] = []
    for name, annotation in row_type.__annotations__.items():
        names += _column_names(annotation) if _is_row_type(annotation) else [name]
    return names


def _row_maker(row_type: Any, start: int = 0) -> Callable[[list[Any]], Any]:
    """Return a function that builds a `row_type` from a list of column values, beginning at position `start`."""
    annotations = row_type.__annotations__.values()
    if not any(map(_is_row_type, annotations)):
        end = start + len(annotations)
        return lambda values: row_type._make(values[start:end])
    getters: list[Callable[[list[Any]], Any]] = []
    for annotation in annotations:
        getters.append(_row_maker(annotation, start) if _is_row_type(annotation) else itemgetter(start))
        start += len(_column_names(annotation)) if _is_row_type(annotation) else 1
    return lambda values: row_type._make([get(values) for get in getters])
