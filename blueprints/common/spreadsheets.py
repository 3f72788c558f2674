"""Streams rows as a CSV download that is safe to open in a spreadsheet."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from flask import Response, stream_with_context


def csv_download(filename: str, headings: Iterable[str], rows: Iterable[Iterable[Any]]) -> Response:
    return Response(
        stream_with_context(_csv_lines(itertools.chain([headings], rows))),
        mimetype="text/csv",
        headers={"Content-Disposition": f"attachment; filename={filename}"},
    )


def _csv_lines(rows: Iterable[Iterable[Any]]) -> Iterator[str]:
    """Yield a byte order mark, and then each row as a line of CSV."""
    # The byte order mark tells a spreadsheet that this is UTF-8.
    yield "\ufeff"
    for row in rows:
        line = io.StringIO()
        csv.writer(line, quoting=csv.QUOTE_ALL).writerow(map(_escape_formula, row))
        yield line.getvalue()


def _escape_formula(value: Any) -> str:
    """Return a cell's text, with an apostrophe before anything that a spreadsheet would run as a formula.

    That includes text after a semicolon, tab or line end, which some locales treat as the start of a new cell.
    """
    text = "" if value is None else json.dumps(value) if isinstance(value, dict) else str(value)
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])", r"\1'", text)
