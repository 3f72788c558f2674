"""Says why a filtered list is empty, when the reason is a value that no row has or a period with no time in it."""

import difflib
from typing import Any

from sqlalchemy import Select
from sqlalchemy.orm import InstrumentedAttribute

from app import db

_MAX_CANDIDATES = 1000


def unknown_values(rows: Select[Any], noun: str, *filters: tuple[InstrumentedAttribute[Any], str | None]) -> list[str]:
    """Return a warning for each filter, a column and a value, that matches none of `rows`, with the nearest value.

    The warnings quote values from `rows`, so it must select only what the caller may see.
    """
    warnings = []
    for column, value in filters:
        if value and not db.exists(rows.order_by(None).where(column == value)):
            nearest = _nearest(rows, column, value)
            warnings.append(
                f"No {noun} has the {column.key} {value}" + (f". The nearest is {nearest}" if nearest else "")
            )
    return warnings


def empty_period(since: float | None, until: float | None) -> list[str]:
    """Return a warning if nothing can lie between these two times."""
    is_empty = since is not None and until is not None and since >= until
    return ["The period is empty, because it does not end after it begins"] if is_empty else []


def _nearest(rows: Select[Any], column: InstrumentedAttribute[Any], value: str) -> str | None:
    """Return the column's value that is most like `value`. One that contains it comes first, as `prod/KEY` does KEY."""
    known = rows.with_only_columns(column).where(column.is_not(None)).distinct().order_by(None).limit(_MAX_CANDIDATES)
    containing = db.rows(known.where(column.icontains(value, autoescape=True)))
    close = difflib.get_close_matches(value, containing or db.rows(known), n=1, cutoff=0 if containing else 0.6)
    return close[0] if close else None
